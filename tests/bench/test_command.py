"""`cold bench` as a user calls it."""

import json

import pytest
from typer.testing import CliRunner

from cold.bench.contenders.registry import CONTENDERS
from cold.bench.run import EXPERIMENTS
from cold.cli.app import app
from cold.errors import ColdError
from tests.bench.graphs import random_edges, write_edges


@pytest.fixture
def cold_bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_edges(tmp_path / "[bold]graph.csv", random_edges(40, weighted=False))
    return lambda line: CliRunner().invoke(app, ["bench", *line.split()], env={"COLUMNS": "300"})


def test_parts_that_ran_alone_merge_into_one_report(cold_bench, tmp_path):
    for experiment in ("nearest", "orders"):
        result = cold_bench(f"[bold]graph.csv --quick --experiments {experiment}")
        assert result.exit_code == 0
    assert "core-tree" not in result.stdout

    merged = cold_bench("--report bench-results --out docs")
    assert all(word in merged.stdout for word in ("[bold]graph.csv", "core-tree", "sampled"))
    assert sorted(file.name for file in (tmp_path / "docs").iterdir()) == [
        "report.html",
        "report.md",
    ]


def test_output_json_has_a_row_for_each_series(cold_bench):
    rows = json.loads(cold_bench("[bold]graph.csv --experiments orders --output json").stdout)
    sizes = {row["contender"]: row["p50"] for row in rows if row["work"] == "label size"}
    assert set(sizes) == {"auto", "sampled"}
    assert all(1 <= size <= 40 for size in sizes.values())


def test_help_names_every_experiment_and_contender(cold_bench):
    words = set(cold_bench("--help").stdout.replace(",", " ").replace(".", " ").split())
    assert words >= {*EXPERIMENTS, *CONTENDERS}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "there is no graph to measure"),
        ("absent.txt", "absent.txt is not a file"),
        ("[bold]graph.csv --experiments speed", 'there is no experiment "speed"'),
        ("[bold]graph.csv --contenders neo", 'there is no contender "neo"'),
        ("[bold]graph.csv --device ssd", "Pass NAME=DIR"),
        ("[bold]graph.csv --device ssd=absent", "absent is not a folder"),
        ("[bold]graph.csv --out [bold]graph.csv", "cannot hold the results"),
        ("[bold]graph.csv --dsn postgresql://me:secret@[", "--dsn is not a DSN"),
        ("[bold]graph.csv --seed -1", "--seed -1 is negative"),
        ("--report .", "there are no results"),
    ],
)
def test_bad_arguments_are_explained(cold_bench, line, message):
    error = cold_bench(line).exception
    assert isinstance(error, ColdError)
    assert message in str(error)
    assert "secret" not in str(error)


@pytest.mark.parametrize("option", ["--cold-cache", "--experiments=all", "--device=ssd=."])
def test_server_of_the_users_is_never_restarted(cold_bench, tmp_path, option):
    error = cold_bench(f"[bold]graph.csv --dsn host={tmp_path} {option}").exception
    assert "Leave out --dsn" in str(error)
