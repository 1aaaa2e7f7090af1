"""A distance matrix from the labels of its sources and targets, with NumPy alone.

The server would spend most of its time on the rows of the result. Labels are far fewer.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.db.connection.driver import Connection, transaction
from cold.db.schema import catalogue
from cold.db.storage.label_reading import read_side
from cold.db.storage.metadata import GraphMetadata
from cold.errors import DatabaseError
from cold.graph.arrays import Floats, Int32s, Int64s, entries_from, row_of_each_entry
from cold.labels.labels import LabelArrays

_DENSE_SHARE = 0.05
"""A hub that this share of the targets have is added to whole rows, absent targets and all."""

_FEWEST_DENSE_PAIRS = 1000
_PAIRS_AT_ONCE = 2**20


class _ByHub(NamedTuple):
    """Label entries by ascending hub."""

    hubs: Int32s
    owners: Int64s
    dists: NDArray[Any]

    @classmethod
    def of(cls, side: LabelArrays, dtype: type) -> "_ByHub":
        order = np.argsort(side.hubs, kind="stable")
        owners = row_of_each_entry(side.start)[order].astype(np.int64)
        return cls(side.hubs[order], owners, side.dists[order].astype(dtype))


def matrix_from_labels(
    connection: Connection,
    name: str,
    stored: GraphMetadata,
    sources: Sequence[Any],
    targets: Sequence[Any],
) -> Floats:
    """Fetch the labels and intersect them. It fails if the schema variant has changed."""
    with transaction(connection, "REPEATABLE READ"):
        while True:  # Only in a caller's own transaction can the graph change meanwhile.
            before = catalogue.read_metadata(connection, name)
            if before.variant != stored.variant:
                raise DatabaseError(f'graph "{name}" has just been replaced. Try again.')
            tails, forward = read_side(connection, name, before, "forwcold", sorted(set(sources)))
            heads, backward = read_side(connection, name, before, "backcold", sorted(set(targets)))
            if before.is_same_version(catalogue.read_metadata(connection, name)):
                break
    rows, columns = tails.numbers(sources), heads.numbers(targets)
    longest = int(forward.dists.max()) + int(backward.dists.max())
    dtype, absent = (np.int32, 2**30) if longest < 2**30 else (np.int64, 2**62)
    least = np.full((len(tails), len(heads)), absent, dtype=dtype)
    _lower(least, _ByHub.of(forward, dtype), _ByHub.of(backward, dtype), absent)
    distances = np.where(least < absent, least / stored.variant.scale.divisor(), np.inf)
    return distances[np.ix_(rows, columns)]


def _lower(least: NDArray[Any], outward: _ByHub, inward: _ByHub, absent: int) -> None:
    """Lower each cell to the least sum over the hubs that its row and its column share."""
    width = least.shape[1]
    first, last = (inward.hubs.searchsorted(outward.hubs, side) for side in ("left", "right"))
    _, of_hub, counts = np.unique(outward.hubs, return_inverse=True, return_counts=True)
    sizes = last - first
    dense = (sizes > _DENSE_SHARE * width) & (sizes * counts[of_hub] > _FEWEST_DENSE_PAIRS)

    for hub in np.unique(outward.hubs[dense]):
        own = slice(*outward.hubs.searchsorted([hub, hub + 1]))
        theirs = slice(first[own.start], last[own.start])
        row = np.full(width, absent, dtype=least.dtype)
        row[inward.owners[theirs]] = inward.dists[theirs]
        sums = outward.dists[own, None] + row
        least[outward.owners[own]] = np.minimum(sums, least[outward.owners[own]], out=sums)

    sparse = np.flatnonzero(~dense & (sizes > 0))
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes[sparse]) // _PAIRS_AT_ONCE))
    for part in np.split(sparse, cuts + 1):
        at = entries_from(first[part], sizes[part])
        cells = (outward.owners[part] * width).repeat(sizes[part]) + inward.owners[at]
        sums = outward.dists[part].repeat(sizes[part]) + inward.dists[at]
        np.minimum.at(least.reshape(-1), cells, sums)
