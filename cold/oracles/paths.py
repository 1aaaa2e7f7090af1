"""The one shortest path, between vertices or places, that every engine reports."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cold.api.protocols import Step
from cold.api.streets import EdgeFacts
from cold.geo.geojson import Stretch, geometry_of
from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import UNREACHED, Int32s, Int64s
from cold.graph.places import Place, Position, access_vertices, locate
from cold.graph.scale import NO_EDGE
from cold.oracles.turn_paths import choices, goes_round_backwards

Remaining = Callable[[Int32s], Int64s]
"""How far each of some vertices is from a path's target, or UNREACHED.

It may overstate the distance of a vertex that is on no shortest path from the source.
"""


def shortest_arcs(arcs: Arcs, source: int, target: int, remaining: Remaining) -> list[int] | None:
    """The arcs of the path that `Oracle.path` describes, or None if there is no path.

    The walk turns back only where arcs of weight zero led it into a dead end.
    """
    left = int(remaining(np.array([source], dtype=np.int32))[0])
    if left >= UNREACHED:
        return None
    vertex, entered = source, {source}
    path: list[int] = []
    untried: list[tuple[int, int, int]] = []
    while vertex != target:
        first, last = arcs.start[vertex : vertex + 2].tolist()
        beyond = remaining(arcs.heads[first:last])
        for at in (arcs.weights[first:last] + beyond == left).nonzero()[0].tolist()[::-1]:
            untried.append((len(path), first + at, int(beyond[at])))
        while vertex in entered:
            depth, arc, left = untried.pop()
            vertex = int(arcs.heads[arc])
        entered.add(vertex)
        path[depth:] = [arc]
    return path


class Leg(NamedTuple):
    """A vertex of a route, or None inside an edge; how far it is, and how the route goes on."""

    vertex: int | None
    distance: int
    """In edge units."""

    stretch: Stretch | None


def route_between(
    graph: Graph,
    source: Place,
    target: Place,
    distance: Callable[[int, int], int],
    arcs_between: Callable[[int, int], list[int] | None],
) -> list[Leg] | None:
    """Of equal ways, that along a shared edge wins, and then those that follow an edge forwards."""
    unit = graph.scale.edge_unit
    start, goal = locate(graph, source), locate(graph, target)
    ways = [
        (before + between * unit + after, -leaving, entering, first, last, before)
        for leaving, first, before in ends_of(graph, start, leaving=True)
        for entering, last, after in ends_of(graph, goal, leaving=False)
        if (between := distance(first, last)) < UNREACHED
    ]
    direct = start.direct_distance(goal)
    if direct is not None and all(direct <= way[0] for way in ways):
        assert start.edge is not None
        only = Stretch(start.edge, start.fraction, goal.fraction)
        return [Leg(None, 0, only)] * (only.first != only.last) + [Leg(None, direct, None)]
    if not ways:
        return None
    total, leaving, entering, vertex, _, done = best = min(ways)
    # With turn rules, an edge may be entered from several copies of its junction.
    walks = [arcs_between(vertex, way[4]) or [] for way in ways if way[:3] == best[:3]]
    arcs = min(walks, key=lambda walk: choices(graph, walk).tolist()) if walks[1:] else walks[0]
    legs = (
        [] if start.edge is None else [Leg(None, 0, Stretch(start.edge, start.fraction, -leaving))]
    )
    tails = np.append(vertex, graph.forward.heads[arcs])
    *junctions, last = graph.junctions(tails).tolist()
    for arc, tail, junction in zip(arcs, tails.tolist(), junctions, strict=False):
        legs.append(Leg(junction, done, stretch_of(graph, tail, arc)))
        done += int(graph.forward.weights[arc]) * unit
    if goal.edge is None:
        return [*legs, Leg(last, total, None)]
    legs.append(Leg(last, done, Stretch(goal.edge, entering, goal.fraction)))
    return [*legs, Leg(None, total, None)]


def stretch_of(graph: Graph, tail: int, arc: int) -> Stretch:
    """The edge that an arc from `tail` travels, in its direction."""
    assert graph.edges is not None
    assert graph.arc_edge_ids is not None
    edges, edge = graph.edges, graph.arc_edge_ids[arc]
    row = int(edges.ids.searchsorted(edge))
    backwards = edges.sources[row] != graph.junctions(tail)
    if edges.sources[row] == edges.targets[row]:
        backwards = goes_round_backwards(graph, row, tail, arc)
    return Stretch(int(edge), *((1, 0) if backwards else (0, 1)))


def steps_of(graph: Graph, legs: list[Leg]) -> list[Step]:
    return [
        Step(
            seq,
            None if vertex is None else graph.ids.values[vertex : vertex + 1].tolist()[0],
            graph.scale.unscale(distance, edge_units=True),
            None if stretch is None else stretch.edge,
        )
        for seq, (vertex, distance, stretch) in enumerate(legs, 1)
    ]


def edge_facts(graph: Graph, steps: list[Step]) -> dict[int, EdgeFacts]:
    """Describe the edges of a path, on a graph that has coordinates."""
    assert graph.edges is not None
    wanted, lines = np.array([step.edge for step in steps[:-1]], np.int64), geometry_of(graph).lines
    _, *ends, along, back = (column[graph.edges.ids.searchsorted(wanted)] for column in graph.edges)
    rows = lines.rows_of(wanted).tolist()
    columns = (
        *(graph.ids.values[end].tolist() for end in ends),
        *([None if w == NO_EDGE else graph.scale.unscale(w) for w in way] for way in (along, back)),
        [None if row < 0 else lines.names[row] for row in rows],
        [None if row < 0 else float(lines.metres[lines.start[row + 1] - 1]) for row in rows],
    )
    return dict(zip(wanted.tolist(), map(EdgeFacts, *columns), strict=True))


def ends_of(graph: Graph, place: Position, leaving: bool) -> Iterator[tuple[int, int, int]]:
    """The fraction, the vertex and the distance of each way in which a place is passed."""
    if place.edge is None:
        yield 0, *place.exits[0]
        return
    assert graph.edges is not None
    row = int(graph.edges.ids.searchsorted(place.edge))
    for backwards, part in enumerate((place.along, place.back)):
        if part != NO_EDGE:
            for access in access_vertices(graph, row, bool(backwards), part)[not leaving]:
                yield (1 - backwards if leaving else backwards), *access
