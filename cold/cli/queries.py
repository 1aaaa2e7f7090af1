"""The query commands. Each works on a stored graph, or on files with no database."""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from cold.cli.among import AmongFlags
from cold.cli.engines import Engine, Opened, Query
from cold.cli.many import BulkFlags, SourceFlags, pair_parts
from cold.cli.map.drawing import show_reach, show_route
from cold.cli.neighbors import print_neighbors
from cold.cli.options import argument, flag, option
from cold.cli.output import Output, notify, print_costs, print_rows
from cold.cli.parameters import UsageError
from cold.cli.sources import SOURCE, OneSource, SourceFraction, SourceOrFile, refuse_shared_input
from cold.cli.words import (
    STREET_COLUMNS,
    distance_option,
    given_distance,
    is_for_a_reader,
    print_streets,
)
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.graph.places import Place


class Method(StrEnum):
    EAGER = "eager"
    LAZY = "lazy"
    LAZY_EP = "lazy-ep"
    EAGER_M = "eager-m"


_TARGET = "A vertex, a point LON,LAT, or with --target-fraction an edge."
_TargetFraction = Annotated[float | None, option("0..1", "How far along its edge the target is.")]
_SET = "A target set, or a file of targets."
_Set = Annotated[str, argument("SET", _SET)]
_K = Annotated[int, option("N", "How many neighbours.", "-k", "--k")]
_Radius = Annotated[
    str,
    distance_option(
        "How far to look, such as 400, 10min or 2km. It is included.", "-r", "--radius"
    ),
]
_Inbound = Annotated[
    bool, flag("--inbound", "Measure the other way. A stored set must have been made so.")
]
_ToSource = Annotated[bool, flag("--inbound", "Measure from each vertex to the source.")]
_MethodOption = Annotated[
    Method | None,
    option("NAME", f"Answer by the search oracle, with this method: {', '.join(Method)}."),
]

_WithLength = Annotated[
    bool, flag("--with-length", "Add each route's second cost, which --length has named.")
]


def distance(
    query: Query,
    source: Annotated[str | None, argument("SOURCE", SOURCE)] = None,
    target: Annotated[str | None, argument("TARGET", _TARGET)] = None,
    source_fraction: SourceFraction = None,
    target_fraction: _TargetFraction = None,
    pairs: Annotated[
        str | None,
        option("FILE", "In place of SOURCE and TARGET: a pair in each row, or - for stdin."),
    ] = None,
    with_length: _WithLength = False,
    *,
    pair_reading: SourceFlags,
) -> None:
    """The length of a shortest path.

    Examples:
      cold distance roads Ayr Wick
      cold distance roads.csv 7 Wick --source-fraction 0.25
      cold distance roads --pairs trips.csv --skip-missing --output csv
    """
    if pairs is not None:
        if (source, source_fraction, target_fraction) != (None, None, None):
            raise InvalidArgumentError(
                "--pairs takes the place of SOURCE and TARGET. Pass the file, or the two."
            )
        if query.draws:
            raise InvalidArgumentError("--pairs cannot be drawn. Pass one SOURCE and TARGET.")
        refuse_shared_input(query.graph, pairs)
        pair_reading.refuse_words(query)
        from cold.bulk.questions import PairQuestion

        with query.opened() as graph:
            parts = pair_parts(graph, pairs, pair_reading)
            pair_reading.answer(query, graph.oracle, PairQuestion(with_length), parts)
        return
    if target is None:
        raise UsageError("SOURCE or TARGET is missing. Pass both, or --pairs FILE.")
    pair_reading.refuse_without("--pairs")
    query.refuse_names()
    with query.opened() as graph:
        ends = graph.place(source, source_fraction), graph.place(target, target_fraction)
        if not show_route(query, graph, *ends):
            return
        found = {"distance": graph.oracle.distance(*ends)}
        if with_length:
            found["length"] = graph.oracle.route_length(*ends)
    print_costs(found, query.output)


def path(
    query: Query,
    source: Annotated[str, argument("SOURCE", SOURCE)],
    target: Annotated[str, argument("TARGET", _TARGET)],
    source_fraction: SourceFraction = None,
    target_fraction: _TargetFraction = None,
    every: Annotated[
        bool, flag("--all", "List each arc that lies on any shortest path, once.")
    ] = False,
    streets: Annotated[
        bool | None,
        flag(
            "--streets/--no-streets",
            "List streets in place of vertices. Default: on a terminal, if they have names.",
        ),
    ] = None,
) -> None:
    """The vertices or the streets of a shortest path, or the arcs of all.

    Examples:
      cold path roads Ayr Wick
      cold path town.osm 8.001,50.001 8.009,50.004 --map route.html
      cold path friends Ann Bo --all
    """
    query.refuse_names()
    if every and query.draws:
        raise InvalidArgumentError("--all cannot be drawn. Leave it out to draw one path.")
    if streets and (every or query.output is Output.GEOJSON):
        raise InvalidArgumentError(
            "--streets lists one path, as a table, CSV or JSON. Leave it out."
        )
    with query.opened() as graph:
        ends = graph.place(source, source_fraction), graph.place(target, target_fraction)
        wants_rows = show_route(query, graph, *ends)
        if wants_rows and not every and _printed_streets(query, graph, ends, streets):
            return
        rows: Sequence[tuple[object, ...]]
        if every:
            rows = graph.oracle.shortest_path_edges(*ends)
            columns = ["source", "target", "distance"]
        else:
            rows = graph.oracle.path_steps(*ends) or []
            columns = ["seq", "vertex", "distance", *(["edge"] if graph.has_edge_ids() else [])]
            columns = STREET_COLUMNS if streets else columns
        if not rows and graph.oracle.distance(*ends) is None:
            notify(f'No path leads from "{source}" to "{target}".')
    if wants_rows:
        print_rows(columns, (row[: len(columns)] for row in rows), query.output)


def _printed_streets(
    query: Query, graph: Opened, ends: tuple["Place", "Place"], asked: bool | None
) -> bool:
    """Print a path as streets, if there is one and that is `asked` for or suits its reader."""
    oracle, reads = graph.oracle, is_for_a_reader(query.words, query.output)
    if not (reads and oracle._has_coordinates() if asked is None else asked):
        return False
    found, total = oracle.path_streets(*ends), oracle.distance(*ends)
    if found is None or total is None or not (asked or any(street.name for street in found)):
        return False
    print_streets(found, total, oracle.unit, reads, query.output)
    return True


def distance_matrix(
    query: Query,
    sources: Annotated[str, argument("SOURCES", _SET)],
    targets: Annotated[str, argument("TARGETS", _SET)],
    bulk: BulkFlags,
    with_length: _WithLength = False,
) -> None:
    """The distance from each source to each target that it reaches.

    Examples:
      cold distance-matrix roads homes.csv shops --output csv
      cold distance-matrix roads homes.csv shops --out km.parquet
    """
    from cold.bulk.places import in_parts
    from cold.bulk.questions import MatrixQuestion

    with query.opened() as graph:
        parts = in_parts((graph.places(sources, bulk.skip_missing),))
        question = MatrixQuestion(graph.places(targets, bulk.skip_missing), with_length)
        asked = graph.oracle, question, parts, "distance_matrix", targets
        bulk.show(query, graph, *asked, sources_file=sources)


def one_to_many(query: Query, name: _Set, source: SourceOrFile, inbound: _Inbound = False) -> None:
    """The distance to every target that the source reaches.

    Example:
      cold one-to-many roads shops Perth
    """
    with source.opened(query, name, inbound) as graph:
        source.print_answers(query, graph, name, "one_to_many")


def knn(
    query: Query,
    name: _Set,
    source: SourceOrFile,
    among: AmongFlags,
    k: _K = 1,
    inbound: _Inbound = False,
) -> None:
    """The k targets nearest to the source.

    Examples:
      cold knn roads shops Perth -k 3
      cold knn roads.csv shops.csv Perth
      cold knn roads shops --sources homes.csv --skip-missing --output csv
      cold knn roads vans Perth -k 5 --among free.csv
    """
    with source.opened(query, name, inbound, among=among) as graph:
        source.print_answers(query, graph, name, "knn", k, among=among)


def top_k_range(
    query: Query,
    name: _Set,
    source: SourceOrFile,
    k: _K = 1,
    low: Annotated[str, distance_option("Leave out targets nearer than this.")] = "0",
    high: Annotated[str, distance_option("Leave out targets this far or farther.")] = "inf",
    inbound: _Inbound = False,
) -> None:
    """The k nearest targets with low <= distance < high.

    Example:
      cold top-k-range roads shops Perth -k 3 --low 100 --high 400
    """
    with source.opened(query, name, inbound) as graph:
        asked = query, graph, name, "top_k_range"
        bounds = (
            given_distance(low, graph.oracle, "low"),
            given_distance(high, graph.oracle, "high"),
        )
        if k == 1 and bounds[1] < math.inf:
            if source.print_answers(*asked, 2, *bounds, only_first=True):
                notify("The range has more targets than k = 1 shows. Raise -k, or use cold within.")
        else:
            source.print_answers(*asked, k, *bounds)


def within(
    query: Query,
    name: _Set,
    source: SourceOrFile,
    among: AmongFlags,
    radius: _Radius,
    inbound: _Inbound = False,
) -> None:
    """Every target that is at most a radius from the source.

    Examples:
      cold within roads shops Perth --radius 400
      cold within roads shops --sources homes.csv --radius 400
      cold within roads vans Perth --radius 400 --among free.csv
    """
    with source.opened(query, name, inbound, among=among) as graph:
        bound = given_distance(radius, graph.oracle)
        source.print_answers(query, graph, name, "within", bound, among=among)


def rknn(
    query: Query,
    name: _Set,
    source: SourceOrFile,
    k: _K = 1,
    method: _MethodOption = None,
    inbound: _Inbound = False,
) -> None:
    """The targets that have the source among their k nearest.

    Those from which it is no farther than their k-th nearest other target. k is at most the set's
    kmax.

    Example:
      cold rknn roads shops Perth -k 2
    """
    if method and source.sources is not None:
        raise InvalidArgumentError("--method is for one source. Leave it out, or pass SOURCE.")
    with source.opened(query, name, inbound, Engine.SEARCH if method else None) as graph:
        source.print_answers(query, graph, name, "rknn", k, **_if_given(method))


def rkfn(
    query: Query, name: _Set, source: SourceOrFile, k: _K = 1, inbound: _Inbound = False
) -> None:
    """The targets that have the source among their k farthest.

    Those from which it is no nearer than their k-th farthest other target. k is at most the set's
    kmax.

    Example:
      cold rkfn roads shops Wick
    """
    with source.opened(query, name, inbound) as graph:
        source.print_answers(query, graph, name, "rkfn", k)


def bichromatic_rknn(
    query: Query,
    name: _Set,
    rivals: Annotated[str, argument("RIVALS", "The source's rivals: another set or file.")],
    source: OneSource,
    k: _K = 1,
    inbound: _Inbound = False,
) -> None:
    """The targets that the source would win from its rivals.

    Those from which it is no farther than their k-th nearest rival: the customers of a new shop,
    for example.

    Example:
      cold bichromatic-rknn roads customers shops Perth
    """
    with query.opened(inbound=inbound) as graph:
        targets, others = graph.targets(name), graph.targets(rivals, k)
        rows = targets.bichromatic_rknn(others, place := source.place_in(graph), k)
        sets, back = [name, rivals], query.draws and getattr(targets, "inbound", False)
        asked = "bichromatic_rknn", [place], rows, sets
        print_neighbors(query, graph, *asked, inbound=back, numbers=[k])


def route_rknn(
    query: Query,
    name: _Set,
    vertices: Annotated[list[str] | None, argument("VERTEX...", "The route's vertices.")] = None,
    route: Annotated[
        str | None, option("FILE", "More places of the route, written as a file of targets.")
    ] = None,
    k: _K = 1,
    method: _MethodOption = None,
    inbound: _Inbound = False,
) -> None:
    """The targets that have some place of a route among their k nearest.

    Examples:
      cold route-rknn roads shops Oban Perth Wick
      cold route-rknn roads shops --route stops.csv
    """
    if not vertices and route is None:
        raise InvalidArgumentError("the route is missing. Pass its vertices, or --route FILE.")
    with query.opened(Engine.SEARCH if method else None, inbound) as graph:
        places = [*map(graph.place, vertices or []), *(graph.read(route).places if route else [])]
        rows = (targets := graph.targets(name, k)).route_rknn(places, k, **_if_given(method))
        back = query.draws and getattr(targets, "inbound", False)
        print_neighbors(query, graph, "route_rknn", places, rows, [name], inbound=back, numbers=[k])


def nearest(
    query: Query, source: OneSource, among: AmongFlags, k: _K = 1, inbound: _ToSource = False
) -> None:
    """The k vertices nearest to the source, or the nearest of some. It needs no target set.

    Examples:
      cold nearest roads Perth -k 5
      cold nearest roads.csv Perth --among open.csv --inbound
    """
    from cold.migrations.formats import Feature

    query.refuse_names()
    refuse_shared_input(query.graph, among.among)
    with query.opened(needs=Feature.NEAREST) as graph:
        place, passing = source.place_in(graph), among.vertices(graph)
        rows = graph.oracle.nearest(place, k, among=passing, inbound=inbound)
        asked = "nearest", [place], rows
        print_neighbors(query, graph, *asked, inbound=inbound, numbers=[k], among=passing)


def reachable(query: Query, source: OneSource, radius: _Radius, inbound: _ToSource = False) -> None:
    """Every vertex that is at most a radius from the source.

    Examples:
      cold reachable roads Perth --radius 400
      cold reachable town.osm 8.001,50.001 --radius 10min --inbound --map catchment.html
    """
    query.refuse_names()
    with query.opened() as graph:
        bound = given_distance(radius, graph.oracle)
        if show_reach(query, graph, place := source.place_in(graph), bound, inbound):
            rows = graph.oracle.reachable(place, bound, inbound=inbound)
            print_rows(["vertex", "distance"], rows, query.output)


def _if_given(method: Method | None) -> dict[str, Any]:
    return {} if method is None else {"method": method.value}
