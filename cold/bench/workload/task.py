"""What contenders are asked, and the right answers. Vertices are numbers, not the user's ids."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from cold.bench.workload.reference import RankedTargets, Reference
from cold.graph.arrays import Int32s

Question = tuple[Any, ...]
"""A source, a source and a target, or a list of each."""

Answer = list[int] | Sequence[tuple[int, ...]]
"""Integer distances, UNREACHED for no path; or the rows of a query on targets.

A path is given by its length. A row is (target, distance), after the source if a
question has many sources.
"""


@dataclass(frozen=True, eq=False)
class TargetSample:
    """A target set, by ascending vertex. Its members' neighbours are searched when first needed."""

    vertices: Int32s
    kmax: int
    reference: Reference

    @cached_property
    def nearest(self) -> RankedTargets:
        """Each target's `kmax` nearest other targets."""
        return self.reference.nearest_others(self.vertices, self.kmax)

    @cached_property
    def farthest(self) -> RankedTargets:
        """The `kmax` farthest other targets that each target reaches."""
        return self.reference.farthest_others(self.vertices, self.kmax)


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
    rivals: TargetSample | None = None
    """The second set of `bichromatic_rknn`."""

    batched: bool = False
    """Whether each question is a list of sources, for which one statement asks the query."""

    def in_batches(self, size: int, count: int) -> "Task":
        """`count` questions that each have `size` of this task's sources, going round them."""
        questions: list[Question] = []
        answers: list[Answer] = []
        for first in range(0, size * count, size):
            taken = [index % len(self.questions) for index in range(first, first + size)]
            questions.append(([self.questions[index][0] for index in taken],))
            rows: list[tuple[Question, Any]] = [(self.questions[i], self.answers[i]) for i in taken]
            answers.append([question + row for question, answer in rows for row in answer])
        return replace(self, questions=questions, answers=answers, batched=True)
