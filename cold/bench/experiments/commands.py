"""Whole commands as a shell runs them, from Python's start to its end."""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from statistics import median

from cold.bench.harness.context import BenchContext
from cold.bench.harness.program import Program
from cold.bench.harness.timing import recording_failure
from cold.bench.results import Series
from cold.bench.workload.reference import WrongAnswerError

_GRAPH = "timed"
_DISTANCES_PER_REPEAT = 7

_Trial = Callable[[int], float]
"""Runs a command in a turn of that number, and gives its seconds."""


def commands(context: BenchContext) -> None:
    """Time reading, a load and a distance. Each installation has an embedded server of its own."""
    installed = {"cold": [sys.executable, "-m", "cold"]}
    if other := context.settings.other_cold:
        installed["other"] = [str(other.absolute())]
    with ExitStack() as stack:
        programs = {
            name: stack.enter_context(_with_own_home(words, context.effort.build_limit))
            for name, words in installed.items()
        }
        _time_loads(context, programs)
        if not context.workload.turns:  # The reference knows no turn restrictions.
            _time_distances(context, programs)


@contextmanager
def _with_own_home(words: Sequence[str], limit: float) -> Iterator[Program]:
    with tempfile.TemporaryDirectory(prefix="cold-bench-") as home:
        program = Program(words, home, limit, {"COLD_HOME": home})
        try:
            yield program
        finally:
            with suppress(OSError):  # Its series say why it does not run.
                program.run("server", "stop")


def _time_loads(context: BenchContext, programs: Mapping[str, Program]) -> None:
    load = "load", _GRAPH, context.workload.file.absolute(), *context.settings.reading_arguments()
    stages: dict[str, list[dict[str, float]]] = {name: [] for name in programs}

    def read(program: Program, turn: int) -> float:
        return program.run(*load, "--dry-run")[0]

    def store(name: str, turn: int) -> float:
        if turn:
            programs[name].run("drop", _GRAPH)
        seconds, summary = programs[name].run(*load, "--output=json")
        stages[name].append(json.loads(summary)["seconds"])
        return seconds

    repeats = context.effort.repeats
    readers = {name: partial(read, program) for name, program in programs.items()}
    _in_turns(context, "load --dry-run", readers, repeats)
    for series in _in_turns(context, "load", {n: partial(store, n) for n in programs}, repeats):
        if timed_ones := stages[series.contender][1:]:
            series.facts = {name: median(one[name] for one in timed_ones) for name in timed_ones[0]}


def _time_distances(context: BenchContext, programs: Mapping[str, Program]) -> None:
    workload, count = context.workload, _DISTANCES_PER_REPEAT * context.effort.repeats
    ends = workload.rng("commands").choice(workload.graph.vertex_count, (count + 1, 2, 1))

    def distance(program: Program, turn: int) -> float:
        source, target = ends[turn].astype("int32")
        ids = *workload.ids(source), *workload.ids(target)
        seconds, printed = program.run("distance", "--output=json", "--", _GRAPH, *ids)
        found = [json.loads(printed)["distance"]]
        if workload.integers(found) != workload.reference.outward(source, target)[0].tolist():
            raise WrongAnswerError(f"the distance between {ids} is not {found[0]}")
        return seconds

    python = programs["cold"]._replace(words=[sys.executable, "-c", "import psycopg"])
    trials: dict[str, _Trial] = {name: partial(distance, one) for name, one in programs.items()}
    _in_turns(context, "distance", trials | {"import psycopg": lambda _: python.run()[0]}, count)


def _in_turns(
    context: BenchContext, command: str, trials: Mapping[str, _Trial], count: int
) -> list[Series]:
    """A first turn is not counted, for it starts the server and may compile kernels."""
    rows = [context.record("command", name, command=command) for name in trials]
    for turn in range(count + 1):
        for series in rows[:: -1 if turn % 2 else 1]:
            if series.status == "ok":
                with recording_failure(series):
                    seconds = trials[series.contender](turn)
                    series.samples += [seconds] * (turn > 0)
    return rows
