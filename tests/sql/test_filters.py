"""Filters on graphs that are large enough for each way of answering, against SciPy's search."""

import math
import random

import numpy as np
import pytest

from cold import OnEdge
from tests.reference import Judge
from tests.shapes import grid_pairs, social_pairs

SHARES = (0.002, 0.02, 0.15, 0.6, 1)


def town():
    """A grid whose ways differ in each direction, and some of which are closed."""
    rng, pairs = random.Random(1), grid_pairs(30).tolist()
    return [
        (*pair, rng.randint(1, 9), rng.choice([-1, 2, 3, 5, 8]), 100 + number)
        for number, pair in enumerate(pairs)
    ]


def small_world():
    return [(*pair, 1, -1, 100 + n) for n, pair in enumerate(social_pairs(900).tolist())]


@pytest.fixture(params=["town", "compact town", "small world", "one-way small world"])
def world(request, load, layers_everywhere):
    """A stored graph, its judge, and some sources."""
    is_town = "town" in request.param
    edges, directed = town() if is_town else small_world(), request.param != "small world"
    names = "source", "target", "cost", "reverse_cost", "id"
    columns = dict(zip(names, map(np.array, zip(*edges, strict=True)), strict=True))
    if not directed:
        del columns["reverse_cost"]
    frame = pytest.importorskip("pandas").DataFrame(columns)
    graph = load(frame, directed=directed, edge_id="id", compact="compact" in request.param)
    return graph, Judge(edges, directed), [0, 465, 899, OnEdge(400, 0.25)]


def filters(ids, distance_of, rng):
    """Random shares, the farthest alone, and a few that are unknown or repeated."""
    for share in SHARES:
        yield rng.sample(ids, math.ceil(share * len(ids)))
    yield sorted(ids, key=distance_of)[len(ids) // 3 :]
    yield [*ids[:3], *ids[:3], -7, 10**9]


@pytest.mark.slow
@pytest.mark.slow
def test_nearest_of_any_share_of_the_vertices(world):
    graph, judge, sources = world
    rng = random.Random(2)
    for source in sources:
        for inbound in (False, True):
            found = judge.lengths(source, judge.vertices, inbound)
            lengths = dict(zip(judge.vertices, found, strict=True))
            ranked = sorted((length, v) for v, length in lengths.items() if length < math.inf)
            rows = [(vertex, judge.shown(length, [source])) for length, vertex in ranked]
            assert graph.nearest(source, 40, inbound=inbound) == rows[:40]
            assert graph.reachable(source, 3, inbound=inbound) == [r for r in rows if r[1] <= 3]
            for among in filters(judge.vertices, lengths.get, rng):
                k, wanted = rng.choice([1, 5, 30]), set(among)
                expected = [row for row in rows if row[0] in wanted][:k]
                assert graph.nearest(source, k, among=among, inbound=inbound) == expected


@pytest.mark.slow
@pytest.mark.parametrize("on_edges", [False, True])
@pytest.mark.parametrize("moving", [False, True])
def test_nearest_of_any_share_of_a_set(world, moving, on_edges):
    graph, judge, sources = world
    rng, ids = random.Random(3), list(range(5000, 5700))
    places = rng.choices(judge.vertices, k=len(ids))
    if on_edges:
        places[::7] = [OnEdge(rng.randint(395, 420), rng.choice([0, 0.2, 0.5])) for _ in ids[::7]]
    options = {"ids": ids, "inbound": on_edges == moving, "farthest": False}
    stored = graph.set_targets("vans", places, moving=moving, **options)
    judged = judge.set_targets("vans", places, **options)
    for source in sources[1:]:
        rows = judged.one_to_many(source)
        assert stored.knn(source, 60) == rows[:60]
        radii = [0, *(distance for _, distance in rows[:200])]
        for among in filters(ids, lambda id, known=dict(rows): known.get(id, math.inf), rng):
            k, wanted, radius = rng.choice([1, 5, 30]), set(among), rng.choice(radii)
            passing = [row for row in rows if row[0] in wanted]
            assert stored.knn(source, k, among=among) == passing[:k]
            near = [row for row in passing if row[1] <= radius]
            assert stored.within(source, radius, among=among) == near


def test_null_and_empty_filters_give_no_rows(load, connection):
    graph = load([(1, 2, 4), (2, 3, 5)])
    graph.set_targets("shops", [2, 3])
    connection.execute(f"SET search_path = {graph.name}")
    for call in ("nearest(1, 9, {})", "knn('shops', 1, 9, {})", "within('shops', 1, 99, {})"):

        def rows(among, call=call):
            return connection.execute(f"SELECT * FROM {call.format(among)}").fetchall()

        nobody = "(SELECT array_agg(vertex) FROM vertices WHERE false)"
        assert rows("NULL") == rows("'{}'") == rows(nobody) == rows("'{NULL}'") == []
        assert rows("'{3,NULL,3,77}'") == rows("'{{3,77},{3,78}}'") == [(3, 9)]
        assert rows("among => ARRAY[3, 2]") == [(2, 4), (3, 9)]
