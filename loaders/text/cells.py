"""Columns of text that stay in the bytes they came in, so that NumPy can read their numbers."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Flags, Floats, Int64s
from cold.loaders.context import RowError, shown

MARGIN = b"0" * 24
"""Padding before the first cell: digits are read as the three 8-byte words up to a cell's end."""

_MOST_DIGITS = 19
_POWERS = 10 ** np.arange(_MOST_DIGITS + 1, dtype=np.uint64)
_LEAST_OF_LENGTH = np.array([1, 0, *_POWERS[1:-1].tolist()], dtype=np.int64)

_Words = NDArray[np.uint64]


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
        bounds = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [self.data[start:end].decode() for start, end in bounds]

    def padded(self, width: int) -> NDArray[np.uint64]:
        """Each cell as a row of `width` words, filled up with NULs."""
        size, data = 8 * width, self.data + bytes(8 * width)
        windows = np.ndarray(len(self.data), f"V{size}", data, strides=(1,))
        rows = windows[self.starts].view(np.uint64).reshape(-1, width)
        rows &= _first_bytes(size).take(self.lengths, axis=0)
        return rows

    def integers(self) -> Int64s | None:
        """The values, if every cell is a bigint written the one plain way: not 07, +7 or -0."""
        if len(self) and not self.text(0).lstrip("-").isdigit():
            return None
        lengths = self.lengths
        minus = self._minus_signs()
        if minus is not None:
            lengths -= minus
        digits, faults = self._digits(self.ends, lengths)
        if faults.any():
            return None
        values, least = digits.view(np.int64), _LEAST_OF_LENGTH.take(lengths)
        if minus is None:
            return values if (values >= least).all() else None
        # The smallest bigint is its own negative, and so the one value that may have overflowed.
        plain = (values >= np.maximum(least, minus)) | (minus & (values == -(2**63)))
        return np.where(minus, -values, values) if plain.all() else None

    def decimals(self, mark: str) -> Floats:
        """The nearest floats to cells of up to 19 digits with at most one `mark`. Else NaN."""
        marks = np.append(np.flatnonzero(self.codes == ord(mark)), len(self.data))
        points = marks[:-1]
        if len(points) != len(self) or ((points < self.starts) | (points >= self.ends)).any():
            points = np.minimum(marks[marks.searchsorted(self.starts)], self.ends)
        before, after = points - self.starts, np.maximum(self.ends - points - 1, 0)
        minus = self._minus_signs()
        if minus is not None:
            before -= minus
        whole, faults = self._digits(points, before)
        part, more_faults = self._digits(self.ends, after)
        power, count = _POWERS.take(after, mode="clip"), before + after
        values = _quotients(whole * power + part, power)
        values[((faults | more_faults) != 0) | (count == 0) | (count > _MOST_DIGITS)] = np.nan
        return values if minus is None else np.where(minus, -values, values)

    def _minus_signs(self) -> Flags | None:
        if b"-" not in self.data:
            return None
        minus: Flags = (self.codes.take(self.starts) == ord("-")) & (self.ends > self.starts)
        return minus

    def _digits(self, ends: Int64s, lengths: Int64s) -> tuple[_Words, _Words]:
        """The numbers in the `lengths` bytes before `ends`, and non-zero where there is none.

        Eight digits at a time: in a 64-bit word, neighbours merge into pairs, fours and eights.
        """
        longest = int(lengths.max(initial=0))
        size = min(max(1, -(-longest // 8)) * 8, len(MARGIN))
        windows = np.ndarray(len(self.data) - size + 1, f"V{size}", self.data, strides=(1,))
        words = windows[ends - size].view("<u8").reshape(len(ends), size // 8)
        words ^= 0x3030303030303030
        words &= _last_bytes(size).take(lengths, axis=0, mode="clip")
        others = words + 0x7676767676767676
        others |= words
        others &= 0x8080808080808080
        for digits, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0)):
            words *= (10**digits << 8 * digits) + 1
            words >>= 8 * digits
            if mask:
                words &= mask
        total, faults = words[:, 0], others[:, 0]
        for word in range(1, size // 8):
            total, faults = total * 10**8 + words[:, word], faults | others[:, word]
        return total, faults | (lengths > _MOST_DIGITS) if longest > _MOST_DIGITS else faults


@functools.cache
def _first_bytes(size: int) -> _Words:
    """Row n is a mask that keeps the first n of `size` bytes."""
    return (np.tri(size + 1, size, -1, dtype=np.uint8) * 255).view(np.uint64)


@functools.cache
def _last_bytes(size: int) -> _Words:
    return np.ascontiguousarray(~_first_bytes(size)[::-1])


def _quotients(digits: _Words, powers: _Words) -> Floats:
    """Divide with correct rounding, as for exact operands. NaN where that is not certain."""
    is_long = digits > 2**53
    values: Floats = digits.view(np.int64) / powers.astype(np.float64)
    if not is_long.any():
        return values
    if np.finfo(np.longdouble).nmant not in (63, 112):
        return np.where(is_long, np.nan, values)
    wide = digits.astype(np.longdouble) / powers.astype(np.longdouble)
    values = wide.astype(np.float64)
    # Rounding twice can go wrong only from exactly half-way between two floats.
    step = 2 * (wide - values).astype(np.float64)
    values[(step != 0) & ((values + step) - values == step)] = np.nan
    return values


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
