"""Whole runs on tiny graphs. They assert statuses and counts, never a time."""

import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from cold.bench.report.document import report_parts
from cold.bench.report.history import MergedRuns
from tests.bench.outcomes import unmeasured


@pytest.mark.slow
def test_other_experiments_run_and_save_neither_password_nor_path(measure, dsn, tmp_path):
    password = conninfo_to_dict(dsn).get("password") or "never-to-be-shown"
    experiments = "labelling orders methods nearest throughput range growth update load reading"
    experiments += " set-up to-memory large-matrix"
    run = measure(experiments, ["cold", "networkit"], dsn=make_conninfo(dsn, password=password))
    assert unmeasured(run) == {}
    works = {series.work for results in run.graphs for series in results.series}
    assert works >= {"labelling", "label batch", "rknn online", "nearest", "knn throughput"}
    assert works >= {"top_k_range", "set_targets", "add_targets", "load", "read"}
    assert works >= {"to_memory", "matrix"}
    sizes = [series.facts["bytes"] for series in run.graphs[0].select("set_targets", "cold")]
    assert len(sizes) == 2
    assert 0 < sizes[0] < sizes[1]
    for text in ((tmp_path / "run.json").read_text(), repr(report_parts(MergedRuns([run])))):
        assert password not in text
        assert str(tmp_path.parent) not in text
