"""Bringing the catalogue and the graphs to the newest format, while they are in use."""
