"""The three kinds of job. Each says how large a block may be, answers one, and makes its rows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from cold.api.answers import AnswerRows
from cold.api.batches import Places
from cold.bulk.pinned import Pinned
from cold.bulk.places import NamedPlaces, Part
from cold.bulk.rows import EndColumn, RowArrays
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

    with_names = False, False
    """Whether rows have the names of their sources, and of their targets. A job sets it."""

    @property
    def has_target_names(self) -> bool:
        """Whether the question's own targets have any."""
        return False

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

    def _cells(self, places: NamedPlaces, side: int) -> list[NDArray[Any]]:
        """What rows show for each of the sources, on side 0, or of the targets."""
        return [places.shown_ids(), *([places.shown_names()] if self.with_names[side] else [])]

    def _rows(
        self, ends: Iterable[EndColumn], costs: Floats, unreachable: Flags | None = None
    ) -> RowArrays:
        """`costs` has a row of distances, and perhaps one of lengths."""
        lengths = [row.astype(int if self.whole_lengths else float) for row in costs[1:]]
        return RowArrays(list(ends), [self._shown(costs[0]), *lengths], unreachable)


@dataclass
class PairQuestion(Question):
    """A row for each pair, with no distance if there is no path."""

    noun = "pair"
    with_length: bool = False

    def answer(self, engine: Pinned, block: Part) -> Any:
        method = "route_pairs" if self.with_length else "distances"
        return np.atleast_2d(np.asarray(engine.call(method, block[0].places, block[1].places)))

    def rows(self, block: Part, answer: Floats) -> Iterator[RowArrays]:
        ends = map(EndColumn, (*self._cells(block[0], 0), *self._cells(block[1], 1)))
        unreachable = np.isinf(answer[0])
        yield self._rows(ends, np.where(unreachable, 0, answer), unreachable)


@dataclass
class MatrixQuestion(Question):
    """A row for each source and each of `targets` that it reaches, in the order of both."""

    noun = "place"
    targets: NamedPlaces
    with_length: bool = False

    @property
    def has_target_names(self) -> bool:
        return self.targets.has_names

    def prepare(self, engine: Pinned, known_only: Callable[[Part], Part]) -> bool:
        super().prepare(engine, known_only)
        (self.targets,) = known_only((self.targets,))
        self._ids = self.targets.shown_ids()
        return engine.id_type == "bigint" if not self.targets else self._ids.dtype != object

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
        froms, width = self._cells(block[0], 0), len(self.targets)
        tos = [self._ids, *([self.targets.shown_names()] if self.with_names[1] else [])]
        step = max(1, ROWS_AT_ONCE // max(1, width))
        for first in range(0, len(block[0]), step):
            cells = answer[:, first : first + step]
            rows = np.arange(cells.shape[1], dtype=np.int32).repeat(width)
            columns = np.tile(np.arange(width, dtype=np.int32), cells.shape[1])
            cells = cells.reshape(len(cells), -1)
            if not (reached := cells[0] < np.inf).all():
                rows, columns, cells = rows[reached], columns[reached], cells[:, reached]
            sources = (EndColumn(shown[first : first + step], rows) for shown in froms)
            yield self._rows((*sources, *(EndColumn(shown, columns) for shown in tos)), cells)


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

    own_ids: Mapping[Any, str] = field(default_factory=dict)
    """What to show in place of some targets' ids. Then all are shown as text."""

    names: Mapping[Any, str] = field(default_factory=dict)
    """Of the targets."""

    was_cut: bool = False
    """Whether `only_first` has left a row out, among those that this process made."""

    @property
    def has_target_names(self) -> bool:
        return any(name != self.own_ids.get(id, str(id)) for id, name in self.names.items())

    def prepare(self, engine: Pinned, known_only: Callable[[Part], Part]) -> bool:
        no_rows = self.answer(engine, (NamedPlaces([]),))
        self.whole &= no_rows.distance.dtype.kind == "i"
        return engine.id_type == "bigint" and not self.own_ids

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
        froms = self._cells(block[0], 0)
        if self.only_first:
            firsts = np.unique(answer.query, return_index=True)[1]
            self.was_cut |= len(firsts) < len(answer.query)
            answer = AnswerRows(*(column[firsts] for column in answer))
        for first in range(0, len(answer.query), ROWS_AT_ONCE):
            query, target, distance = (column[first : first + ROWS_AT_ONCE] for column in answer)
            sources = (EndColumn(shown, query) for shown in froms)
            yield RowArrays([*sources, *self._targets(target)], [self._shown(distance)])

    def _targets(self, ids: NDArray[Any]) -> list[EndColumn]:
        if not (self.own_ids or self.with_names[1]):
            return [EndColumn(ids)]
        distinct, at = np.unique(ids, return_inverse=True)
        listed = distinct.tolist()
        if self.own_ids:
            distinct = np.array([self.own_ids.get(id) or str(id) for id in listed], object)
        names = [np.array(list(map(self.names.get, listed)), object)] * self.with_names[1]
        return [EndColumn(cells, at) for cells in (distinct, *names)]
