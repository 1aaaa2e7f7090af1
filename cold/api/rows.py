"""The rows of answers."""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING, NamedTuple

from cold.graph.ids import Id
from cold.graph.places import OnEdge

if TYPE_CHECKING:
    from cold.graph.arrays import Floats

Distance = int | float
"""An int when all the graph's weights are whole, else a float."""

Radius = float | str | timedelta
"""A number in the graph's unit, or a distance that has its own, such as "10min" or "2km"."""


class Neighbor(NamedTuple):
    """A row of an answer: the id of a `target`, and its `distance`.

    Rows are ordered by distance, and then by target. A distance is an int if all weights are whole
    and no place on an edge is involved, and otherwise a float.
    """

    target: Id
    distance: Distance


class Step(NamedTuple):
    """A vertex of a path.

    `seq` counts the steps from 1, `vertex` is the id, and `distance` is from the path's source.
    `edge` is the id of the edge to the next step: None in the last one, or if edges have no ids.
    Where a path begins or ends inside an edge, that step has no vertex.
    """

    seq: int
    vertex: Id | None
    distance: Distance
    edge: int | None


class Street(NamedTuple):
    """A stretch of a path along one street.

    `name` is None if its edges have none. `distance` is what the stretch adds to the path's, with
    the turn into it. `metres` is its length on the ground, or None if an edge has no shape.
    """

    name: str | None
    distance: Distance
    metres: float | None


class Arc(NamedTuple):
    """One direction of an edge, on a shortest path.

    It leads from the vertex `source` to the vertex `target`. `distance` is from where the path
    begins to `target`. Arcs are ordered by distance, then by source, and then by target.
    """

    source: Id
    target: Id
    distance: Distance


class Location(NamedTuple):
    """Where a point was snapped to.

    `place` is what `snap` gives, and lies at `lon` and `lat`. That is so many `metres` from the
    point, on the street with this `name`, which is None if it has none.
    """

    place: OnEdge
    lon: float
    lat: float
    metres: float
    name: str | None


class Routes(NamedTuple):
    """The `distance` and the `length` of many routes, as two arrays of floats of one shape.

    Both are inf where there is no path.
    """

    distance: Floats
    length: Floats
