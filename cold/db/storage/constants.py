"""The numbers that the SQL functions and the Python encoders must agree on.

Each is a {placeholder} of the same name, in lower case, in the files of sql/.
"""

BLOCK_SIZE = 1024
"""The targets in one block of a set, and so the bits in one of its layers."""

BOUNDED_HUBS = 6000
"""`knn_bounds` has the distance from each of this many top hubs to its nearest target."""

BOUNDING_HUBS = 128
BOUNDING_K = 16
"""It also has the distances from each of the first many top hubs to its k nearest targets."""

NO_BOUND = 255
"""The byte in `knn_bounds` for a hub that has no such target."""

INWARD, OUTWARD, REVERSE = "i", "o", "r"
"""The kinds of rows in `hub_lists` and `hub_layers`. sql/tables/targets.sql explains them."""

ON_AN_EDGE = -1
"""The `hub` of a further row in `moving_entries` for each target on an edge, so that one lookup
tells whether a moving set has any.
"""

UNSEALED = -1
"""The `label_seed` of a vertex from `add_vertices`. SQL cannot work checksums out, so its rows have
0 for them, and are checked against those of an isolated vertex. A sync that writes them seals them.
"""
