"""The junctions that turn rules have split, and the hidden vertices that stand for them.

A route that has arrived in a way that limits what it may do next is at a *copy* of the junction.
The junction's own vertex is where routes begin, and where all other arrivals are. Each of these
has an arc of weight 0 to the junction's *arrival*, which is where routes end.

A junction and its arrival are each other's *twin*, and exchange their names as targets. So the
backward label that is kept for a junction is its arrival's, and a distance between two vertices is
read from their labels as on any graph. Only what follows arcs needs to know of twins.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cold.graph.arrays import Flags, Int32s, Int64s, entries_from
from cold.graph.turns import TurnRules

_Access = list[tuple[int, int]]


class Passages(NamedTuple):
    """All ways of travelling the edges that leave a split junction or lead to a copy.

    They are by ascending edge, and then forwards before backwards. `costs` are those of the turn
    into the edge, on top of its weight.
    """

    edges: Int64s
    backwards: Flags
    tails: Int32s
    heads: Int32s
    costs: Int64s


@dataclass(frozen=True, eq=False)
class SplitJunctions:
    """What a graph with turn rules has beside its arcs."""

    rules: TurnRules
    junction: Int32s
    """For each vertex, the one that callers know it as."""

    twin: Int32s
    """For each vertex, its twin or else itself."""

    passages: Passages
    is_reversed: bool = False
    """Whether the graph's arcs were turned round. `passages` are always those of the original."""

    notices: tuple[str, ...] = field(default=(), repr=False)
    """What a load must say about the rules. This is not stored."""

    @cached_property
    def is_public(self) -> Flags:
        flags: Flags = self.junction == np.arange(len(self.junction))
        return flags

    @cached_property
    def copy_count(self) -> int:
        """How many vertices are hidden, arrivals included."""
        return len(self.junction) - int(self.is_public.sum())

    def access(self, edge: int, backwards: bool, end: int, leaving: bool) -> _Access:
        """List the vertices by which a way along `edge` is left or entered, each with its cost.

        `end` is the junction there. Those that enter have their names as targets.
        """
        if (found := self._access.get((edge, backwards != self.is_reversed))) is None:
            return [(end, 0)]
        return found[leaving != self.is_reversed]

    @cached_property
    def _access(self) -> dict[tuple[int, bool], tuple[_Access, _Access]]:
        """For each way that has passages, its entrances and its one exit."""
        edges, backwards, tails, heads, costs = self.passages
        columns = edges, backwards, self.twin[tails], costs, self.is_public[tails], heads
        found: dict[tuple[int, bool], tuple[_Access, _Access]] = {}
        for edge, back, name, cost, is_first, head in zip(
            *(c.tolist() for c in columns), strict=True
        ):
            entrances, exits = found.setdefault((edge, back), ([], []))
            entrances.append((name, cost))
            exits += [(head, 0)] * is_first
        return found

    def access_of_many(
        self, edges: Int64s, backwards: Flags, ends: Int32s, leaving: bool
    ) -> tuple[Int64s, Int32s, Int64s]:
        """`access` for many ways. For each vertex found: the way's position, it, and its cost."""
        passed, directions, tails, heads, costs = self.passages
        first, last = passed.searchsorted(edges), passed.searchsorted(edges, "right")
        of, rows = np.arange(len(edges)).repeat(last - first), entries_from(first, last - first)
        kept = directions[rows] == (backwards[of] != self.is_reversed)
        plain = np.delete(np.arange(len(edges)), of[kept])
        if leaving == self.is_reversed:
            found, paid = self.twin[tails[rows[kept]]], costs[rows[kept]]
        else:
            kept &= self.is_public[tails[rows]]
            found, paid = heads[rows[kept]], np.zeros_like(rows[kept])
        paid = np.append(np.zeros_like(plain), paid)
        return np.append(plain, of[kept]), np.append(ends[plain], found), paid
