"""The judge of each graph of in_use.py, and an examination by it."""

import numpy as np

from cold import OnEdge
from tests.compat import in_use
from tests.reference import Edge, Examined, Judge, ask_every_query

_EDGES = {
    "g": [Edge(*row[:3], id=row[3]) for row in in_use.RING],
    "grid": [Edge(*row[:3], id=row[3]) for row in in_use.GRID],
    "crowd": in_use.CROWD,
    "friends": [*in_use.FRIENDS, (7, 8)],
}


def judge_of(name, edges=None, vertices=()):
    """`edges` stand in for those that the graph was frozen with."""
    judge = Judge(edges or _EDGES[name], directed=name == "grid", vertices=vertices)
    for set_name, options in in_use.SETS[name].items():
        judge.set_targets(set_name, kmax=in_use.KMAX, **options)
    return judge


def judge_of_town(engine, edges):
    """The release read the map, so its `edges` and the places of its targets are taken as given."""
    judge, stops = Judge(edges, directed=True), engine.members("stops")
    judge.set_targets("stops", list(stops.values()), in_use.KMAX, ids=list(stops))
    assert stops == {id: engine.snap(*point) for id, point in in_use.STOPS.items()}
    assert {id: place.point[:2] for id, place in stops.items()} == in_use.STOPS
    return judge


def judge_of_town_in_memory(oracle):
    graph = oracle.graph
    ids, sources, targets, *weights = graph.edges
    ends = (graph.ids.values[end].tolist() for end in (sources, targets))
    costs = (np.where(w < 0, -1, w / 10**graph.scale.decimals).tolist() for w in weights)
    return judge_of_town(oracle, zip(*ends, *costs, ids.tolist(), strict=True))


def examine(engine, judge):
    graph, vertices = Examined(engine, judge), judge.vertices
    places = vertices[:: 1 + len(vertices) // 10]
    if (edge := judge.edges[1].id) is not None:
        places.append(OnEdge(edge, 0.5))
    graph.distance_matrix(places, places)
    graph.path_steps(vertices[0], vertices[5])
    graph.reachable(vertices[2], 4)
    for name in judge._sets:
        for source in places[1], places[-1]:
            ask_every_query(graph.targets(name), source, ks=[in_use.KMAX])
    return graph
