"""A path as streets: alike in all engines, and true to its distance and its line."""

import itertools

import pytest
from shapely.geometry import shape

import cold
from cold import OnEdge
from tests.geo.towns import projected, town

CENTRE = 1.5, 42.5


@pytest.mark.slow
def test_streets_add_up_to_the_path(engines):
    frame = town(*CENTRE, side=5)
    frame["name"] = [f"Row {a // 5}" if b == a + 1 else None for a, b in frame.iloc[:, 1:3].values]
    graphs, name_of = engines(frame), dict(zip(frame.id, frame.name.fillna(""), strict=True))
    loop = int(frame.id[frame.source == frame.target].iloc[0])
    places = [0, 24, OnEdge(loop, 0.2), OnEdge(loop, 0.9), OnEdge(103, 0.4), OnEdge(120, 0.7)]
    merged = 0
    for ends in itertools.product(places, repeat=2):
        streets, *others = (graph.path_streets(*ends) for graph in graphs)
        assert others == [streets, streets]
        names = [name_of[step.edge] or None for step in graphs[1].path_steps(*ends)[:-1]]
        assert [street.name for street in streets] == [name for name, _ in itertools.groupby(names)]
        assert sum(s.distance for s in streets) == pytest.approx(graphs[1].distance(*ends))
        drawn = projected([shape(graphs[1].path_geojson(*ends))], *CENTRE)[0]
        assert sum(s.metres for s in streets) == pytest.approx(drawn.length, rel=0.004, abs=0.1)
        merged += len(names) - len(streets)
    assert merged


def test_no_path_no_shape_and_no_coordinates(engines):
    with pytest.warns(cold.ColdWarning):
        graphs = engines(
            [(1, 2, 0.1), (2, 3, 0.2)], directed=True, coordinates={1: (8, 50), 2: (8.001, 50)}
        )
    for graph in graphs:
        assert graph.path_streets(2, 1) is graph.path_streets(None, 1) is None
        assert graph.path_streets(1, 1) == []
        assert graph.path_streets(1, 3) == [(None, 0.3, None)]
    for graph in engines([(1, 2)]):
        with pytest.raises(cold.NotPreparedError, match="coordinates"):
            graph.path_streets(1, 2)
