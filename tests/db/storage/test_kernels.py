import itertools

import numpy as np

from cold.db.storage.kernels import hash_rows, join_layers
from cold.graph.arrays import starts_from_sizes
from cold.graph.hashes import hashed


def test_rows_are_hashed_as_stored_checksums_expect():
    numbers = np.random.default_rng(0).integers(-(2**63), 2**63, 50)
    start = np.array([0, 0, 1, 20, 50])
    rows = [numbers[a:b] for a, b in itertools.pairwise(start)]
    expected = [hashed(row, np.arange(len(row))).sum() for row in rows]
    assert hash_rows(numbers, start).tolist() == expected


def test_layers_give_the_entries_by_ascending_hub():
    rng, width, layer_counts = np.random.default_rng(0), 16, (1, 4, 256)
    hubs = [np.sort(rng.choice(60, 30, replace=False)) for _ in layer_counts]
    dists = [np.append(count - 1, rng.integers(0, count, 29)) for count in layer_counts]
    bits, others, ends = [], [], []
    for own, far, count in zip(hubs, dists, layer_counts, strict=True):
        layers = [np.isin(np.arange(width), own[far <= layer]) for layer in range(count)]
        rings = [own[(far == layer) & (own >= width)] for layer in range(count)]
        bits.append(np.packbits(layers))
        others.append(np.concatenate(rings).astype(np.int32))
        ends.append(np.cumsum([0, *map(len, rings)], dtype=np.int32))
    columns = [
        array
        for rows in (bits, others, ends)
        for array in (starts_from_sizes(np.array([*map(len, rows)])), np.concatenate(rows))
    ]
    start, *found = join_layers(*columns)
    assert start.tolist() == [0, 30, 60, 90]
    assert np.array_equal(found, [np.concatenate(hubs), np.concatenate(dists)])
