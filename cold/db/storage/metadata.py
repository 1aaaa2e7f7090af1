"""A graph's one row in `cold_graph`."""

from __future__ import annotations

import dataclasses
import json
import uuid
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from cold.db.storage.variant import SchemaVariant
from cold.errors import FormatError
from cold.migrations.formats import Feature, format_of_row

if TYPE_CHECKING:
    from cold.graph.adjacency import Graph
    from cold.labels.labels import Labels


@dataclass(frozen=True)
class GraphMetadata:
    """A graph's row in `cold_graph`. sql/tables/graph.sql explains the fields."""

    variant: SchemaVariant
    build: uuid.UUID
    weighted: bool
    rounded: bool
    layered_from: int | None
    lightest: int
    vertices: int
    edges: int
    label_order: str
    label_entries: int
    loaded_at: datetime
    revision: int = 0
    source: dict[str, Any] | None = None
    checksum: int | None = None
    """Of all arcs and edges, in format 0001 only."""

    geometry_checksum: int | None = None
    credit: str | None = None
    unit: str | None = None
    copies: int = 0
    length_facts: dict[str, Any] | None = None

    @property
    def rank_count(self) -> int:
        """How many vertices have rows, the hidden ones too."""
        return self.vertices + self.copies

    def __setstate__(self, state: dict[str, Any]) -> None:
        """In the pickles of a release, the variant is called `shape`."""
        vars(self).update(("variant" if key == "shape" else key, state[key]) for key in state)

    @classmethod
    def of(
        cls,
        variant: SchemaVariant,
        graph: Graph,
        labels: Labels,
        layered_from: int | None,
        source: dict[str, Any] | None,
    ) -> GraphMetadata:
        from cold.db.storage.checksums import checksum_of_0001

        weights = graph.forward.weights
        sides = (labels.forward, labels.backward)[: len(variant.label_tables)]
        return cls(
            variant,
            uuid.uuid4(),
            graph.weighted,
            graph.scale.rounded,
            layered_from if variant.paper_tables else None,  # Layers are updated from objcold.
            int(weights.min()) if len(weights) else 0,
            len(graph.public_ids),
            graph.edge_count,
            labels.order,
            sum(len(side.own.hubs) for side in sides),
            datetime.now().astimezone(),
            source=source,
            copies=graph.vertex_count - len(graph.public_ids),
            checksum=None if variant.format.has(Feature.RANKS) else checksum_of_0001(graph),
        )

    @classmethod
    def from_row(cls, row: dict[str, Any]) -> GraphMetadata:
        """Read the row as JSON. Its columns show its format, even to a snapshot from before."""
        implied = {"one_sided": not row["directed"], "paper_tables": True}  # in format 0001
        row = implied | row | {"format": format_of_row(row)}
        typed = {
            "variant": SchemaVariant(**_fields_in(row, SchemaVariant)),
            "build": uuid.UUID(row["build"]),
            "loaded_at": datetime.fromisoformat(row["loaded_at"]),
        }
        return cls(**_fields_in(row | typed, cls))

    def as_row(self) -> dict[str, object]:
        row = vars(self) | vars(self.variant) | {"source": self.source and json.dumps(self.source)}
        row["length_facts"] = self.length_facts and json.dumps(self.length_facts)
        del row["variant"], row["format"]
        if self.variant.format.has(Feature.RANKS):
            del row["checksum"]
        return self.variant.format.fitted("cold_graph", row)

    def is_same_version(self, other: GraphMetadata) -> bool:
        """Whether neither a load, nor a change in place, nor an upgrade has come between."""
        return (self.build, self.revision, self.variant) == (
            other.build,
            other.revision,
            other.variant,
        )


def _fields_in(row: dict[str, Any], kind: Any) -> dict[str, Any]:
    return {field.name: row[field.name] for field in dataclasses.fields(kind) if field.name in row}


def damaged(name: str, finding: str) -> FormatError:
    return FormatError(f'graph "{name}" is damaged: {finding}. Load it again with --replace.')
