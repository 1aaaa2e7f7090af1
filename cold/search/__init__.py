"""Compiled searches over a graph's arrays, which need no labels."""
