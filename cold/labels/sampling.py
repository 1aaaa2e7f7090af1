"""How central each vertex is, judged from a sample of shortest-path trees."""

from typing import NamedTuple

import numpy as np

from cold.graph.adjacency import Arcs, Graph
from cold.graph.arrays import UNREACHED, Floats, Int32s, Int64s
from cold.jit import kernel
from cold.labels.heap import new_heap, pop, push, restart
from cold.labels.memory import MemoryBudget
from cold.labels.workers import STOP, WorkerPool

_TREES = 64
_SCRATCH_BYTES_PER_VERTEX = 44
_UNIT = 1024
"""Scores are counted in whole parts of one, so that their sum does not depend on the threads."""


class Sample(NamedTuple):
    centrality: Floats
    """For each vertex, a positive score: the higher, the better a hub."""

    mean_hops: float
    """The mean number of edges on the sampled shortest paths."""


class _Scratch(NamedTuple):
    """One thread's arrays. `score` adds up over all the trees that the thread grows."""

    score: Int64s
    distance: Int64s
    parent: Int32s
    size: Int32s
    settled: Int32s
    heap: Int64s


def sample_trees(graph: Graph, degree: Int32s, pool: WorkerPool, budget: MemoryBudget) -> Sample:
    """Score each vertex by the size of its subtree in each tree, and by its degree.

    Both count by their square roots. Taken in full, the huge subtrees next to a root would drown
    all else; without the degree, the lower ranks would be noise.
    """
    count = graph.vertex_count
    budget.check(pool.size * _SCRATCH_BYTES_PER_VERTEX * count)
    roots = np.random.default_rng(0).choice(count, min(count, _TREES), replace=False)
    sides = graph.forward, graph.backward
    scratches = [_new_scratch(count, len(graph.forward.heads)) for _ in range(pool.size)]
    calls = [(sides[tree % 2], graph.weighted, degree, root) for tree, root in enumerate(roots)]
    pool.begin_stage("sampling paths", len(calls))
    paths = hops = 0
    for done, (more_paths, more_hops) in enumerate(pool.map(_grow_tree, scratches, calls), 1):
        paths, hops = paths + more_paths, hops + more_hops
        pool.report(done)
    score = sum(scratch.score for scratch in scratches) / (_UNIT * max(1, len(calls)))
    return Sample((score + 0.002) * np.sqrt(degree + 1), hops / max(1, paths))


def _new_scratch(count: int, arc_count: int) -> _Scratch:
    return _Scratch(
        np.zeros(count, dtype=np.int64),
        np.full(count, UNREACHED),
        np.empty(count, dtype=np.int32),
        np.zeros(count, dtype=np.int32),
        np.empty(count, dtype=np.int32),
        new_heap(arc_count + 1),
    )


@kernel
def _grow_tree(
    signals: Int64s, scratch: _Scratch, arcs: Arcs, weighted: bool, degree: Int32s, root: int
) -> tuple[int, int]:
    """Grow one shortest-path tree and score its vertices.

    Returns how many paths it has, and their edges in all. Of equally good parents a vertex takes
    the one of highest degree, the likeliest hub.
    """
    start, heads, weights = arcs
    score, distance, parent, size, settled, heap = scratch
    if signals[STOP]:
        return 0, 0
    distance[root] = 0
    count, waiting = 0, restart(heap, root)
    while waiting and not signals[STOP]:
        if weighted:
            reach, vertex, waiting = pop(heap, waiting)
            if reach > distance[vertex]:
                continue
        else:  # distances arrive in order, so the heap's rows serve as a queue
            reach, vertex, waiting = heap[count, 0], heap[count, 1], waiting - 1
        settled[count], size[vertex] = vertex, 1
        count += 1
        for arc in range(np.uint64(start[vertex]), np.uint64(start[vertex + 1])):
            head, further = np.uint32(heads[arc]), reach + (weights[arc] if weighted else 1)
            if further < distance[head]:
                distance[head], parent[head] = further, vertex
                if weighted:
                    waiting = push(heap, waiting, further, np.int64(head))
                else:
                    heap[count + waiting, 0], heap[count + waiting, 1] = further, head
                    waiting += 1
            elif further == distance[head] > reach and degree[vertex] > degree[parent[head]]:
                parent[head] = vertex
    hops = 0
    for index in range(count - 1, 0, -1):
        vertex = settled[index]
        score[vertex] += int(_UNIT * (np.sqrt(size[vertex]) - 1))
        hops += size[vertex]
        size[parent[vertex]] += size[vertex]
        distance[vertex] = UNREACHED
    distance[root] = UNREACHED
    return count - 1, hops
