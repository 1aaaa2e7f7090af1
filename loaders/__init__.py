"""Readers of graphs and targets from files, tables and Python objects."""

from cold.loaders.formats import FORMATS
from cold.loaders.options import ReadOptions, ReadResult, TargetRows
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
