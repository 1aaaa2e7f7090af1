"""The arcs of all shortest paths between two places."""

from collections.abc import Callable

import numpy as np

from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import UNREACHED, Int64s, entries_from
from cold.graph.places import Position
from cold.oracles.paths import Remaining


def arcs_between(
    graph: Graph,
    source: Position,
    target: Position,
    distance: Callable[[int, int], int],
    remaining: Callable[[int, int], Remaining],
) -> Int64s:
    """List the arcs, each once and in order: its head's distance in edge units, tail and head."""
    unit, found = graph.scale.edge_unit, [np.empty((0, 3), np.int64)]
    ways = [
        (before + between * unit + after, first, last, before)
        for first, before in source.exits
        for last, after in target.entrances
        if (between := distance(first, last)) < UNREACHED
    ]
    direct = source.direct_distance(target)
    shortest = min([UNREACHED if direct is None else direct, *(way[0] for way in ways)])
    for length, first, last, before in ways:
        if length == shortest:
            rows = _arcs_from(graph.forward, first, remaining(first, last))
            rows[:, 0] = before + rows[:, 0] * unit
            found.append(rows)
    rows = np.concatenate(found)
    if graph.turns is None:
        return np.unique(rows, axis=0)
    rows[:, 1:] = graph.junctions(rows[:, 1:])
    rows = np.unique(rows[rows[:, 1] != rows[:, 2]], axis=0)
    return rows[np.sort(np.unique(rows[:, 1:], axis=0, return_index=True)[1])]


def _arcs_from(arcs: Arcs, source: int, remaining: Remaining) -> Int64s:
    """Follow, breadth first, each arc that shortens the remaining way by its own weight.

    The walk goes on past the target, from which a cycle of weight zero may lead back to it.
    """
    tails, entered, found = np.array([source], np.int32), {source}, []
    left = remaining(tails)
    length = int(left[0])
    while len(tails):
        sizes = arcs.start[tails + 1] - arcs.start[tails]
        at = entries_from(arcs.start[tails], sizes)
        beyond = remaining(arcs.heads[at])
        tight = arcs.weights[at] + beyond == left.repeat(sizes)
        heads, beyond = arcs.heads[at[tight]], beyond[tight]
        found.append(np.column_stack((length - beyond, tails.repeat(sizes)[tight], heads)))
        reached = zip(heads.tolist(), beyond.tolist(), strict=True)
        new = {head: rest for head, rest in reached if head not in entered}
        entered.update(new)
        tails, left = np.fromiter(new, np.int32), np.fromiter(new.values(), np.int64)
    return np.concatenate(found)
