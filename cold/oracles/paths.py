"""The one shortest path that every engine reports."""

from collections.abc import Callable

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import UNREACHED, Int32s, Int64s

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
