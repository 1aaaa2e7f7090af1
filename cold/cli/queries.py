"""The query commands. Each works on a stored graph, or on files with no database."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cold.cli.engines import Engine, QueryFlags
from cold.cli.inputs import read_places
from cold.cli.options import GraphFlags, TargetFlags
from cold.cli.output import print_record, print_rows, tell

if TYPE_CHECKING:
    from cold.graph.places import Place
    from cold.interface import Neighbor, Oracle


class Method(StrEnum):
    EAGER = "eager"
    LAZY = "lazy"
    LAZY_EP = "lazy-ep"
    EAGER_M = "eager-m"


_Set = Annotated[str, typer.Argument(metavar="SET", help="A target set, or a file of targets.")]
_Vertex = Annotated[str, typer.Argument(help="A vertex.")]
_Places = Annotated[str, typer.Argument(help="A file of places, written like a file of targets.")]
_K = Annotated[int, typer.Option("-k", "--k", help="How many neighbours.")]
_MethodOption = Annotated[Method | None, typer.Option(help="How the search oracle prunes.")]


@dataclass(frozen=True)
class Source:
    source: Annotated[str, typer.Argument(help="A vertex, or with --source-fraction an edge.")]
    source_fraction: Annotated[
        float | None, typer.Option(metavar="0..1", help="How far along its edge the source is.")
    ] = None

    @property
    def place(self) -> "Place":
        return _place(self.source, self.source_fraction)


def distance(
    asked: QueryFlags,
    source: Source,
    target: Annotated[str, typer.Argument(help="A vertex, or with --target-fraction an edge.")],
    reading: GraphFlags,
    target_fraction: Annotated[
        float | None, typer.Option(metavar="0..1", help="How far along its edge the target is.")
    ] = None,
) -> None:
    """The length of a shortest path."""
    with asked.opened(reading) as oracle:
        found = oracle.distance(source.place, _place(target, target_fraction))
    print_record(
        {"distance": found}, ["unreachable" if found is None else str(found)], asked.output
    )


def path(asked: QueryFlags, source: _Vertex, target: _Vertex, reading: GraphFlags) -> None:
    """The vertices of a shortest path."""
    with asked.opened(reading) as oracle:
        steps = oracle.path_steps(source, target) or []
    if not steps:
        tell(f'notice: no path leads from "{source}" to "{target}".')
    width = 4 if any(step.edge is not None for step in steps) else 3
    columns = ["seq", "vertex", "distance", "edge"][:width]
    print_rows(columns, (step[:width] for step in steps), asked.output)


def distance_matrix(
    asked: QueryFlags, sources: _Places, targets: _Places, reading: GraphFlags
) -> None:
    """The distance from each source to each target that it reaches."""
    with asked.opened(reading) as oracle:
        froms, tos = (_labelled(file, oracle, asked) for file in (sources, targets))
        matrix = oracle.distance_matrix([p for _, p in froms], [p for _, p in tos])
        whole = bool(matrix.size) and all(
            isinstance(oracle.distance(place, place), int)
            for place in _one_of_each_kind(froms + tos)
        )
    cells = zip(itertools.product(froms, tos), matrix.ravel().tolist(), strict=True)
    rows = ((a[0], b[0], int(d) if whole else d) for (a, b), d in cells if d < math.inf)
    print_rows(["source", "target", "distance"], rows, asked.output)


def one_to_many(asked: QueryFlags, name: _Set, source: Source, reading: GraphFlags) -> None:
    """Every target that the source reaches."""
    with asked.opened(reading) as oracle:
        _print(asked.targets(oracle, name).one_to_many(source.place), asked)


def knn(asked: QueryFlags, name: _Set, source: Source, reading: GraphFlags, k: _K = 1) -> None:
    """The k nearest targets."""
    with asked.opened(reading) as oracle:
        _print(asked.targets(oracle, name).knn(source.place, k), asked)


def top_k_range(
    asked: QueryFlags,
    name: _Set,
    source: Source,
    reading: GraphFlags,
    k: _K = 1,
    low: Annotated[float, typer.Option(help="The least distance.")] = 0,
    high: Annotated[float, typer.Option(help="Distances must be below this.")] = math.inf,
) -> None:
    """The k nearest targets with low <= distance < high."""
    with asked.opened(reading) as oracle:
        _print(asked.targets(oracle, name).top_k_range(source.place, k, low, high), asked)


def rknn(
    asked: QueryFlags,
    name: _Set,
    source: Source,
    reading: GraphFlags,
    k: _K = 1,
    method: _MethodOption = None,
) -> None:
    """The targets that would have the source among their k nearest."""
    with asked.opened(reading, Engine.SEARCH if method else None) as oracle:
        _print(asked.targets(oracle, name, k).rknn(source.place, k, **_given(method)), asked)


def rkfn(asked: QueryFlags, name: _Set, source: Source, reading: GraphFlags, k: _K = 1) -> None:
    """The targets that would have the source among their k farthest."""
    with asked.opened(reading) as oracle:
        _print(asked.targets(oracle, name, k, farthest=True).rkfn(source.place, k), asked)


def bichromatic_rknn(
    asked: QueryFlags,
    name: _Set,
    rivals: Annotated[str, typer.Argument(help="The source's rivals: another set or file.")],
    source: Source,
    reading: GraphFlags,
    k: _K = 1,
) -> None:
    """The targets that would have the source among their k nearest rivals."""
    with asked.opened(reading) as oracle:
        targets, others = asked.targets(oracle, name), asked.targets(oracle, rivals, k)
        _print(targets.bichromatic_rknn(others, source.place, k), asked)


def route_rknn(
    asked: QueryFlags,
    name: _Set,
    reading: GraphFlags,
    vertices: Annotated[list[str] | None, typer.Argument(help="The route's vertices.")] = None,
    route: Annotated[
        str | None, typer.Option(metavar="FILE", help="More places, from a file.")
    ] = None,
    k: _K = 1,
    method: _MethodOption = None,
) -> None:
    """The union of rknn over a route, with each target's distance to it."""
    if not vertices and route is None:
        raise typer.BadParameter("pass the route's vertices, or a file of places with --route.")
    with asked.opened(reading, Engine.SEARCH if method else None) as oracle:
        places = [
            *(vertices or []),
            *(read_places(route, oracle, TargetFlags()).places if route else []),
        ]
        _print(asked.targets(oracle, name, k).route_rknn(places, k, **_given(method)), asked)


def nearest(asked: QueryFlags, source: Source, reading: GraphFlags, k: _K = 1) -> None:
    """The k nearest vertices, by the search oracle."""
    from cold.oracles.search_oracle import SearchOracle

    with asked.opened(reading, Engine.SEARCH) as oracle:
        assert isinstance(oracle, SearchOracle)
        _print(oracle.nearest(source.place, k), asked)


def _place(name: Any, fraction: float | None) -> "Place":
    from cold.graph.places import OnEdge

    return name if fraction is None else OnEdge(name, fraction)


def _labelled(file: str, oracle: "Oracle", asked: QueryFlags) -> list[tuple[object, "Place"]]:
    """Each place in a file, after its id; a plain integer is shown as a number."""
    from cold.graph.ids import as_id

    rows = read_places(file, oracle, TargetFlags(asked.target_columns))
    names: list[Any] = [as_id(name, "bigint") for name in rows.ids or rows.places]
    return list(zip(rows.ids or rows.places if None in names else names, rows.places, strict=True))


def _one_of_each_kind(labelled: list[tuple[object, "Place"]]) -> Iterable["Place"]:
    return {type(place): place for _, place in labelled}.values()


def _given(method: Method | None) -> dict[str, Any]:
    return {} if method is None else {"method": method.value}


def _print(rows: list["Neighbor"], asked: QueryFlags) -> None:
    print_rows(["target", "distance"], rows, asked.output)
