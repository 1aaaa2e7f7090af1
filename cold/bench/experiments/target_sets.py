"""What it costs to set up a target set, and to change one. Each result is then queried."""

from functools import partial

import numpy as np

from cold.api.protocols import DEFAULT_KMAX
from cold.bench.contenders.cold_sql import TARGET_SET, ColdSql, StoredGraphSql
from cold.bench.contenders.other import OtherSql
from cold.bench.experiments.queries import measure
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import Connection
from cold.bench.harness.timing import recording_failure, timed, verify
from cold.bench.results import Series
from cold.bench.workload.points import DENSITY, TARGET_QUERIES, TENFOLD_DENSITY, QueryPoint
from cold.bench.workload.task import TargetSample
from cold.db.client.database import connect
from cold.graph.arrays import Int32s

UPDATED_SET_SIZE = 8000
_UPDATES = 20
_CHECKED_SOURCES = 20


def set_up(context: BenchContext, density: float = DENSITY) -> None:
    """Time `set_targets` from Python and in SQL, not prepared for `rkfn`, and record its bytes."""
    if "cold" not in context.settings.contenders:
        return
    if context.results.select("set_targets", density=density):
        return
    targets = context.workload.targets(QueryPoint("knn", density))
    for name, create in (("cold-python", _set_up_in_python), ("cold", _set_up_in_sql)):
        with recording_failure(context.record("set_targets", name, density=density)) as series:
            functions = ColdSql.built(context)
            while len(series.samples) < context.effort.repeats and _has_time(context, series):
                functions.clear_targets()
                series.samples.append(create(functions, targets.vertices, targets.kmax))
            _check(functions, targets)
            series.facts["bytes"] = functions.target_bytes()


def growth(context: BenchContext) -> None:
    """Time queries and set-up at the default density and at ten times that."""
    for density in (DENSITY, TENFOLD_DENSITY):
        measure(context, (QueryPoint(query, density) for query in TARGET_QUERIES))
    for density in (DENSITY, TENFOLD_DENSITY):
        set_up(context, density)


def update(context: BenchContext) -> None:
    """Single additions and removals, each its own transaction, beside a rebuild in SQL."""
    if "cold" not in context.settings.contenders:
        return
    workload = context.workload
    size = max(1, min(UPDATED_SET_SIZE, workload.graph.vertex_count // 10))
    drawn = workload.draw("update", size + min(size, _UPDATES))
    members, newcomers = drawn[:size], drawn[size:]
    record = partial(context.record, contender="cold", targets=size)
    with recording_failure(record("rebuild")) as rebuild:
        functions = ColdSql.built(context)
        functions.clear_targets()
        rebuild.samples.append(_set_up_in_sql(functions, members, DEFAULT_KMAX))
    if context.settings.other_cold:
        with recording_failure(record("rebuild", contender=OtherSql.name)) as theirs:
            theirs.samples.append(_set_up_in_sql(OtherSql.built(context), members, DEFAULT_KMAX))
    if not rebuild.measured:
        return
    additions, removals = record("add_targets"), record("remove_targets")
    with recording_failure(additions):
        functions.vacuum_targets()
        change = partial(_change, _connection(functions), functions)
        done = 0
        while done < len(newcomers) and _has_time(context, additions, removals):
            additions.samples.append(change("add_targets", newcomers[done]))
            removals.samples.append(change("remove_targets", members[done]))
            done += 1
        _check(functions, workload.targets_at(np.sort(drawn[done : size + done]), DEFAULT_KMAX))
    removals.status, removals.note = additions.status, additions.note


def _has_time(context: BenchContext, *timed_so_far: Series) -> bool:
    return sum(sum(series.samples) for series in timed_so_far) < 2 * context.effort.seconds


def _connection(functions: StoredGraphSql) -> Connection:
    """Connect with the server's own settings and the time limit of a build."""
    return functions.session.connect({}, limit=functions.context.effort.build_limit)


def _set_up_in_python(functions: ColdSql, vertices: Int32s, kmax: int) -> float:
    with connect(functions.context.dsn) as db:
        set_targets = partial(db.graph(functions.schema).set_targets, farthest=False)
        return timed(set_targets, TARGET_SET, functions.workload.ids(vertices), kmax)[0]


def _set_up_in_sql(functions: StoredGraphSql, vertices: Int32s, kmax: int) -> float:
    array = f"%s::{functions.graph.ids.type}[]"
    call = f"SELECT set_targets(%s, {array}, kmax => %s::integer, farthest => false)"
    arguments = TARGET_SET, functions.workload.ids(vertices), kmax
    return timed(_connection(functions).execute, call, arguments)[0]


def _change(connection: Connection, functions: ColdSql, function: str, vertex: int) -> float:
    call = f"SELECT {function}(%s, %s::{functions.graph.ids.type}[])"
    return timed(connection.execute, call, (TARGET_SET, functions.workload.ids([vertex])))[0]


def _check(functions: ColdSql, targets: TargetSample) -> None:
    functions.vacuum_targets()
    for query in ("knn", "one_to_many", "rknn"):
        task = functions.workload.target_task(QueryPoint(query), targets, _CHECKED_SOURCES)
        verify(task, functions.runner(task), _CHECKED_SOURCES)
