"""The rules on which edge may follow which, as a reader gives them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

ALONG, BACK, EITHER = 1, -1, 0
"""How an edge is travelled: from its source to its target, the other way, or whichever way."""

FORBIDDEN = math.inf


class Restriction(NamedTuple):
    """A run of edges that a route may not take one after the other, or only at a cost.

    As in pgRouting, `path` has the ids of two edges or more. `Restriction((4, 7))` forbids edge 7
    straight after edge 4, and `Restriction((4, 4), 30, (ALONG, BACK))` adds 30 for turning round
    at the target of edge 4. A turn that is the only one allowed is given as a ban on each other.
    """

    path: tuple[int, ...]
    cost: float = FORBIDDEN
    """In the unit of the weights. It is added each time that a route enters the last edge."""

    directions: tuple[int, ...] = ()
    """ALONG, BACK or EITHER for each edge. Without them, every way of travelling `path` counts."""


@dataclass(frozen=True)
class TurnRules:
    """All that makes a route's next edge depend on those before it. The edges need ids.

    From a vertex any edge may be taken, and any arrival at a vertex counts. Restrictions that
    overlap all apply, and their costs add up. One whose edges are missing or do not meet is left
    out, and counted in a notice.
    """

    restrictions: tuple[Restriction, ...] = ()

    destination_only: frozenset[int] = frozenset()
    """The ids of the edges that are open only to their own visitors.

    A route may begin with any number of them and end with any number, but has none between two
    other edges. So a road that can be reached only through them must be among them.
    """

    u_turn_cost: float = 0.0
    """What is added for going straight back along an edge that began at a restricted junction.

    Such a junction is where the last edge of a restriction begins. Without this, a route dodges
    a banned turn by going on to the next vertex, turning round and coming back.
    """

    may_change: bool = False
    """Whether a sync may bring restrictions. Then the graph is ready for them while it has none."""

    def __bool__(self) -> bool:
        return bool(self.restrictions or self.destination_only or self.may_change)

    def with_restrictions(self, more: Iterable[Restriction]) -> "TurnRules":
        """These rules, and some more restrictions."""
        return replace(self, restrictions=(*self.restrictions, *more))

    def as_json(self) -> dict[str, Any]:
        """The rules as they are stored, in an order of their own. A ban has no cost."""
        return {
            "restrictions": [
                [
                    list(map(int, path)),
                    None if cost == FORBIDDEN else float(cost),
                    [*map(int, ways)],
                ]
                for path, cost, ways in sorted(self.restrictions)
            ],
            "destination_only": sorted(map(int, self.destination_only)),
            "u_turn_cost": None if self.u_turn_cost == FORBIDDEN else float(self.u_turn_cost),
            "may_change": self.may_change,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "TurnRules":
        def cost_of(cost: float | None) -> float:
            return FORBIDDEN if cost is None else float(cost)

        listed = (
            Restriction(tuple(path), cost_of(cost), tuple(directions))
            for path, cost, directions in stored["restrictions"]
        )
        visitors, u_turn_cost = frozenset(stored["destination_only"]), stored["u_turn_cost"]
        return cls(tuple(listed), visitors, cost_of(u_turn_cost), stored["may_change"])
