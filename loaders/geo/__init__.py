"""Where an input says that its vertices and edges are."""
