"""How large the labels will be, once the order is known, from the labels of a few vertices.

One search from a vertex gives its label exactly: its hubs are the vertices that rank highest on all
the shortest paths to them.
"""

import math
from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs
from cold.graph.arrays import Int32s, Int64s
from cold.labels.order.trees import Tree, grow_tree, new_tree
from cold.runtime.jit import search_kernel
from cold.runtime.workers import WorkerPool

_STANDARD_ERRORS = 3


class Forecast(NamedTuple):
    """What a sample says about all the labels of all sides."""

    labels: int
    """How many there are. The small rows of a compact graph's regions do not count."""

    mean_size: float
    standard_error: float
    longest: int
    """The longest distance in the sample."""

    mean_longest: float
    in_regions: int = 0
    """The entries of those small rows, which are counted and not sampled."""

    @property
    def entries(self) -> int:
        return round(self.labels * self.mean_size) + self.in_regions

    @property
    def fewest_entries(self) -> int:
        """A bound that the true number is very unlikely to be below."""
        return round(self.labels * max(1, self.mean_size - _STANDARD_ERRORS * self.standard_error))


def forecast(
    sides: tuple[Arcs, ...], rank: Int32s, kept: int, samples: int, pool: WorkerPool
) -> Forecast:
    """Forecast the labels of the `kept` highest vertices. The sample is spread over their ranks."""
    samples = min(samples, kept)
    if not samples:
        return Forecast(0, 0, 0, 0, 0)
    places = ((np.arange(samples) + 0.5) * kept / samples).astype(np.int64)
    roots = np.flatnonzero(np.isin(rank, places))
    roots = roots[np.argsort(rank[roots])].tolist()
    weighted = bool(sides[0].weights.max(initial=1) > 1 or sides[0].weights.min(initial=1) < 1)
    scratches = [(new_tree(sides[0], weighted), np.empty_like(rank)) for _ in range(pool.size)]
    calls = [(sides[at % len(sides)], weighted, rank, root) for at, root in enumerate(roots)]
    pool.begin_stage("sampling labels", samples)
    found = []
    for result in pool.map(_measure_label, scratches, calls):
        found.append(result)
        pool.report(len(found))
    sizes, longest = np.array(found).T
    error = float(sizes.std()) / math.sqrt(samples)
    return Forecast(
        kept * len(sides), float(sizes.mean()), error, int(longest.max()), float(longest.mean())
    )


def _measure_label(
    signals: Int64s,
    scratch: tuple[Tree, Int32s],
    arcs: Arcs,
    weighted: bool,
    rank: Int32s,
    root: int,
) -> tuple[int, int]:
    tree, highest = scratch
    reached = grow_tree(signals, tree, arcs, weighted, rank, rank, root)
    return _count_hubs(tree, reached, arcs, rank, highest)


@search_kernel
def _count_hubs(
    tree: Tree, reached: int, arcs: Arcs, rank: Int32s, highest: Int32s
) -> tuple[int, int]:
    """Count the root's hubs, and find the distance to the farthest."""
    for index in range(reached):
        highest[tree.settled[index]] = rank[tree.settled[index]]
    count = longest = 0
    for index in range(reached):
        vertex = tree.settled[index]
        reach = tree.distance[vertex]
        if highest[vertex] == rank[vertex]:
            count, longest = count + 1, reach
        for arc in range(np.uint64(arcs.start[vertex]), np.uint64(arcs.start[vertex + 1])):
            head = np.uint32(arcs.heads[arc])
            if reach + arcs.weights[arc] == tree.distance[head]:
                highest[head] = min(highest[head], highest[vertex])
    return count, longest
