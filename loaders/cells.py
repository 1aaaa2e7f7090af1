"""Columns of text that stay in the bytes they came in, so that NumPy can read their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Flags, Floats, Int64s
from cold.loaders.intake import RowError, shown

MARGIN = b"0" * 24
"""Goes before the first cell, since digits are read in three words that end where a cell ends."""

_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], dtype=np.uint64)
_POWERS = 10 ** np.arange(19, dtype=np.int64)
_LEAST_OF_LENGTH = np.concatenate(([1, 0], _POWERS[1:]))
_EXACT_DIGITS = 15


@dataclass(frozen=True)
class Cells:
    """Cell i is `data[starts[i]:ends[i]]`, in UTF-8 without NUL. A separator follows each cell."""

    data: bytes
    starts: Int64s
    ends: Int64s

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Cells":
        try:
            data = MARGIN + "\0".join([*texts, ""]).encode()
        except UnicodeEncodeError:
            data = b""
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        if len(ends) != len(texts):
            row = next(
                row
                for row, text in enumerate(texts)
                if "\0" in text or text.encode(errors="replace").decode() != text
            )
            raise RowError(row, f"{shown(texts[row])} has a NUL or half a character. Remove it.")
        return cls.ending_at(data, ends)

    @classmethod
    def ending_at(cls, data: bytes, separators: Int64s) -> "Cells":
        """The cells between the margin and each of `separators`."""
        starts = np.empty_like(separators)
        starts[:1] = len(MARGIN)
        np.add(separators[:-1], 1, out=starts[1:])
        return cls(data, starts, separators)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Cells":
        return Cells(self.data, self.starts[rows], self.ends[rows])

    @property
    def codes(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.data, np.uint8)

    @property
    def lengths(self) -> Int64s:
        return self.ends - self.starts

    def text(self, row: int) -> str:
        return self.data[self.starts[row] : self.ends[row]].decode()

    def texts(self) -> list[str]:
        return self.joined().decode().split("\0")[:-1]

    def joined(self) -> bytes:
        """The cells in a row, each followed by a NUL."""
        sizes = self.lengths + 1
        ends = np.cumsum(sizes)
        offsets = np.repeat(self.ends + 1 - ends, sizes)
        offsets += np.arange(len(offsets))
        packed = self.codes.take(offsets)
        packed[ends - 1] = 0
        return packed.tobytes()

    def integers(self) -> Int64s | None:
        """The values, if every cell is a bigint written the one plain way: not 07, +7 or -0."""
        lengths = self.lengths
        minus = self._minus_signs()
        if minus is not None:
            lengths -= minus
        values = self._digits(self.ends, lengths)
        if values is None:
            return None
        if minus is None:
            return values if (values >= _LEAST_OF_LENGTH[lengths]).all() else None
        # The smallest bigint is its own negative, and so the one value that may have overflowed.
        plain = (values >= np.maximum(_LEAST_OF_LENGTH[lengths], minus)) | (
            minus & (values == -(2**63))
        )
        return np.where(minus, -values, values) if plain.all() else None

    def decimals(self, mark: str) -> Floats | None:
        """The values, if every cell is a few digits with at most one `mark` among them.

        Up to 15 digits and their power of ten are exact floats, so one division rounds correctly.
        """
        if self.lengths.max(initial=0) > _EXACT_DIGITS + 1:
            return None
        marks = np.append(np.flatnonzero(self.codes == ord(mark)), len(self.data))
        points = marks[:-1]
        if len(points) != len(self) or ((points < self.starts) | (points >= self.ends)).any():
            points = np.minimum(marks[marks.searchsorted(self.starts)], self.ends)
        before, after = points - self.starts, np.maximum(self.ends - points - 1, 0)
        minus = self._minus_signs()
        if minus is not None:
            before -= minus
        whole, part = self._digits(points, before), self._digits(self.ends, after)
        if whole is None or part is None or not (before + after).all():
            return None
        power = _POWERS[after]
        values = (whole * power + part) / power
        return values if minus is None else np.where(minus, -values, values)

    def _minus_signs(self) -> Flags | None:
        if b"-" not in self.data:
            return None
        minus: Flags = (self.codes[self.starts] == ord("-")) & (self.ends > self.starts)
        return minus

    def _digits(self, ends: Int64s, lengths: Int64s) -> Int64s | None:
        """The numbers in the `lengths` bytes before `ends`, or None if one has another character.

        Eight digits at a time: in a 64-bit word, neighbours merge into pairs, fours and eights.
        """
        longest = int(lengths.max(initial=0))
        if longest > 19:
            return None
        words = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        total = np.zeros(len(ends), dtype=np.uint64)
        for done in range(0, longest, 8):
            word = words[ends - (done + 8)]
            word ^= 0x3030303030303030
            word &= _LAST_BYTES.take(lengths - done if done else lengths, mode="clip")
            if np.bitwise_or.reduce((word + 0x7676767676767676) | word) & 0x8080808080808080:
                return None
            for digits, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0)):
                word *= (10**digits << 8 * digits) + 1
                word >>= 8 * digits
                if mask:
                    word &= mask
            total += word * 10**done if done else word
        return total.view(np.int64)


Column = Cells | NDArray[Any] | Sequence[Any]
"""Text from a file, a typed array, or Python objects."""


class Batch(NamedTuple):
    """Some rows of a table."""

    columns: Sequence[Column]
    lines: Sequence[int] | Int64s
    """Where each row stands in the input, for messages."""


def values_of(column: Column) -> Sequence[Any]:
    """A column as Python objects."""
    if isinstance(column, Cells):
        return column.texts()
    return column.tolist() if isinstance(column, np.ndarray) else column
