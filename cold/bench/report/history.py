"""Merging saved runs. The newest figure wins, and no ratio is taken across two runs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cold.bench.results import GraphResults, RunRecord, Series
from cold.bench.workload.points import DEFAULT
from cold.errors import InputError


class NotMeasuredError(Exception):
    """A figure is missing or unusable. The message says which."""


class SeriesKey(NamedTuple):
    """Identifies a series by its work, its contender and some of its parameters."""

    work: str
    contender: str
    where: dict[str, Any]

    def within(self, results: GraphResults) -> Series | None:
        return next(iter(results.select(self.work, self.contender, **self.where)), None)


def series_key(work: str, contender: str, **where: object) -> SeriesKey:
    return SeriesKey(work, contender, where)


def query_key(name: str, contender: str, **where: object) -> SeriesKey:
    """The key of a query at the default point, with the parameters in `where` changed."""
    return SeriesKey(name, contender, {**DEFAULT, **where})


class GraphHistory:
    """Each run's results for one graph on one device, oldest first."""

    def __init__(self, per_run: Sequence[GraphResults]) -> None:
        self.per_run = per_run

    def merged(self) -> GraphResults:
        """Combine the runs, keeping the newest of each series."""
        facts: dict[str, Any] = {}
        newest = {}
        for results in self.per_run:
            facts |= results.facts
            for series in results.series:
                newest[series.work, series.contender, str(sorted(series.where.items()))] = series
        return replace(self.per_run[-1], facts=facts, series=list(newest.values()))

    def together(self, *keys: SeriesKey) -> list[Series]:
        """Find these series in the newest run that has them all.

        It does not fall back on an older run when one is unusable, nor when a later run found
        one wrong: a good old result must not hide a bad new one.
        """
        for results in reversed(self.per_run):
            found = [series for wanted in keys if (series := wanted.within(results))]
            complete = len(found) == len(keys)
            for series in found:
                if not series.measured and (complete or series.status in ("wrong", "failed")):
                    raise NotMeasuredError(f"{series.contender}: {series.status}")
            if complete:
                return found
        raise NotMeasuredError("")


class MergedRuns:
    """Runs in the order of their start, with their results grouped by graph."""

    def __init__(self, runs: Iterable[RunRecord]) -> None:
        self.runs = sorted(runs, key=lambda run: run.started)
        self._graphs = [results for run in self.runs for results in run.graphs]

    @classmethod
    def load(cls, paths: Iterable[Path]) -> "MergedRuns":
        """From result files, and from all of those in a folder."""
        files = []
        for path in paths:
            files += sorted(path.glob("*.json")) if path.is_dir() else [path]
        if not files:
            raise InputError("there are no results. Pass JSON files that cold bench wrote.")
        return cls(map(RunRecord.load, files))

    def histories(self) -> list[GraphHistory]:
        """A history for each graph on each device, in the order in which they first appear."""
        groups: dict[tuple[object, ...], list[GraphResults]] = {}
        for results in self._graphs:
            shape = (results.facts.get(name) for name in ("vertices", "edges", "weighted"))
            groups.setdefault((results.title, *shape), []).append(results)
        return [GraphHistory(per_run) for per_run in groups.values()]

    def summary(self) -> Iterator[list[object]]:
        """A plain row for each series, with its median and its 99th percentile."""
        for results in (history.merged() for history in self.histories()):
            for series in results.series:
                where = " ".join(f"{name}={value}" for name, value in series.where.items())
                what = [results.title, series.work, series.contender, where, series.status]
                ranks = (series.percentile(rank) if series.measured else None for rank in (50, 99))
                yield [*what, len(series.samples), *ranks, series.unit]
