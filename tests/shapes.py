"""Graphs of well-known shapes, as arrays with the two ends of an edge in each row."""

import numpy as np


def path_pairs(count, first=0):
    return np.column_stack((np.arange(count - 1), np.arange(1, count))) + first


def social_pairs(count, seed=0):
    """Five edges a vertex, most of them at a few popular vertices."""
    random = np.random.default_rng(seed)
    return (count * random.random((5 * count, 2)) ** [1, 3]).astype(np.int64)


def grid_pairs(side):
    cell = np.arange(side * side).reshape(side, side)
    across = np.column_stack((cell[:, :-1].ravel(), cell[:, 1:].ravel()))
    return np.concatenate((across, np.column_stack((cell[:-1].ravel(), cell[1:].ravel()))))
