"""NetworKit: its searches in memory, and its own pruned landmark labelling."""

from typing import Any

import numpy as np

from cold.bench.contenders.base import Contender
from cold.bench.contenders.peers import edge_rows, nearest_first
from cold.bench.harness.child import Job, child
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import FunctionRunner, Runner, UnavailableError, timed
from cold.bench.workload.task import Answer, Question, Task
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED


class NetworkitSearch(Contender):
    name = "networkit"
    queries = ("distance", "one_to_many", "knn")

    def __init__(self, context: BenchContext) -> None:
        import networkit

        super().__init__(context)
        self._searches = networkit.distance
        with self.building():
            self._peer = _peer_graph(self.graph)

    def runner(self, task: Task) -> Runner:
        kind = "Dijkstra" if self.graph.weighted else "BFS"
        if task.targets is None:
            new_search = getattr(self._searches, f"Bidirectional{kind}")

            def distance(source: int, target: int) -> Any:
                # In NetworKit 11.3 these searches give wrong answers when they are run again, and
                # can take all memory. Dijkstra's also crashes unless it stores the predecessors.
                search = new_search(self._peer, source, target, kind == "Dijkstra")
                return search.run().getDistance() if source != target else 0

            return FunctionRunner(distance, lambda _, found: _integers([found]))
        targets = task.targets.vertices.tolist()
        search = getattr(self._searches, f"MultiTarget{kind}")(self._peer, 0, targets)

        def distances(source: int) -> Any:
            search.setSource(source)
            return search.run().getDistances()

        return FunctionRunner(
            distances, lambda _, found: nearest_first(task, np.array(found), UNREACHED)
        )


class NetworkitLabels(Contender, Runner):
    """NetworKit's labels, in a child process because their build cannot be interrupted."""

    name = "networkit-labels"
    queries = ("batch",)

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context)
        if self.graph.weighted:
            raise UnavailableError("it labels unweighted graphs only")
        limit = self.workload.settings.effort.build_limit
        self._child = context.cleanup.enter_context(
            child(_label_and_answer, self.graph, limit=limit)
        )
        self.build_seconds = self._child.ask()

    def runner(self, task: Task) -> Runner:
        return self

    def ask(self, question: Question) -> tuple[float, Any]:
        seconds, found = self._child.ask(question)
        return seconds, found

    def read(self, question: Question, reply: Any) -> Answer:
        return _integers(reply)


def _label_and_answer(graph: Graph) -> Job:
    import networkit

    peer = _peer_graph(graph)
    labels = networkit.distance.PrunedLandmarkLabeling(peer)
    sources, targets = yield timed(labels.run)[0]
    while True:
        sources, targets = yield timed(list, map(labels.query, sources, targets))


def time_insertions(graph: Graph, pairs: list[list[int]]) -> Job:
    """Label the graph without `pairs`, time putting each back, and then answer a matrix."""
    import networkit

    peer = _peer_graph(graph)
    removed: list[list[tuple[int, int]]] = []
    for pair in pairs:
        removed.append([])
        for tail, head in pair, pair[::-1]:
            if peer.hasEdge(tail, head):
                peer.removeEdge(tail, head)
                removed[-1].append((tail, head))
    labels = networkit.distance.DynPrunedLandmarkLabeling(peer)
    event = networkit.dynamics.GraphEvent

    def insert(arcs: list[tuple[int, int]]) -> None:
        for tail, head in arcs:
            peer.addEdge(tail, head)
            labels.update(event(networkit.dynamics.GraphEventType.EDGE_ADDITION, tail, head, 1))

    yield timed(labels.run)[0]
    sources, targets = yield [timed(insert, arcs)[0] for arcs in removed]
    yield [_integers([labels.query(source, target) for target in targets]) for source in sources]


def _peer_graph(graph: Graph) -> Any:
    import networkit

    tails, heads, weights = edge_rows(graph)
    edges = weights.astype(float), (tails.astype(np.uint64), heads.astype(np.uint64))
    return networkit.GraphFromCoo(edges, graph.vertex_count, graph.weighted, graph.directed)


def _integers(distances: list[float]) -> Answer:
    """NetworKit's mark for no path is the largest number of its type."""
    return [int(min(distance, UNREACHED)) for distance in distances]
