"""A whole run: every chosen experiment on every graph and device, saved as it goes."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from cold.bench.experiments import (
    applications,
    filters,
    following,
    in_memory,
    labelling,
    moves,
    plain_ways,
    queries,
    target_sets,
)
from cold.bench.experiments.bulk import bulk
from cold.bench.experiments.cold_cache import cold_cache
from cold.bench.experiments.commands import commands
from cold.bench.experiments.compact import compact
from cold.bench.experiments.loading import load, to_memory
from cold.bench.experiments.maps import maps
from cold.bench.experiments.precompute import precompute
from cold.bench.experiments.reading import reading
from cold.bench.experiments.repair import repair
from cold.bench.experiments.roads import roads
from cold.bench.experiments.route_matrix import route_matrix
from cold.bench.experiments.scale import scale
from cold.bench.experiments.standbys import standbys
from cold.bench.experiments.syncing import syncs
from cold.bench.experiments.throughput import throughput
from cold.bench.experiments.turns import turns
from cold.bench.harness.context import Announce, BenchContext
from cold.bench.harness.machine import describe_machine, package_versions
from cold.bench.harness.servers import server_settings
from cold.bench.results import GraphResults, RunRecord
from cold.bench.settings import BenchSettings
from cold.bench.workload.points import SWEEPS
from cold.bench.workload.questions import Workload

Experiment = Callable[[BenchContext], None]

_WITH_A_SERVER: dict[str, Experiment] = {
    "queries": queries.main_queries,
    "throughput": throughput,
    **{name: partial(queries.sweep, name=name) for name in SWEEPS},
    "matrix": queries.matrix,
    "large-matrix": queries.large_matrix,
    "path": plain_ways.paths,
    "precompute": precompute,
    "batches": applications.batches,
    "radii": applications.radii,
    "bichromatic": plain_ways.bichromatic,
    "set-up": target_sets.set_up,
    "growth": target_sets.growth,
    "update": target_sets.update,
    "filtered": filters.filtered,
    "among": filters.among,
    "moves": moves.moves,
    "traffic": moves.traffic,
    "to-memory": to_memory,
    "load": load,
    "maps": maps,
    "turns": turns,
    "route-matrix": route_matrix,
    "compact": compact,
    "standbys": standbys,
    "follow": following.follow,
    "sync": syncs,
    "replay": following.replay,
    "cold-cache": cold_cache,  # It breaks every connection, so it comes last.
}
_IN_MEMORY: dict[str, Experiment] = {
    "labelling": labelling.labelling,
    "orders": labelling.orders,
    "repair": repair,
    "methods": in_memory.reverse_methods,
    "nearest": in_memory.nearest,
    "bulk": bulk,
    "roads": roads,
    "commands": commands,
}
EXPERIMENTS = (*_IN_MEMORY, *_WITH_A_SERVER, "reading", "scale")
ONLY_ON_REQUEST = (
    "bulk",
    "maps",
    "roads",
    "commands",
    "turns",
    "route-matrix",
    "compact",
    "standbys",
    "sync",
    "replay",
    "traffic",
    "cold-cache",
    "scale",
)


def run_benchmark(settings: BenchSettings, file: Path, announce: Announce) -> RunRecord:
    """Measure, and save to `file` after each experiment, so that an interruption loses only one."""
    for option, dsn in (("--dsn", settings.dsn), ("--pgrouting-dsn", settings.pgrouting_dsn)):
        if dsn:
            server_settings(dsn, option)  # Fail now, not after minutes of labelling.
    now = datetime.now(UTC).isoformat(timespec="seconds")
    run = RunRecord(
        now, settings.command(), settings.described(), describe_machine(), package_versions()
    )
    started = time.monotonic()
    with ExitStack() as cleanup:
        for stage, experiment in _plan(settings, run, cleanup, announce):
            announce(stage)
            experiment()
            run.seconds = time.monotonic() - started
            run.save(file)
    run.finished = True
    run.save(file)
    return run


def _plan(
    settings: BenchSettings, run: RunRecord, cleanup: ExitStack, announce: Announce
) -> Iterator[tuple[str, Callable[[], None]]]:
    """Yield the experiments in order, and close each context before opening the next."""
    chosen = settings.experiments
    for file in settings.files:
        workload = Workload(file, settings)
        in_memory_left = [name for name in _IN_MEMORY if name in chosen]
        for device, folder in settings.devices.items() or [("", None)]:
            run.graphs.append(results := GraphResults(file.name, _graph_facts(workload), device))
            context = BenchContext(workload, results, folder, cleanup, announce)
            if with_a_server := [name for name in _WITH_A_SERVER if name in chosen]:
                context.open_server()
            for name in in_memory_left + with_a_server:
                yield (
                    f"{results.title}: {name}",
                    partial((_IN_MEMORY | _WITH_A_SERVER)[name], context),
                )
            in_memory_left = []
            cleanup.close()
    if "reading" in chosen:
        run.graphs.append(results := GraphResults("generated edge lists"))
        yield "reading", partial(reading, settings, results)
    if "scale" in chosen:
        run.graphs.append(results := GraphResults("generated Barabasi-Albert graph"))
        yield "scale", partial(scale, settings, results, announce)


def _graph_facts(workload: Workload) -> dict[str, object]:
    graph = workload.graph
    return {
        "vertices": graph.vertex_count,
        "edges": graph.edge_count,
        "directed": graph.directed,
        "weighted": graph.weighted,
    }
