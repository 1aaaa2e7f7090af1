"""The experiments on size: compact labels, bulk work, standbys and the generated graph."""

import pytest

from cold.bench.report import tables
from tests.bench.outcomes import unmeasured


@pytest.mark.slow
def test_each_is_checked_and_reported(measure):
    run = measure("bulk compact standbys scale", ["cold"], awkward=True)
    assert unmeasured(run) == {}
    own, generated = (tables.other_work(results).rows for results in run.graphs)
    assert {row[0] for row in own} >= {"matrix to Parquet", "compact", "knn on standbys"}
    assert sum("rkfn" in row[2] for row in generated) == 2
    ratios = [s.samples[0] for s in run.graphs[0].select("compact") if "real" in s.where["of"]]
    assert len(ratios) == 6
    assert all(1 / 3 < ratio < 3 for ratio in ratios)
