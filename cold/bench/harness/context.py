"""What the experiments on one graph and one device share."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

from cold.bench.harness.machine import describe_device
from cold.bench.harness.servers import checkpoint, own_server, server_settings
from cold.bench.harness.timing import Runner, recording_failure, time_interleaved
from cold.bench.results import GraphResults, Series
from cold.bench.workload.questions import Workload
from cold.bench.workload.task import Task
from cold.db.embedded.cluster import Cluster
from cold.oracles.label.oracle import LabelOracle

Announce = Callable[[str], None]
"""A callback that receives the name of each step as it begins."""


class BenchContext:
    """The workload, the server, the contenders built so far, and the results."""

    def __init__(
        self,
        workload: Workload,
        results: GraphResults,
        folder: Path | None,
        cleanup: ExitStack,
        announce: Announce,
    ) -> None:
        self.workload = workload
        self.settings = workload.settings
        self.effort = workload.settings.effort
        self.results = results
        self.folder = folder
        """Where the device under test keeps files, if one was named."""

        self.cleanup = cleanup
        self.cluster: Cluster | None = None
        """The server, if the benchmark started it and so may restart it."""

        self.dsn = ""
        self.announce = announce
        self.contenders: dict[type, Any] = {}
        """Each contender that was built, or the series that says why its build failed."""

    def open_server(self) -> None:
        """Start a server on the device, unless the user named one."""
        if self.settings.dsn:
            self.dsn = self.settings.dsn
        else:
            self.cluster = self.cleanup.enter_context(own_server(self.folder))
            self.dsn = self.cluster.dsn
            self.results.facts["storage"] = describe_device(self.cluster.folder)
        self.results.facts["server"] = server_settings(self.dsn)

    @cached_property
    def oracle(self) -> LabelOracle:
        """The labels that all contenders with labels share."""
        self.announce("  labelling")
        seconds, oracle = self.workload.labelling
        self.record("build", "labels", seconds)
        size = self.record("label size", "auto", oracle.labels.mean_size, unit="hubs")
        size.facts["order"] = oracle.labels.order
        return oracle

    def record(
        self, work: str, contender: str, *samples: float, unit: str = "s", **where: object
    ) -> Series:
        """Add a series to the results; `where` holds the parameters of the work."""
        return self.results.add(Series(work, contender, where, list(samples), unit))

    def time_runners(
        self,
        work: str,
        task: Task,
        makers: Mapping[str, Callable[[], Runner]],
        seconds: float,
        **where: object,
    ) -> list[tuple[Runner, Series]]:
        """Make the named runners and time them in turns. Returns those with usable samples."""
        runners = []
        for name, make in makers.items():
            with recording_failure(Series(work, name, dict(where))) as series:
                runners.append((make(), series))
            self.results.add(series)
        if self.cluster:
            checkpoint(self.cluster)
        time_interleaved(task, runners, seconds, self.settings.seed)
        return [(runner, series) for runner, series in runners if series.measured]
