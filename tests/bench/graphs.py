"""Small awkward graphs as files, and their distances by SciPy alone."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from cold.bench.settings import BenchSettings, Effort
from cold.bench.workload.questions import Workload

TINY = Effort(
    pairs=12,
    sources=6,
    batches=2,
    matrix_side=4,
    large_matrix_side=9,
    bulk_sources=200,
    seconds=0.02,
    query_limit=60,
    build_limit=60,
    repeats=1,
    edge_counts=(2000,),
    generated_vertices=400,
    traffic_minutes=0.01,
)


def random_edges(size, weighted, seed=0):
    """Rows of (source, target, weight) on 0..size-1: ties, zero weights and an island."""
    rng = np.random.default_rng(seed)
    main = size - 3
    chain = [(vertex, int(rng.integers(vertex))) for vertex in range(1, main)]
    ends = [*chain, *rng.integers(main, size=(size, 2)).tolist(), (main, main + 1)]
    ends.append((main + 1, main + 2))
    weights = rng.integers(0, 6, len(ends)).tolist() if weighted else [1] * len(ends)
    return [(*pair, weight) for pair, weight in zip(ends, weights, strict=True)]


def write_edges(file, edges, name="{}"):
    """A CSV file whose ids follow the pattern `name`."""
    rows = (f"{name.format(s)},{name.format(t)},{weight}\n" for s, t, weight in edges)
    file.write_text("source,target,weight\n" + "".join(rows))
    return file


def all_distances(edges, directed):
    size = 1 + max(max(source, target) for source, target, _ in edges)
    lengths = np.full((size, size), np.inf)
    for source, target, weight in edges:
        lengths[source, target] = min(lengths[source, target], weight)
    return floyd_warshall(csgraph_from_dense(lengths, null_value=np.inf), directed=directed)


def expected_rows(query, distances, targets, source, k, low=0, high=np.inf):
    """The answer to a query on targets, word for word from its definition."""

    def kth(target, farthest):
        others = (distances[target, other] for other in targets if other != target)
        reached = sorted((d for d in others if d < np.inf), reverse=farthest)
        return reached[k - 1] if len(reached) >= k else -np.inf if farthest else np.inf

    reverse = query in ("rknn", "rkfn")
    found = {p: distances[p, source] if reverse else distances[source, p] for p in targets}
    belongs = {
        "top_k_range": lambda p, d: low <= d < high,
        "rknn": lambda p, d: d <= kth(p, farthest=False),
        "rkfn": lambda p, d: d >= kth(p, farthest=True),
    }.get(query, lambda p, d: True)
    rows = sorted((int(d), p) for p, d in found.items() if d < np.inf and belongs(p, d))
    return [(p, d) for d, p in rows][: k if query in ("knn", "top_k_range") else None]


def workload_of(folder, edges, directed=False, seed=0):
    """A workload that asks from every vertex."""
    file = write_edges(folder / "graph.csv", edges)
    effort = replace(TINY, pairs=1000, sources=1000)
    return Workload(file, BenchSettings([file], [], [], effort, seed, {"directed": directed}))
