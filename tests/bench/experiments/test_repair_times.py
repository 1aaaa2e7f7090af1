"""Repairs beside labelling it all."""

import pytest

from cold.bench.report import tables
from tests.bench.outcomes import unmeasured


@pytest.mark.parametrize("awkward", [False, True])
def test_single_changes_and_batches_are_checked_and_reported(measure, awkward):
    run = measure("repair", ["cold"], awkward=awkward)
    assert unmeasured(run) == {}
    changes = {row[1] for row in tables.repairs(run.graphs[0]).rows}
    assert {"labelling it all", "deletion", "insertion"} < changes
    assert ("weights up by half, 10 edges" if awkward else "deletions, 10 edges") in changes


@pytest.mark.slow
def test_networkit_inserts_the_same_edges(measure):
    pytest.importorskip("networkit")
    [results] = measure("repair", ["networkit"]).graphs
    ours, theirs = results.select("repair", change="insertion")
    assert (ours.contender, theirs.contender, theirs.status) == ("cold", "networkit-dynamic", "ok")
