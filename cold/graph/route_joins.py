"""Joining the labels of sources and of targets into best routes, with NumPy alone."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Floats, Int64s, entries_from, first_of_each_run
from cold.graph.routes import Costs, Stops, direct_routes
from cold.graph.scale import Scale

_DENSE_SHARE = 0.05
"""A hub that this share of the targets have is added to whole rows, absent targets and all."""

_FEWEST_DENSE_PAIRS = 1000
_PAIRS_AT_ONCE = 2**20


class BestRoutes(NamedTuple):
    """The least distances, and the least lengths that go with them. UNREACHED if there is none."""

    dists: Int64s
    lengths: Int64s


class Trips(NamedTuple):
    """From each source to each target or, if they are `paired`, to its counterpart."""

    sources: Stops
    targets: Stops
    paired: bool

    @classmethod
    def of(cls, graph: Graph, sources: Any, targets: Any, paired: bool) -> "Trips":
        return cls(Stops.of(graph, sources, True), Stops.of(graph, targets, False), paired)

    @property
    def in_edge_units(self) -> bool:
        """Whether the costs must be added up in the finer unit."""
        return bool(self.sources.on_edges.any() or self.targets.on_edges.any())

    def units(self, graph: Graph) -> tuple[int, int]:
        """By what the graph's distances and lengths must be multiplied."""
        if not self.in_edge_units:
            return 1, 1
        return graph.scale.edge_unit, (graph.lengths or graph).scale.edge_unit

    def joined(self, outward: Costs, inward: Costs, with_lengths: bool = True) -> BestRoutes:
        """Find the best routes, given the labels of the sources and of the targets."""
        best = join_pairs(outward, inward) if self.paired else None
        return self.with_direct_routes(best or _join_matrix(outward, inward, with_lengths))

    def pair_by_pair(self, size: int, join: Callable[[Costs, Costs], BestRoutes]) -> BestRoutes:
        """Find the best routes of pairs, `size` at a time. `join` gets their access vertices."""
        best = BestRoutes(*np.empty((2, len(self.sources.on_edges)), np.int64))
        for first in range(0, len(best.dists), size):
            parts = (stops.access.part(first, first + size) for stops in self[:2])
            best.dists[first : first + size], best.lengths[first : first + size] = join(*parts)
        return self.with_direct_routes(best)

    def with_direct_routes(self, best: BestRoutes) -> BestRoutes:
        if not (len(self.sources.inside.at) and len(self.targets.inside.at)):
            return best
        rows, columns, (dists, lengths) = direct_routes(*self)
        cells: Any = rows if self.paired else (rows, columns)
        known = best.dists[cells], best.lengths[cells]
        wins = (dists < known[0]) | ((dists == known[0]) & (lengths < known[1]))
        best.dists[cells], best.lengths[cells] = np.where(wins, (dists, lengths), known)
        return best

    def shown(self, costs: Int64s, scale: Scale) -> Floats:
        """Convert either cost to floats that equal those of `distance` bit for bit."""
        floats = costs / scale.divisor(self.in_edge_units)
        sources, targets = self.sources.on_edges, self.targets.on_edges
        if self.in_edge_units and not (sources.all() or targets.all()):
            whole = ~((sources if self.paired else sources[:, None]) | targets)
            floats[whole] = costs[whole] // scale.edge_unit / scale.divisor()
        floats[costs >= UNREACHED] = np.inf
        return floats


class _ByHub(NamedTuple):
    """The best entry of each label for each of its hubs, by hub and then by label."""

    keys: Int64s
    dists: NDArray[Any]
    lengths: Int64s

    @classmethod
    def of(cls, labels: Costs, dtype: type = np.int64) -> "_ByHub":
        keys = labels.numbers.astype(np.int64) << 32 | labels.rows
        order = keys.argsort()
        keys, dists, lengths = keys[order], labels.dists[order], labels.lengths[order]
        if not (is_first := first_of_each_run(keys)).all():
            firsts = np.flatnonzero(is_first)
            least = np.minimum.reduceat(dists, firsts)
            lengths[dists != least[is_first.cumsum() - 1]] = UNREACHED
            keys, dists, lengths = keys[firsts], least, np.minimum.reduceat(lengths, firsts)
        return cls(keys, dists.astype(dtype, copy=False), lengths)

    @property
    def owners(self) -> Int64s:
        return self.keys & 0xFFFFFFFF


def join_pairs(outward: Costs, inward: Costs) -> BestRoutes:
    ones, others = _ByHub.of(outward), _ByHub.of(inward)
    best = BestRoutes(*np.full((2, len(outward.start) - 1), UNREACHED))
    _, here, there = np.intersect1d(ones.keys, others.keys, True, return_indices=True)
    pairs, sums = ones.owners[here], ones.dists[here] + others.dists[there]
    np.minimum.at(best.dists, pairs, sums)
    ties = sums == best.dists[pairs]
    np.minimum.at(best.lengths, pairs[ties], ones.lengths[here[ties]] + others.lengths[there[ties]])
    return best


def _join_matrix(outward: Costs, inward: Costs, with_lengths: bool = True) -> BestRoutes:
    """Find the least sums of distances, and then of lengths among the hubs that give those."""
    longest = int(outward.dists.max(initial=0)) + int(inward.dists.max(initial=0))
    dtype, absent = (np.int32, 2**30) if longest < 2**30 else (np.int64, UNREACHED)
    height, width = len(outward.start) - 1, len(inward.start) - 1
    ones, others = _ByHub.of(outward, dtype), _ByHub.of(inward, dtype)
    rows, columns = ones.owners, others.owners
    least: NDArray[Any] = np.full((height, width), absent, dtype)
    lengths = np.full((height, width), UNREACHED if with_lengths else 0)
    dense, sparse = _meetings(ones.keys >> 32, others.keys >> 32, width)

    def whole_rows() -> Iterator[tuple[slice, slice, NDArray[Any]]]:
        for own, theirs in dense:
            row: NDArray[Any] = np.full(width, absent, dtype)
            row[columns[theirs]] = others.dists[theirs]
            yield own, theirs, ones.dists[own, None] + row

    def single_cells() -> Iterator[tuple[Int64s, Int64s, Int64s, NDArray[Any]]]:
        for own, first, sizes in sparse:
            here, there = own.repeat(sizes), entries_from(first, sizes)
            cells = (rows[own] * width).repeat(sizes) + columns[there]
            yield here, there, cells, ones.dists[here] + others.dists[there]

    for own, _, sums in whole_rows():
        least[rows[own]] = np.minimum(sums, least[rows[own]], out=sums)
    for _, _, cells, sums in single_cells():
        np.minimum.at(least.reshape(-1), cells, sums)
    is_reached = least < absent

    if with_lengths:
        wanted, rest = np.where(is_reached, least, -1), np.zeros(width, np.int64)
        for own, theirs, sums in whole_rows():
            ties = np.flatnonzero(sums == wanted[rows[own]])
            here = ties // width  # several times as fast as divmod
            there, rest[columns[theirs]] = ties - here * width, others.lengths[theirs]
            cells = rows[own][here] * width + there
            np.minimum.at(lengths.reshape(-1), cells, ones.lengths[own][here] + rest[there])
        for here, there, cells, sums in single_cells():
            ties = np.flatnonzero(sums == wanted.reshape(-1)[cells])
            offers = ones.lengths[here[ties]] + others.lengths[there[ties]]
            np.minimum.at(lengths.reshape(-1), cells[ties], offers)
    return BestRoutes(np.where(is_reached, least, np.int64(UNREACHED)), lengths)


def _meetings(
    outward: Int64s, inward: Int64s, width: int
) -> tuple[list[tuple[slice, slice]], list[tuple[Int64s, Int64s, Int64s]]]:
    """Match two ascending lists of hubs.

    A hub that many have gets its slice of each list. For the others there are batches of entries
    of `outward`, each entry with the first of its matches and their number.
    """
    firsts = np.flatnonzero(first_of_each_run(outward))
    counts = np.diff(firsts, append=len(outward))
    first, last = (inward.searchsorted(outward[firsts], side) for side in ("left", "right"))
    sizes = last - first
    is_dense = (sizes > _DENSE_SHARE * width) & (sizes * counts > _FEWEST_DENSE_PAIRS)
    bounds = np.column_stack((firsts, firsts + counts, first, last))[is_dense].tolist()
    dense = [(slice(a, b), slice(c, d)) for a, b, c, d in bounds]

    rest = ~is_dense & (sizes > 0)
    entries = entries_from(firsts[rest], counts[rest])
    first, sizes = first[rest].repeat(counts[rest]), sizes[rest].repeat(counts[rest])
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _PAIRS_AT_ONCE)) + 1
    return dense, list(zip(*(np.split(one, cuts) for one in (entries, first, sizes)), strict=True))
