"""The one shortest route on a graph with turn rules. It may pass a junction more than once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cold.geo.geojson import Stretch
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED
from cold.graph.junctions import SplitJunctions
from cold.graph.places import Place, Position, access_vertices, locate
from cold.graph.scale import NO_EDGE
from cold.oracles.paths import Leg, Remaining


class _Choice(NamedTuple):
    """An arc, as it ranks among those that stay on a shortest route."""

    junction: int
    weight: int
    edge: int
    head: int
    arc: int


def route_with_turns(
    graph: Graph,
    source: Place,
    target: Place,
    distance: Callable[[int, int], int],
    remaining: Callable[[int, int], Remaining],
) -> list[Leg] | None:
    """As `route_between`. The cost of a turn shows in the distance of the leg after it."""
    turns, unit = graph.turns, graph.scale.edge_unit
    assert turns is not None
    start, goal = locate(graph, source), locate(graph, target)
    ways = [
        (before + between * unit + after, -leaving, entering, first, before, last)
        for leaving, first, before in _ends(graph, start, leaving=True)
        for entering, last, after in _ends(graph, goal, leaving=False)
        if (between := distance(first, last)) < UNREACHED
    ]
    direct = start.direct_distance(goal)
    if direct is not None and all(direct <= way[0] for way in ways):
        assert start.edge is not None
        only = Stretch(start.edge, start.fraction, goal.fraction)
        return [Leg(None, 0, only)] * (only.first != only.last) + [Leg(None, direct, None)]
    if not ways:
        return None
    total, leaving, entering, vertex, done, _ = best = min(ways)
    lasts = [way[5] for way in ways if way[:3] == best[:3]]
    walks = [_walk(graph, vertex, one, goal.edge is None, remaining(vertex, one)) for one in lasts]
    legs = (
        [] if start.edge is None else [Leg(None, 0, Stretch(start.edge, start.fraction, -leaving))]
    )
    for *_, arc in min(walks):
        legs.append(Leg(int(turns.junction[vertex]), done, _stretch(graph, turns, vertex, arc)))
        vertex, done = int(graph.forward.heads[arc]), done + int(graph.forward.weights[arc]) * unit
    if goal.edge is None:
        return [*legs, Leg(int(turns.junction[vertex]), total, None)]
    legs.append(Leg(int(turns.junction[vertex]), done, Stretch(goal.edge, entering, goal.fraction)))
    return [*legs, Leg(None, total, None)]


def _walk(
    graph: Graph, vertex: int, last: int, by_any_copy: bool, remaining: Remaining
) -> list[_Choice]:
    """Go depth first to the vertex whose name as a target is `last`, by the least choices."""
    turns, named, (start, heads, weights) = graph.turns, graph.arc_edge_ids, graph.forward
    assert turns is not None
    assert named is not None
    names = turns.junction if by_any_copy else turns.twin
    left, entered = int(remaining(np.array([vertex], np.int32))[0]), {vertex}
    path: list[_Choice] = []
    untried: list[tuple[int, int, _Choice]] = []
    while names[vertex] != last:
        arcs = np.arange(start[vertex], start[vertex + 1])
        arcs = arcs[heads[arcs] != turns.twin[turns.junction[vertex]]]
        arcs = arcs[weights[arcs] + remaining(heads[arcs]) == left]
        columns = turns.junction[heads[arcs]], weights[arcs], named[arcs], heads[arcs], arcs
        choices = sorted(map(_Choice._make, np.column_stack(columns).tolist()), reverse=True)
        untried += ((len(path), left - choice.weight, choice) for choice in choices)
        while vertex in entered:
            depth, left, choice = untried.pop()
            vertex = choice.head
        entered.add(vertex)
        path[depth:] = [choice]
    return path


def _stretch(graph: Graph, turns: SplitJunctions, tail: int, arc: int) -> Stretch:
    edges, named, passages = graph.edges, graph.arc_edge_ids, turns.passages
    assert edges is not None
    assert named is not None
    edge, head = int(named[arc]), graph.forward.heads[arc]
    row = edges.ids.searchsorted(edge)
    backwards = edges.sources[row] != turns.junction[tail]
    if edges.sources[row] == edges.targets[row]:  # Only the arc tells which way round a loop.
        rows = (passages.edges == edge) & (passages.tails == tail) & (passages.heads == head)
        forwards = passages.costs[rows & ~passages.backwards] + edges.weights[row]
        backwards = graph.forward.weights[arc] not in forwards
    return Stretch(edge, *((1, 0) if backwards else (0, 1)))


def _ends(graph: Graph, place: Position, leaving: bool) -> Iterator[tuple[int, int, int]]:
    """The fraction, the vertex and the distance of each way in which a place is passed."""
    if place.edge is None:
        yield 0, *place.exits[0]
        return
    assert graph.edges is not None
    row = int(graph.edges.ids.searchsorted(place.edge))
    for backwards, part in enumerate((place.along, place.back)):
        if part != NO_EDGE:
            accesses = access_vertices(graph, row, bool(backwards), part)
            for access in accesses[not leaving]:
                yield (1 - backwards if leaving else backwards), *access
