"""Readers of graphs and targets from files, tables and Python objects."""

from cold.loaders.sources import FORMATS, TargetRows, read_edges_sql, read_graph, read_targets

__all__ = ["FORMATS", "TargetRows", "read_edges_sql", "read_graph", "read_targets"]
