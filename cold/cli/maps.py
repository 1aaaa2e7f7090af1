"""The commands that only maps have."""

from typing import Annotated, Any

from cold.cli.engines import Query
from cold.cli.naming import Naming
from cold.cli.options import argument, flag
from cold.cli.output import Output, print_json, print_rows
from cold.cli.points import POINT
from cold.errors import InvalidArgumentError

_COLUMNS = ("id", "edge", "fraction", "lon", "lat", "metres", "name")


def locate(
    query: Query,
    points: Annotated[str, argument("POINTS", "A point LON,LAT, a file of points, or a set.")],
    skip_missing: Annotated[
        bool, flag("--skip-missing", "Leave out a file's points that have no road near.")
    ] = False,
) -> None:
    """Where points land on the roads, how far away, and on which street.

    Examples:
      cold locate town 8.0010,50.0041
      cold locate town depots.csv --no-motorways
    """
    from cold.geo.snap_distances import SnapDistances, tallied
    from cold.graph.places import Point, Snapped

    if query.map is not None:
        raise InvalidArgumentError("locate draws no page. Pass --output geojson in place of --map.")
    with query.opened() as graph, tallied(SnapDistances()):  # The rows show the distances.
        names: dict[Any, str] = {}
        if point := POINT.fullmatch(points):
            lon, lat = map(float, point.groups())
            given: dict[Any, Point] = {1: Point(lon, lat, **query.snapping.options())}
        else:
            members, names = graph.members(points, skip_missing).items(), graph.names(points)
            given = {id: place.point for id, place in members if isinstance(place, Snapped)}
        if not given:
            raise InvalidArgumentError(
                f"{points} has no point that was snapped. Give the columns lon and lat, on a graph "
                "that has coordinates."
            )
        found: dict[Any, Any] = {}
        for how in {point[2:] for point in given.values()}:  # A set remembers each point's own.
            alike = {id: point[:2] for id, point in given.items() if point[2:] == how}
            options: dict[str, Any] = dict(zip(Point._fields[2:], how, strict=True))
            located = graph.oracle.locate(*zip(*alike.values(), strict=True), **options)
            found |= dict(zip(alike, located, strict=True))
    rows = [(id, *found[id].place, *found[id][1:]) for id in given]
    columns, rows = Naming(names).table(_COLUMNS, rows, query.with_names, "point_name")
    if query.output is Output.GEOJSON:
        print_json(
            {"type": "FeatureCollection", "features": [_feature(columns, row) for row in rows]}
        )
    else:
        print_rows(columns, rows, query.output)


def _feature(columns: list[str], row: tuple[Any, ...]) -> dict[str, Any]:
    about = dict(zip(columns, row, strict=True))
    point = {"type": "Point", "coordinates": [about.pop("lon"), about.pop("lat")]}
    return {"type": "Feature", "geometry": point, "properties": about}


def profile(
    name: Annotated[
        str, argument("NAME", "car, bike or foot, one of those with -basic, or a file to check.")
    ],
) -> None:
    """Print a profile for OpenStreetMap, to copy and change.

    Examples:
      cold profile car > lorry.toml
      cold profile lorry.toml
    """
    from cold.loaders.roads.profile_files import BUILT_IN, as_toml, built_in_text, read_profile

    print(built_in_text(name) if name in BUILT_IN else as_toml(read_profile(name)[1]), end="")
