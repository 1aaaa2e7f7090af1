"""Every contender on tiny graphs. The tests assert statuses and counts, never a time."""

import sys

import psycopg
import pytest

from cold.bench.contenders import label_baseline
from cold.bench.contenders.registry import CONTENDERS
from cold.bench.harness import postgres
from cold.bench.report import tables
from cold.bench.report.history import GraphHistory
from cold.bench.workload.points import MAIN_QUERIES, SIX_QUERIES, TARGET_QUERIES
from tests.bench.outcomes import unmeasured

TESTED_APART = ("pgrouting", "pandarm", "osrm", "cold-precomputed")


def schemas(dsn):
    with psycopg.connect(dsn) as connection:
        return {name for (name,) in connection.execute("SELECT nspname FROM pg_namespace")}


@pytest.mark.slow
@pytest.mark.parametrize("awkward", [False, True])
def test_contenders_give_the_searchs_answers_and_leave_nothing_behind(measure, dsn, awkward):
    names = [name for name in CONTENDERS if name not in TESTED_APART]
    run = measure("queries matrix path bichromatic", names, awkward=awkward, dsn=dsn)
    assert unmeasured(run) == {}
    [results] = run.graphs
    assert {series.contender for series in results.select("distance")} > set(names)
    assert all(results.select(query, "paper")[0].facts["blocks"] > 0 for query in MAIN_QUERIES)
    for query in TARGET_QUERIES:
        batches = {series.contender: series for series in results.select(f"{query} in a batch")}
        assert batches["cold"].facts["calls"] == batches["paper"].facts["calls"] > 1
    assert [row[0] for row in tables.batches(GraphHistory([results])).rows] == list(SIX_QUERIES)
    ours = {"cold", "cold-python", "label-oracle", "search-oracle"}
    for work in ("matrix", "path", "bichromatic_rknn"):
        assert {series.contender for series in results.select(work)} >= ours
    assert [series.where for series in results.select("path", "two-way search")] == [
        {},
        {"ends": "hubs"},
    ]
    joins = results.select("bichromatic_rknn", "plain join")
    assert [series.where["rivals"] for series in joins] == [1, 15]
    assert not [name for name in schemas(dsn) if "bench" in name]


@pytest.mark.slow
@pytest.mark.parametrize("awkward", [False, True])
def test_pgrouting_gives_the_searchs_answers(measure, dsn, pgrouting_dsn, awkward):
    servers = {"dsn": dsn, "pgrouting_dsn": pgrouting_dsn}
    run = measure("queries matrix path", ["pgrouting"], awkward=awkward, **servers)
    works = {series.work for series in run.graphs[0].series if series.contender == "pgrouting"}
    assert (unmeasured(run), works) == (
        {},
        {"build", "distance", "knn", "one_to_many", "matrix", "path"},
    )


def test_wrong_statement_and_missing_peer_are_reported_as_such(measure, dsn, monkeypatch):
    def one_too_far(path, **variables):
        text = postgres.sql_file(path, **variables)
        return text.replace("min(", "1 + min(") if path == "hldb/knn.sql" else text

    monkeypatch.setattr(label_baseline, "sql_file", one_too_far)
    monkeypatch.setitem(sys.modules, "igraph", None)
    run = measure("queries", ["hldb", "igraph", "pgrouting"], dsn=dsn, pgrouting_dsn=dsn)
    assert set(unmeasured(run)) == {
        ("hldb", "wrong"),
        ("igraph", "unavailable"),
        ("pgrouting", "unavailable"),
    }
    assert [series.work for _, series in run.failures()] == ["knn"]
