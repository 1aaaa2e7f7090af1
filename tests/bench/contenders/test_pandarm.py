"""pandarm's answers, and the graphs on which it cannot be exact."""

import pytest

from tests.bench.graphs import random_edges
from tests.bench.outcomes import unmeasured

SIZE = 900  # Nine targets, so that knn has to choose among ties.


@pytest.mark.slow
@pytest.mark.parametrize("awkward", [False, True])
def test_pandarm_gives_the_searchs_answers_and_prints_nothing(measure, dsn, capfd, awkward):
    edges = [(s, t, w + awkward) for s, t, w in random_edges(SIZE, awkward)]
    del edges[SIZE + SIZE // 4 : -2]  # With all the random edges, contraction takes ten seconds.
    experiments = "queries matrix path precompute"
    run = measure(experiments, ["pandarm"], awkward=awkward, edges=edges, dsn=dsn)
    works = {series.work for series in run.graphs[0].series if series.contender == "pandarm"}
    assert unmeasured(run) == {}
    assert works == {"build", "distance", "batch", "matrix", "path", "precompute"}
    assert "contraction" not in capfd.readouterr().out


@pytest.mark.parametrize(
    ("edges", "reason"),
    [
        ([(0, 1, 0), (1, 2, 5)], "edges of weight 0"),
        ([(0, 1, 2**31), (1, 2, 5)], "exact below 1,073,741,824 units"),
        ([(0, leaf, 1) for leaf in range(1, 100)], "a vertex has 99 neighbours"),
    ],
)
def test_graph_that_pandarm_cannot_take_is_reported_with_the_reason(measure, dsn, edges, reason):
    notes = unmeasured(measure("path", ["pandarm"], edges=edges, dsn=dsn))
    assert list(notes) == [("pandarm", "unavailable")]
    assert reason in notes["pandarm", "unavailable"]
