"""COLD: an exact distance oracle for large graphs that lives in stock PostgreSQL."""

import importlib
import sys
from typing import TYPE_CHECKING

from cold.errors import (
    ColdError,
    ColdWarning,
    DatabaseError,
    FormatError,
    InputError,
    InUseError,
    InvalidArgumentError,
    MemoryLimitError,
    NameTakenError,
    NotPreparedError,
    ServerError,
    SyncTimeoutError,
    UnknownEdgeError,
    UnknownGraphError,
    UnknownTargetSetError,
    UnknownVertexError,
)
from cold.moved import GoneModules

if TYPE_CHECKING:
    from cold.api.answers import Answers
    from cold.api.protocols import Arc, Location, Neighbor, Oracle, Routes, Step, Street, TargetSet
    from cold.bulk.calls import write_answers
    from cold.db.client.database import Database, connect
    from cold.db.client.graph import StoredGraph
    from cold.db.sync.state import SyncReport
    from cold.graph.places import OnEdge
    from cold.oracles.label.oracle import LabelOracle
    from cold.oracles.search.oracle import SearchOracle

    __version__: str

__all__ = [
    "Answers",
    "Arc",
    "ColdError",
    "ColdWarning",
    "Database",
    "DatabaseError",
    "FormatError",
    "InUseError",
    "InputError",
    "InvalidArgumentError",
    "LabelOracle",
    "Location",
    "MemoryLimitError",
    "NameTakenError",
    "Neighbor",
    "NotPreparedError",
    "OnEdge",
    "Oracle",
    "Routes",
    "SearchOracle",
    "ServerError",
    "Step",
    "StoredGraph",
    "Street",
    "SyncReport",
    "SyncTimeoutError",
    "TargetSet",
    "UnknownEdgeError",
    "UnknownGraphError",
    "UnknownTargetSetError",
    "UnknownVertexError",
    "connect",
    "write_answers",
]

# Imported on first use, so that a database client never loads numba, nor a notebook psycopg.
_MODULE_OF = {
    "Database": "cold.db.client.database",
    "connect": "cold.db.client.database",
    "StoredGraph": "cold.db.client.graph",
    "SyncReport": "cold.db.sync.state",
    "OnEdge": "cold.graph.places",
    "Arc": "cold.api.protocols",
    "Location": "cold.api.protocols",
    "Neighbor": "cold.api.protocols",
    "Oracle": "cold.api.protocols",
    "Routes": "cold.api.protocols",
    "Step": "cold.api.protocols",
    "Street": "cold.api.protocols",
    "TargetSet": "cold.api.protocols",
    "LabelOracle": "cold.oracles.label.oracle",
    "Answers": "cold.api.answers",
    "SearchOracle": "cold.oracles.search.oracle",
    "write_answers": "cold.bulk.calls",
}

sys.meta_path.append(GoneModules())


def __getattr__(name: str) -> object:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("cold")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'cold' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(_MODULE_OF[name]), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
