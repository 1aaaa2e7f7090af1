"""Questions about all of a graph's vertices: which exist, and which lie around a place."""

from weakref import WeakKeyDictionary

import numpy as np

from cold.api.arguments import just_above
from cold.api.batches import Places
from cold.api.protocols import Neighbor
from cold.errors import UnknownEdgeError, UnknownVertexError
from cold.graph.adjacency import Graph
from cold.graph.arrays import Flags
from cold.graph.places import OnEdge, Place, locate
from cold.oracles.units import integer_range, neighbors, unscaled
from cold.search.bounded import Bounds, expand_from, rows_found
from cold.search.network import Seeds, TargetsByNode, every_vertex, plain_network
from cold.search.workspace import Workspace

_scratch: WeakKeyDictionary[Graph, tuple[Workspace, TargetsByNode]] = WeakKeyDictionary()


def has_place(graph: Graph, place: object) -> bool:
    try:
        locate(graph, place) if isinstance(place, OnEdge) else graph.ids.number(place)
    except (UnknownVertexError, UnknownEdgeError):
        return False
    return True


def known_places(graph: Graph, places: Places) -> Flags:
    """Whether the graph has each of `places`."""
    ids = graph.ids
    if isinstance(places, np.ndarray) and ids.type == "bigint" and len(ids):
        found: Flags = ids.values.take(ids.values.searchsorted(places), mode="clip") == places
        return found
    return np.fromiter((has_place(graph, place) for place in places), np.bool_, len(places))


def vertices_within(
    graph: Graph, source: Place, radius: float, workspace: Workspace | None
) -> list[Neighbor]:
    """Search outwards from `source`. Labels could not do better: the answer is what is visited."""
    if graph not in _scratch:
        _scratch[graph] = Workspace(graph.vertex_count), every_vertex(graph)
    own, everyone = _scratch[graph]
    workspace, edge_units = workspace or own, isinstance(source, OnEdge)
    network = plain_network(graph, graph.forward, everyone.counts)
    if edge_units:
        network = network._replace(unit=graph.scale.edge_unit)
    seeds = Seeds.of(locate(graph, source).exits)
    _, high = integer_range(0, just_above(radius), graph.scale, edge_units)
    frontier, bounds = workspace.frontiers.answers, Bounds(0, high + 1, graph.vertex_count, True)
    count = expand_from(network, frontier, seeds, bounds)
    workspace.visits += count
    vertices, dists = rows_found(everyone, frontier, count)
    return neighbors(graph.ids.values.take(vertices), unscaled(dists, graph.scale, edge_units))
