"""Bringing the catalogue and the graphs to the newest format, while they are in use."""

from cold import moved

moved.forward(__name__)
