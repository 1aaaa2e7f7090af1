"""`--map` and `--output geojson`: what each kind of query shows."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cold.cli.engines import Opened, Query
from cold.cli.output import Output, counted, print_json, tell

if TYPE_CHECKING:
    from cold.cli.map.scene import Scene
    from cold.graph.places import Place

_MOST_ROUTES = 20


def show_route(query: Query, graph: Opened, source: "Place", target: "Place") -> bool:
    """Draw a shortest path, if that is asked for. Say whether rows are still to be printed."""
    if query.draws:
        from cold.cli.map.scene import Scene

        line = graph.oracle.path_geojson(source, target)
        distance = graph.oracle.distance(source, target)
        routes = [] if line is None or distance is None else [(line, distance)]
        scene = Scene({"Source": source}, {"Target": target}, routes=routes)
        summary = "No path leads there." if distance is None else f"Distance: {distance:,}"
        _show(query, graph, scene, "Shortest path", summary, lambda: line)
    return query.output is not Output.GEOJSON


def show_reach(query: Query, graph: Opened, source: "Place", radius: float, inbound: bool) -> bool:
    """The same for all roads within a radius, or with `inbound` those that lead to the source."""
    if query.draws:
        from cold.cli.map.scene import Scene

        reach = graph.oracle.reachable_geojson(source, radius, inbound=inbound)
        scene = Scene({"Source": source}, reach=reach)
        summary = f"Radius: {radius:,g}{', inbound' * inbound}"
        _show(query, graph, scene, "Within reach", summary, lambda: reach)
    return query.output is not Output.GEOJSON


def show_targets(
    query: Query,
    graph: Opened,
    asked: str,
    sources: Mapping[Any, "Place"],
    rows: Sequence[tuple[Any, Any, float]],
    sets: Sequence[str],
    inbound: bool = False,
    radius: float | None = None,
    source_names: Mapping[Any, str] | None = None,
) -> None:
    """Draw rows of source, target and distance. `sets` are the targets and perhaps their rivals.

    With no set, the targets are vertices.
    """
    from cold.cli.map.scene import Mark, Scene

    members = [graph.members(name) for name in sets]
    marks = [Mark(s, t, members[0][t] if members else t, distance) for s, t, distance in rows]
    targets, rivals = [*members, {}, {}][:2]
    scene = Scene(sources, targets, rivals, marks)
    if len(sources) == 1 and query.map is not None:
        [source], routes = sources.values(), []
        to_source = asked.endswith(("rknn", "rkfn")) != inbound
        for mark in marks[:_MOST_ROUTES]:
            ends = (mark.place, source) if to_source else (source, mark.place)
            if line := graph.oracle.path_geojson(*ends):
                routes.append((line, mark.distance))
        scene.routes = routes
        if radius is not None and not inbound:
            scene.reach = graph.oracle.reachable_geojson(source, radius)
    summary = f"{counted(len(rows), 'row')} for {counted(len(sources), 'source')}"
    title = " ".join((asked.replace("_", "-"), *(Path(name).name for name in sets[:1])))
    _show(query, graph, scene, title, summary, lambda: scene.features(graph.drawn()))


def _show(
    query: Query,
    graph: Opened,
    scene: "Scene",
    title: str,
    summary: str,
    geojson: Callable[[], object],
) -> None:
    if query.map is not None:
        from cold.runtime.files import atomic_write

        html = scene.page(graph.drawn(), f"{title} on {Path(query.graph).name}", summary)
        with atomic_write(Path(query.map).resolve()) as file:
            file.write(html.encode(errors="replace"))
        tell(f"Drew {query.map}.")
    if query.output is Output.GEOJSON:
        print_json(geojson(), indent=None)
