"""On a graph with coordinates: snapping, and the nearest targets of every vertex from the file."""

import dataclasses
import os
import time
from pathlib import Path
from typing import Any

import numpy as np

from cold.bench.contenders.cold_sql import ColdSql
from cold.bench.contenders.pandarm import nearest_from_edges
from cold.bench.experiments.memory_jobs import without_turns
from cold.bench.harness.child import Job, child
from cold.bench.harness.context import BenchContext
from cold.bench.harness.postgres import SqlSession, StatementRunner
from cold.bench.harness.timing import UnavailableError, recording_failure, timed
from cold.bench.workload.points import QueryPoint
from cold.bench.workload.reference import WrongAnswerError
from cold.geo.geojson import position_of
from cold.graph.arrays import Floats, row_of_each_entry
from cold.oracles.search.oracle import SearchOracle

_SPREAD_METRES = 50
_K = 3


def maps(context: BenchContext) -> None:
    for work in (_snap_in_sql, _snap_in_memory, _nearest_of_every_vertex):
        with recording_failure(failure := context.record("snap", "cold")):
            if context.workload.graph.geometry is None:
                raise UnavailableError("the graph has no coordinates; pass --coordinates")
            work(context)
            context.results.series.remove(failure)


def _points(context: BenchContext, count: int) -> Floats:
    """Longitudes and latitudes, scattered around random vertices as addresses are."""
    geometry, rng = context.workload.graph.geometry, context.workload.rng("points")
    assert geometry is not None
    around = np.array(geometry[:2])[:, rng.choice(np.flatnonzero(geometry.lon <= 180), count)]
    points: Floats = around + rng.normal(0, _SPREAD_METRES / 111_000, (2, count))
    return points


def _snap_in_sql(context: BenchContext) -> None:
    """Take turns with `knn`, each as a prepared statement."""
    task = context.workload.task(QueryPoint("knn"))
    knn, points = ColdSql.ready_for(context, task), _points(context, len(task.questions))
    session = SqlSession(context.dsn, (ColdSql.built(context).schema,))
    context.cleanup.callback(session.close)
    snap = StatementRunner(session, "SELECT edge, fraction FROM snap($1, $2)", task.limit, _rows)
    snaps, knns = (context.record("snap", "cold", of=name) for name in ("snap", "knn"))
    snap.prepare()
    for is_warm in (False, True):
        asked = zip(points.T.tolist(), context.oracle.snap(*points), task.questions, strict=True)
        for point, expected, question in asked:
            seconds, reply = snap.ask(point)
            if (found := snap.read(point, reply)) != [expected]:
                raise WrongAnswerError(f"SQL snaps {point} to {found}, and memory to {expected}")
            snaps.samples += [seconds] * is_warm
            knns.samples += [knn.ask(question)[0]] * is_warm


def _rows(_: object, rows: Any) -> Any:
    return rows


def _snap_in_memory(context: BenchContext) -> None:
    """Both build their index. Shapely gets projected lines and points, made beforehand."""
    import shapely

    graph, points = context.workload.graph, _points(context, 5 * context.effort.bulk_sources)
    assert graph.geometry is not None
    lines, scale = graph.geometry.lines, [np.cos(np.radians(points[1].mean())), 1]
    corners = np.column_stack((lines.lon, lines.lat)) * scale
    drawn = shapely.linestrings(corners, indices=row_of_each_entry(lines.start))
    spots = shapely.points(points.T * scale)

    def with_shapely() -> Any:
        nearest = drawn[shapely.STRtree(drawn).query_nearest(spots, all_matches=False)[1]]
        return nearest, shapely.line_locate_point(nearest, spots, normalized=True)

    SearchOracle(graph).snap(*points[:, :1])  # Compiling is not timed.
    ours, theirs = (
        context.record("snap", c, points=len(spots)) for c in ("search-oracle", "shapely")
    )
    for _ in range(context.effort.repeats):
        oracle = SearchOracle(dataclasses.replace(graph))  # which has no index yet
        ours.samples.append(timed(oracle.snap, *points)[0])
        seconds, (nearest, _) = timed(with_shapely)
        theirs.samples.append(seconds)
    some = points[:, :1000]
    feet = [position_of(graph, place) for place in oracle.snap(*some, islands=True)]
    gaps = np.hypot(*((feet - some.T) * scale).T)
    if not np.allclose(gaps, shapely.distance(nearest[:1000], spots[:1000]), 0.02, 1e-6):
        raise WrongAnswerError("some place is farther from its point than Shapely's")


def _nearest_of_every_vertex(context: BenchContext) -> None:
    """Each reads the file with COLD's reader, in a process of its own, after a small warm-up."""
    workload, found = context.workload, {}
    targets = workload.ids(workload.target_vertices(0.01))
    options = {**context.settings.read_options, "coordinates": None}
    both = [context.record("nearest of all", name, k=_K) for name in ("search-oracle", "pandarm")]
    for series in both * context.effort.repeats:
        contender = series.contender
        arguments = contender, workload.file, options, targets
        with (
            recording_failure(series),
            child(_from_file, *arguments, limit=context.effort.build_limit) as job,
        ):
            seconds, found[contender] = job.ask()
            if not np.isclose(found[contender], found["search-oracle"], rtol=1e-4):
                raise WrongAnswerError("the sums of all distances differ")
            series.samples.append(seconds)


def _from_file(contender: str, file: Path, options: dict[str, Any], targets: list[Any]) -> Job:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Keep pandarm's progress out of the report.

    def nearest(source: object, targets: list[Any], **options: Any) -> Any:
        if contender == "pandarm":
            return nearest_from_edges(without_turns(source, **options), targets, _K)
        graph = SearchOracle(without_turns(source, **options))
        shops = graph.set_targets("t", targets, _K, farthest=False, precompute=True)
        return shops.knn_batch(graph.vertices(), _K).distance

    nearest([(v, v + 1, 2) for v in range(9)], [0, 3, 5, 7])
    started = time.perf_counter()
    distances = nearest(file, targets, **options)
    yield time.perf_counter() - started, float(distances.sum())
