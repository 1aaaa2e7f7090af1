"""The query commands. Each works on a stored graph, or on files with no database."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, cast

from cold.cli.engines import Engine, Query
from cold.cli.options import argument, option
from cold.cli.output import notify, print_record, print_rows
from cold.errors import InvalidArgumentError

if TYPE_CHECKING:
    from cold.graph.places import Place
    from cold.interface import Neighbor, Oracle
    from cold.oracles.search.oracle import SearchOracle


class Method(StrEnum):
    EAGER = "eager"
    LAZY = "lazy"
    LAZY_EP = "lazy-ep"
    EAGER_M = "eager-m"


_SET = "A target set, or a file of targets."
_Set = Annotated[str, argument("SET", _SET)]
_K = Annotated[int, option("N", "How many neighbours.", "-k", "--k")]
_MethodOption = Annotated[
    Method | None,
    option("NAME", f"Answer by the search oracle, with this method: {', '.join(Method)}."),
]


@dataclass(frozen=True)
class Source:
    source: Annotated[str, argument("SOURCE", "A vertex, or with --source-fraction an edge.")]
    source_fraction: Annotated[
        float | None, option("0..1", "How far along its edge the source is.")
    ] = None

    @property
    def place(self) -> "Place":
        return _place(self.source, self.source_fraction)


def distance(
    query: Query,
    source: Source,
    target: Annotated[str, argument("TARGET", "A vertex, or with --target-fraction an edge.")],
    target_fraction: Annotated[
        float | None, option("0..1", "How far along its edge the target is.")
    ] = None,
) -> None:
    """The length of a shortest path.

    Examples:
      cold distance roads Ayr Wick
      cold distance roads.csv 7 Wick --source-fraction 0.25
    """
    with query.opened() as graph:
        found = graph.oracle.distance(source.place, _place(target, target_fraction))
    plain = "unreachable" if found is None else str(found)
    print_record({"distance": found}, [plain], query.output)


def path(
    query: Query,
    source: Annotated[str, argument("SOURCE", "A vertex.")],
    target: Annotated[str, argument("TARGET", "A vertex.")],
) -> None:
    """The vertices of a shortest path.

    Example:
      cold path roads Ayr Wick
    """
    with query.opened() as graph:
        steps = graph.oracle.path_steps(source, target) or []
        columns = ["seq", "vertex", "distance", *(["edge"] if graph.has_edge_ids() else [])]
    if not steps:
        notify(f'No path leads from "{source}" to "{target}".')
    print_rows(columns, (step[: len(columns)] for step in steps), query.output)


def distance_matrix(
    query: Query,
    sources: Annotated[str, argument("SOURCES", _SET)],
    targets: Annotated[str, argument("TARGETS", _SET)],
) -> None:
    """The distance from each source to each target that it reaches.

    Example:
      cold distance-matrix roads homes.csv shops --output csv
    """
    with query.opened() as graph:
        (from_ids, froms), (to_ids, tos) = graph.places(sources), graph.places(targets)
        lengths = graph.oracle.distance_matrix(froms, tos).ravel().tolist()
        shown = int if _has_whole_distances(graph.oracle, froms + tos) else float
    cells = zip(itertools.product(from_ids, to_ids), lengths, strict=True)
    rows = ((*pair, shown(length)) for pair, length in cells if length < math.inf)
    print_rows(["source", "target", "distance"], rows, query.output)


def one_to_many(query: Query, name: _Set, source: Source) -> None:
    """The distance to every target that the source reaches.

    Example:
      cold one-to-many roads shops Perth
    """
    with query.opened() as graph:
        _print(graph.targets(name).one_to_many(source.place), query)


def knn(query: Query, name: _Set, source: Source, k: _K = 1) -> None:
    """The k targets nearest to the source.

    Examples:
      cold knn roads shops Perth -k 3
      cold knn roads.csv shops.csv Perth
    """
    with query.opened() as graph:
        _print(graph.targets(name).knn(source.place, k), query)


def top_k_range(
    query: Query,
    name: _Set,
    source: Source,
    k: _K = 1,
    low: Annotated[float, option("DISTANCE", "Leave out targets nearer than this.")] = 0,
    high: Annotated[float, option("DISTANCE", "Leave out targets this far or farther.")] = math.inf,
) -> None:
    """The k nearest targets with low <= distance < high.

    Example:
      cold top-k-range roads shops Perth -k 3 --low 100 --high 400
    """
    with query.opened() as graph:
        _print(graph.targets(name).top_k_range(source.place, k, low, high), query)


def rknn(query: Query, name: _Set, source: Source, k: _K = 1, method: _MethodOption = None) -> None:
    """The targets that have the source among their k nearest.

    Those from which it is no farther than their k-th nearest other target. k is at most the set's
    kmax.

    Example:
      cold rknn roads shops Perth -k 2
    """
    with query.opened(Engine.SEARCH if method else None) as graph:
        _print(graph.targets(name, k).rknn(source.place, k, **_if_given(method)), query)


def rkfn(query: Query, name: _Set, source: Source, k: _K = 1) -> None:
    """The targets that have the source among their k farthest.

    Those from which it is no nearer than their k-th farthest other target. k is at most the set's
    kmax.

    Example:
      cold rkfn roads shops Wick
    """
    with query.opened() as graph:
        _print(graph.targets(name, k, farthest=True).rkfn(source.place, k), query)


def bichromatic_rknn(
    query: Query,
    name: _Set,
    rivals: Annotated[str, argument("RIVALS", "The source's rivals: another set or file.")],
    source: Source,
    k: _K = 1,
) -> None:
    """The targets that the source would win from its rivals.

    Those from which it is no farther than their k-th nearest rival: the customers of a new shop,
    for example.

    Example:
      cold bichromatic-rknn roads customers shops Perth
    """
    with query.opened() as graph:
        targets, others = graph.targets(name), graph.targets(rivals, k)
        _print(targets.bichromatic_rknn(others, source.place, k), query)


def route_rknn(
    query: Query,
    name: _Set,
    vertices: Annotated[list[str] | None, argument("VERTEX...", "The route's vertices.")] = None,
    route: Annotated[
        str | None, option("FILE", "More places of the route, written as a file of targets.")
    ] = None,
    k: _K = 1,
    method: _MethodOption = None,
) -> None:
    """The targets that have some place of a route among their k nearest.

    Examples:
      cold route-rknn roads shops Oban Perth Wick
      cold route-rknn roads shops --route stops.csv
    """
    if not vertices and route is None:
        raise InvalidArgumentError("the route is missing. Pass its vertices, or --route FILE.")
    with query.opened(Engine.SEARCH if method else None) as graph:
        places = [*(vertices or []), *(graph.read(route).places if route else [])]
        _print(graph.targets(name, k).route_rknn(places, k, **_if_given(method)), query)


def nearest(query: Query, source: Source, k: _K = 1) -> None:
    """The k vertices nearest to the source, by the search oracle.

    Example:
      cold nearest roads.csv Perth -k 5
    """
    with query.opened(Engine.SEARCH) as graph:
        _print(cast("SearchOracle", graph.oracle).nearest(source.place, k), query)


def _place(name: Any, fraction: float | None) -> "Place":
    from cold.graph.places import OnEdge

    return name if fraction is None else OnEdge(name, fraction)


def _has_whole_distances(oracle: "Oracle", places: Iterable["Place"]) -> bool:
    """Whether `distance` gives integers between these places. A matrix always holds floats."""
    one_of_each_kind = {type(place): place for place in places}.values()
    return all(isinstance(oracle.distance(place, place), int) for place in one_of_each_kind)


def _if_given(method: Method | None) -> dict[str, Any]:
    return {} if method is None else {"method": method.value}


def _print(rows: list["Neighbor"], query: Query) -> None:
    print_rows(["target", "distance"], rows, query.output)
