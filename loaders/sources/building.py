"""From any source to the graph that an engine takes, with its notices announced."""

from dataclasses import replace
from typing import Any, NamedTuple, Unpack

from cold.errors import InvalidArgumentError
from cold.graph.adjacency import Graph
from cold.graph.edges import EdgeList
from cold.graph.units import unit_named
from cold.loaders.edges.ways_back import notice_unequal_ways
from cold.loaders.options import ReadOptions, ReadResult
from cold.loaders.sources.files import read_graph
from cold.runtime.notices import announce
from cold.runtime.progress import Progress, silent


class BuiltGraph(NamedTuple):
    graph: Graph
    facts: tuple[tuple[str, str], ...]
    notices: tuple[str, ...]
    """As the user was told them."""

    profile: dict[str, Any] | None = None
    """If it was read from OpenStreetMap just now: all that its profile says."""


def build_graph(
    source: object, progress: Progress = silent, **options: Unpack[ReadOptions]
) -> BuiltGraph:
    """Build the graph in anything that `read_graph` reads, or in what has been read already."""
    if isinstance(source, Graph | EdgeList | ReadResult):
        refuse_options(**options | {"unit": None})
        source = _in_unit(source, options.get("unit"))
    if isinstance(source, Graph):
        return BuiltGraph(source, (), announce(source.scale.notices))
    if isinstance(source, ReadResult):
        reading = source
    elif isinstance(source, EdgeList):
        reading = ReadResult(source, ())
    else:
        reading = read_graph(source, progress=progress, **options)
    graph = Graph.from_edges(reading.edges)
    notices = [
        *reading.notices,
        *graph.scale.notices,
        *(graph.turns.notices if graph.turns else ()),
    ]
    notices += graph.lengths.notices if graph.lengths else []
    # Only the built graph shows at no cost whether any two rows join the same vertices.
    if reading.direction_is_assumed and graph.edge_count < len(reading.edges.sources):
        notices += notice_unequal_ways(reading.edges)
    return BuiltGraph(graph, reading.facts, announce(notices), reading.profile)


def _in_unit(source: Graph | EdgeList | ReadResult, unit: str | None) -> object:
    """A unit may be stated for what has been read already, since it changes no weight."""
    if unit is None:
        return source
    if isinstance(source, ReadResult):
        return replace(source, edges=replace(source.edges, unit=unit_named(unit)))
    return replace(source, unit=unit_named(unit))


def refuse_options(**options: object) -> None:
    """Refuse the options that a graph which has been read already would otherwise ignore."""
    if given := [name for name, value in options.items() if value is not None]:
        raise InvalidArgumentError(
            f"{given[0]} cannot apply to a graph that has been read already. Leave it out."
        )
