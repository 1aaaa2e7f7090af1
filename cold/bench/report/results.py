"""Several runs as one. The newest figure wins, and no ratio is taken across two runs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cold.bench.points import DEFAULT
from cold.bench.records import Run, Series, Sheet
from cold.errors import InputError


class NotMeasuredError(Exception):
    """A figure is missing or unusable. The message says which."""


class Figure(NamedTuple):
    """Names a series."""

    work: str
    contender: str
    where: dict[str, Any]

    def within(self, sheet: Sheet) -> Series | None:
        return next(iter(sheet.select(self.work, self.contender, **self.where)), None)


def figure(work: str, contender: str, **where: object) -> Figure:
    return Figure(work, contender, where)


def query(name: str, contender: str, **where: object) -> Figure:
    """A query at the default point, but for `where`."""
    return Figure(name, contender, {**DEFAULT, **where})


def label_bytes(tables: dict[str, int]) -> int:
    """The part of a schema that holds labels, with all columns that speed them up."""
    return sum(tables.get(name, 0) for name in ("forwcold", "backcold", "forward", "backward"))


class History:
    """The sheets of one subject, oldest first."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.sheets = sheets

    def merged(self) -> Sheet:
        facts: dict[str, Any] = {}
        newest = {}
        for sheet in self.sheets:
            facts |= sheet.facts
            for series in sheet.series:
                newest[series.work, series.contender, str(sorted(series.where.items()))] = series
        return replace(self.sheets[-1], facts=facts, series=list(newest.values()))

    def together(self, *figures: Figure) -> list[Series]:
        """These series, from the newest sheet that has them all.

        It does not fall back on an older sheet when one is unusable, nor when a later run found
        one wrong: a good old result must not hide a bad new one.
        """
        for sheet in reversed(self.sheets):
            found = [series for wanted in figures if (series := wanted.within(sheet))]
            complete = len(found) == len(figures)
            for series in found:
                if not series.measured and (complete or series.status in ("wrong", "failed")):
                    raise NotMeasuredError(f"{series.contender}: {series.status}")
            if complete:
                return found
        raise NotMeasuredError("")


class Results:
    def __init__(self, runs: Iterable[Run]) -> None:
        self.runs = sorted(runs, key=lambda run: run.started)
        self._sheets = [sheet for run in self.runs for sheet in run.sheets]

    @classmethod
    def load(cls, paths: Iterable[Path]) -> "Results":
        """From result files, and from all of those in a folder."""
        files = []
        for path in paths:
            files += sorted(path.glob("*.json")) if path.is_dir() else [path]
        if not files:
            raise InputError("there are no results. Pass JSON files that cold bench wrote.")
        return cls(map(Run.load, files))

    def subjects(self) -> list[History]:
        """A history for each graph on each device, in the order in which they first appear."""
        groups: dict[tuple[object, ...], list[Sheet]] = {}
        for sheet in self._sheets:
            shape = (sheet.facts.get(name) for name in ("vertices", "edges", "weighted"))
            groups.setdefault((sheet.title, *shape), []).append(sheet)
        return [History(sheets) for sheets in groups.values()]

    def summary(self) -> Iterator[list[object]]:
        """A plain row for each series, with its median and its 99th percentile."""
        for sheet in (history.merged() for history in self.subjects()):
            for series in sheet.series:
                where = " ".join(f"{name}={value}" for name, value in series.where.items())
                what = [sheet.title, series.work, series.contender, where, series.status]
                ranks = (series.percentile(rank) if series.measured else None for rank in (50, 99))
                yield [*what, len(series.samples), *ranks, series.unit]

    def where(self, condition: Callable[[Sheet], bool]) -> History:
        return History([sheet for sheet in self._sheets if condition(sheet)])
