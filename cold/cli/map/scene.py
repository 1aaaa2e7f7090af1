"""All that a page shows, and how it is packed for the page's script."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from cold.api.protocols import Oracle
from cold.cli.map.routes import RouteForest
from cold.cli.map.shapes import Meridian, Polylines
from cold.cli.map.spots import Spot
from cold.cli.map.titles import worded
from cold.geo.geojson import GeoJson, LonLat, geometry_of, position_of
from cold.geo.sphere import metres_between
from cold.graph.adjacency import Graph
from cold.graph.places import Place, Snapped
from cold.graph.units import METRES, in_words, kind_of
from cold.runtime.progress import Progress

RowOrder = Literal["nearest", "farthest", "most", "name", "given"]

MOST_JOURNEYS = 100_000

LEGEND = {
    "source": "Start",
    "answer": "In the answer",
    "unanswered": "No route",
    "unplaced": "Not on a road",
    "destination": "Targets",
    "target": "Other targets",
    "rival": "Rivals",
    "area": "Areas",
    "route": "Routes",
    "reach": "Roads within reach",
    "link": "Way to the road",
    "road": "Roads",
}

_SHORTEST_LINK_METRES = 1
_SHORTEST_WORDED_LINK_METRES = 10


class Journey(NamedTuple):
    """A row of an answer, in the direction of travel."""

    start: Spot
    end: Spot
    distance: float

    @property
    def places(self) -> tuple[Place, Place]:
        assert self.start.place is not None
        assert self.end.place is not None
        return self.start.place, self.end.place


@dataclass
class ListRow:
    """A line of the list: a spot with its journeys, nearest first, or else an area."""

    spot: Spot
    journeys: list[Journey] = field(default_factory=list)
    rank: int | None = None
    text: str = ""
    """What stands in place of a distance."""

    about: str = ""
    area: list[list[list[LonLat]]] | None = None
    """The coordinates of a MultiPolygon."""


@dataclass
class Scene:
    title: str
    summary: str
    rows: list[ListRow]
    spots: list[Spot]
    """Those that have no row."""

    legend: dict[str, str]
    """What each look stands for. Those that nothing has are not shown."""

    orders: tuple[RowOrder, ...] = ("nearest", "farthest", "name")
    has_many_sources: bool = False
    reach: GeoJson | None = None
    """A MultiLineString."""

    is_catchment: bool = False
    """Whether `reach` is the answer, which the rows' dots and routes must not hide."""

    notes: list[str] = field(default_factory=list)
    """The small print."""

    def packed(self, oracle: Oracle, graph: Graph, progress: Progress) -> dict[str, Any]:
        """Find the routes, and give everything as script/scene.js reads it. This may add a note."""
        roads = geometry_of(graph).lines
        meridian = Meridian(float(roads.lon[0]) if len(roads.lon) else 0)
        pairs = [journey.places for row in self.rows for journey in row.journeys]
        forest = RouteForest(oracle, graph, pairs, progress)
        if missing := sum(pair not in forest.routes for pair in pairs):
            self.notes.append(
                f"The page has no room to draw {missing:,} of the {len(pairs):,} routes. "
                "Their distances are listed."
            )
        spots = [*(row.spot for row in self.rows), *self.spots]
        places = _packed_spots(graph, meridian, spots)
        reach = Polylines.of(self.reach["coordinates"] if self.reach else [])
        order = Polylines(*roads[1:4]).z_order()
        names = {name: number for number, name in enumerate(dict.fromkeys(roads.names[order]))}
        packer = _RowPacker(graph, meridian, forest, {spot: at for at, spot in enumerate(spots)})
        present = {
            "road": True,
            "route": bool(pairs) and not self.is_catchment,
            "reach": bool(len(reach.lon)),
            "link": any("landed" in place for place in places),
        }
        counts = Counter(spot.look for spot in spots)
        return {
            "measure": "Time" if kind_of(graph.unit) == "time" else "Distance",
            "hasManySources": self.has_many_sources,
            "isCatchment": self.is_catchment,
            "orders": self.orders,
            "legend": [
                {"look": look, "text": text, "count": counts[look] if look != "source" else 0}
                for look, text in self.legend.items()
                if present.get(look) or counts[look]
            ],
            "places": places,
            "rows": list(map(packer.row, self.rows)),
            "streets": packer.streets(),
            "routes": forest.packed(meridian),
            "reach": meridian.lines(reach.take(reach.z_order())),
            "roads": meridian.lines(Polylines(*roads[1:4]).take(order)),
            "roadNames": list(names),
            "nameOfRoad": [names[name] for name in roads.names[order]],
        }


class _RowPacker:
    """Words every distance, so that the page reads as the terminal does."""

    def __init__(
        self, graph: Graph, meridian: Meridian, forest: RouteForest, numbers: dict[Spot, int]
    ) -> None:
        self._meridian, self._forest, self._numbers = meridian, forest, numbers
        self._words = cache(lambda distance: worded(distance, graph.unit))
        self._has_streets = geometry_of(graph).lines.names.astype(bool).any()
        self._adds_lengths = kind_of(graph.unit) != "length"

    def row(self, row: ListRow) -> dict[str, Any]:
        packed: dict[str, Any] = {"trips": list(map(self._trip, row.journeys)), "rank": row.rank}
        if row.area is not None:
            area = [[list(map(self._meridian.point, ring)) for ring in part] for part in row.area]
            packed |= {"area": area, "about": row.about}
        return packed | ({} if row.journeys else {"text": row.text})

    def streets(self) -> list[list[Any]]:
        return [
            [parent, name, self._words(distance), self._length(metres), round(metres)]
            for parent, name, distance, metres in (
                self._forest.streets if self._has_streets else ()
            )
        ]

    def _trip(self, journey: Journey) -> dict[str, Any]:
        start, end, distance = journey
        ends = {"start": self._numbers[start], "end": self._numbers[end]}
        packed = {**ends, "value": distance, "text": self._words(distance)}
        if (route := self._forest.routes.get(journey.places)) is None:
            return packed | {"isLeftOut": True}
        street = route.street if self._has_streets else None
        return packed | {"route": route.node, "street": street, "length": self._length(route[2])}

    def _length(self, metres: float) -> str:
        return in_words(metres, METRES) if self._adds_lengths else ""


def _packed_spots(graph: Graph, meridian: Meridian, spots: list[Spot]) -> list[dict[str, Any]]:
    packed: list[dict[str, Any]] = [
        {"name": spot.name, "look": spot.look, "at": spot.point and meridian.point(spot.point)}
        for spot in spots
    ]
    snapped = [(at, s.place) for at, s in enumerate(spots) if isinstance(s.place, Snapped)]
    ends = [[*place.point[:2], *position_of(graph, place)] for _, place in snapped]
    gaps = metres_between(*np.array(ends).reshape(-1, 4).T).tolist()
    for (at, _), points, metres in zip(snapped, ends, gaps, strict=True):
        if metres >= _SHORTEST_LINK_METRES:
            packed[at]["landed"] = meridian.point(points[2:])
        if metres >= _SHORTEST_WORDED_LINK_METRES:
            packed[at]["gap"] = in_words(metres, METRES)
    return packed
