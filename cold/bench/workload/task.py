"""What contenders are asked, and the right answers. Vertices are numbers, not the user's ids."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from cold.graph.arrays import Int32s, Int64s

Question = tuple[Any, ...]
"""A source, a source and a target, or a list of each."""

Answer = list[int] | list[tuple[int, int]]
"""Integer distances, UNREACHED for no path; or the rows of a query on targets."""


class OtherTargets(NamedTuple):
    """For each target, some other targets and the distances to them; UNREACHED pads short rows."""

    vertices: Int32s
    distances: Int64s


@dataclass(frozen=True, eq=False)
class TargetSample:
    """A target set, by ascending vertex."""

    vertices: Int32s
    kmax: int
    nearest: OtherTargets
    farthest: OtherTargets


@dataclass(frozen=True, eq=False)
class Task:
    """One query with fixed parameters, for many sources or pairs."""

    query: str
    questions: list[Question]
    answers: list[Answer]
    limit: float
    """Seconds after which one question is out of time."""

    targets: TargetSample | None = None
    k: int = 0
    low: int = 0
    high: int = 0
