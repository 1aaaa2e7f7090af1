"""The rows of a query about targets or vertices, as a scene or as GeoJSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

from cold.cli.engines import Opened
from cold.cli.map import titles
from cold.cli.map.many_sources import sources_scene
from cold.cli.map.one_source import ranking_scene
from cold.cli.map.scene import Journey, ListRow, Scene
from cold.cli.map.spots import GivenPlace, Spot, name_of_id, point_of, spot_of, spots_of
from cold.cli.output import counted
from cold.geo.geojson import GeoJson, geometry_of, lines_from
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
    source_names: Sequence[str | None] = ()
    """Those of the file. They may repeat, so its sources are numbered from 0."""

    @cached_property
    def roads(self) -> Graph:
        roads = self.graph.drawn()
        geometry_of(roads)
        return roads

    def features(self, with_names: bool) -> GeoJson:
        """A FeatureCollection, with a point for each row."""
        features = []
        for source_key, target_key, distance in self.rows:
            source, target = self._sources[source_key], self._targets[target_key]
            point = {"type": "Point", "coordinates": point_of(self.roads, target.place)}
            names = {"source_name": source.name, "target_name": target.name} if with_names else {}
            about = {"source": source.id, "target": target.id, **names, "distance": distance}
            features.append({"type": "Feature", "geometry": point, "properties": about})
        credit = {"attribution": text} if (text := geometry_of(self.roads).credit) else {}
        return {"type": "FeatureCollection", **credit, "features": features}

    def scene(self) -> Scene:
        targets = self._spots("target", self._targets)
        unknown = [one for key, one in self._targets.items() if key not in targets]
        scene = self._ranking(targets) if self.sources_file is None else self._of_many(targets)
        label = self._labels[0].capitalize()
        scene.legend |= {
            "answer": label,
            "destination": label,
            "target": f"Other {self._labels[0]}",
        }
        for name, label in zip(self.sets[1:], self._labels[1:], strict=False):
            scene.spots += spots_of(self.roads, "rival", self._members(name))
            scene.legend["rival"] = label.capitalize()
        if self.among is not None:
            scene.notes.append(f"Only those on a list of {len(self.among):,} were considered.")
        for name in self.sets[:1]:
            _note_unplaced(scene, self._labels[0], self._unplaced(name, unknown))
        return scene

    @cached_property
    def _sources(self) -> Mapping[Any, GivenPlace]:
        if self.sources_file is None:
            return {key: GivenPlace(key, place) for key, place in self.sources.items()}
        given = map(GivenPlace, self.source_ids, self.sources.values(), self.source_names)
        return dict(enumerate(given))

    @cached_property
    def _targets(self) -> Mapping[Any, GivenPlace]:
        """By the keys that rows have: their ids, or in a matrix their numbers from 0."""
        if not self.sets:
            return {vertex: GivenPlace(vertex, vertex) for _, vertex, _ in self.rows}
        members = self._members(self.sets[0])
        if self.asked == "distance_matrix":
            return dict(enumerate(members))
        return {member.id: member for member in members}

    def _members(self, name: str) -> list[GivenPlace]:
        found = self.graph.places(name).typed(self.graph.id_type())
        ids, names = found.shown_ids().tolist(), found.shown_names().tolist()
        if self.asked != "distance_matrix":
            names = list(map(self.graph.names(name).get, ids))
        return list(map(GivenPlace, ids, found.places, names))

    def _spots(self, look: str, given: Mapping[Any, GivenPlace]) -> dict[Any, Spot]:
        """For those that are in the graph."""
        known = self.graph.oracle._known([one.place for one in given.values()])
        given = dict(compress(given.items(), known))
        return dict(zip(given, spots_of(self.roads, look, given.values()), strict=True))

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
        return titles.measured(self.roads.unit, self.graph.profile(), ends)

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
        metres = float(lines_from(reach["coordinates"]).lengths.sum())
        return f"{titles.unbroken(metres, METRES)} of road, with {junctions}."

    def _nearest(self, stops: list[Spot]) -> list[Spot]:
        """For each row, the stop that its distance belongs to."""
        if len(stops) < 2 or not self.rows:
            return stops * len(self.rows)
        places = list(self.sources.values()), [self._targets[row[1]].place for row in self.rows]
        matrix = self.graph.oracle.distance_matrix
        distances = matrix(*places[::-1]).T if self._leads_to_source else matrix(*places)
        return [stops[at] for at in distances.argmin(axis=0).tolist()]

    def _of_many(self, targets: dict[Any, Spot]) -> Scene:
        assert self.sources_file is not None
        label = titles.label_of(self.sources_file, "sources")
        sources = self._spots("unanswered", self._sources)
        answers: dict[Spot, list[Journey]] = {spot: [] for spot in sources.values()}
        for source, target, distance in self.rows:
            journey = self._journey(sources[source], targets[target], distance)
            answers[sources[source]].append(journey)
        unknown = [one for key, one in self._sources.items() if key not in sources]
        unplaced = self._unplaced(self.sources_file, unknown)
        title, lack = self._title(f"each of the {label}"), self._lack()
        others = list(targets.values())
        scene = sources_scene(title, label, answers, unplaced, others, lack, self.roads.unit)
        if self.asked in ("rknn", "rkfn"):  # Here a source is judged by how many it has.
            scene.orders = ("most", *(order for order in scene.orders if order != "most"))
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

    def _unplaced(self, file: str, unknown: Sequence[GivenPlace]) -> list[ListRow]:
        """The rows that the reader of a file has skipped, and those that the graph lacks."""
        skipped = [
            (name or name_of_id(id), point, "No road nearby" if point else "No coordinates")
            for id, name, point in self.graph.left_out_of(file) or ()
        ]
        skipped += [(name or name_of_id(id), None, "Not on the map") for id, _, name in unknown]
        return [
            ListRow(Spot(name, "unplaced", None, [*point] if point else None), text=text)
            for name, point, text in skipped
        ]


def _note_unplaced(scene: Scene, label: str, unplaced: list[ListRow]) -> None:
    if spots := [row.spot for row in unplaced]:
        names = [spot.name for spot in spots[:_MOST_NAMED_IN_A_NOTE]]
        names += [f"{len(spots) - len(names):,} more"] * (len(spots) > len(names))
        scene.notes.append(
            f"Left out, as not on a road: {len(spots):,} of the {label} ({', '.join(names)})."
        )
        scene.spots += spots
