"""A path as the streets that it follows, on any engine."""

import itertools
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from cold.api.rows import Distance, Step, Street
from cold.graph.ids import Id
from cold.graph.places import OnEdge, Place


class EdgeFacts(NamedTuple):
    """What a list of streets needs to know of an edge. A way that is closed has no weight."""

    source: Id
    target: Id
    weight: float | None
    reverse_weight: float | None
    name: str | None
    metres: float | None


def streets_of(
    steps: Sequence[Step], source: Place, target: Place, edges: Mapping[int, EdgeFacts]
) -> list[Street]:
    """Merge the `steps` of a path wherever their edges have one name, or none."""
    legs = []
    for step, after in itertools.pairwise(steps):
        assert step.edge is not None
        edge = edges[step.edge]
        share = _share(edge, step, after, source, target)
        if share or after.distance > step.distance:
            metres = None if edge.metres is None else share * edge.metres
            legs.append((edge.name or None, step.distance, after.distance, metres))
    streets = []
    for name, group in itertools.groupby(legs, lambda leg: leg[0]):
        _, begins, ends, parts = zip(*group, strict=True)
        length = None if None in parts else round(math.fsum(parts), 2)
        streets.append(Street(name, _difference(ends[-1], begins[0]), length))
    return streets


def _share(edge: EdgeFacts, step: Step, after: Step, source: Place, target: Place) -> float:
    """How much of its edge a step covers."""
    leaves = source.fraction if isinstance(source, OnEdge) and step.vertex is None else None
    enters = target.fraction if isinstance(target, OnEdge) and after.vertex is None else None
    if leaves is not None and enters is not None:
        return abs(enters - leaves)
    if leaves is not None:
        shares, fits = (
            (1 - leaves, leaves),
            (after.vertex == edge.target, after.vertex == edge.source),
        )
    elif enters is not None:
        shares, fits = (
            (enters, 1 - enters),
            (step.vertex == edge.source, step.vertex == edge.target),
        )
    else:
        return 1.0
    # Only on a loop do both ways fit, and there the cost tells which was taken.
    cost, weights = after.distance - step.distance, (edge.weight, edge.reverse_weight)
    ways = [
        (math.inf if weight is None else abs(share * weight - cost), share)
        for share, weight, is_fit in zip(shares, weights, fits, strict=True)
        if is_fit
    ]
    return min(ways)[1]


def _difference(later: Distance, earlier: Distance) -> Distance:
    """Subtract as decimals, so that 0.3 less 0.1 is 0.2."""
    return type(later)(Decimal(repr(later)) - Decimal(repr(earlier)))
