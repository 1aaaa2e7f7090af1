"""Labelling a graph in a given order, and estimating the size of the result."""
