"""Dijkstra's search by distance and then by length."""

import heapq

import numpy as np

from cold.graph.arrays import UNREACHED, Int32s, Int64s, starts_from_sizes
from cold.graph.routes import Costs
from cold.runtime.jit import kernel


class RouteSearch:
    """Searches along `ways`, whose two costs are multiplied by `units`. For one thread."""

    def __init__(self, ways: Costs, units: tuple[int, int]) -> None:
        self._ways, self._units = ways, units
        self._best = np.full((len(ways.start) - 1, 2), UNREACHED)

    def reaching(self, exits: Costs, vertices: Int32s) -> Costs:
        """For each place in `exits`, list those of `vertices` that it reaches, with the costs."""
        wanted, count = np.unique(vertices), len(exits.start) - 1
        found = np.empty((count, len(wanted), 2), np.int64)
        for row in range(count):
            _search(self._ways, self._units, exits, row, wanted, self._best, found[row])
        is_reached = found[:, :, 0] < UNREACHED
        start = starts_from_sizes(is_reached.sum(axis=1))
        return Costs(start, wanted[is_reached.nonzero()[1]], *found[is_reached].T)


@kernel
def _search(
    ways: Costs,
    units: tuple[int, int],
    exits: Costs,
    place: int,
    wanted: Int32s,
    best: Int64s,
    found: Int64s,
) -> None:
    """Search until all the ascending `wanted` are settled. `best` is UNREACHED before and after."""
    start, heads, weights, lengths = ways
    offers = [
        (exits.dists[at], exits.lengths[at], np.int64(exits.numbers[at]))
        for at in range(exits.start[place], exits.start[place + 1])
    ]
    heapq.heapify(offers)
    settled, left = [vertex for _, _, vertex in offers], len(wanted)
    while offers and left:
        dist, length, vertex = heapq.heappop(offers)
        if best[vertex, 0] < UNREACHED:
            continue
        best[vertex, 0], best[vertex, 1] = dist, length
        settled.append(vertex)
        at = np.searchsorted(wanted, vertex)
        if at < len(wanted) and wanted[at] == vertex:
            left -= 1
        for arc in range(start[vertex], start[vertex + 1]):
            if best[heads[arc], 0] == UNREACHED:
                costs = dist + weights[arc] * units[0], length + lengths[arc] * units[1]
                heapq.heappush(offers, (costs[0], costs[1], np.int64(heads[arc])))
    for row, end in enumerate(wanted):
        found[row, 0], found[row, 1] = best[end, 0], best[end, 1]
    for vertex in settled:
        best[vertex, 0] = UNREACHED
