"""`knn` with and without precomputed answers."""

import pytest

from cold.bench.report import tables
from tests.bench.outcomes import unmeasured


@pytest.mark.slow
def test_precomputed_knn_is_checked_and_reported_apart(measure, dsn):
    run = measure("queries precompute", ["cold", "cold-precomputed"], awkward=True, dsn=dsn)
    assert unmeasured(run) == {}
    [results] = run.graphs
    found = {(series.contender, series.where["sources"]) for series in results.select("precompute")}
    assert found == {(name, count) for name in ("cold", "cold-precomputed") for count in (1, 200)}
    assert "cold-precomputed" in {row[0] for row in tables.precomputed(results).rows}
    assert "cold-precomputed" not in {row[1] for row in tables.latencies(results).rows}
