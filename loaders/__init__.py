"""Readers of graphs and targets from files, tables and Python objects."""

import importlib
from typing import TYPE_CHECKING

from cold.loaders.options import ReadOptions, ReadResult, TargetRows

if TYPE_CHECKING:
    from cold.loaders.formats import FORMATS
    from cold.loaders.sources.files import read_graph
    from cold.loaders.sources.query import read_edges_sql
    from cold.loaders.targets import read_targets

__all__ = [
    "FORMATS",
    "ReadOptions",
    "ReadResult",
    "TargetRows",
    "read_edges_sql",
    "read_graph",
    "read_targets",
]

# Imported on first use, so that a query on a stored graph loads no reader.
_MODULE_OF = {
    "FORMATS": "formats",
    "read_edges_sql": "sources.query",
    "read_graph": "sources.files",
    "read_targets": "targets",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
