"""Queries a second with several clients, each a thread with a connection of its own."""

import itertools
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from cold.bench.contenders.base import Contender
from cold.bench.contenders.registry import LABELS_IN_SQL, able_to_answer
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import StatementRunner
from cold.bench.harness.timing import check, recording_failure
from cold.bench.results import Series
from cold.bench.workload.points import QueryPoint
from cold.bench.workload.task import Task

CLIENTS = (1, 2, 4)
_TRIAL_SHARE = 0.15


def throughput(context: BenchContext) -> None:
    for query in ("distance", "knn"):
        task = context.workload.task(QueryPoint(query))
        kinds = [
            k for k in able_to_answer(context.settings.contenders, query) if k in LABELS_IN_SQL
        ]
        with ExitStack() as connections:
            trials = [
                trial for kind in kinds for trial in _trials(context, kind, task, connections)
            ]
            for series, clients in trials * context.effort.repeats:
                with recording_failure(series):
                    seconds = _TRIAL_SHARE * context.effort.seconds
                    series.samples.append(_rate(task, clients, seconds))


def _trials(
    context: BenchContext, kind: type[Contender], task: Task, connections: ExitStack
) -> list[tuple[Series, list[StatementRunner]]]:
    """A series and its clients for each number of clients; none if the contender cannot start."""
    work = f"{task.query} throughput"
    rows = [context.record(work, kind.name, unit="/s", clients=count) for count in CLIENTS]
    with recording_failure(rows[0]):
        clients = _warm_clients(kind.ready_for(context, task), task, connections)
        return [(row, clients[:count]) for row, count in zip(rows, CLIENTS, strict=True)]
    for row in rows:
        row.status, row.note = rows[0].status, rows[0].note
    return []


def _warm_clients(runner: object, task: Task, connections: ExitStack) -> list[StatementRunner]:
    assert isinstance(runner, StatementRunner)
    clients = []
    for _ in range(max(CLIENTS)):
        clients.append(client := runner.in_new_session())
        connections.callback(client.session.close)
        for question in task.questions[:10]:
            client.ask(question)
    return clients


def _rate(task: Task, clients: Sequence[StatementRunner], seconds: float) -> float:
    """Each client asks without pause, from a question of its own. Checks wait until the end."""
    questions = list(enumerate(map(clients[0].parameters, task.questions)))

    def keep_asking(number: int) -> list[tuple[int, Any]]:
        replies = []
        first = number * len(questions) // len(clients)
        for index, parameters in itertools.cycle(questions[first:] + questions[:first]):
            replies.append((index, clients[number].send(parameters)))
            if time.perf_counter() > started + seconds:
                break
        return replies

    with ThreadPoolExecutor(len(clients)) as threads:
        started = time.perf_counter()
        replies = list(itertools.chain(*threads.map(keep_asking, range(len(clients)))))
        took = time.perf_counter() - started
    for index, reply in replies:
        check(task, clients[0], index, reply)
    return len(replies) / took
