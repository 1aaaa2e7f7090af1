"""Timing, with contenders that state their own times, so that no test depends on a clock."""

import itertools
import multiprocessing
import time

import pytest

from cold.bench.harness.child import child
from cold.bench.harness.timing import OutOfTimeError, Runner, recording_failure, time_interleaved
from cold.bench.results import Series
from cold.bench.workload.task import Task

DOUBLING = Task("distance", [(n,) for n in range(50)], [[2 * n] for n in range(50)], limit=10)


class Scripted(Runner):
    def __init__(self, function=lambda n: 2 * n, seconds=0.001, log=None):
        self.function, self.seconds, self.log = function, seconds, [] if log is None else log

    def ask(self, question):
        self.log.append(self)
        return self.seconds, self.function(*question)

    def read(self, question, reply):
        return [reply]


def results_of(*runners):
    runners = [(runner, Series("distance", "someone")) for runner in runners]
    time_interleaved(DOUBLING, runners, seconds=1, seed=0)
    return [series for _, series in runners]


def test_one_wrong_answer_disqualifies_its_contender_and_no_other():
    wrong, right = results_of(Scripted(lambda n: 2 * n + (n == 49)), Scripted())
    assert (wrong.status, wrong.measured) == ("wrong", False)
    assert "[99] but the search finds [98]" in wrong.note
    assert right.measured
    assert len(right.samples) == 50


def test_slow_contender_takes_fewer_samples_and_a_slower_one_is_out_of_time():
    slow, too_slow = results_of(Scripted(seconds=0.125), Scripted(seconds=11))
    assert slow.samples == [0.125] * 8
    assert (too_slow.status, too_slow.note) == ("out of time", "no answer within 10 s")


def test_contenders_take_turns():
    log = []
    results_of(Scripted(log=log), Scripted(log=log))
    after_warm_up = log[100:]
    assert sum(a is not b for a, b in itertools.pairwise(after_warm_up)) >= 10


def test_missing_package_is_reported_as_not_installed():
    with recording_failure(Series("build", "someone")) as series:
        __import__("a_peer_that_nobody_has")
    assert (series.status, series.note) == (
        "unavailable",
        "a_peer_that_nobody_has is not installed",
    )


def test_failure_is_recorded_without_the_machines_paths(tmp_path):
    with recording_failure(Series("build", "someone")) as series:
        (tmp_path / "absent").read_text()
    assert series.status == "failed"
    assert "No such file" in series.note
    assert "/" not in series.note


def sleeper():
    yield time.sleep(600)


def test_child_that_passes_its_limit_is_ended():
    with child(sleeper, limit=0.01) as process:
        [running] = multiprocessing.active_children()
        with pytest.raises(OutOfTimeError):
            process.ask()
        running.join(60)
        assert not running.is_alive()
        with pytest.raises(OutOfTimeError):
            process.ask()
