"""A matrix of distances and lengths from Python, beside OSRM's table, and what lengths cost."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cold.bench.contenders.cold_sql import drop_graph
from cold.bench.contenders.osrm import Osrm
from cold.bench.experiments.roads import points_on_roads
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import scratch_name
from cold.bench.harness.timing import UnavailableError, recording_failure, timed
from cold.bench.results import Series
from cold.bench.workload.reference import WrongAnswerError
from cold.db.client.database import connect
from cold.graph.adjacency import Graph
from cold.labels.construction.by_length import with_lengths
from cold.labels.construction.labelling import build_labels
from cold.oracles.label.oracle import LabelOracle
from cold.oracles.search.oracle import SearchOracle

_WORK = "route matrix"
_SIZE = 200
_CHECKED_ROWS = 10
_ROUNDS_PER_REPEAT = 5

_Timed = list[tuple[Series, Callable[[], float]]]


def route_matrix(context: BenchContext) -> None:
    with recording_failure(failure := context.record(_WORK, "cold-python")):
        if context.workload.as_read.lengths is None:
            raise UnavailableError("the graph has no second cost; pass --length")
        oracle = LabelOracle(context.workload.as_read)
        _in_turns(context, _ours(context, oracle) + _osrm(context))
        _cost_of_labelling(context, oracle.graph)
        context.results.series.remove(failure)


def _ours(context: BenchContext, oracle: LabelOracle) -> _Timed:
    """For vertices, and on a map for places and for points, whose snapping is then timed too."""
    db = context.cleanup.enter_context(connect(context.dsn))
    stored, rng = db.load(scratch_name(), oracle), context.workload.rng("matrix")
    context.cleanup.callback(drop_graph, context.dsn, stored.name)
    asked = {"vertices": rng.choice(oracle.graph.public_ids.values, _SIZE).tolist()}
    if oracle.graph.geometry is not None:
        asked["places"] = oracle.snap(*(points := points_on_roads(context)))
    calls: list[tuple[str, str, Callable[[], Any]]] = []
    for kind, places in asked.items():
        expected = SearchOracle(oracle.graph).route_matrix(places[:_CHECKED_ROWS], places)
        for name, engine in (("cold-python", stored), ("label-oracle", oracle)):
            found = np.array(engine.route_matrix(places, places))
            if not np.array_equal(found[:, :_CHECKED_ROWS], expected):
                raise WrongAnswerError(f"{name} and a search differ on routes between {kind}")
            calls.append((name, kind, partial(engine.route_matrix, places, places)))
        alone = partial(stored.distance_matrix, places, places)
        calls.append(("cold-python", f"{kind}, distances alone", alone))
    if "places" in asked:
        calls.append(
            ("cold-python", "points", lambda: stored.route_matrix(*[stored.snap(*points)] * 2))
        )
    return [
        (context.record(_WORK, name, of=kind, size=_SIZE), partial(_seconds, call))
        for name, kind, call in calls
    ]


def _osrm(context: BenchContext) -> _Timed:
    if "osrm" in context.settings.contenders and context.workload.graph.geometry is not None:
        with recording_failure(series := context.record(_WORK, "osrm", of="points", size=_SIZE)):
            osrm, points = Osrm.built(context), points_on_roads(context)
            return [(series, lambda: osrm.table(points)[0])]
    return []


def _seconds(call: Callable[[], Any]) -> float:
    return timed(call)[0]


def _in_turns(context: BenchContext, contenders: _Timed) -> None:
    for done in range(1 + _ROUNDS_PER_REPEAT * context.effort.repeats):
        for series, measure in contenders:
            series.samples += [measure()] * (done > 0)  # The first round warms up.


def _cost_of_labelling(context: BenchContext, graph: Graph) -> None:
    plain, added = (
        context.record(_WORK, "labels", of=of) for of in ("labelling", "adding lengths")
    )
    for _ in range(context.effort.repeats):
        seconds, labels = timed(build_labels, replace(graph, lengths=None))
        plain.samples.append(seconds)
        seconds, labels = timed(with_lengths, graph, labels)
        added.samples.append(seconds)
    assert labels.lengths is not None
    further = sum(len(side.further.numbers) for side in labels.lengths.sides())
    for of, count in (("entries", labels.entry_count), ("further entries", further)):
        context.record(_WORK, "labels", count, unit="entries", of=of)
