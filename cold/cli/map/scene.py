"""A question and its answer on a graph with coordinates, as layers of a page or as GeoJSON."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cold.cli.map.page import LayerStyle, MapLayer, page
from cold.geo.geojson import GeoJson, LonLat, geometry_of, position_of
from cold.graph.adjacency import Graph
from cold.graph.arrays import starts_from_sizes
from cold.graph.places import Place, Snapped


class Mark(NamedTuple):
    """A row of an answer, with the place of its target."""

    source: object
    target: object
    place: Place
    distance: float


@dataclass
class Scene:
    """Sources and targets are places by their names."""

    sources: Mapping[Any, Place]
    targets: Mapping[Any, Place] = field(default_factory=dict)
    rivals: Mapping[Any, Place] = field(default_factory=dict)
    answer: Sequence[Mark] = ()
    routes: Sequence[tuple[GeoJson, float]] = ()
    """LineStrings, each with its distance."""

    reach: GeoJson | None = None
    """A MultiLineString."""

    def features(self, graph: Graph) -> GeoJson:
        """The answer as a FeatureCollection, with a point for each row."""
        columns = ("source", "target", "distance")
        features = [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": _where(graph, mark.place)},
                "properties": dict(zip(columns, (*mark[:2], mark.distance), strict=True)),
            }
            for mark in self.answer
        ]
        credit = {"attribution": text} if (text := geometry_of(graph).credit) else {}
        return {"type": "FeatureCollection", **credit, "features": features}

    def page(self, graph: Graph, title: str, summary: str) -> str:
        return page(title, summary, list(self._layers(graph)), geometry_of(graph).credit)

    def _layers(self, graph: Graph) -> Iterator[MapLayer]:
        def dots(title: str, style: LayerStyle, places: Mapping[Any, Place]) -> MapLayer:
            points = [[_where(graph, place)] for place in places.values()]
            return _layer(title, style, points, list(map(str, places)))

        roads = geometry_of(graph).lines
        yield MapLayer("Roads", "road", *roads[1:4], [name or None for name in roads.names])
        if self.reach:
            yield _layer("Within reach", "reach", self.reach["coordinates"])
        marks = [mark for mark in self.answer if mark.source in self.sources]
        if has_links := len(self.sources) > 1 and bool(marks):
            starts = {name: _where(graph, place) for name, place in self.sources.items()}
            links = [[starts[mark.source], _where(graph, mark.place)] for mark in marks]
            labels = [f"{mark.source} to {mark.target}" for mark in marks]
            yield _layer("Links", "link", links, labels, [mark.distance for mark in marks])
        lines = [route["coordinates"] for route, _ in self.routes]
        yield _layer("Routes", "route", lines, [f"Route\n{far:g}" for _, far in self.routes])
        yield dots("Targets", "target", self.targets)
        yield dots("Rivals", "rival", self.rivals)
        if not has_links:
            points = [[_where(graph, mark.place)] for mark in self.answer]
            labels = [str(mark.target) for mark in self.answer]
            style: LayerStyle = "answer" if self.targets else "vertex"
            yield _layer("Answer", style, points, labels, [mark.distance for mark in self.answer])
        yield dots("Source" + "s" * (len(self.sources) > 1), "source", self.sources)


def _where(graph: Graph, place: Place) -> LonLat:
    return list(place.point[:2]) if isinstance(place, Snapped) else position_of(graph, place)


def _layer(
    title: str,
    style: LayerStyle,
    shapes: Sequence[Sequence[LonLat]],
    labels: Sequence[str] | None = None,
    distances: Sequence[float] | None = None,
) -> MapLayer:
    lon, lat = np.array([point for shape in shapes for point in shape]).reshape(-1, 2).T
    start = starts_from_sizes(np.fromiter(map(len, shapes), np.int64))
    return MapLayer(title, style, start, lon, lat, labels, distances)
