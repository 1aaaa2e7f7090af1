"""The base class of all contenders, and the timing of several at one task."""

import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import ClassVar, Self

from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import OutOfTimeError, Runner, UnavailableError, recording_failure
from cold.bench.results import Series
from cold.bench.workload.task import TargetSample, Task


class Contender(ABC):
    """An adapter for one engine.

    A subclass sets `name` and `queries`, and implements `runner`. Its constructor stores or indexes
    the graph, or raises `UnavailableError` if the engine cannot take it.
    """

    name: ClassVar[str]
    queries: ClassVar[Collection[str]]
    precomputed: ClassVar[Collection[str]] = ()
    """Queries whose answers it stores for every vertex. Only `precompute` asks them."""

    sweeps: ClassVar[bool] = False
    """Whether it runs at every point of a sweep. Engines that search the graph are too slow."""

    def __init__(self, context: BenchContext) -> None:
        self.context = context
        self.workload = context.workload
        self.graph = context.workload.graph
        self.build_seconds = 0.0
        self.build_facts: dict[str, object] = {}
        """What else to record with the build."""

        self.targets: TargetSample | None = None
        """The set that it is prepared for."""

        self.rivals: TargetSample | None = None
        self.target_facts: dict[str, object] = {}
        """What the current set took, where that is known: "set-up" in seconds, and "bytes"."""

    @abstractmethod
    def runner(self, task: Task) -> Runner:
        """Make a runner for a task on the current set. Earlier runners may stop working."""

    def set_targets(self, targets: TargetSample) -> None:  # noqa: B027
        """Prepare for tasks on this set, in place of the previous one."""

    def set_rivals(self, rivals: TargetSample) -> None:  # noqa: B027
        """Prepare the second set of `bichromatic_rknn`, beside the current one."""

    def stored_bytes(self) -> dict[str, int]:
        """The size of each table or file that it keeps, with TOAST and indexes."""
        return {}

    @contextmanager
    def building(self) -> Iterator[None]:
        """Add the block's time to the build time. Keep imports and server starts outside it."""
        started = time.perf_counter()
        yield
        self.build_seconds += time.perf_counter() - started

    def prepare_for(self, task: Task) -> None:
        """Set up the task's sets, unless they are the current ones."""
        if task.targets is not None and task.targets is not self.targets:
            self.targets = self.rivals = None
            self.set_targets(task.targets)
            self.targets = task.targets
        if task.rivals is not None and task.rivals is not self.rivals:
            self.set_rivals(task.rivals)
            self.rivals = task.rivals

    @classmethod
    def built(cls, context: BenchContext) -> Self:
        """The context's one instance. The first call builds it and records the build.

        A build that failed is not tried again: every call raises its reason.
        """
        if cls not in context.contenders:
            context.announce(f"  setting up {cls.name}")
            series = context.contenders[cls] = Series("build", cls.name)
            with recording_failure(series):
                contender = cls(context)
                series.facts |= contender.build_facts
                if tables := contender.stored_bytes():
                    series.facts["tables"] = tables
                series.samples.append(contender.build_seconds)
                context.contenders[cls] = contender
            if series.samples != [0]:
                context.results.add(series)
        found: Self | Series = context.contenders[cls]
        if isinstance(found, Series):
            late = found.status == "out of time"
            raise (OutOfTimeError if late else UnavailableError)(found.note)
        return found

    @classmethod
    def ready_for(cls, context: BenchContext, task: Task) -> Runner:
        """Build the contender and the task's target set if need be, and make a runner."""
        contender = cls.built(context)
        contender.prepare_for(task)
        return contender.runner(task)


def time_contenders(
    context: BenchContext,
    work: str,
    task: Task,
    kinds: Iterable[type[Contender]],
    seconds: float,
    **where: object,
) -> list[tuple[Runner, Series]]:
    """Time the contenders in turns, for about `seconds` each. Returns those with usable samples."""
    makers = {kind.name: partial(kind.ready_for, context, task) for kind in kinds}
    return context.time_runners(work, task, makers, seconds, **where)
