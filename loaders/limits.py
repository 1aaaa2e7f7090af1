"""How large the parts of an input may be. docs/inputs.md states the same numbers."""

MIB = 2**20

LONGEST_LINE = 4 * MIB
"""Bytes in a line, or in a quoted value that spans lines. An XML tag may have twice as many."""

LONGEST_ADJACENCY_LINE = 64 * MIB
"""A METIS line lists all the neighbours of a vertex."""

LONGEST_ID = 1000
"""Bytes of UTF-8. Two ids and a name still fit in an entry of a PostgreSQL index."""

MOST_COLUMNS = 2000
MOST_DECLARED_VERTICES = 100_000_000
MOST_DECLARED_EDGES = 2_000_000_000

MOST_VERTICES_BEYOND_EDGES = 10_000_000
"""Declared vertices beyond two for each edge. They cost memory, but no bytes of input."""

DEEPEST_NESTING = 100
MOST_WRAPPERS = 3

LARGEST_EXPANSION = 500
FREE_EXPANSION = 16 * MIB
"""Compressed input may grow to this size, or to LARGEST_EXPANSION times its own."""
