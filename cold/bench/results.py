"""Raw samples and the circumstances of a run, as they are saved. Every report derives from them."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from cold.errors import InputError

FORMAT = 1
_GRAPHS_KEY = "sheets"
"""What the file format calls `RunRecord.graphs`."""

SeriesStatus = Literal["ok", "wrong", "failed", "out of time", "unavailable"]


@dataclass
class Series:
    """One contender's samples of one piece of work, in `unit`."""

    work: str
    contender: str
    where: dict[str, Any] = field(default_factory=dict)
    """The parameters of the work, such as k and the density of targets."""

    samples: list[float] = field(default_factory=list)
    unit: str = "s"
    status: SeriesStatus = "ok"
    note: str = ""
    facts: dict[str, Any] = field(default_factory=dict)
    """What else was counted: blocks, bytes, the plan that was chosen."""

    @property
    def measured(self) -> bool:
        """Whether the samples may be used: they never are when an answer was wrong."""
        return self.status == "ok" and bool(self.samples)

    @property
    def median(self) -> float:
        return self.percentile(50)

    def percentile(self, rank: float) -> float:
        return float(np.percentile(self.samples, rank))


@dataclass
class GraphResults:
    """What one run measured on one graph and device. Ratios are taken only within it."""

    graph: str
    facts: dict[str, Any] = field(default_factory=dict)
    device: str = ""
    series: list[Series] = field(default_factory=list)

    @property
    def title(self) -> str:
        direction = " (directed)" if self.facts.get("directed") else ""
        return self.graph + direction + (f" on {self.device}" if self.device else "")

    def add(self, series: Series) -> Series:
        self.series.append(series)
        return series

    def select(self, work: str, contender: str | None = None, /, **where: object) -> list[Series]:
        """The series of that work whose parameters include `where`, whatever their status."""
        return [
            series
            for series in self.series
            if series.work == work
            and contender in (None, series.contender)
            and all(series.where.get(name) == value for name, value in where.items())
        ]


@dataclass
class RunRecord:
    """One call of `cold bench`."""

    started: str
    command: str
    settings: dict[str, Any]
    machine: dict[str, str]
    versions: dict[str, str]
    seconds: float = 0.0
    finished: bool = False
    graphs: list[GraphResults] = field(default_factory=list)

    def failures(self) -> list[tuple[GraphResults, Series]]:
        """The wrong answers and the errors."""
        return [
            (results, series)
            for results in self.graphs
            for series in results.series
            if series.status in ("wrong", "failed")
        ]

    def save(self, file: Path) -> None:
        draft = file.with_name(f"{file.name}.part")
        saved = {"format": FORMAT, **asdict(self)}
        saved[_GRAPHS_KEY] = saved.pop("graphs")
        draft.write_text(json.dumps(saved, separators=(",", ":")), encoding="utf-8")
        draft.replace(file)

    @classmethod
    def load(cls, file: Path) -> "RunRecord":
        try:
            saved = json.loads(file.read_bytes())
            if (found := saved.pop("format")) != FORMAT:
                raise ValueError(f"its format is {found}, not {FORMAT}")
            graphs = saved.pop(_GRAPHS_KEY)
            for results in graphs:
                results["series"] = [Series(**series) for series in results["series"]]
            return cls(**saved, graphs=[GraphResults(**results) for results in graphs])
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(
                f"{file} cannot be read as benchmark results ({error}). "
                "Pass a JSON file that cold bench wrote."
            ) from error
