"""What a graph can come from: a file, a Python object or a query."""
