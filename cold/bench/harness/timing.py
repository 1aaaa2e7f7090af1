"""Timing several contenders at one task, in turns, with every answer checked."""

import gc
import math
import random
import re
import reprlib
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from psycopg.errors import QueryCanceled

from cold.bench.results import Series
from cold.bench.workload.reference import WrongAnswerError
from cold.bench.workload.task import Answer, Question, Task
from cold.graph.arrays import UNREACHED

_Result = TypeVar("_Result")

_ROUNDS = 10
_FEWEST_SAMPLES = 3
_SCAN_SECONDS = 0.02
"""A question this slow scans its whole graph, so further warm-up questions are skipped."""

_PATH = re.compile(r"(?<![\w/])(?:/[^/\s\"']+)+")


class UnavailableError(Exception):
    """A contender is not installed, or cannot take this graph."""


class OutOfTimeError(Exception):
    """A contender passed its time limit."""


class Runner(ABC):
    """A contender that is ready for one task."""

    @abstractmethod
    def ask(self, question: Question) -> tuple[float, Any]:
        """The seconds that the contender took, and its reply as it gave it."""

    @abstractmethod
    def read(self, question: Question, reply: Any) -> Answer | None:
        """Convert a reply to an `Answer`, or to None if there is nothing to check. Not timed."""


@dataclass
class FunctionRunner(Runner):
    """A function in this process. Only `function` is timed."""

    function: Callable[..., Any]
    answer: Callable[[Question, Any], Answer | None]
    arguments: Callable[[Question], Sequence[Any]] = tuple

    def ask(self, question: Question) -> tuple[float, Any]:
        return timed(self.function, *self.arguments(question))

    def read(self, question: Question, reply: Any) -> Answer | None:
        return self.answer(question, reply)


def timed(function: Callable[..., _Result], *arguments: Any) -> tuple[float, _Result]:
    """The seconds that a call takes, and its result."""
    started = time.perf_counter_ns()
    result = function(*arguments)
    return (time.perf_counter_ns() - started) / 1e9, result


def repeat(series: Series, action: Callable[[], object], most: int, seconds: float) -> None:
    """Time `action` at least once, and `most` times if that takes under `seconds`."""
    while len(series.samples) < most and sum(series.samples) < seconds:
        series.samples.append(timed(action)[0])


@contextmanager
def recording_failure(series: Series) -> Iterator[Series]:
    """Write whatever goes wrong into `series`, so that one contender cannot end the run."""
    try:
        yield series
    except UnavailableError as error:
        series.status, series.note = "unavailable", str(error)
    except OutOfTimeError as error:
        series.status, series.note = "out of time", str(error)
    except QueryCanceled:
        series.status, series.note = "out of time", "the statement passed its time limit"
    except WrongAnswerError as error:
        series.status, series.note = "wrong", str(error)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and "." not in str(error.name):
            series.status, series.note = "unavailable", f"{error.name} is not installed"
        else:
            series.status, series.note = "failed", f"{type(error).__name__}: {error}"
    # Hide local paths, since results get shared.
    series.note = _PATH.sub("…", " ".join(series.note.split()))


def out_of_time(limit: float) -> OutOfTimeError:
    return OutOfTimeError(f"no answer within {limit:g} s")


def check(task: Task, runner: Runner, index: int, reply: Any) -> None:
    """Raise unless `reply` answers the task's question of that index."""
    question, expected = task.questions[index], task.answers[index]
    given = runner.read(question, reply)
    if given is not None and given != expected:
        same = (a == b for a, b in zip(given, expected, strict=False))
        at = next((i for i, equal in enumerate(same) if not equal), min(len(given), len(expected)))
        rows = f"{given[at : at + 1]} but the search finds {expected[at : at + 1]}"
        raise WrongAnswerError(
            f"for vertex numbers {reprlib.repr(question)}, row {at + 1} is "
            + rows.replace(str(UNREACHED), "no path")
        )


def take_samples(task: Task, runner: Runner, series: Series, count: int, seconds: float) -> None:
    """Ask and check further questions until the series has `count` samples or `seconds`."""
    first, spent = len(series.samples), sum(series.samples)
    replies = []
    with _no_collections():
        for question in task.questions[first:count]:
            if spent >= seconds:
                break
            took, reply = runner.ask(question)
            if took > task.limit:
                raise out_of_time(task.limit)
            series.samples.append(took)
            replies.append(reply)
            spent += took
    for index, reply in enumerate(replies, first):
        check(task, runner, index, reply)


def verify(task: Task, runner: Runner, count: int) -> None:
    """Raise unless the first `count` questions are answered rightly."""
    take_samples(task, runner, Series(task.query, ""), count, math.inf)


def time_interleaved(
    task: Task, runners: Sequence[tuple[Runner, Series]], seconds: float, seed: int
) -> None:
    """Fill each series with warm samples: of every question, or for about `seconds`.

    The runners take turns in a new order each round, so that a slow spell of the machine hits
    them alike. All go through the questions in the same order.
    """
    for runner, series in runners:
        with recording_failure(series):
            _warm_up(task, runner, series, seconds)
    rng = random.Random(seed)
    for done in range(1, _ROUNDS + 1):
        share = done / _ROUNDS
        count = math.ceil(share * len(task.questions))
        for runner, series in rng.sample(runners, len(runners)):
            if series.status == "ok":
                with recording_failure(series):
                    take_samples(task, runner, series, count, share * seconds)
                    fewest = math.ceil(share * _FEWEST_SAMPLES)
                    take_samples(task, runner, series, fewest, share * 2 * seconds)


def _warm_up(task: Task, runner: Runner, series: Series, seconds: float) -> None:
    warm_up = Series(series.work, series.contender)
    take_samples(task, runner, warm_up, 1, math.inf)
    if warm_up.samples[0] > seconds:
        series.samples += warm_up.samples  # Keep it: there is no time for another.
        return
    take_samples(task, runner, warm_up, 2, seconds)
    if warm_up.samples[-1] < _SCAN_SECONDS or task.query == "batch":
        take_samples(task, runner, warm_up, len(task.questions), seconds)


@contextmanager
def _no_collections() -> Iterator[None]:
    """Pause the garbage collector, so that the harness's own garbage is not timed."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
