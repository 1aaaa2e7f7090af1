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

from cold.bench.records import Series
from cold.bench.task import Answer, Question, Task
from cold.graph.arrays import UNREACHED

_Result = TypeVar("_Result")

_ROUNDS = 10
_FEWEST_SAMPLES = 3
_SCAN_SECONDS = 0.02
"""A question that takes this long reads so much that one warm-up does all that more would."""

_PATH = re.compile(r"(?<![\w/])(?:/[^/\s\"']+)+")


class UnavailableError(Exception):
    """A contender is not installed, or cannot take this graph."""


class OutOfTimeError(Exception):
    """A contender passed its time limit."""


class WrongAnswerError(Exception):
    """A contender and the judge disagree."""


class Runner(ABC):
    """A contender that is ready for one task."""

    @abstractmethod
    def ask(self, question: Question) -> tuple[float, Any]:
        """The seconds that the contender took, and its reply as it gave it."""

    @abstractmethod
    def read(self, question: Question, reply: Any) -> Answer | None:
        """A reply in the judge's form, or None from an empty round trip. This is never timed."""


@dataclass
class Call(Runner):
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
def reported(series: Series) -> Iterator[Series]:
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
    series.note = _PATH.sub("…", " ".join(series.note.split()))  # Results are made to be shared.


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
    """Go on through the questions until the series has `count` samples or `seconds` in all."""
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


def race(task: Task, entrants: Sequence[tuple[Runner, Series]], seconds: float, seed: int) -> None:
    """Fill each series with warm samples: of every question, or for about `seconds`.

    The entrants take turns in a new order each round, so that a slow spell of the machine hits
    them alike. All go through the questions in the same order.
    """
    for runner, series in entrants:
        with reported(series):
            _warm_up(task, runner, series, seconds)
    shuffler = random.Random(seed)
    for done in range(1, _ROUNDS + 1):
        share = done / _ROUNDS
        count = math.ceil(share * len(task.questions))
        for runner, series in shuffler.sample(entrants, len(entrants)):
            if series.status == "ok":
                with reported(series):
                    take_samples(task, runner, series, count, share * seconds)
                    fewest = math.ceil(share * _FEWEST_SAMPLES)
                    take_samples(task, runner, series, fewest, share * 2 * seconds)


def _warm_up(task: Task, runner: Runner, series: Series, seconds: float) -> None:
    rehearsal = Series(series.work, series.contender)
    take_samples(task, runner, rehearsal, 1, math.inf)
    if rehearsal.samples[0] > seconds:
        series.samples += rehearsal.samples  # Too slow to spare, and too slow for warmth to matter.
        return
    take_samples(task, runner, rehearsal, 2, seconds)
    if rehearsal.samples[-1] < _SCAN_SECONDS or task.query == "batch":
        take_samples(task, runner, rehearsal, len(task.questions), seconds)


@contextmanager
def _no_collections() -> Iterator[None]:
    """Keep the collector, which the harness's own objects keep busy, out of the samples."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
