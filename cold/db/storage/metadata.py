"""A graph's one row in `cold_graph`."""

import dataclasses
import uuid
import zlib
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from cold.db.storage.shape import Shape
from cold.errors import FormatError
from cold.graph.adjacency import Graph
from cold.labels.labels import Labels


@dataclass(frozen=True)
class GraphMetadata:
    """A graph's row in `cold_graph`."""

    shape: Shape
    build: uuid.UUID
    weighted: bool
    rounded: bool
    layered_from: int | None
    lightest: int
    vertices: int
    edges: int
    label_order: str
    label_entries: int
    checksum: int
    loaded_at: datetime

    @classmethod
    def of(
        cls, shape: Shape, graph: Graph, labels: Labels, layered_from: int | None
    ) -> "GraphMetadata":
        weights = graph.forward.weights
        return cls(
            shape,
            uuid.uuid4(),
            graph.weighted,
            graph.scale.rounded,
            layered_from,
            int(weights.min()) if len(weights) else 0,
            graph.vertex_count,
            graph.edge_count,
            labels.order,
            labels.entry_count,
            checksum_of(graph),
            datetime.now().astimezone(),
        )


def checksum_of(graph: Graph) -> int:
    """The CRC-32 of what `arcs` and `edges` hold, with vertices as their numbers."""
    named = () if graph.edges is None else (*graph.edges, graph.arc_edge_ids)
    checksum = 0
    for column in (*graph.forward, *named):
        checksum = zlib.crc32(np.ascontiguousarray(column, dtype="<i8").data, checksum)
    return checksum


def as_row(description: GraphMetadata) -> dict[str, object]:
    row = dataclasses.asdict(description)
    return {**row.pop("shape"), **row}


def damaged(name: str, finding: str) -> FormatError:
    return FormatError(f'graph "{name}" is damaged: {finding}. Load it again with --replace.')
