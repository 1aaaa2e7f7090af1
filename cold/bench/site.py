"""Where contenders are built and meet: one graph on one device. Also what an adapter must offer."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from cold.bench.machine import describe_device
from cold.bench.records import Series, Sheet
from cold.bench.servers import own_server, server_settings, settle
from cold.bench.task import Targets, Task
from cold.bench.timing import OutOfTimeError, Runner, UnavailableError, race, reported
from cold.bench.workload import Workload
from cold.oracles.label.oracle import LabelOracle
from cold.server.cluster import Cluster

Announce = Callable[[str], None]
"""Is told of each step as it begins."""

_Kind = TypeVar("_Kind", bound="Contender")


class Contender(ABC):
    """Its constructor stores or builds what it needs, or raises `UnavailableError`."""

    name: ClassVar[str]
    queries: ClassVar[Collection[str]]
    sweeps: ClassVar[bool] = False
    """Whether it runs at every point. A search of the graph would take too long over them all."""

    def __init__(self, site: "Site") -> None:
        self.site = site
        self.workload = site.workload
        self.graph = site.workload.graph
        self.build_seconds = 0.0
        self.targets: Targets | None = None
        """The set that it is prepared for."""

    @contextmanager
    def building(self) -> Iterator[None]:
        """Count the time as part of the build. Imports and the start of a server are not."""
        started = time.perf_counter()
        yield
        self.build_seconds += time.perf_counter() - started

    def stored_bytes(self) -> dict[str, int]:
        """The size of each table or file that it keeps, with TOAST and indexes."""
        return {}

    def set_targets(self, targets: Targets) -> None:  # noqa: B027
        """Prepare for tasks on this set, and forget the one before."""

    def prepare_for(self, targets: Targets | None) -> None:
        if targets is not None and targets is not self.targets:
            self.targets = None
            self.set_targets(targets)
            self.targets = targets

    @abstractmethod
    def runner(self, task: Task) -> Runner:
        """Get ready for a task on the current set. The runner before it may stop working."""


class Site:
    """Builds each contender at most once, and records all that is measured in `sheet`."""

    def __init__(
        self,
        workload: Workload,
        sheet: Sheet,
        folder: Path | None,
        cleanup: ExitStack,
        announce: Announce,
    ) -> None:
        self.workload = workload
        self.settings = workload.settings
        self.effort = workload.settings.effort
        self.sheet = sheet
        self.folder = folder
        """Where the device under test keeps files, if one was named."""

        self.cleanup = cleanup
        self.cluster: Cluster | None = None
        """The server, if the benchmark started it and so may restart it."""

        self.dsn = ""
        self._announce = announce
        self._built: dict[type, Any] = {}

    def open_server(self) -> None:
        """Start a server on the device, unless the user named one."""
        if self.settings.dsn:
            self.dsn = self.settings.dsn
        else:
            self.cluster = self.cleanup.enter_context(own_server(self.folder))
            self.dsn = self.cluster.dsn
            self.sheet.facts["storage"] = describe_device(self.cluster.folder)
        self.sheet.facts["server"] = server_settings(self.dsn)

    @cached_property
    def oracle(self) -> LabelOracle:
        """The labels that all contenders with labels share."""
        self._announce("  labelling")
        seconds, oracle = self.workload.labelling
        self.record("build", "labels", seconds)
        size = self.record("label size", "auto", oracle.labels.mean_size, unit="hubs")
        size.facts["order"] = oracle.labels.order
        return oracle

    def record(
        self, work: str, contender: str, *samples: float, unit: str = "s", **where: object
    ) -> Series:
        return self.sheet.add(Series(work, contender, where, list(samples), unit))

    def built(self, kind: type[_Kind]) -> _Kind:
        """The contender of that kind. Its build is recorded, and a failed one is not repeated."""
        if kind not in self._built:
            self._announce(f"  setting up {kind.name}")
            series = self._built[kind] = Series("build", kind.name)
            with reported(series):
                contender = kind(self)
                if tables := contender.stored_bytes():
                    series.facts["tables"] = tables
                series.samples.append(contender.build_seconds)
                self._built[kind] = contender
            if series.samples != [0]:
                self.sheet.add(series)
        found: _Kind | Series = self._built[kind]
        if isinstance(found, Series):
            late = found.status == "out of time"
            raise (OutOfTimeError if late else UnavailableError)(found.note)
        return found

    def runner(self, kind: type[Contender], task: Task) -> Runner:
        contender = self.built(kind)
        contender.prepare_for(task.targets)
        return contender.runner(task)

    def race(
        self,
        work: str,
        task: Task,
        kinds: Iterable[type[Contender]],
        seconds: float,
        **where: object,
    ) -> list[tuple[Runner, Series]]:
        """Time the contenders in turns. Returns those that gave usable samples."""
        makers = {kind.name: partial(self.runner, kind, task) for kind in kinds}
        return self.race_runners(work, task, makers, seconds, **where)

    def race_runners(
        self,
        work: str,
        task: Task,
        makers: Mapping[str, Callable[[], Runner]],
        seconds: float,
        **where: object,
    ) -> list[tuple[Runner, Series]]:
        """`race`, for runners that are made by name."""
        entrants = []
        for name, make in makers.items():
            with reported(Series(work, name, dict(where))) as series:
                entrants.append((make(), series))
            self.sheet.add(series)
        if self.cluster:
            settle(self.cluster)
        race(task, entrants, seconds, self.settings.seed)
        return [(runner, series) for runner, series in entrants if series.measured]
