"""Finished hub labels as flat arrays, stored whole or compact behind one interface, `Side`."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import Int32s, Int64s, entries_from, first_of_each_run, starts_from_sizes

if TYPE_CHECKING:
    from cold.labels.lengths import LabelLengths

Order = Literal["auto", "degree", "contraction", "sampled"]
"""The ways to rank vertices as hubs."""

LabelDistances = NDArray[np.uint8] | Int64s

MOST_FETCHED = 8192
"""A batch should `fetch` no more labels than this at once, for they may take memory."""


class Side(Protocol):
    """The labels of all vertices in one direction, however they are stored."""

    @property
    def own(self) -> "LabelArrays":
        """The entries that are stored."""

    @property
    def tables(self) -> "tuple[LabelArrays | Arcs, ...]":
        """All that is stored, as tables with a row for each vertex. `side_of` takes them."""

    @property
    def longest_entry(self) -> int:
        """No label has a longer distance."""

    @property
    def rereads_worth_an_index(self) -> int:
        """From so many readings of the same labels on, it is quicker to sort them by hub once."""

    def fetch(self, vertices: Int32s) -> "tuple[LabelArrays, Int32s]":
        """Get the whole labels of `vertices`: arrays that hold them, and the row of each."""

    def fetch_one(self, vertex: int) -> "tuple[LabelArrays, int]":
        """`fetch` for one vertex."""


class LabelArrays(NamedTuple):
    """A `Side` that is stored whole. The label of v is `start[v]:start[v + 1]`, by ascending hub.

    A hub is a rank: 0 is the vertex that covers the most paths. `dists` is uint8 when every
    distance fits, else int64; add two of them only after widening.
    """

    start: Int64s
    hubs: Int32s
    dists: LabelDistances

    @property
    def own(self) -> "LabelArrays":
        return self

    @property
    def tables(self) -> "tuple[LabelArrays]":
        return (self,)

    @property
    def longest_entry(self) -> int:
        return int(self.dists.max(initial=0))

    @property
    def rereads_worth_an_index(self) -> int:
        return 128

    def fetch(self, vertices: Int32s) -> "tuple[LabelArrays, Int32s]":
        return self, vertices

    def fetch_one(self, vertex: int) -> "tuple[LabelArrays, int]":
        return self, vertex


class CompactSide(NamedTuple):
    """A `Side` of which many labels are made only when they are fetched.

    The label of vertex v has its `own` entries, and those of each of its `parents` plus the way to
    that parent, with the least distance for each hub. No parent has parents. Such a label may have
    needless entries, and too long a distance in those. `own.dists` has a type that all sums fit.
    """

    own: LabelArrays
    parents: Arcs

    @property
    def tables(self) -> tuple[LabelArrays, Arcs]:
        return self.own, self.parents

    @property
    def longest_entry(self) -> int:
        return self.own.longest_entry + int(self.parents.weights.max(initial=0))

    @property
    def rereads_worth_an_index(self) -> int:
        return 8

    def fetch(self, vertices: Int32s) -> tuple[LabelArrays, Int32s]:
        start, hubs, dists, rows = _merge_kernel()(vertices, *self.own, *self.parents)
        return LabelArrays(start, hubs, dists), rows

    def fetch_one(self, vertex: int) -> tuple[LabelArrays, int]:
        return self.fetch(np.array([vertex], np.int32))[0], 0


def side_of(tables: Sequence[Sequence[NDArray[Any]]]) -> Side:
    """Put a side together again from the arrays of its `tables`."""
    own, *parents = tables
    whole = LabelArrays(*own)
    return CompactSide(whole, Arcs(*parents[0])) if parents else whole


@functools.cache
def _merge_kernel() -> Callable[..., tuple[Int64s, Int32s, LabelDistances, Int32s]]:
    """Import it late: a database client uses this module, and must not load numba."""
    from cold.labels.merging import merge_with_parents

    return merge_with_parents


@dataclass(frozen=True, eq=False)
class Labels:
    """d(s, t) is the least sum of distances over the hubs in both `forward[s]` and `backward[t]`.

    No label is empty. When the graph is symmetric (see `Graph.symmetric`), one side is labelled
    and `backward` is `forward`.
    """

    forward: Side
    """Distances from each vertex to its hubs."""

    backward: Side
    """Distances to each vertex from its hubs, in the same type as `forward`."""

    order: str
    """The name of the order that ranked the hubs; never "auto"."""

    rank: Int32s | None = None
    """Each vertex's place in the order. None only for labels from storage that did not keep it."""

    lengths: "LabelLengths | None" = None
    """For a graph with a second cost, once `with_lengths` has added them."""

    @property
    def sides(self) -> tuple[Side, ...]:
        """The distinct label arrays: two, or one if `backward` is `forward`."""
        return (self.forward,) if self.backward is self.forward else (self.forward, self.backward)

    @property
    def compact(self) -> bool:
        return isinstance(self.forward, CompactSide)

    @property
    def known_rank(self) -> Int32s:
        """`rank`, or else an order that gives the same labels."""
        side = self.forward.own
        return recover_ranks(side.hubs[side.start[1:] - 1]) if self.rank is None else self.rank

    @property
    def entry_count(self) -> int:
        """The entries that are kept."""
        return sum(len(side.own.hubs) for side in self.sides)

    @property
    def longest_entry(self) -> int:
        """No label has a longer distance."""
        return max(side.longest_entry for side in self.sides)

    @property
    def mean_size(self) -> float:
        """Kept entries per label."""
        return self.entry_count / max(1, sum(len(side.own.start) - 1 for side in self.sides))


def recover_ranks(last_hubs: Int32s) -> Int32s:
    """Find an order that gives the same labels, from the last hub in each vertex's label.

    That hub is the vertex's own rank. Vertices that are 0 apart both ways share a label, so any one
    of them can take it, and the others take ranks that no hub has, as early as they must.
    """
    count = len(last_hubs)
    by_hub = np.argsort(last_hubs, kind="stable")
    takes = first_of_each_run(last_hubs[by_hub])
    ranks = last_hubs.astype(np.int32)
    ranks[by_hub[~takes]] = np.setdiff1d(np.arange(count), last_hubs)
    return ranks


def reversed_labels(labels: Labels) -> Labels:
    """Swap the two sides, and share their arrays."""
    return replace(labels, forward=labels.backward, backward=labels.forward, lengths=None)


def as_targets(labels: Labels, graph: Graph) -> Labels:
    """Let the twins of a graph with turn rules exchange their backward labels, or undo that."""
    if graph.turns is None:
        return labels
    twin, tables = graph.turns.twin, list[list[NDArray[Any]]]()
    for start, numbers, lengths in labels.backward.tables:
        sizes = np.diff(start)[twin]
        entries = entries_from(start[twin], sizes)
        tables.append([starts_from_sizes(sizes), numbers[entries], lengths[entries]])
    for parents in tables[1:]:
        parents[1] = twin[parents[1]]
    return replace(labels, backward=side_of(tables))
