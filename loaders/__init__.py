"""Readers of graphs and targets from files, tables and Python objects."""

from cold.loaders.formats import FORMATS
from cold.loaders.query import read_edges_sql
from cold.loaders.reading import Reading, ReadOptions, TargetRows
from cold.loaders.sources import read_graph
from cold.loaders.targets import read_targets

__all__ = [
    "FORMATS",
    "ReadOptions",
    "Reading",
    "TargetRows",
    "read_edges_sql",
    "read_graph",
    "read_targets",
]
