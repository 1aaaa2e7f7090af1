"""Queries a second with several clients, each a thread with a connection of its own."""

import itertools
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from cold.bench.contenders.roster import LABELS_IN_SQL, entrants
from cold.bench.points import Point
from cold.bench.postgres import Statement
from cold.bench.records import Series
from cold.bench.site import Contender, Site
from cold.bench.task import Task
from cold.bench.timing import check, reported

CLIENTS = (1, 2, 4)
_TRIAL_SHARE = 0.15


def throughput(site: Site) -> None:
    for query in ("distance", "knn"):
        task = site.workload.task(Point(query))
        kinds = [k for k in entrants(site.settings.contenders, query) if k in LABELS_IN_SQL]
        with ExitStack() as connections:
            trials = [trial for kind in kinds for trial in _trials(site, kind, task, connections)]
            for series, clients in trials * site.effort.repeats:
                with reported(series):
                    seconds = _TRIAL_SHARE * site.effort.seconds
                    series.samples.append(_rate(task, clients, seconds))


def _trials(
    site: Site, kind: type[Contender], task: Task, connections: ExitStack
) -> list[tuple[Series, list[Statement]]]:
    """A series and its clients for each number of clients; none if the contender cannot start."""
    work = f"{task.query} throughput"
    rows = [site.record(work, kind.name, unit="/s", clients=count) for count in CLIENTS]
    with reported(rows[0]):
        clients = _warm_clients(site.runner(kind, task), task, connections)
        return [(row, clients[:count]) for row, count in zip(rows, CLIENTS, strict=True)]
    for row in rows:
        row.status, row.note = rows[0].status, rows[0].note
    return []


def _warm_clients(runner: object, task: Task, connections: ExitStack) -> list[Statement]:
    assert isinstance(runner, Statement)
    clients = []
    for _ in range(max(CLIENTS)):
        clients.append(client := runner.on_new_client())
        connections.callback(client.client.close)
        for question in task.questions[:10]:
            client.ask(question)
    return clients


def _rate(task: Task, clients: Sequence[Statement], seconds: float) -> float:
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
