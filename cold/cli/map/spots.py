"""The places that a page shows, and what it calls them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cold.geo.geojson import LonLat, geometry_of, position_of
from cold.graph.adjacency import Graph
from cold.graph.places import OnEdge, Place, Snapped


class GivenPlace(NamedTuple):
    """A source or a target as its set or its file has it."""

    id: Any
    place: Place
    name: str | None = None

    @property
    def is_anonymous(self) -> bool:
        return not self.name and str(self.id) == str(self.place)


@dataclass(eq=False)
class Spot:
    """A named place. One that is not on the graph may still have a point."""

    name: str
    look: str
    """A key of LOOKS in script/looks.js."""

    place: Place | None
    point: LonLat | None


def point_of(graph: Graph, place: Place) -> LonLat:
    """Where a place was given, which for a snapped point is off the road."""
    return list(place.point[:2]) if isinstance(place, Snapped) else position_of(graph, place)


def spots_of(graph: Graph, look: str, given: Collection[GivenPlace]) -> list[Spot]:
    """Call each place by its name, or else by its id. One that is its own id is described."""
    described = _descriptions(graph, [one.place for one in given if one.is_anonymous])
    return [
        Spot(
            described[one.place] if one.is_anonymous else one.name or name_of_id(one.id),
            look,
            one.place,
            point_of(graph, one.place),
        )
        for one in given
    ]


def spot_of(graph: Graph, look: str, place: Place) -> Spot:
    """A place that has no id."""
    return Spot(_descriptions(graph, [place])[place], look, place, point_of(graph, place))


def name_of_id(id: object) -> str:
    """A bare number would pass for a rank."""
    return f"No. {id}" if str(id).isdecimal() else str(id)


def _degrees(angle: float, sides: str) -> str:
    return f"{abs(angle):.4f}\N{DEGREE SIGN}{sides[angle < 0]}"


def _descriptions(graph: Graph, places: Iterable[Place]) -> dict[Place, str]:
    """Call a place on an edge after its street, and a numbered vertex after those that meet."""
    assert graph.edges is not None
    lines = geometry_of(graph).lines
    found: dict[Place, str] = {}
    streets: dict[int, set[str]] = {}
    numbers = {}
    for place in places:
        if isinstance(place, OnEdge):
            lon, lat = point_of(graph, place)
            street = lines.names[lines.edges.searchsorted(place.edge)]
            found[place] = street or f"{_degrees(lat, 'NS')} {_degrees(lon, 'EW')}"
        elif str(place).lstrip("-").isdecimal():
            numbers[place] = graph.ids.number(place)
        else:
            found[place] = str(place)
    if numbers:
        rows = graph.edges.ids.searchsorted(lines.edges)
        for ends in graph.edges.sources[rows], graph.edges.targets[rows]:
            wanted = np.isin(ends, list(numbers.values())) & lines.names.astype(bool)
            for vertex, name in zip(ends[wanted].tolist(), lines.names[wanted], strict=True):
                streets.setdefault(vertex, set()).add(name)
    for place, number in numbers.items():
        found[place] = " / ".join(sorted(streets.get(number, ()))[:2]) or f"Junction {place}"
    return found
