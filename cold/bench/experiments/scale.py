"""A generated graph as large as the COLD paper's largest, loaded compact and checked by SciPy."""

import random
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cold.bench.experiments.memory_jobs import load_file
from cold.bench.harness.child import child
from cold.bench.harness.context import Announce
from cold.bench.harness.servers import bytes_from_device, own_server, restart_cold
from cold.bench.harness.timing import UnavailableError, recording_failure, timed
from cold.bench.results import GraphResults, Series
from cold.bench.settings import BenchSettings
from cold.bench.workload.reference import WrongAnswerError
from cold.db.client.database import connect
from cold.db.client.graph import StoredGraph
from cold.graph.adjacency import Graph
from cold.graph.arrays import Int64s
from cold.labels.construction.forecast import Forecast, forecast
from cold.labels.construction.labelling import sides_of, worker_pool
from cold.labels.memory import MemoryBudget
from cold.labels.order.ranking import rank_by_sample
from cold.labels.order.sampling import PathSample
from cold.labels.order.trees import degrees
from cold.loaders.sources.building import build_graph
from cold.runtime.progress import silent

_EDGES_PER_VERTEX = 4
_TARGETS = 64
_SAMPLED_LABELS = 128
_K = 4
_LIMIT_SECONDS = 6 * 3600

_Asked = tuple[str, Callable[[object], Any], Any]
"""A query's name, a call of it, and the right answer."""


def scale(settings: BenchSettings, results: GraphResults, announce: Announce) -> None:
    def record(work: str, *samples: float, unit: str = "s", **where: object) -> Series:
        return results.add(Series("scale", "cold-python", {"of": work, **where}, [*samples], unit))

    folder = next(iter(settings.devices.values()), None)
    with (
        recording_failure(record("compact load")) as load,
        tempfile.TemporaryDirectory() as scratch,
        own_server(folder) as cluster,
    ):
        file = Path(scratch, "generated.txt")
        np.savetxt(file, _barabasi_albert(settings.effort.generated_vertices, settings.seed), "%d")
        announce("  loading")
        with child(
            load_file, cluster.dsn, "g", file, {"compact": True}, limit=_LIMIT_SECONDS
        ) as job:
            seconds, peak = job.ask()
        load.samples.append(seconds)
        record("peak memory", peak, unit="B")

        announce("  searching")
        graph = build_graph(file).graph
        results.facts |= {"vertices": graph.vertex_count, "edges": graph.edge_count}
        whole = _whole_labels(graph)
        record("entries of whole labels, from a sample", whole.entries, unit="")
        record("their standard error", whole.standard_error * whole.labels, unit="")
        rng = np.random.default_rng(settings.seed)
        targets = np.sort(rng.choice(graph.vertex_count, _TARGETS, replace=False))
        sources = rng.choice(graph.vertex_count, (6, settings.effort.sources // 3))
        questions = list(_questions(graph, targets, sources))
        with connect(cluster.dsn) as db:
            db.graph("g").set_targets("t", targets.tolist(), farthest=True)
            stored = db.graph("g").info()
        record("stored entries", stored.label_entries, unit="")
        record("stored labels", stored.label_bytes, unit="B")

        restart_cold(cluster)
        with connect(cluster.dsn) as db:
            for cache in ("cold", "warm"):
                before = bytes_from_device(cluster)
                for query in dict.fromkeys(name for name, _, _ in questions):
                    with recording_failure(record(query, cache=cache)) as series:
                        _ask(db.graph("g"), [q for q in questions if q[0] == query], series)
                read = record("read from the disk", unit="B", cache=cache)
                with recording_failure(read):
                    read.samples.append(bytes_from_device(cluster) - before)
                    if cache == "cold" and not read.samples[0]:
                        raise UnavailableError("not cold: the server read nothing from a device")


def _barabasi_albert(count: int, seed: int) -> Int64s:
    import igraph

    igraph.set_random_number_generator(random.Random(seed))
    graph = igraph.Graph.Barabasi(count, _EDGES_PER_VERTEX, outpref=True, zero_appeal=0)
    return np.array(graph.get_edgelist())


def _whole_labels(graph: Graph) -> Forecast:
    """Measure a sample of the labels that a load without --compact would build."""
    arcs = sides_of(graph)
    with worker_pool(None, silent) as pool:
        rank = rank_by_sample(PathSample(arcs, False, degrees(arcs), pool, MemoryBudget(None)))
        return forecast(arcs, rank, graph.vertex_count, _SAMPLED_LABELS, pool)


def _questions(graph: Graph, targets: Int64s, sources: Int64s) -> Iterator[_Asked]:
    """Each query gets sources of its own, so that none finds its labels in a cache.

    The graph is undirected and connected, so a search from each target gives every answer.
    """
    start, heads, weights = graph.forward
    matrix = csr_array((weights.astype(float), heads, start), (graph.vertex_count,) * 2)
    wanted = np.append(targets, sources)
    found = np.array([dijkstra(matrix, indices=target)[wanted] for target in targets]).astype(int)
    others = np.sort(found[:, : len(targets)], axis=1)[:, 1:]
    to_sources = found[:, len(targets) :].T.reshape(*sources.shape, -1)

    def rows(distances: Int64s, kept: Any = True) -> list[tuple[int, int]]:
        order = np.argsort(distances, kind="stable")
        order = order[np.broadcast_to(kept, len(order))[order]]
        return list(zip(targets[order].tolist(), distances[order].tolist(), strict=True))

    def call(query: str, *arguments: int) -> Callable[[object], Any]:
        return lambda owner: getattr(owner, query)(*arguments)

    for at, (asked, near) in enumerate(
        zip(sources.T.tolist(), to_sources.swapaxes(0, 1), strict=True)
    ):
        target, middle = at % len(targets), int(np.median(near[3]))
        yield "distance", call("distance", asked[0], int(targets[target])), near[0][target]
        yield "knn", call("knn", asked[1], _K), rows(near[1])[:_K]
        yield "one_to_many", call("one_to_many", asked[2]), rows(near[2])
        in_range = rows(near[3], near[3] == middle)[:_K]
        yield "top_k_range", call("top_k_range", asked[3], _K, middle, middle + 1), in_range
        yield "rknn", call("rknn", asked[4], _K), rows(near[4], near[4] <= others[:, _K - 1])
        yield "rkfn", call("rkfn", asked[5], _K), rows(near[5], near[5] >= others[:, -_K])


def _ask(graph: StoredGraph, questions: list[_Asked], series: Series) -> None:
    targets = graph.targets("t")
    for query, ask, expected in questions:
        seconds, answer = timed(ask, graph if query == "distance" else targets)
        if answer != expected:
            raise WrongAnswerError(f"{query} gives {answer}, and SciPy {expected}")
        series.samples.append(seconds)
