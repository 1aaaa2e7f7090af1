"""How long labels take to follow a change of the edges, beside labelling it all again."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cold.bench.contenders.networkit import time_insertions
from cold.bench.harness.child import child
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import UnavailableError, recording_failure, timed
from cold.bench.results import Series
from cold.bench.workload.reference import Reference, WrongAnswerError
from cold.dynamic.arcs import DynamicArcs
from cold.dynamic.graph import DynamicGraph
from cold.graph.adjacency import Graph
from cold.graph.arrays import UNREACHED, Int64s, row_of_each_entry
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from cold.graph.scale import NO_EDGE, Scale
from cold.labels.construction.labelling import build_labels
from cold.labels.repair.row_table import cells_of

_BATCH_SIZES = (10, 100, 1000, 10_000)
_CHECKED_SOURCES = 4
_CHECKED_TARGETS = 20_000
_MOST_SECONDS = 15
"""For single changes, in units of a contender's share of time."""

_Factor = float | None
"""What the weights of some pairs become, as a multiple of those at the start. None removes them."""


class _Changer:
    """Changes pairs of a graph whose ids are its vertex numbers and whose weights are integers."""

    def __init__(self, context: BenchContext) -> None:
        graph, self._workload = context.workload.graph, context.workload
        self.labels = context.oracle.labels
        ids = Ids("bigint", np.arange(graph.vertex_count))
        self.graph = replace(graph, ids=ids, scale=Scale(0, 0), edges=None, arc_edge_ids=None)
        self._arcs = DynamicArcs(self.graph)
        ends = np.sort([row_of_each_entry(graph.forward.start), graph.forward.heads], axis=0)
        cells = self._workload.rng("repair").permutation(np.unique(cells_of(*ends)))
        self.pairs: Int64s = np.column_stack((cells >> 33, cells & 0xFFFFFFFF))
        """Every pair that an edge joins, in a random order."""

    def change(self, dynamic: DynamicGraph, pairs: Int64s, factor: _Factor) -> float:
        """Time one change, in both directions of each pair."""
        rows = None
        if factor is not None:
            both = (self._arcs.values(cells_of(*ends))[:, 0] for ends in (pairs.T, pairs.T[::-1]))
            along, back = (
                np.where(w == NO_EDGE, w, w + np.ceil(w * (factor - 1)).astype(np.int64))
                for w in both
            )
            ids, numbers = np.unique(pairs.reshape(-1), return_inverse=True)
            sources, targets = numbers.astype(np.int32).reshape(-1, 2).T
            rows = EdgeList(Ids("bigint", ids), sources, targets, self.graph.directed, along, back)
        return timed(dynamic.replace_pairs, pairs.tolist(), rows)[0]

    def check(self, dynamic: DynamicGraph, pairs: Int64s) -> None:
        """Compare distances from the ends of the last pairs with those of a search."""
        sources = pairs.reshape(-1)[-_CHECKED_SOURCES:].astype(np.int32)
        targets = self._workload.draw("repair targets", _CHECKED_TARGETS)
        expected = Reference(dynamic.network.by_slot()).outward(sources, targets)
        by_hub = np.full(dynamic.vertex_count, UNREACHED)
        for source, row in zip(sources.tolist(), expected, strict=True):
            if (dynamic.labels.distances(source, targets.astype(np.int64), by_hub) != row).any():
                raise WrongAnswerError(f"repaired labels are wrong from vertex number {source}")


def repair(context: BenchContext) -> None:
    """Time single changes and batches. Each single change is undone before the next."""
    changer = _Changer(context)
    graph, labels = changer.graph, changer.labels
    _record(context, "labelling it all").samples.append(context.workload.labelling[0])
    relabel = partial(build_labels, graph, order="degree", rank=labels.rank)
    _record(context, "labelling in the same order").samples.append(timed(relabel)[0])

    dynamic = DynamicGraph(graph, labels)
    for factor in None, 1:  # Compile the kernels.
        changer.change(dynamic, changer.pairs[:1], factor)
    _time_singly(context, changer, dynamic, None, ("deletion", "insertion"))
    if graph.weighted:
        _time_singly(context, changer, dynamic, 1.5, ("weight up by half", "weight down again"))
    del dynamic

    count = len(changer.pairs)
    sizes = [size for size in _BATCH_SIZES if 10 * size <= count] + [count] * graph.weighted
    work = "weights up by half" if graph.weighted else "deletions"
    for size in sizes:
        with recording_failure(_record(context, work, edges=size)) as series:
            dynamic, pairs = DynamicGraph(graph, labels), changer.pairs[-size:]
            series.samples.append(changer.change(dynamic, pairs, 1.5 if graph.weighted else None))
            changer.check(dynamic, pairs)
    if "networkit" in context.settings.contenders:
        _time_networkit(context, graph, changer.pairs[: context.effort.sources])


def _record(context: BenchContext, change: str, contender: str = "cold", **where: Any) -> Series:
    return context.record("repair", contender, change=change, **where)


def _time_singly(
    context: BenchContext,
    changer: _Changer,
    dynamic: DynamicGraph,
    factor: _Factor,
    names: tuple[str, str],
) -> None:
    there, back = (_record(context, name) for name in names)
    with recording_failure(there):
        for index, pair in enumerate(changer.pairs[: context.effort.sources, None]):
            there.samples.append(changer.change(dynamic, pair, factor))
            if not index:
                changer.check(dynamic, pair)
            back.samples.append(changer.change(dynamic, pair, 1))
            if sum(there.samples + back.samples) > _MOST_SECONDS * context.effort.seconds:
                break
        changer.check(dynamic, changer.pairs[: len(back.samples)])
    back.status, back.note = there.status, there.note


def _time_networkit(context: BenchContext, graph: Graph, pairs: Int64s) -> None:
    with recording_failure(_record(context, "insertion", "networkit-dynamic")) as series:
        if graph.weighted:
            raise UnavailableError("it labels unweighted graphs only")
        sources = pairs[:_CHECKED_SOURCES, 0].astype(np.int32)
        targets = context.workload.draw("repair targets", _CHECKED_TARGETS)
        limit = context.effort.build_limit
        with child(time_insertions, graph, pairs.tolist(), limit=limit) as process:
            series.facts["seconds"] = process.ask()
            series.samples += process.ask()
            found = process.ask((sources.tolist(), targets.tolist()))
        if found != context.workload.reference.outward(sources, targets).tolist():
            raise WrongAnswerError("its labels are wrong after the insertions")
