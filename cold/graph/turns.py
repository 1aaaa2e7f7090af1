"""The rules on which edge may follow which, as a reader gives them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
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
    """What is added for going straight back along an edge that began near a restricted junction.

    Such a junction is where the last edge of a restriction begins. Near means less than half this
    cost beyond it, by the weights alone. So a route that dodges a restriction by going on, turning
    round and coming back always loses at least this much.
    """

    supplied: tuple[Restriction, ...] | None = None
    """The restrictions that came apart from the edges. A sync keeps them unless it brings others.

    If there are none but it is not None, the graph is ready for those that a sync may bring.
    """

    def __bool__(self) -> bool:
        return bool(self.restrictions or self.destination_only) or self.supplied is not None

    @property
    def all_restrictions(self) -> tuple[Restriction, ...]:
        return (*self.restrictions, *(self.supplied or ()))

    def as_json(self) -> dict[str, Any]:
        """The rules as they are stored, in an order of their own."""
        return {
            "restrictions": _written(self.restrictions),
            "destination_only": sorted(map(int, self.destination_only)),
            "u_turn_cost": _finite(self.u_turn_cost),
            "supplied": None if self.supplied is None else _written(self.supplied),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "TurnRules":
        return cls(
            _read(stored["restrictions"]),
            frozenset(stored["destination_only"]),
            _cost(stored["u_turn_cost"]),
            None if stored["supplied"] is None else _read(stored["supplied"]),
        )


def _written(restrictions: Iterable[Restriction]) -> list[Any]:
    return [
        [list(map(int, path)), _finite(cost), list(map(int, directions))]
        for path, cost, directions in sorted(restrictions)
    ]


def _read(stored: list[Any]) -> tuple[Restriction, ...]:
    return tuple(Restriction(tuple(path), _cost(cost), tuple(ways)) for path, cost, ways in stored)


def _finite(cost: float) -> float | None:
    return None if cost == FORBIDDEN else float(cost)


def _cost(finite: float | None) -> float:
    return FORBIDDEN if finite is None else float(finite)
