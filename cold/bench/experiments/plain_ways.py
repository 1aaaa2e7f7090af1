"""`path` and `bichromatic_rknn`, beside what a user could write in their place."""

import numpy as np

from cold.bench.contenders import other
from cold.bench.contenders.base import Contender, time_contenders
from cold.bench.contenders.cold_sql import RIVAL_SET, ColdSql, StoredGraphSql
from cold.bench.contenders.plain_search import TwoWaySearch
from cold.bench.contenders.registry import able_to_answer
from cold.bench.harness.context import BenchContext
from cold.bench.workload.points import QueryPoint
from cold.bench.workload.questions import Workload
from cold.bench.workload.task import Answer, Question, Task
from cold.db.client.database import connect

_HUBS = 100
_HOMES = 2500
_RIVALS = (1, 15)
_INBOUND_SET = "inbound"


def paths(context: BenchContext) -> None:
    """Between random vertices, and with a vertex of high degree at one end or both."""
    chosen, workload = context.settings.contenders, context.workload
    plain: list[type[Contender]] = [TwoWaySearch] if "cold" in chosen else []
    if not (kinds := [*able_to_answer(chosen, "path"), *plain, *other.if_named(context)]):
        return
    seconds = context.effort.seconds
    time_contenders(context, "path", workload.task(QueryPoint("path")), kinds, seconds)
    if plain:
        task = _hub_path_task(workload)
        time_contenders(context, "path", task, [ColdSql, *plain], seconds, ends="hubs")


def _hub_path_task(workload: Workload) -> Task:
    effort, rng = workload.settings.effort, workload.rng("hub paths")
    hubs = np.argsort(-np.diff(workload.graph.forward.start), kind="stable")[:_HUBS]
    others = np.setdiff1d(workload.draw("other ends", len(hubs)), hubs)
    ends = np.concatenate([hubs, others]).astype(np.int32)
    distances = workload.reference.outward(ends, ends)
    pairs = np.argwhere(np.minimum.outer(*2 * [np.arange(len(ends))]) < len(hubs))
    pairs = rng.permutation(pairs)[: effort.sources]
    questions: list[Question] = [tuple(pair) for pair in ends[pairs].tolist()]
    answers: list[Answer] = [[int(distances[row, column])] for row, column in pairs]
    return Task("path", questions, answers, effort.query_limit)


def bichromatic(context: BenchContext) -> None:
    """As many rivals as targets; and then few rivals with k = 1, beside a join."""
    chosen, workload, query = context.settings.contenders, context.workload, "bichromatic_rknn"
    if kinds := [*able_to_answer(chosen, query), *other.if_named(context)]:
        task = workload.task(QueryPoint(query))
        time_contenders(context, query, task, kinds, context.effort.seconds)
    if "cold" not in chosen:
        return
    point = QueryPoint(query, k=1)
    homes = workload.targets_at(np.sort(workload.draw("homes", _HOMES)), point.kmax)
    for rivals in _RIVALS:
        task = workload.target_task(point, homes, context.effort.sources, rivals)
        kinds = [PlainJoin, ColdSql]  # in this order: preparing the first reconnects the other
        where = {"targets": len(homes.vertices), "rivals": rivals}
        time_contenders(context, query, task, kinds, context.effort.seconds, **where)


class PlainJoin(StoredGraphSql):
    """`bichromatic_rknn` with k = 1, from `one_to_many` of the source and of each rival."""

    name = "plain join"
    queries = ("bichromatic_rknn",)

    def __init__(self, context: BenchContext) -> None:
        super().__init__(context, ColdSql.built(context).schema)

    def prepare_for(self, task: Task) -> None:
        """The ways lead from the targets, so it needs them as an inbound set."""
        assert task.targets is not None
        functions = ColdSql.built(self.context)
        functions.prepare_for(task)
        with connect(self.context.dsn) as db:
            graph, ids = db.graph(self.schema), self.workload.ids(task.targets.vertices)
            if _INBOUND_SET not in graph.target_sets():
                graph.set_targets(_INBOUND_SET, ids, 1, farthest=False, inbound=True)
        functions.vacuum_targets()

    def statement(self, task: Task) -> str:
        return f"""
            SELECT own.* FROM one_to_many('{_INBOUND_SET}', $1::{self.graph.ids.type}) AS own
            LEFT JOIN (
                SELECT way.target, min(way.distance) AS distance
                FROM targets AS rival, one_to_many('{_INBOUND_SET}', rival.vertex) AS way
                WHERE rival.target_set = (SELECT id FROM target_sets WHERE name = '{RIVAL_SET}')
                GROUP BY 1
            ) AS nearest USING (target)
            WHERE (own.distance > nearest.distance) IS NOT TRUE
            ORDER BY own.distance, own.target {'COLLATE "C"' * (self.graph.ids.type == "text")}
        """
