"""The kmax nearest targets of every vertex, as a set with `precompute` keeps them."""

import numpy as np

from cold.labels.labels import Labels
from cold.progress import Progress, silent
from cold.targets.index import TargetIndex
from cold.targets.scan import Scan, Table


def nearest_of_every_vertex(
    labels: Labels, index: TargetIndex, unit: int, threads: int | None, progress: Progress = silent
) -> Table:
    """Answer `knn` with k = kmax from every vertex, in the set's units."""
    count, kmax = index.near_dists.shape
    vertices = np.arange(len(labels.forward.own.start) - 1, dtype=np.int32)
    scan = Scan(index.inward, count, unit, kmax)
    return scan.table(labels.forward, vertices, threads, progress, "nearest targets of each vertex")
