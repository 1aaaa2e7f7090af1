"""The lag of a graph that follows its table."""

import pytest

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
