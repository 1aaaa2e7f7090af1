"""Batches and radii."""

from cold.bench.report import tables
from tests.bench.outcomes import unmeasured


def test_each_is_checked_and_reported_beside_its_alternative(measure, dsn, pgrouting_dsn):
    servers = {"dsn": dsn, "pgrouting_dsn": pgrouting_dsn}
    run = measure("batches radii", ["cold", "pgrouting"], awkward=True, **servers)
    assert unmeasured(run) == {}
    assert {tuple(row[:2]) for row in tables.other_work(run.graphs[0]).rows} >= {
        *(("knn_batch", "knn_batch"), ("knn_batch", "lateral knn")),
        *(("within", "within"), ("within", "top_k_range")),
        *(("reachable", "cold"), ("reachable", "pgrouting")),
    }
