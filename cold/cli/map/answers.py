"""The rows of a query about targets or vertices, as a scene or as GeoJSON."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

from cold.cli.engines import Opened
from cold.cli.map import titles
from cold.cli.map.many_sources import sources_scene
from cold.cli.map.one_source import ranking_scene
from cold.cli.map.scene import Journey, ListRow, Scene
from cold.cli.map.shapes import Polylines
from cold.cli.map.spots import Spot, name_of_id, point_of, spot_of, spots_of
from cold.cli.output import counted
from cold.geo.geojson import GeoJson, geometry_of
from cold.graph.adjacency import Graph
from cold.graph.places import Place
from cold.graph.units import METRES

_MOST_NAMED_IN_A_NOTE = 5


@dataclass
class Answer:
    """What was asked of an opened graph, and the rows of source, target and distance."""

    graph: Opened
    asked: str
    """The method's name."""

    sources: Mapping[Any, Place]
    """By the keys that rows have. With no `sources_file`, several are the stops of one route."""

    rows: Sequence[tuple[Any, Any, float]]
    sets: Sequence[str]
    """The targets and perhaps their rivals. With no set, the targets are vertices."""

    inbound: bool = False
    numbers: Sequence[float] = ()
    """The query's arguments after its source, such as k."""

    among: Sequence[object] | None = None
    sources_file: str | None = None
    source_ids: Sequence[Any] = ()
    """Those of the file, in which case the sources are numbered from 0."""

    source_names: Mapping[Any, str] = field(default_factory=dict)
    """By id."""

    @cached_property
    def roads(self) -> Graph:
        roads = self.graph.drawn()
        geometry_of(roads)
        return roads

    def features(self, with_names: bool) -> GeoJson:
        """A FeatureCollection, with a point for each row."""
        names = self.graph.names(self.sets[0]) if with_names and self.sets else {}

        def ends(source: Any, target: Any) -> dict[str, Any]:
            id = self.source_ids[source] if self.source_ids else source
            named = {"source_name": self.source_names.get(id), "target_name": names.get(target)}
            return {"source": id, "target": target, **(named if with_names else {})}

        features = [
            {
                "type": "Feature",
                "geometry": {
                    "type": "Point",
                    "coordinates": point_of(self.roads, self._targets[target]),
                },
                "properties": {**ends(source, target), "distance": distance},
            }
            for source, target, distance in self.rows
        ]
        credit = {"attribution": text} if (text := geometry_of(self.roads).credit) else {}
        return {"type": "FeatureCollection", **credit, "features": features}

    def scene(self) -> Scene:
        names = self.graph.names(self.sets[0]) if self.sets else {}
        spots = spots_of(self.roads, "target", self._targets.items(), names)
        targets = dict(zip(self._targets, spots, strict=True))
        scene = self._ranking(targets) if self.sources_file is None else self._of_many(targets)
        label = self._labels[0].capitalize()
        scene.legend |= {
            "answer": label,
            "destination": label,
            "target": f"Other {self._labels[0]}",
        }
        for name, label in zip(self.sets[1:], self._labels[1:], strict=False):
            rivals = self.graph.members(name).items(), self.graph.names(name)
            scene.spots += spots_of(self.roads, "rival", *rivals)
            scene.legend["rival"] = label.capitalize()
        if self.among is not None:
            scene.notes.append(f"Only those on a list of {len(self.among):,} were considered.")
        for name, label in zip(self.sets, self._labels, strict=False):
            self._add_unplaced(scene, name, label)
        return scene

    @cached_property
    def _targets(self) -> Mapping[Any, Place]:
        if not self.sets:
            return {vertex: vertex for _, vertex, _ in self.rows}
        members = self.graph.members(self.sets[0])
        known = self.graph.oracle._known(list(members.values()))
        return dict(compress(members.items(), known))

    @cached_property
    def _labels(self) -> list[str]:
        kinds = zip(self.sets, ("targets", "rivals"), strict=False)
        return [titles.label_of(*kind) for kind in kinds] or ["junctions"]

    @property
    def _leads_to_source(self) -> bool:
        return self.asked.endswith(("rknn", "rkfn")) != self.inbound

    def _journey(self, source: Spot, target: Spot, distance: float) -> Journey:
        start, end = (target, source) if self._leads_to_source else (source, target)
        return Journey(start, end, distance)

    def _title(self, source: str) -> str:
        if self.asked == "reachable":
            limit = titles.unbroken(self.numbers[0], self.roads.unit)
            return titles.reach(source, limit, self.inbound)
        return titles.question(self.asked, source, self._labels, self.numbers, self.roads.unit)

    def _direction(self, source: str) -> str:
        ends = (source, f"the {self._labels[0]}")[:: -1 if self._leads_to_source else 1]
        return titles.measured(self.roads.unit, *ends)

    def _ranking(self, targets: dict[Any, Spot]) -> Scene:
        stops = [spot_of(self.roads, "source", place) for place in self.sources.values()]
        if stops[1:]:
            for number, stop in enumerate(stops, 1):
                stop.name = f"Stop {number}: {stop.name}"
        answer = [
            (spot := targets.pop(target), self._journey(stop, spot, distance))
            for stop, (_, target, distance) in zip(self._nearest(stops), self.rows, strict=True)
        ]
        source = stops[0].name if len(stops) == 1 else "a stop of the route"
        reach = None
        if self.asked in ("within", "reachable"):
            [place], radius = self.sources.values(), self.numbers[0]
            reach = self.graph.oracle.reachable_geojson(place, radius, inbound=self.inbound)
        lacking = []
        if self.asked == "one_to_many":  # Only here must a target that is absent have no route.
            lacking, targets = list(targets.values()), {}
        title, others = self._title(source), [*stops, *targets.values()]
        scene = ranking_scene(title, self._count(reach), answer, lacking, others, self.roads.unit)
        scene.reach, scene.is_catchment = reach, self.asked == "reachable"
        scene.legend["source"] = source if len(stops) == 1 else "Stops"
        scene.notes.insert(0, self._direction(source))
        return scene

    def _count(self, reach: GeoJson | None) -> str:
        if self.sets:
            found = f"{len(self.rows):,}" if self.rows else "None"
            return f"{found} of the {len(self._targets):,} {self._labels[0]}."
        junctions = counted(len(self.rows), "junction")
        if reach is None:
            return f"{junctions}."
        metres = Polylines.of(reach["coordinates"]).metres()
        return f"{titles.unbroken(metres, METRES)} of road, with {junctions}."

    def _nearest(self, stops: list[Spot]) -> list[Spot]:
        """For each row, the stop that its distance belongs to."""
        if len(stops) < 2 or not self.rows:
            return stops * len(self.rows)
        places = list(self.sources.values()), [self._targets[row[1]] for row in self.rows]
        matrix = self.graph.oracle.distance_matrix
        distances = matrix(*places[::-1]).T if self._leads_to_source else matrix(*places)
        return [stops[at] for at in distances.argmin(axis=0).tolist()]

    def _of_many(self, targets: dict[Any, Spot]) -> Scene:
        assert self.sources_file is not None
        label = titles.label_of(self.sources_file, "sources")
        known = self.graph.oracle._known(list(self.sources.values())).tolist()
        given = list(zip(self.source_ids, self.sources.values(), strict=True))
        spots = spots_of(self.roads, "unanswered", compress(given, known), self.source_names)
        sources = dict(zip(compress(self.sources, known), spots, strict=True))
        answers: dict[Spot, list[Journey]] = {spot: [] for spot in sources.values()}
        for source, target, distance in self.rows:
            journey = self._journey(sources[source], targets[target], distance)
            answers[sources[source]].append(journey)
        unplaced = self._unplaced(self.sources_file)
        for id, _ in compress(given, map(operator.not_, known)):
            spot = Spot(self.source_names.get(id) or name_of_id(id), "unplaced", None, None)
            unplaced.append(ListRow(spot, text="Not on the map"))
        title, lack = self._title(f"each of the {label}"), self._lack()
        others = list(targets.values())
        scene = sources_scene(title, label, answers, unplaced, others, lack, self.roads.unit)
        several = any(journeys[1:] for journeys in answers.values())
        by_nearest = " Each is listed and coloured by its nearest." * several
        scene.notes.insert(0, self._direction(f"the {label}") + by_nearest)
        return scene

    def _lack(self) -> str:
        """Why a source has no row."""
        if self.asked == "within":
            return f"None within {titles.worded(self.numbers[0], self.roads.unit)}"
        return (
            "No route" if self.asked in ("knn", "one_to_many", "distance_matrix") else "No answer"
        )

    def _unplaced(self, file: str) -> list[ListRow]:
        return [
            ListRow(
                Spot(name or name_of_id(id), "unplaced", None, [*point] if point else None),
                text="No road nearby" if point else "No coordinates",
            )
            for id, name, point in self.graph.left_out_of(file) or ()
        ]

    def _add_unplaced(self, scene: Scene, file: str, label: str) -> None:
        if spots := [row.spot for row in self._unplaced(file)]:
            names = [spot.name for spot in spots[:_MOST_NAMED_IN_A_NOTE]]
            names += [f"{len(spots) - len(names):,} more"] * (len(spots) > len(names))
            scene.notes.append(
                f"Left out, as not on a road: {len(spots):,} of the {label} ({', '.join(names)})."
            )
            scene.spots += spots
