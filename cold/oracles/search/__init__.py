"""The oracle that searches the graph."""
