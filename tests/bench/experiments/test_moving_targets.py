"""The experiments on filters and on targets that move."""

import pytest

from cold.bench.experiments import filters, moves
from cold.bench.report.document import report_parts
from cold.bench.report.history import MergedRuns
from cold.bench.report.parts import ReportTable
from cold.bench.results import RunRecord
from cold.bench.run import run_benchmark
from cold.bench.settings import BenchSettings
from cold.bench.workload.fleet import Fleet
from cold.errors import InvalidArgumentError
from tests.bench.graphs import TINY, random_edges
from tests.bench.outcomes import unmeasured

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def tiny(monkeypatch):
    monkeypatch.setattr(filters, "AMONG_SIZES", (3, 30, 3000))
    monkeypatch.setattr(filters, "PERCENTAGES", (1, 30))
    monkeypatch.setattr(moves, "MOVING_TARGETS", 12)
    monkeypatch.setattr(moves, "WRITERS", (1, 2))
    monkeypatch.setattr(moves, "_LOOKS_A_PERIOD", 2)


def rows_of(run, title):
    tables = (part for part in report_parts(MergedRuns([run])) if isinstance(part, ReportTable))
    [rows] = [table.rows for table in tables if title in table.title]
    return rows


@pytest.mark.parametrize("awkward", [False, True])
def test_filters_and_their_baselines_agree_with_the_search(measure, dsn, awkward):
    run = measure("filtered among", ["cold"], awkward=awkward, dsn=dsn)
    assert unmeasured(run) == {}
    passing, among = rows_of(run, "pass a filter"), rows_of(run, "with no set")
    assert [row[0] for row in passing] == ["3 of 300", "90 of 300"]
    assert [row[0] for row in among] == ["3", "30", "300"]
    assert all(all(row) for row in passing + among)


def test_targets_move_on_vertices_and_on_edges(tmp_path, dsn):
    edges = enumerate(random_edges(60, weighted=True))
    rows = (f"{i},{s},{t},{w},{w + 1 if i % 3 else -1}\n" for i, (s, t, w) in edges)
    (file := tmp_path / "g.csv").write_text("id,source,target,cost,reverse_cost\n" + "".join(rows))
    run_benchmark(BenchSettings([file], ["moves"], ["cold"], TINY, dsn=dsn), tmp_path / "r", print)
    run = RunRecord.load(tmp_path / "r")
    assert unmeasured(run) == {}
    found = rows_of(run, "Moves a second")
    assert [row[:2] for row in found] == [[on, n] for on in ("vertices", "edges") for n in "12"]
    assert all(all(row) for row in found)


def test_a_target_that_is_not_where_it_was_sent_is_a_wrong_answer(measure, dsn, monkeypatch):
    monkeypatch.setattr(Fleet, "place", lambda fleet, spot: fleet.workload.ids((spot + 1) % 300))
    run = measure("moves", ["cold"], dsn=dsn)
    assert {series.status for series in run.graphs[0].select("moves")} == {"wrong"}


def test_traffic_shows_time_and_size_period_by_period(measure):
    run = measure("traffic", ["cold"], speed_up=30)
    assert unmeasured(run) == {}
    periods = run.graphs[0].select("traffic")
    assert [series.where["moves"] for series in periods] == list(range(0, 121, 10))
    assert periods[-1].facts["bytes"] > periods[0].facts["bytes"] > 0
    assert len(rows_of(run, "with autovacuum")) == 13
    assert "--speed-up=30" in run.command


@pytest.mark.parametrize("speed_up", [0, 7, 120])
def test_a_clock_that_autovacuum_cannot_follow_is_refused(measure, speed_up):
    with pytest.raises(InvalidArgumentError, match="divides 60"):
        measure("traffic", ["cold"], speed_up=speed_up)
