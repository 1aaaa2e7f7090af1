"""What differs between two labelled graphs with turn rules, found by comparing all their rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.dynamic.graph import Changes
from cold.graph.adjacency import Graph
from cold.graph.arrays import Flags, Int64s
from cold.graph.hashes import hashed
from cold.labels.labels import Labels, Side

_Hashes = NDArray[np.uint64]


def changes_between(old: Graph, old_labels: Labels, new: Graph, new_labels: Labels) -> Changes:
    """The graphs must have one scale."""
    ids, numbers = np.unique(np.append(old.ids.values, new.ids.values), return_inverse=True)
    before, after = np.split(numbers, [old.vertex_count])
    is_old, is_kept = np.isin(np.arange(len(ids)), before), np.isin(np.arange(len(ids)), after)

    def differing(one: _Hashes, other: _Hashes) -> Flags:
        sums = np.zeros(len(ids), np.uint64)
        sums[before] = one
        sums[after] -= other
        flags: Flags = ((sums != 0) | ~is_old) & is_kept
        return flags

    forward, backward = (
        ids[differing(_of_labels(one, before), _of_labels(other, after))].tolist()
        for one, other in zip(old_labels.sides, new_labels.sides, strict=True)
    )
    arcs = differing(_of_arcs(old, old_labels, before), _of_arcs(new, new_labels, after))
    rows = np.concatenate((_edge_rows(old, before), _edge_rows(new, after)))
    _, first, counts = np.unique(rows[:, 3], return_index=True, return_counts=True)
    changed = rows[first[counts == 1]]
    arcs[changed[:, 1:3]] = True
    assert old.turns is not None
    assert new.turns is not None
    return Changes(
        (forward, backward),
        ids[arcs & is_kept].tolist(),
        np.unique(changed[:, 0]).tolist(),
        ids[~is_old].tolist(),
        removed_vertices=ids[~is_kept].tolist(),
        rules=old.turns.rules.as_json() != new.turns.rules.as_json(),
    )


def _by_row(start: Int64s, *columns: NDArray[Any]) -> _Hashes:
    sums = np.append(np.uint64(0), hashed(*columns).cumsum())
    return np.diff(sums[start])


def _of_labels(side: Side, numbers: Int64s) -> _Hashes:
    """A compact label differs when one of its parents does."""
    own, *links = side.tables
    hashes = _by_row(*own)
    for start, parents, lengths in links:
        hashes += _by_row(start, numbers[parents], lengths, hashes[parents])
    return hashes


def _of_arcs(graph: Graph, labels: Labels, numbers: Int64s) -> _Hashes:
    (start, heads, weights), (back_start, tails, back_weights) = graph.forward, graph.backward
    assert graph.arc_edge_ids is not None
    leaving = _by_row(start, numbers[heads], weights, graph.arc_edge_ids)
    return hashed(labels.known_rank) + leaving + _by_row(back_start, numbers[tails], back_weights)


def _edge_rows(graph: Graph, numbers: Int64s) -> Int64s:
    """For each edge its id, its ends, and a hash of those with its weights and its passages."""
    assert graph.edges is not None
    assert graph.turns is not None
    ids, sources, targets, *weights = graph.edges
    edges, backwards, tails, heads, costs = graph.turns.passages
    # A place is entered through the twin of a tail, which a junction gains with its first copy.
    ways = hashed(backwards, numbers[graph.turns.twin[tails]], numbers[heads], costs)
    hashes = hashed(ids, numbers[sources], numbers[targets], *weights)
    np.add.at(hashes, ids.searchsorted(edges), ways)
    return np.column_stack((ids, numbers[sources], numbers[targets], hashes.view(np.int64)))
