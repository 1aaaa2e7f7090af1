"""What a load would take of the loader's memory and the server's disk.

The numbers of bytes here were fitted to loads of the graphs in docs/sizing.md.
"""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import psycopg

from cold.db.connection.driver import Connection, contained, query
from cold.db.storage.label_storage import label_storage
from cold.db.storage.layout import LayerPlan
from cold.db.storage.variant import SchemaVariant
from cold.errors import DatabaseError
from cold.graph.adjacency import Graph
from cold.labels.compact.regions import BYTES_PER_ARC
from cold.labels.construction.forecast import Forecast
from cold.labels.memory import in_bytes

_BYTES_OF_TYPE = {"smallint": 2, "integer": 4, "bigint": 8}
_PAGE_SLACK = 1.12
_BYTES_PER_LAYERED_ENTRY = 6.3
_BYTES_PER_ROW = 100
_BYTES_OF_EMPTY_TABLES = 480_000
_BYTES_OF_PYTHON = 200_000_000
_FOLDER_OF_DATABASE = """
    SELECT pg_backend_pid(), pg_relation_filepath('pg_catalog.pg_class')
    WHERE current_setting('default_tablespace') = ''
"""


class LoadSize(NamedTuple):
    label_entries: int
    memory_bytes: int
    disk_bytes: int

    @classmethod
    def of(cls, graph: Graph, labels: Forecast, by_distance: bool, compact: bool) -> "LoadSize":
        sides, arcs = 2 - graph.symmetric, len(graph.forward.heads)
        entries = labels.entries
        per_arc = 40 + compact * BYTES_PER_ARC // 2
        working = sides * (150 * graph.vertex_count + per_arc * arcs)
        memory = _BYTES_OF_PYTHON + working + entries * (8 if by_distance else 24)
        return cls(entries, memory, _disk_bytes(graph, labels, compact))


def check_disk(connection: Connection, graph: Graph, labels: Forecast, compact: bool) -> None:
    """Refuse a new graph that clearly cannot fit, if the server's disk can be seen from here."""
    needed, free = _disk_bytes(graph, labels, compact), _free_bytes(connection)
    if free is not None and free < needed / 2:
        raise DatabaseError(
            f"the graph needs about {in_bytes(needed)} on the server's disk, which has "
            f"{in_bytes(free)} free. Nothing was stored. Free some space"
            f"{'' if compact else ', or pass --compact (compact=True)'}."
        )


def _disk_bytes(graph: Graph, labels: Forecast, compact: bool) -> int:
    storage = label_storage(compact)
    plan = LayerPlan.for_labels(
        labels.longest, labels.mean_longest + 1, max(labels.mean_size, 1), storage
    )
    layered, sides = plan.label_width > 0, 2 - graph.symmetric
    label_type = SchemaVariant.of(
        graph, labels.longest, layered, graph.symmetric, compact
    ).label_type
    by_hub = (
        0 if storage.layers_alone and layered else _PAGE_SLACK * (4 + _BYTES_OF_TYPE[label_type])
    )
    of_entries = labels.entries * (by_hub + layered * _BYTES_PER_LAYERED_ENTRY)
    rows = graph.vertex_count * (1 + sides * (2 + len(storage.links) / 2))
    per_arc = 8 * (sides + sides * graph.weighted)
    if graph.edges is not None:
        rows, per_arc = rows + 1.5 * len(graph.edges.ids), per_arc + 8
    if graph.geometry is not None:
        lines = graph.geometry.lines
        rows += graph.vertex_count + 2.5 * len(lines.edges) + len(lines.lon) / 4
    of_graph = _BYTES_PER_ROW * rows + per_arc * len(graph.forward.heads)
    return int(_BYTES_OF_EMPTY_TABLES + of_entries + of_graph)


def _free_bytes(connection: Connection) -> int | None:
    """A server's processes work in its data folder, so that is how a local one is found."""
    if connection.info.host.startswith("/"):
        with suppress(psycopg.Error, psutil.Error, OSError), contained(connection):
            for pid, file in query(connection, _FOLDER_OF_DATABASE):
                return shutil.disk_usage(Path(psutil.Process(pid).cwd(), file)).free
    return None
