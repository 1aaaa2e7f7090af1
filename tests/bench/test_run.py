"""Whole runs on tiny graphs. They assert statuses and counts, never a time."""

import json
import os
import sys
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from cold.bench import postgres
from cold.bench.contenders import baseline
from cold.bench.contenders.roster import CONTENDERS
from cold.bench.points import MAIN_QUERIES, SIX_QUERIES
from cold.bench.records import Run
from cold.bench.report.document import report_parts
from cold.bench.report.results import Results
from cold.bench.run import run_benchmark
from cold.bench.settings import Settings
from tests.bench.graphs import TINY, random_edges, write_edges

SIZE = 300


@pytest.fixture
def measure(tmp_path):
    def run(experiments, contenders, *, awkward=False, **settings):
        """An awkward graph is directed, with decimal weights and text ids."""
        edges = [(s, t, w / 10 if awkward else w) for s, t, w in random_edges(SIZE, awkward)]
        file = write_edges(tmp_path / "graph.csv", edges, "it's {}" if awkward else "{}0")
        settings["read_options"] = {"directed": awkward}
        chosen = Settings([file], experiments.split(), list(contenders), TINY, **settings)
        run_benchmark(chosen, tmp_path / "run.json", print)
        return Run.load(tmp_path / "run.json")

    return run


def troubles(run):
    every = [series for sheet in run.sheets for series in sheet.series]
    return {(s.contender, s.status): s.note for s in every if not s.measured}


def schemas(dsn):
    with psycopg.connect(dsn) as connection:
        return {name for (name,) in connection.execute("SELECT nspname FROM pg_namespace")}


@pytest.mark.parametrize("awkward", [False, True])
def test_contenders_give_the_searchs_answers_and_leave_nothing_behind(measure, dsn, awkward):
    names = [name for name in CONTENDERS if name != "pgrouting"]
    run = measure("queries matrix", names, awkward=awkward, dsn=dsn)
    assert troubles(run) == {}
    [sheet] = run.sheets
    assert {series.contender for series in sheet.select("distance")} > set(names)
    assert all(sheet.select(query, "paper")[0].facts["blocks"] > 0 for query in MAIN_QUERIES)
    assert not [name for name in schemas(dsn) if "bench" in name]


@pytest.mark.parametrize("awkward", [False, True])
def test_pgrouting_gives_the_searchs_answers(measure, dsn, pgrouting_dsn, awkward):
    servers = {"dsn": dsn, "pgrouting_dsn": pgrouting_dsn}
    run = measure("queries matrix", ["pgrouting"], awkward=awkward, **servers)
    works = {series.work for series in run.sheets[0].series if series.contender == "pgrouting"}
    assert (troubles(run), works) == ({}, {"build", "distance", "knn", "one_to_many", "matrix"})


def test_other_experiments_run_and_save_neither_password_nor_path(measure, dsn, tmp_path):
    password = conninfo_to_dict(dsn).get("password") or "never-to-be-shown"
    experiments = "labelling orders methods nearest throughput range growth update load reading"
    run = measure(experiments, ["cold", "networkit"], dsn=make_conninfo(dsn, password=password))
    assert troubles(run) == {}
    works = {series.work for sheet in run.sheets for series in sheet.series}
    assert works >= {"labelling", "label batch", "rknn online", "nearest", "knn throughput"}
    assert works >= {"top_k_range", "set_targets", "add_targets", "load", "read"}
    for text in ((tmp_path / "run.json").read_text(), repr(report_parts(Results([run])))):
        assert password not in text
        assert str(tmp_path.parent) not in text


def test_wrong_statement_and_missing_peer_are_reported_as_such(measure, dsn, monkeypatch):
    def one_too_far(path, **variables):
        text = postgres.sql_file(path, **variables)
        return text.replace("min(", "1 + min(") if path == "hldb/knn.sql" else text

    monkeypatch.setattr(baseline, "sql_file", one_too_far)
    monkeypatch.setitem(sys.modules, "igraph", None)
    run = measure("queries", ["hldb", "igraph", "pgrouting"], dsn=dsn, pgrouting_dsn=dsn)
    assert set(troubles(run)) == {
        ("hldb", "wrong"),
        ("igraph", "unavailable"),
        ("pgrouting", "unavailable"),
    }
    assert [series.work for _, series in run.faults()] == ["knn"]


def counts_reads(folder):
    """Whether a file in `folder` can be evicted, and its next read is counted as the device's."""

    def counter():
        return Path("/proc/self/io").read_text().partition("\nread_bytes")[2].split()[1]

    if not Path("/proc/self/io").exists():
        return False
    with (folder / "probe").open("w+b", buffering=0) as probe:
        probe.write(os.urandom(1 << 16))
        os.fsync(probe.fileno())
        os.posix_fadvise(probe.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        before = counter()
        os.pread(probe.fileno(), 1 << 16, 0)
        return counter() != before


def test_cold_cache_is_shown_by_the_read_counters_or_not_claimed(measure, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    run = measure("cold-cache", ["hldb"], devices={"hdd": disk})
    [sheet] = run.sheets
    found = [series for query in SIX_QUERIES for series in sheet.select(f"cold {query}")]
    assert (sheet.device, len(found), list(disk.iterdir())) == ("hdd", 2, [])
    assert str(disk) not in json.dumps([run.command, run.settings, sheet.facts])
    for series in found:
        if counts_reads(tmp_path):
            assert series.facts["device bytes"] > series.facts["device bytes when warm"]
            assert series.facts["blocks read"] > 0
        else:
            assert series.status == "unavailable"
