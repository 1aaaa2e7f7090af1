"""`--map` and `--output geojson`: what each kind of query shows."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cold.cli.engines import Opened, Query
from cold.cli.output import Output, print_json, showing_progress, tell

if TYPE_CHECKING:
    from cold.cli.map.scene import Scene
    from cold.graph.adjacency import Graph
    from cold.graph.places import Place


def show_route(query: Query, graph: Opened, source: "Place", target: "Place") -> bool:
    """Draw a shortest path, if that is asked for. Say whether rows are still to be printed."""
    if query.map is not None:
        from cold.cli.map.one_source import route_scene

        distance, roads = graph.oracle.distance(source, target), graph.drawn()
        _write(query, graph, roads, route_scene(roads, source, target, distance))
    if query.output is Output.GEOJSON:
        print_json(graph.oracle.path_geojson(source, target), indent=None)
    return query.output is not Output.GEOJSON


def show_reach(query: Query, graph: Opened, source: "Place", radius: float, inbound: bool) -> bool:
    """The same for all roads within a radius, or with `inbound` those that lead to the source."""
    if query.map is not None:
        from cold.cli.map.answers import Answer

        found = graph.oracle.reachable(source, radius, inbound=inbound)
        rows = [("Source", *row) for row in found]
        answer = Answer(graph, "reachable", {"Source": source}, rows, (), inbound, (radius,))
        _write(query, graph, answer.roads, answer.scene())
    if query.output is Output.GEOJSON:
        print_json(graph.oracle.reachable_geojson(source, radius, inbound=inbound), indent=None)
    return query.output is not Output.GEOJSON


def show_areas(
    query: Query, graph: Opened, source: "Place", areas: dict[str, Any], inbound: bool
) -> None:
    """Draw what `Oracle.isochrones` has given, if that is asked for."""
    if query.map is not None:
        from cold.cli.map.one_source import areas_scene

        roads = graph.drawn()
        _write(query, graph, roads, areas_scene(roads, source, areas, inbound))


def show_targets(
    query: Query,
    graph: Opened,
    asked: str,
    sources: Mapping[Any, "Place"],
    rows: Sequence[tuple[Any, Any, float]],
    sets: Sequence[str],
    **more: Any,
) -> None:
    """Draw rows of source, target and distance. The arguments are the fields of `Answer`."""
    from cold.cli.map.answers import Answer

    answer = Answer(graph, asked, sources, rows, sets, **more)
    if query.map is not None:
        _write(query, graph, answer.roads, answer.scene())
    if query.output is Output.GEOJSON:
        print_json(answer.features(bool(query.names)), indent=None)


def _write(query: Query, graph: Opened, roads: "Graph", scene: "Scene") -> None:
    from cold.cli.map.page import page
    from cold.cli.map.titles import measured
    from cold.geo.geojson import geometry_of
    from cold.runtime.files import atomic_write

    assert query.map is not None
    scene.notes = scene.notes or [measured(roads.unit, graph.profile())]
    with showing_progress() as progress:
        packed = scene.packed(graph.oracle, roads, progress)
    html = page(scene.title, scene.summary, scene.notes, packed, geometry_of(roads).credit)
    with atomic_write(Path(query.map).resolve()) as file:
        file.write(html.encode(errors="replace"))
    tell(f"Drew {query.map}.")
