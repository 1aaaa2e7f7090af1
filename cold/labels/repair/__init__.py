"""Repairing labels after arcs have changed, to what a fresh build in that order would give."""
