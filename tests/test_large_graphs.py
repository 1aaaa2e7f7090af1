"""The large real graphs in PostgreSQL, against SciPy on arrays that this file reads by itself."""

import functools
import math
import random
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import cold
from tests.fixtures.clusters import query_value
from tests.reference import Examined, Judge, ask_every_query

GRAPHS = {  # file, directed, how pandas reads it, decimals, the most hubs that a label may average
    "Slashdot0902": ("soc-Slashdot0902.txt.gz", False, {"comment": "#"}, 0, 216),
    "Gowalla": ("gowalla.txt.gz", False, {"comment": "#"}, 0, 100),
    "NotreDame": ("web-NotreDame.txt.gz", False, {"comment": "#"}, 0, 55),
    "NotreDame directed": ("web-NotreDame.txt.gz", True, {"comment": "#"}, 0, 55),
    "cal": ("cal.cedge", False, {"usecols": [1, 2, 3]}, 6, 27),
    "bremen": ("bremen_time.gr", True, {"usecols": [1, 2, 3]}, 0, 55),
    "usroads": ("road-usroads.zip", False, {"comment": "%", "usecols": [0, 1]}, 0, 55),
}


class ArrayJudge(Judge):
    """The judge's definitions, on a graph that is too large for its exact fractions."""

    def __init__(self, rows, directed, decimals):
        rows = rows.set_axis(["tail", "head", "weight"][: rows.shape[1]], axis=1)
        rows["weight"] = (rows.get("weight", 1) * 10**decimals + 0.5) // 1
        rows = rows.groupby(["tail", "head"], as_index=False).min()
        size = rows[["tail", "head"]].max(axis=None) + 1
        forward = csr_array((rows["weight"], (rows["tail"], rows["head"])), shape=(size, size))
        if not directed and not decimals:
            forward = forward.maximum(forward.T)  # all weights are 1; this halves a search's time
        both_ways = not directed and bool(decimals)
        matrices = {False: forward, True: forward.T.tocsr() if directed else forward}
        self.sources = np.unique(rows["tail"]).tolist()
        self.edges, self.directed, self._sets, self._decimals = [], directed, {}, decimals
        self._search = functools.cache(
            lambda vertex, backward: dijkstra(matrices[backward], not both_ways, indices=vertex)
        )

    def lengths(self, place, others, backward=False):
        found = self._search(place, backward and self.directed)[list(others)]
        return (found / 10**self._decimals).tolist()

    def shown(self, length, places):
        return length if self._decimals or length == math.inf else int(length)


def rows_of(path, options):
    if path.suffix != ".zip":
        return pd.read_csv(path, sep=r"\s+", header=None, **options)
    with zipfile.ZipFile(path) as archive, archive.open("road-usroads.mtx") as matrix:
        return pd.read_csv(matrix, sep=r"\s+", header=None, **options)[1:]  # less the size line


@pytest.mark.slow
@pytest.mark.parametrize("name", GRAPHS)
def test_sampled_answers_match_scipy(fresh_dsn, data_dir, name):
    file, directed, options, decimals, most_hubs = GRAPHS[name]
    judge, rng = (
        ArrayJudge(rows_of(data_dir / file, options), directed, decimals),
        random.Random(name),
    )
    with cold.connect(fresh_dsn) as db:
        stored = db.load("g", data_dir / file, directed=directed)
        assert stored.info().mean_label_size <= most_hubs
        graph, targets = Examined(stored, judge), rng.sample(judge.sources, 12)
        sources = [*rng.sample(judge.sources, 3), targets[0]]
        many = rng.sample(judge.sources, 1200)
        crowd = graph.set_targets("crowd", many, kmax=4, farthest=False)
        # SciPy can search from every target of only a small set. Store it like a large one.
        query_value(fresh_dsn, "UPDATE g.cold_graph SET layered_from = 1 WHERE layered_from > 1")
        few = graph.set_targets("few", targets, kmax=4)
        for source in sources:
            graph.distances([source] * 300, many[:300])
            ask_every_query(few, source, ks=(1, 4))
            crowd.one_to_many(source)
            crowd.knn(source, 4)
        graph.distance_matrix(sources, many[:200])
