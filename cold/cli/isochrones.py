"""`cold isochrones`: catchments as areas."""

import itertools
import sys
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cold.cli.engines import Opened, Query
from cold.cli.many import SkipMissing
from cold.cli.map.drawing import show_areas
from cold.cli.options import argument, flag, option
from cold.cli.output import (
    Output,
    Worded,
    as_json,
    counted,
    notify,
    print_json,
    print_rows,
    showing_progress,
    tell,
    units_of_columns,
)
from cold.cli.parameters import UsageError
from cold.cli.sources import SOURCE, SourceFraction, refuse_shared_input
from cold.cli.words import check_written, given_distance, is_for_a_reader
from cold.errors import InvalidArgumentError
from cold.graph.units import METRES, has_unit, in_words

if TYPE_CHECKING:
    from cold.graph.places import Place

_METRES = {
    "tolerance_metres": "tolerance",
    "reached_metres": "road reached",
    "unreached_metres": "other road inside",
}
"""The properties that a table has, with their headings for a reader."""


def _split(given: list[str]) -> list[str]:
    radii = []
    for text in given:
        check_written(parts := text.split(","))
        if len(set(map(has_unit, parts))) > 1:  # as in 5,10min and in 1,5km
            raise UsageError(
                f"only some radii in {text!r} have a unit. Give each its own, as in 5min,10min, "
                "and write decimals with a point."
            )
        radii += parts
    return radii


def isochrones(
    query: Query,
    source: Annotated[str | None, argument("SOURCE", SOURCE)] = None,
    source_fraction: SourceFraction = None,
    *,
    radii: Annotated[
        list[str],
        option(
            "DISTANCES",
            "One radius or several, such as 5min,10min,15min.",
            *("-r", "--radius"),
            check=_split,
        ),
    ],
    sources: Annotated[
        str | None, option("SET", "In place of SOURCE: a target set, or a file of targets.")
    ] = None,
    skip_missing: SkipMissing = False,
    inbound: Annotated[bool, flag("--inbound", "Measure from each road to the source.")] = False,
    tolerance: Annotated[
        float | None,
        option("METRES", "How far from reached road an area may go. Default: by its size."),
    ] = None,
    out: Annotated[str | None, option("FILE", "Write the areas to this .geojson file.")] = None,
) -> None:
    """The areas that hold all road within some radii, as GeoJSON.

    On a terminal, and with --out or --map, it prints a table about them.

    Examples:
      cold isochrones town 8.001,50.001 --radius 1min,2min --out areas.geojson
      cold isochrones town.osm 8.001,50.001 -r 5min --inbound --map areas.html
      cold isochrones town --sources depots.csv --radius 5min --out areas.geojson
    """
    from cold.geo.isochrones import check_tolerance, require_shapely
    from cold.runtime.files import atomic_write

    if source is None and sources is None:
        raise UsageError("SOURCE is missing. Pass it, or --sources SET.")
    if sources is not None and (source, source_fraction, query.map) != (None, None, None):
        raise InvalidArgumentError(
            "--sources takes the place of SOURCE, and a page shows the areas of one. Pass "
            "--sources with --out FILE.geojson, or one SOURCE."
        )
    if skip_missing and sources is None:
        raise InvalidArgumentError("--skip-missing needs --sources SET. Leave it out.")
    if sources is None:
        query.refuse_names()
    refuse_shared_input(query.graph, sources)
    require_shapely()
    check_tolerance(tolerance)
    if out is not None and not out.lower().endswith((".geojson", ".json")):
        raise InvalidArgumentError(f'--out "{out}" is not for GeoJSON. End it with .geojson.')
    if out is not None and not Path(out).parent.is_dir():
        raise InvalidArgumentError(f'--out "{out}" is in a folder that does not exist. Create it.')
    with query.opened() as graph:
        bounds = [given_distance(text, graph.oracle) for text in radii]
        draw = partial(graph.oracle.isochrones, radii=bounds, inbound=inbound, tolerance=tolerance)
        if sources is None:
            areas = draw(place := graph.place(source, source_fraction))
            assert areas is not None
            show_areas(query, graph, place, areas, inbound)
        else:
            areas = _of_each(graph, sources, skip_missing, query.names, draw)
    if out is not None:
        with atomic_write(Path(out).resolve()) as file:
            file.write(f"{as_json(areas, None)}\n".encode())
        tell(f"Wrote {counted(len(areas['features']), 'area')} to {out}.")
    is_kept = out is not None or query.map is not None
    wants_table = is_kept or query.words or sys.stdout.isatty()
    if query.output is Output.GEOJSON or (query.output is None and not wants_table):
        print_json(areas, indent=None)
        return
    about = [feature["properties"] for feature in areas["features"]]
    _print_table(query, sorted(about, key=itemgetter("radius")))
    if query.output is None and not is_kept:
        tell("For the areas themselves, pass --out FILE.geojson.")


def _of_each(
    graph: Opened,
    sources: str,
    skips: bool,
    with_names: bool | None,
    draw: Callable[["Place"], Any],
) -> dict[str, Any]:
    """One collection with the areas of all sources, the largest radius first."""
    found = graph.places(sources, skips)
    names = found.names or [None] * len(found.places)
    given = list(zip(found.shown_ids().tolist(), names, found.places, strict=True))
    if skips and not (known := graph.oracle._known(found.places)).all():
        notify(f"Skipped {(~known).sum():,} of {counted(len(known), 'source')}: not in the graph.")
        given = list(itertools.compress(given, known))
    if not given:
        notify(f"{sources} has no sources.")
    areas: dict[str, Any] = {"type": "FeatureCollection"}
    features: list[dict[str, Any]] = []
    has_names = any(names) if with_names is None else with_names
    with showing_progress() as progress:
        for done, (id, name, place) in enumerate(given):
            progress("drawing areas", done, len(given))
            about = {"source": id} | ({"source_name": name} if has_names else {})
            areas = draw(place)
            features += (
                one | {"properties": about | one["properties"]} for one in areas["features"]
            )
    return areas | {"features": sorted(features, key=lambda one: -one["properties"]["radius"])}


def _print_table(query: Query, areas: list[dict[str, Any]]) -> None:
    whose = [name for name in ("source", "source_name") if areas and name in areas[0]]
    columns = [*whose, "radius", *_METRES]
    rows = [[area[name] for name in columns] for area in areas]
    if is_for_a_reader(query.words, query.output):
        for row, area in zip(rows, areas, strict=True):
            words = area["label"], *(in_words(area[name], METRES) for name in _METRES)
            row[len(whose) :] = map(Worded, words)
        columns = [*whose, "radius", *_METRES.values()]
    elif unit := units_of_columns.get().get("distance"):
        units_of_columns.set({"radius": unit})
    print_rows(columns, rows, query.output)
