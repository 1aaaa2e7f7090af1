"""What hub labels need beside them to give the least length among the shortest paths.

Labels for the order "by distance, and then by length" have the entries of those for the distance
alone, and a few more: where shortest paths tie, the one of least length may pass no common hub.
So the labels stay as they are, and this keeps a length for each entry, and the further entries.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Int32s, Int64s, entries_from
from cold.graph.routes import Costs

NOT_NEEDED = -1
"""The length of a label entry through which no best route leads."""


class LengthSide(NamedTuple):
    """The lengths of one direction, with a row for each vertex."""

    start: Int64s
    lengths: Int64s
    """Row v has one for each entry of v's label, or none at all if it follows from others."""

    further: Costs
    """The entries that the label lacks."""

    parents: Costs
    """In compact labels, the vertices whose entries count too. They have no parents."""

    @property
    def arrays(self) -> tuple[NDArray[Any], ...]:
        return self.start, self.lengths, *self.further, *self.parents

    @classmethod
    def from_arrays(cls, *arrays: NDArray[Any]) -> "LengthSide":
        return cls(arrays[0], arrays[1], Costs(*arrays[2:6]), Costs(*arrays[6:]))

    @classmethod
    def of_zeros(cls, start: Int64s) -> "LengthSide":
        """For labels whose rows begin at `start`, where only distances matter."""
        nothing = np.empty(0, np.int64)
        none = Costs(np.zeros_like(start), nothing.astype(np.int32), nothing, nothing)
        return cls(start, np.zeros(start[-1], np.int64), none, none)

    def entries(
        self, own: tuple[Int64s, Int32s, NDArray[Any]], access: Costs, units: tuple[int, int]
    ) -> Costs:
        """Make the labels of places from those of their `access` vertices. A hub may repeat.

        `own` are the labels that this side belongs to. Their two costs are multiplied by `units`.
        """
        ways: tuple[NDArray[Any], ...] = (access.rows, *access[1:])
        if len(self.parents.numbers):
            ways = tuple(map(np.append, ways, _extended(ways, self.parents, units)))
        found, (rows, vertices, dists, lengths) = [_extended(ways, self.further, units)], ways
        sizes = self.start[vertices + 1] - self.start[vertices]
        at, more = entries_from(own[0][vertices], sizes), entries_from(self.start[vertices], sizes)
        needed = self.lengths[more] != NOT_NEEDED
        at, more, origin = at[needed], more[needed], np.arange(len(rows)).repeat(sizes)[needed]
        found.append(
            (
                rows[origin],
                own[1][at],
                dists[origin] + own[2][at].astype(np.int64) * units[0],
                lengths[origin] + self.lengths[more] * units[1],
            )
        )
        return Costs.by_row(len(access.start) - 1, *map(np.append, *found))


def _extended(
    entries: tuple[NDArray[Any], ...], onward: Costs, units: tuple[int, int]
) -> tuple[NDArray[Any], ...]:
    """Follow each entry by all that `onward` has in the row of its vertex."""
    rows, vertices, dists, lengths = entries
    sizes = onward.start[vertices + 1] - onward.start[vertices]
    at = entries_from(onward.start[vertices], sizes)
    return (
        rows.repeat(sizes),
        onward.numbers[at],
        dists.repeat(sizes) + onward.dists[at] * units[0],
        lengths.repeat(sizes) + onward.lengths[at] * units[1],
    )


class LabelLengths(NamedTuple):
    """If every way back has the same two costs, `backward` is `forward`."""

    forward: LengthSide
    backward: LengthSide

    def sides(self) -> Iterator[LengthSide]:
        """The distinct ones."""
        yield self.forward
        if self.backward is not self.forward:
            yield self.backward
