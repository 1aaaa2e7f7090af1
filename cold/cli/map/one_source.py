"""The scenes that start from one place: a route, a ranking, and what is within reach."""

from collections.abc import Sequence

from cold.cli.map import titles
from cold.cli.map.bands import DistanceBands
from cold.cli.map.scene import LEGEND, MOST_JOURNEYS, Journey, ListRow, Scene
from cold.cli.map.spots import Spot, spot_of
from cold.geo.geojson import GeoJson
from cold.graph.adjacency import Graph
from cold.graph.places import Place
from cold.graph.units import METRES, kind_of

_MOST_PINS = 30


def route_scene(graph: Graph, source: Place, target: Place, distance: float | None) -> Scene:
    start, end = spot_of(graph, "source", source), spot_of(graph, "answer", target)
    row, summary = ListRow(end, text="No route"), "No route leads there."
    if distance is not None:
        row = ListRow(end, [Journey(start, end, distance)])
        words = titles.unbroken(distance, graph.unit)
        is_time = kind_of(graph.unit) == "time"
        summary = f"The quickest route takes {words}." if is_time else f"The distance is {words}."
    legend = LEGEND | {"source": "Start", "answer": "End"}
    return Scene(f"From {start.name} to {end.name}", summary, [row], [start], legend)


def ranking_scene(
    title: str,
    found: str,
    answer: Sequence[tuple[Spot, Journey]],
    unreachable: Sequence[Spot],
    others: Sequence[Spot],
    unit: str | None,
) -> Scene:
    """Rank the spots of `answer`. Those at one distance share a rank. `found` counts them."""
    ordered = sorted(answer, key=lambda pair: pair[1].distance)
    bands = DistanceBands([journey.distance for _, journey in ordered[:MOST_JOURNEYS]], unit)
    rows: list[ListRow] = []
    for number, (spot, journey) in enumerate(ordered[:MOST_JOURNEYS], 1):
        spot.look = "answer" if len(ordered) <= _MOST_PINS else bands.look(journey.distance)
        is_tie = rows and rows[-1].journeys[0].distance == journey.distance
        rows.append(ListRow(spot, [journey], rows[-1].rank if is_tie else number))
    ends = [
        f"{spot.name}, at {titles.unbroken(journey.distance, unit)}"
        for spot, journey in ordered[:1] + ordered[1:][-1:]
    ]
    if ends[1:]:
        found += f" Nearest of them is {ends[0]}, and farthest {ends[1]}."
    elif ends:
        found += f" It is {ends[0]}."
    scene = Scene(title, found, rows, list(others), bands.legend | LEGEND)
    if len(rows) < len(ordered):
        scene.notes.append(f"The page has room for the nearest {len(rows):,} of {len(ordered):,}.")
    for spot in unreachable:
        spot.look = "unanswered"
        scene.rows.append(ListRow(spot, text="No route"))
    scene.summary += f" No route: {len(unreachable):,}." * bool(unreachable)
    return scene


def areas_scene(graph: Graph, place: Place, areas: GeoJson, inbound: bool) -> Scene:
    """`areas` is what `Oracle.isochrones` gives."""
    features = sorted(areas["features"], key=lambda feature: feature["properties"]["radius"])
    radii = [titles.unbroken(feature["properties"]["radius"], graph.unit) for feature in features]
    rows = [
        _area_row(f"Within {radius}", feature)
        for radius, feature in zip(radii, features, strict=True)
    ]
    limits = " or ".join(filter(None, [", ".join(radii[:-1]), *radii[-1:]]))
    summary = "Each area holds all road within its limit, and may take in some that is beyond."
    source = spot_of(graph, "source", place)
    title, legend = titles.reach(source.name, limits, inbound), LEGEND | {"source": source.name}
    return Scene(title, summary, rows, [source], legend, orders=("given",))


def _area_row(name: str, feature: GeoJson) -> ListRow:
    reached, beyond = (
        titles.unbroken(feature["properties"][key], METRES)
        for key in ("reached_metres", "unreached_metres")
    )
    return ListRow(
        Spot(name, "area", None, None),
        text=f"{reached} of road",
        about=f"Other road inside: {beyond}",
        area=feature["geometry"]["coordinates"],
    )
