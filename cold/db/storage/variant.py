"""A graph's schema variant: all about it that its tables and functions are written for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from cold.db.storage.label_storage import STORAGES, WHOLE_LABELS, LabelStorage, label_storage
from cold.graph.ids import IdType
from cold.graph.scale import Scale
from cold.migrations.formats import NEWEST, Format, Holds, format_named

if TYPE_CHECKING:
    from cold.graph.adjacency import Graph

# The paper's statements add two label distances, so a type must hold twice the longest.
_LONGEST_BY_LABEL_TYPE = {"smallint": 2**14 - 1, "integer": 2**30 - 1, "bigint": 2**62 - 1}

_PAPER_TABLES = ("objcold", "knncold", "revcold")
_BACKWARD_TABLES = ("arcs_in", *(storage.relations[1] for storage in STORAGES))

GEOMETRY_TABLES = ("vertex_points", "edge_info")
TURN_TABLES = ("vertex_copies", "turn_passages", "turn_rules")
LENGTH_TABLES = ("edge_lengths", "arc_lengths", "forward_lengths", "backward_lengths")


def least_length_type(longest: int) -> str:
    return "integer" if longest < 2**31 else "bigint"


@dataclass(frozen=True)
class SchemaVariant:
    """Graphs of one variant differ only in their rows. sql/tables/graph.sql explains the fields."""

    id_type: IdType
    label_type: str
    directed: bool
    decimals: int
    edge_decimals: int
    edge_ids: bool
    label_layers: bool
    one_sided: bool
    paper_tables: bool
    compact: bool = False
    format: Format = NEWEST
    turns: bool = False
    length_type: str | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """In the pickles of a release, the format is its version."""
        if isinstance(version := state["format"], str):
            state["format"] = format_named(version)
        vars(self).update(state)

    @classmethod
    def of(
        cls, graph: Graph, longest_entry: int, label_layers: bool, one_sided: bool, compact: bool
    ) -> SchemaVariant:
        """The least that can store the graph."""
        return cls(
            graph.ids.type,
            next(t for t, most in _LONGEST_BY_LABEL_TYPE.items() if longest_entry <= most),
            graph.directed,
            graph.scale.decimals,
            graph.scale.edge_decimals,
            graph.edges is not None,
            label_layers,
            one_sided,
            paper_tables=not graph.weighted,
            compact=compact,
            turns=graph.turns is not None,
            length_type=None if graph.lengths is None else least_length_type(0),
        )

    def can_store(self, other: SchemaVariant) -> bool:
        """Whether a graph of the other schema variant can live in tables of this one."""
        widened = replace(
            other,
            label_type=self.label_type,
            one_sided=other.one_sided and self.one_sided,
            paper_tables=other.paper_tables or self.paper_tables,
            format=self.format,
        )
        if (self.length_type, other.length_type) == ("bigint", "integer"):
            widened = replace(widened, length_type="bigint")
        return self.longest_entry >= other.longest_entry and widened == self

    @property
    def upgraded(self) -> SchemaVariant:
        """The same in the newest format."""
        return replace(self, format=NEWEST)

    @property
    def scale(self) -> Scale:
        return Scale(self.decimals, self.edge_decimals)

    @property
    def distance_type(self) -> str:
        """The type of the distances that callers see."""
        return "double precision" if self.decimals else "bigint"

    @property
    def edge_targets_column(self) -> str:
        """The column of `target_sets` that says whether a set has a target on an edge."""
        return "has_edge_targets" if self.format.previous else "fine"

    @property
    def relations(self) -> list[str]:
        """The tables and views that a replacement fills anew, in the order of locking."""
        of_any = {name for storage in STORAGES for name in storage.relations}
        absent = of_any - {*WHOLE_LABELS, *self.label_relations}
        absent.update(() if self.length_type else LENGTH_TABLES)
        return [name for name in self.format.relations if name not in absent]

    @property
    def lasting_tables(self) -> tuple[str, ...]:
        return tuple(self.format.lasting_tables)

    @property
    def longest_entry(self) -> int:
        """The longest distance that a label can have."""
        return _LONGEST_BY_LABEL_TYPE[self.label_type]

    @property
    def views(self) -> list[str]:
        names = _BACKWARD_TABLES * self.one_sided + _PAPER_TABLES * (not self.paper_tables)
        names += tuple(self.label_storage.views.values())
        described = self.format.relations
        return [name for name in self.relations if name in names or described[name].is_view]

    @property
    def tables(self) -> list[str]:
        views = self.views
        return [name for name in self.relations if name not in views]

    @property
    def set_tables(self) -> list[str]:
        """The tables that hold target sets, with `target_sets` first."""
        return [name for name in self.tables if self.format.relations[name].holds is Holds.SETS]

    @property
    def graph_tables(self) -> list[str]:
        """The tables that hold the vertices, the edges and the labels."""
        return [name for name in self.tables if self.format.relations[name].holds is Holds.GRAPH]

    @property
    def label_storage(self) -> LabelStorage:
        return label_storage(self.compact)

    @property
    def label_tables(self) -> tuple[str, ...]:
        """The table of forward labels, and that of backward ones unless it is a view."""
        return self.label_relations[: 2 - self.one_sided]

    @property
    def label_relations(self) -> tuple[str, ...]:
        """Where the forward and the backward labels can be read as they are stored."""
        return self.label_storage.relations
