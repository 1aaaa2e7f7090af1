"""A graph as it was given: one row per edge."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from cold.graph.arrays import Int32s, Int64s
from cold.graph.ids import Id, Ids
from cold.graph.junctions import SplitJunctions
from cold.graph.turns import Restriction, TurnRules

if TYPE_CHECKING:
    from cold.geo.geometry import Geometry


@dataclass(frozen=True, eq=False)
class EdgeList:
    """What every reader produces. Rows may repeat and may be self-loops."""

    ids: Ids
    """All vertices, isolated ones too."""

    sources: Int32s
    targets: Int32s
    """The vertex numbers at the ends of each row."""

    directed: bool

    weights: NDArray[Any] | None = None
    """Finite, int64 or float64; None when unweighted. Negative means no edge that way."""

    reverse_weights: NDArray[Any] | None = None
    """The same from target to source: pgRouting's `reverse_cost`. Needs `weights`.

    Without it, a directed graph's rows are one-way. An undirected graph takes the lighter of a
    row's two weights for both ways.
    """

    edge_ids: Int64s | None = None
    """A distinct id for each row, when the input has them."""

    geometry: "Geometry | None" = None
    """Needs `edge_ids`."""

    turns: TurnRules | None = None
    """Needs `edge_ids`, and names the edges by them."""

    lengths: NDArray[Any] | None = None
    """A second cost of each row, such as metres or tolls: int64 or float64.

    It is finite, and not negative for a way that has a weight. Routes are not chosen by it.
    """

    reverse_lengths: NDArray[Any] | None = None
    """The same from target to source, where it differs. Needs `lengths`."""

    length_name: str | None = None
    """What they are called. "metres" without `lengths` leaves them to a graph's known lines."""

    unit: str | None = None
    """Of the weights, if it is known."""

    def with_supplied(self, restrictions: tuple[Restriction, ...]) -> "EdgeList":
        """The same edges, with restrictions that came apart from them."""
        rules = TurnRules() if self.turns is None else self.turns
        return replace(self, turns=replace(rules, supplied=restrictions))

    def keeping_supplied(self, earlier: SplitJunctions | None) -> "EdgeList":
        """The same edges, with the restrictions of an `earlier` graph unless they bring others."""
        kept = None if earlier is None else earlier.rules.supplied
        has_own = self.turns is not None and self.turns.supplied is not None
        return self if kept is None or has_own else self.with_supplied(kept)

    def without_lengths(self) -> "EdgeList":
        if self.lengths is None and self.reverse_lengths is None and self.length_name is None:
            return self
        return replace(self, lengths=None, reverse_lengths=None, length_name=None)

    def pairs(self) -> list[tuple[Id, Id]]:
        """The ids at the ends of each row."""
        ids = self.ids.values
        return list(zip(ids[self.sources].tolist(), ids[self.targets].tolist(), strict=True))
