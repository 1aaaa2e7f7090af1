"""NetworKit: its searches in memory, and its own pruned landmark labelling."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cold.bench.child import Job, child
from cold.bench.contenders.peers import edge_rows, nearest_first
from cold.bench.site import Contender, Site
from cold.bench.task import Answer, Question, Task
from cold.bench.timing import Call, Runner, UnavailableError, timed
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED


class NetworkitSearch(Contender):
    name = "networkit"
    queries = ("distance", "one_to_many", "knn")

    def __init__(self, site: Site) -> None:
        import networkit

        super().__init__(site)
        self._searches = networkit.distance
        with self.building():
            self._peer = _peer_graph(self.graph)

    def runner(self, task: Task) -> Runner:
        """One search object serves all questions, where it can, so that it allocates once."""
        if task.targets is None:
            distance = self._dijkstra() if self.graph.weighted else self._breadth_first
            return Call(distance, lambda _, found: _integers([found]))
        kind = "MultiTargetDijkstra" if self.graph.weighted else "MultiTargetBFS"
        search = getattr(self._searches, kind)(self._peer, 0, task.targets.vertices.tolist())

        def distances(source: int) -> Any:
            search.setSource(source)
            return search.run().getDistances()

        return Call(distances, lambda _, found: nearest_first(task, np.array(found), UNREACHED))

    def _breadth_first(self, source: int, target: int) -> Any:
        # In NetworKit 11.3 a BidirectionalBFS that runs twice gives wrong answers, and its 128th
        # run takes all the memory there is.
        search = self._searches.BidirectionalBFS(self._peer, source, target, False)
        return search.run().getDistance()

    def _dijkstra(self) -> Callable[[int, int], Any]:
        # It must store the predecessors: NetworKit 11.3 crashes otherwise.
        search = self._searches.BidirectionalDijkstra(self._peer, 0, 1, True)

        def distance(source: int, target: int) -> Any:
            search.setSource(source)
            search.setTarget(target)
            return search.run().getDistance() if source != target else 0

        return distance


class NetworkitLabels(Contender, Runner):
    """It lives in a child process, because its labelling cannot be interrupted."""

    name = "networkit-labels"
    queries = ("batch",)

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        if self.graph.weighted:
            raise UnavailableError("it labels unweighted graphs only")
        limit = self.workload.settings.effort.build_limit
        self._child = site.cleanup.enter_context(child(_label_and_answer, self.graph, limit=limit))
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


def _peer_graph(graph: Graph) -> Any:
    import networkit

    tails, heads, weights = edge_rows(graph)
    edges = weights.astype(float), (tails.astype(np.uint64), heads.astype(np.uint64))
    return networkit.GraphFromCoo(edges, graph.vertex_count, graph.weighted, graph.directed)


def _integers(distances: list[float]) -> Answer:
    """NetworKit's mark for no path is the largest number of its type."""
    return [int(min(distance, UNREACHED)) for distance in distances]
