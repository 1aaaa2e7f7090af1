"""Vertex orders. They decide the size of the labels, and never an answer."""
