"""Graphs as flat arrays. Nothing here imports numba or knows of PostgreSQL."""
