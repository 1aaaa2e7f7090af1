"""`cold isochrones`: catchments as areas."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from cold.cli.engines import Query
from cold.cli.map.drawing import show_areas
from cold.cli.options import flag, option
from cold.cli.output import Output, Worded, counted, print_rows, tell, units_of_columns
from cold.cli.sources import OneSource
from cold.cli.words import check_written, given_distance, is_for_a_reader
from cold.errors import InvalidArgumentError
from cold.graph.units import METRES, has_unit, in_words

_COLUMNS = ("radius", "tolerance_metres", "reached_metres", "unreached_metres")
_WORDED_COLUMNS = ("radius", "tolerance", "road reached", "other road inside")


def _split(given: list[str]) -> list[str]:
    radii = []
    for text in given:
        check_written(parts := text.split(","))
        if len(set(map(has_unit, parts))) > 1:  # as in 5,10min and in 1,5km
            raise typer.BadParameter(
                f"only some radii in {text!r} have a unit. Give each its own, as in 5min,10min, "
                "and write decimals with a point."
            )
        radii += parts
    return radii


def isochrones(
    query: Query,
    source: OneSource,
    radii: Annotated[
        list[str],
        typer.Option(
            *("-r", "--radius"),
            metavar="DISTANCES",
            help="One radius or several, such as 5min,10min,15min.",
            callback=_split,
        ),
    ],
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
      cold isochrones town.osm 8.001,50.001 --radius 5min --inbound --map areas.html
    """
    from cold.geo.isochrones import check_tolerance, require_shapely
    from cold.runtime.files import atomic_write

    require_shapely()
    check_tolerance(tolerance)
    if out is not None and not out.lower().endswith((".geojson", ".json")):
        raise InvalidArgumentError(f'--out "{out}" is not for GeoJSON. End it with .geojson.')
    with query.opened() as graph:
        bounds = [given_distance(text, graph.oracle) for text in radii]
        place = source.place_in(graph)
        areas = graph.oracle.isochrones(place, bounds, inbound=inbound, tolerance=tolerance)
        assert areas is not None
        show_areas(query, graph, place, areas, inbound)
    if out is not None:
        with atomic_write(Path(out).resolve()) as file:
            file.write(f"{json.dumps(areas)}\n".encode())
        tell(f"Wrote {counted(len(areas['features']), 'area')} to {out}.")
    is_kept = out is not None or query.map is not None
    wants_table = is_kept or query.words or sys.stdout.isatty()
    if query.output is Output.GEOJSON or (query.output is None and not wants_table):
        print(json.dumps(areas))
        return
    _print_table(query, [feature["properties"] for feature in areas["features"][::-1]])
    if query.output is None and not is_kept:
        tell("For the areas themselves, pass --out FILE.geojson or --map FILE.html.")


def _print_table(query: Query, areas: list[dict[str, Any]]) -> None:
    if not is_for_a_reader(query.words, query.output):
        unit = units_of_columns.get().get("distance")
        units_of_columns.set({"radius": unit} if unit else {})
        print_rows(_COLUMNS, ([area[name] for name in _COLUMNS] for area in areas), query.output)
        return
    rows = (
        [Worded(area["label"]), *(Worded(in_words(area[name], METRES)) for name in _COLUMNS[1:])]
        for area in areas
    )
    print_rows(_WORDED_COLUMNS, rows, query.output)
