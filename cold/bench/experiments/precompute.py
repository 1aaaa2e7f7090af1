"""`knn` from answers that are stored for every vertex, beside `knn` from labels in SQL."""

from cold.bench.contenders.base import time_contenders
from cold.bench.contenders.registry import LABELS_IN_SQL, able_to_answer, precomputing
from cold.bench.harness.context import BenchContext
from cold.bench.workload.points import QueryPoint


def precompute(context: BenchContext) -> None:
    """Time one source a call, and then many in one statement. The first also records the set-up."""
    chosen = context.settings.contenders
    for query in ("knn", "bulk_knn"):
        plain = [kind for kind in able_to_answer(chosen, query) if kind in LABELS_IN_SQL]
        kinds = {kind.name: kind for kind in (*plain, *precomputing(chosen, query))}
        if not kinds:
            continue
        task = context.workload.task(QueryPoint(query))
        sources = len(task.questions[0][0]) if query == "bulk_knn" else 1
        for _, series in time_contenders(
            context, "precompute", task, kinds.values(), context.effort.seconds, sources=sources
        ):
            if query == "knn":
                series.facts |= kinds[series.contender].built(context).target_facts
