"""The three kinds of job. Each says how large a block may be, answers one, and makes its rows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from cold.api.answers import AnswerRows
from cold.api.batches import Places
from cold.bulk.pinned import Pinned
from cold.bulk.places import NamedPlaces, Part
from cold.bulk.rows import NameColumn, RowArrays
from cold.graph.arrays import Flags, Floats
from cold.graph.lengths import no_lengths

ROWS_AT_ONCE = 2**20
"""How many rows are handed on together, unless one source has more."""

_MATRIX_CELLS = 12_000_000
_MATRIX_ROWS = 512
"""Engines prepare the targets for each block. With so many sources, that costs little."""

_ANSWER_ROWS = 3_000_000
"""The most rows in a block of a batch, and in any block that a worker has to keep and send."""


class Question(ABC):
    """What is asked for each source or pair. It travels to workers once."""

    noun: ClassVar[str]
    """What a notice counts."""

    whole = True
    """Whether distances are integers. A job turns it off if a place lies on an edge."""

    with_length = False
    """Whether rows have the length of each route too."""

    whole_lengths = True

    def prepare(self, engine: Pinned, known_only: Callable[[Part], Part]) -> bool | None:
        """Check all but the sources. Say whether targets are integers, unless the parts tell."""
        if self.with_length and engine.has_whole_lengths is None:
            raise no_lengths()
        self.whole &= engine.has_whole_distances
        self.whole_lengths &= bool(engine.has_whole_lengths)
        return None

    def block_size(self, engine: Pinned, sources: int, on_workers: bool) -> int:
        """How many sources or pairs a block may have, of so many in all."""
        return engine.questions_at_once

    @abstractmethod
    def answer(self, engine: Pinned, block: Part) -> Any:
        """Do the work of a block. The result is compact, for a worker may have to send it."""

    @abstractmethod
    def rows(self, block: Part, answer: Any) -> Iterator[RowArrays]: ...

    def _shown(self, distances: NDArray[Any]) -> NDArray[Any]:
        return distances.astype(np.int64 if self.whole else np.float64, copy=False)

    def _rows(
        self, ends: Iterable[NameColumn], costs: Floats, unreachable: Flags | None = None
    ) -> RowArrays:
        """`costs` has a row of distances, and perhaps one of lengths."""
        source, target = ends
        lengths = (
            costs[1].astype(int if self.whole_lengths else float) if self.with_length else None
        )
        return RowArrays(source, target, self._shown(costs[0]), unreachable, lengths)


@dataclass
class PairQuestion(Question):
    """A row for each pair, with no distance if there is no path."""

    noun = "pair"
    with_length: bool = False

    def answer(self, engine: Pinned, block: Part) -> Any:
        method = "route_pairs" if self.with_length else "distances"
        return np.atleast_2d(np.asarray(engine.call(method, block[0].places, block[1].places)))

    def rows(self, block: Part, answer: Floats) -> Iterator[RowArrays]:
        ends, unreachable = (NameColumn(side.names()) for side in block), np.isinf(answer[0])
        yield self._rows(ends, np.where(unreachable, 0, answer), unreachable)


@dataclass
class MatrixQuestion(Question):
    """A row for each source and each of `targets` that it reaches, in the order of both."""

    noun = "place"
    targets: NamedPlaces
    with_length: bool = False

    def prepare(self, engine: Pinned, known_only: Callable[[Part], Part]) -> bool:
        super().prepare(engine, known_only)
        (self.targets,) = known_only((self.targets,))
        self._names = self.targets.names()
        return engine.id_type == "bigint" if not self.targets else self._names.dtype != object

    def block_size(self, engine: Pinned, sources: int, on_workers: bool) -> int:
        most = (_ANSWER_ROWS if on_workers else _MATRIX_CELLS) // max(1, len(self.targets))
        most //= 1 + 2 * self.with_length
        # With far fewer targets than sources, a search starts from each target in every block.
        return most if sources > 4 * len(self.targets) else min(most, _MATRIX_ROWS)

    def answer(self, engine: Pinned, block: Part) -> Any:
        if self.with_length:
            return np.array(engine.call("route_matrix", block[0].places, self.targets.places))
        return engine.call("distance_matrix", block[0].places, self.targets.places)[None]

    def rows(self, block: Part, answer: Floats) -> Iterator[RowArrays]:
        names, width = block[0].names(), len(self.targets)
        step = max(1, ROWS_AT_ONCE // max(1, width))
        for first in range(0, len(names), step):
            cells = answer[:, first : first + step]
            rows = np.arange(cells.shape[1], dtype=np.int32).repeat(width)
            columns = np.tile(np.arange(width, dtype=np.int32), cells.shape[1])
            cells = cells.reshape(len(cells), -1)
            if not (reached := cells[0] < np.inf).all():
                rows, columns, cells = rows[reached], columns[reached], cells[:, reached]
            source = NameColumn(names[first : first + step], rows)
            yield self._rows((source, NameColumn(self._names, columns)), cells)


@dataclass
class BatchQuestion(Question):
    """The rows of the method `query` of a target set, with `numbers` as further arguments."""

    noun = "source"
    query: str
    numbers: tuple[Any, ...]
    only_first: bool = False
    """Whether each source keeps only its first row."""

    among: Places | None = None
    """The filter of `knn` or `within`."""

    was_cut: bool = False
    """Whether `only_first` has left a row out, among those that this process made."""

    def prepare(self, engine: Pinned, known_only: Callable[[Part], Part]) -> bool:
        no_rows = self.answer(engine, (NamedPlaces([]),))
        self.whole &= no_rows.distance.dtype.kind == "i"
        return engine.id_type == "bigint"

    def block_size(self, engine: Pinned, sources: int, on_workers: bool) -> int:
        longest: int = engine.call("__len__")
        if self.among is not None:
            longest = min(longest, len(self.among))
        if self.query in ("knn", "top_k_range"):
            longest = min(longest, int(self.numbers[0]))
        return min(engine.questions_at_once, _ANSWER_ROWS // max(1, longest))

    def answer(self, engine: Pinned, block: Part) -> Any:
        options = {} if self.among is None else {"among": self.among}
        method = f"{self.query}_batch"
        return AnswerRows(*engine.call(method, block[0].places, *self.numbers, **options))

    def rows(self, block: Part, answer: AnswerRows) -> Iterator[RowArrays]:
        names = block[0].names()
        if self.only_first:
            firsts = np.unique(answer.query, return_index=True)[1]
            self.was_cut |= len(firsts) < len(answer.query)
            answer = AnswerRows(*(column[firsts] for column in answer))
        for first in range(0, len(answer.query), ROWS_AT_ONCE):
            query, target, distance = (column[first : first + ROWS_AT_ONCE] for column in answer)
            yield RowArrays(NameColumn(names, query), NameColumn(target), self._shown(distance))
