"""The lag of a graph that follows its table."""

import pytest

from cold.bench.experiments import syncing
from cold.bench.report import tables
from tests.bench.outcomes import unmeasured


@pytest.mark.slow
@pytest.mark.parametrize(
    ("experiment", "awkward", "expected"),
    [
        ("follow", True, {"reload", "INSERT, watched", "weight up by half"}),
        ("replay", False, {"longest lag", "reload after replay"}),
    ],
)
def test_changes_are_checked_and_reported(measure, experiment, awkward, expected):
    run = measure(experiment, ["cold"], awkward=awkward)
    assert unmeasured(run) == {}
    assert expected < {row[1] for row in tables.syncs(run.graphs[0]).rows}


@pytest.mark.slow
def test_large_syncs_stand_beside_a_reload(measure, monkeypatch):
    monkeypatch.setattr(syncing, "_BATCH_SIZES", (3,))
    run = measure("sync", ["cold"], awkward=True)
    assert unmeasured(run) == {}
    rows = {row[0].partition(",")[0]: row for row in tables.large_syncs(run.graphs[0]).rows}
    assert rows.pop("longest add_vertices meanwhile")[2:] == ["", ""]
    assert {"a follower's start", "erasure", "weights up by half"} < rows.keys()
    assert all(row[3].endswith("\N{MULTIPLICATION SIGN}") for row in rows.values())
