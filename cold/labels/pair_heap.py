"""A binary heap for searches by distance and then length. A row has those two and a vertex."""

from cold.graph.arrays import Int64s
from cold.runtime.jit import search_step


@search_step
def is_less(dist: int, length: int, table: Int64s, row: int) -> bool:
    """Whether two costs come before those in the first two columns of a row."""
    return bool((dist < table[row, 0]) | ((dist == table[row, 0]) & (length < table[row, 1])))


@search_step
def push_pair(heap: Int64s, size: int, dist: int, length: int, vertex: int) -> None:
    """Add a row to a heap that has `size` of them, and room for one more."""
    at = size
    while at and is_less(dist, length, heap, (at - 1) >> 1):
        above = (at - 1) >> 1
        heap[at, 0], heap[at, 1], heap[at, 2] = heap[above, 0], heap[above, 1], heap[above, 2]
        at = above
    heap[at, 0], heap[at, 1], heap[at, 2] = dist, length, vertex


@search_step
def pop_pair(heap: Int64s, size: int) -> tuple[int, int, int]:
    """Take out the least row, which leaves `size` of them."""
    least, at = (heap[0, 0], heap[0, 1], heap[0, 2]), 0
    while 2 * at + 1 < size:  # The hole sinks to the bottom, and the last row rises from there.
        below = 2 * at + 1
        below += is_less(heap[below + 1, 0], heap[below + 1, 1], heap, below) & (below + 1 < size)
        heap[at, 0], heap[at, 1], heap[at, 2] = heap[below, 0], heap[below, 1], heap[below, 2]
        at = below
    push_pair(heap, at, heap[size, 0], heap[size, 1], heap[size, 2])
    return least
