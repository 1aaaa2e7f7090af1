"""What turn restrictions cost: a graph that has them, beside the same edges without."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from cold.api.protocols import Oracle
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import scratch_name
from cold.bench.harness.timing import UnavailableError, recording_failure, timed
from cold.bench.workload.reference import WrongAnswerError
from cold.db.client.database import Database, connect
from cold.db.client.graph import StoredGraph
from cold.graph.places import OnEdge
from cold.loaders import read_graph
from cold.oracles.search.oracle import SearchOracle

_TARGETS, _K = "targets", 4

_Query = Callable[[Oracle, Any, Any], object]
_QUERIES: dict[str, _Query] = {
    "distance": lambda graph, source, target: graph.distance(source, target),
    "knn": lambda graph, source, _: graph.targets(_TARGETS).knn(source, _K),
    "path": lambda graph, source, target: graph.path_steps(source, target),
}


def turns(context: BenchContext) -> None:
    with recording_failure(failure := context.record("turns", "with turns")):
        if not context.workload.turns:
            raise UnavailableError("the graph has no turn restrictions")
        with connect(context.dsn) as db, ExitStack() as cleanup:
            _time_queries(context, _load_both(context, db, cleanup))
        context.results.series.remove(failure)


def _load_both(context: BenchContext, db: Database, cleanup: ExitStack) -> dict[str, StoredGraph]:
    """Load them in turns. Both count the same reading of the file. The first round compiles."""
    workload, graphs = context.workload, {}
    inputs = {
        "with turns": replace(workload.edges, turns=workload.turns),
        "without": workload.edges,
    }
    loads = {name: context.record("turns", name, of="load") for name in inputs}
    rests = {name: context.record("turns", name, of="load, reading aside") for name in inputs}
    for is_warm in (False, *[True] * 2 * context.effort.repeats):
        cleanup.close()
        reading, _ = timed(partial(read_graph, workload.file, **context.settings.read_options))
        for contender, edges in inputs.items():
            seconds, graphs[contender] = timed(db.load, name := scratch_name(), edges)
            cleanup.callback(db.drop, name)
            loads[contender].samples += [reading + seconds] * is_warm
            rests[contender].samples += [seconds] * is_warm
    for contender, graph in graphs.items():
        context.record("turns", contender, graph.info().label_entries, unit="", of="entries")
    return graphs


def _time_queries(context: BenchContext, graphs: dict[str, StoredGraph]) -> None:
    """A search of each graph checks every answer."""
    workload, count = context.workload, context.effort.sources
    targets, edges = workload.ids(workload.target_vertices(0.01)), workload.edges.edge_ids
    assert edges is not None
    vertices = [workload.ids(workload.draw(side, count)) for side in ("sources", "ends")]
    places = workload.rng("edges").choice(edges, (2, count)).tolist()
    on_edges = [[OnEdge(edge, 0.5) for edge in side] for side in places]
    for graph in graphs.values():
        graph.set_targets(_TARGETS, targets, _K, farthest=False)
    in_memory = {contender: graph.to_memory() for contender, graph in graphs.items()}
    judges = {contender: SearchOracle(oracle) for contender, oracle in in_memory.items()}
    work = [(name, query, vertices) for name, query in _QUERIES.items()]
    for name, query, ends in (*work, ("distance between edges", _QUERIES["distance"], on_edges)):
        pairs = list(zip(*ends, strict=True))
        expected = {one: [query(judge, *pair) for pair in pairs] for one, judge in judges.items()}
        for where, engines in (("stored", graphs), ("in memory", in_memory)):
            asking = {one: partial(query, engine) for one, engine in engines.items()}
            _time_in_turns(context, f"{name}, {where}", asking, pairs, expected)


def _time_in_turns(
    context: BenchContext,
    work: str,
    asking: Mapping[str, Callable[..., object]],
    pairs: Sequence[tuple[Any, ...]],
    expected: dict[str, list[object]],
) -> None:
    samples: dict[str, list[float]] = {contender: [] for contender in asking}
    for is_warm in (False, True):
        for at, pair in enumerate(pairs):
            for contender, ask in list(asking.items())[:: 1 if at % 2 else -1]:
                seconds, answer = timed(ask, *pair)
                if answer != expected[contender][at]:
                    raise WrongAnswerError(f"{work} of {pair} differs from a search's")
                samples[contender] += [seconds] * is_warm
    for contender, seconds_each in samples.items():
        context.record("turns", contender, *seconds_each, of=work)
