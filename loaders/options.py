"""What the user says about an input, and what a reader says about it in return."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

from cold.graph.edges import EdgeList
from cold.graph.places import Place


class ReadOptions(TypedDict, total=False):
    """Keyword arguments of everything that reads a graph. What is left out or None is detected."""

    directed: bool | None
    weighted: bool | None
    columns: str | Sequence[str | int] | None
    """Source, target, and perhaps weight and reverse weight, by name or by position from 1."""

    weight: str | int | None
    """The column or attribute that holds the weights."""

    closed: float | None
    """A weight that means that there is no way, such as osm2po's 1000000."""

    edge_id: str | int | None
    """The column that holds the edges' ids."""

    format: str | None
    header: bool | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None


@dataclass(frozen=True)
class ReadResult:
    """A graph, and how its input was understood."""

    edges: EdgeList
    facts: tuple[tuple[str, str], ...]
    """Topic and finding, for the summary: ("format", "CSV with a header, gzip")."""

    notices: tuple[str, ...] = ()
    """Whole sentences about choices that the user may want to overrule."""

    direction_is_assumed: bool = False
    """Whether the graph is undirected only because nothing says otherwise."""


class TargetRows(NamedTuple):
    """A file of targets. Vertices and ids are still text: only the graph knows their type."""

    places: list[Place]
    ids: list[str] | None
    notices: tuple[str, ...] = ()
