"""From the ids at the ends of edges to dense vertex numbers."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from uuid import UUID

import numpy as np

from cold.graph.arrays import Int32s, Int64s, first_of_each_run
from cold.graph.ids import Ids, as_id
from cold.loaders import limits
from cold.loaders.cells import Cells, Column, values_of
from cold.loaders.intake import Intake, RowError, listing, shown

_INTEGER_AS_FLOAT = re.compile(r"-?\d+\.0+|-?\d\.\d{18}e\+\d\d")
_MISSING = "an id is missing. Fill it in or remove the row, or choose other --columns."


def integer_ids(column: Column) -> Int64s | Cells:
    """A column of ids as bigints if all of them are, else as text."""
    if isinstance(column, np.ndarray):
        kind = column.dtype.kind
        if kind == "i" or (kind == "u" and column.max(initial=0) < 2**63):
            return column.astype(np.int64, copy=False)
        if kind == "f":
            exact = np.abs(column) < 2.0 ** min(np.finfo(column.dtype).nmant + 1, 53)
            if (exact & (column == np.rint(column))).all():
                return column.astype(np.int64)
            column = list(column)  # as NumPy's scalars, which know their precision
    if not isinstance(column, Cells):
        values = values_of(column)
        kinds = set(map(type, values))
        if kinds <= {int, np.int64, np.int32} and (array := np.array(values)).dtype.kind == "i":
            return array.astype(np.int64, copy=False)
        column = Cells.of(values if kinds == {str} else list(map(_text, itertools.count(), values)))
    integers = column.integers()
    return column if integers is None else integers


def bigints(column: Column, noun: str) -> Int64s:
    """A column that must hold integers. The RowError lacks a remedy, which the caller adds."""
    values = integer_ids(column)
    if not isinstance(values, Cells):
        return values
    low, high = 0, len(values)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if values[low:middle].integers() is None else (middle, high)
    raise RowError(low, f"{noun} {shown(values.text(low))} is not a plain integer")


def _text(row: int, value: Any) -> str:
    if isinstance(value, str | UUID | tuple):
        return str.__str__(value) if isinstance(value, str) else str(value)
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    if value is None or str(value) in ("nan", "NaN", "NaT", "<NA>"):
        return ""
    if isinstance(value, float | np.floating):
        if not value.is_integer() or np.spacing(abs(value)) > 1:
            raise RowError(
                row,
                f"id {value} is a float that does not stand for one integer. "
                "Pass ids as integers or text, or choose other --columns.",
            )
        return str(int(value))
    return str(value)


class Numbering:
    """Takes columns of ids, batch by batch, and numbers them when all have been seen."""

    def __init__(self) -> None:
        self._parts: dict[str, list[Any]] = defaultdict(list)
        self._is_text: dict[str, list[bool]] = defaultdict(list)
        self._code_by_text: dict[bytes, int] = defaultdict(itertools.count().__next__)
        self._all_uuids = True

    def add(self, role: str, column: Column) -> None:
        """Append `column` to the ids of that role, such as the sources."""
        if not len(column):
            return
        if self._all_uuids:
            self._all_uuids = not isinstance(column, Cells) and all(
                isinstance(value, UUID) for value in column
            )
        ids = integer_ids(column)
        self._is_text[role].append(isinstance(ids, Cells))
        if isinstance(ids, Cells):
            check_lengths(ids)
            self._parts[role].append(self._codes(ids.joined().split(b"\0")[:-1]))
        else:
            small = ids.min() >= -(2**31) and ids.max() < 2**31
            self._parts[role].append(ids.astype(np.int32) if small else ids)

    def finish(self, intake: Intake) -> tuple[Ids, dict[str, Int32s]]:
        """The distinct ids, and the vertex numbers of each role."""
        places = [(role, i) for role, flags in self._is_text.items() for i in range(len(flags))]
        integer_places = [(role, i) for role, i in places if not self._is_text[role][i]]
        integers = _IntegerIndex([self._parts[role][i] for role, i in integer_places])
        for role, i in integer_places:
            self._parts[role][i] = integers.numbers(self._parts[role][i])
        ids = Ids("bigint", integers.values)
        if self._code_by_text:
            code_by_integer = self._codes([b"%d" % value for value in integers.values.tolist()])
            ids, number_by_code = self._text_ids()
            number_by_integer = number_by_code[code_by_integer]
            for role, i in places:
                numbers = number_by_code if self._is_text[role][i] else number_by_integer
                self._parts[role][i] = numbers[self._parts[role][i]]
            intake.notices += _doubts(ids.values.tolist()) if ids.type == "text" else []
        joined = {role: np.concatenate(self._parts.pop(role)) for role in list(self._parts)}
        return ids, defaultdict(lambda: np.empty(0, dtype=np.int32), joined)

    def _codes(self, texts: list[bytes]) -> Int32s:
        return np.fromiter(map(self._code_by_text.__getitem__, texts), np.int32, len(texts))

    def _text_ids(self) -> tuple[Ids, Int32s]:
        texts = sorted(self._code_by_text)
        number_by_code = np.empty(len(texts), dtype=np.int32)
        number_by_code[self._codes(texts)] = np.arange(len(texts))
        values = map(bytes.decode, texts)
        if self._all_uuids:
            return Ids("uuid", np.fromiter(map(UUID, values), object)), number_by_code
        return Ids("text", np.fromiter(values, object)), number_by_code


def check_lengths(ids: Cells) -> None:
    lengths = ids.lengths
    if not lengths.all():
        raise RowError(int(lengths.argmin()), _MISSING)
    if lengths.max() > limits.LONGEST_ID:
        row = int((lengths > limits.LONGEST_ID).argmax())
        raise RowError(
            row,
            f"id {shown(ids.text(row))} is longer than {limits.LONGEST_ID} bytes, which is the "
            "limit. Shorten it, or check --delimiter and --columns.",
        )


def _doubts(ids: Sequence[str]) -> list[str]:
    """Notices about text ids that may not have been meant as they are written."""
    doubts = []
    odd = list(itertools.islice((text for text in ids if as_id(text, "bigint") is None), 4))
    if example := next(filter(_INTEGER_AS_FLOAT.fullmatch, ids), None):
        doubts.append(
            f"Ids such as {shown(example)} are text, and not the same vertex as the integer. "
            "If they are meant as integers, write them without a decimal point."
        )
    elif len(odd) < 4 and len(ids) > 2 * len(odd):
        doubts.append(
            f"All ids are text, since these are not plain integers: {listing(odd)}. "
            "If they are not vertices, remove their rows, or pass --header for a header."
        )
    decomposed = [text for text in ids if not unicodedata.is_normalized("NFC", text)]
    if decomposed:
        doubts.append(
            f"Ids such as {shown(decomposed[0])} have accents as separate characters, so the same "
            "word as it is usually typed is another id. To avoid that, normalise them to NFC."
        )
    return doubts


class _IntegerIndex:
    """The position of each integer among the distinct ones, without sorting all rows.

    Ids that lie close together index a table. Others are hashed into one, where an id that
    finds its slot taken tries the next.
    """

    def __init__(self, parts: list[Any]) -> None:
        self._least = min((int(part.min()) for part in parts), default=0)
        span = max((int(part.max()) for part in parts), default=0) - self._least + 1
        self._is_direct = span <= 2 * sum(map(len, parts)) + 1
        if self._is_direct:
            seen = np.zeros(span, dtype=np.bool_)
            for part in parts:
                seen[self._slots(part)] = True
            self.values: Int64s = np.flatnonzero(seen) + self._least
            self._table = np.cumsum(seen, dtype=np.int32) - 1
            return
        everything = np.concatenate(parts)
        everything.sort()
        self.values = everything[first_of_each_run(everything)].astype(np.int64)
        self._bits = len(self.values).bit_length() + 2
        self._table = np.full(2**self._bits, -1, dtype=np.int32)
        waiting, slots = np.arange(len(self.values)), self._slots(self.values)
        while len(waiting):
            free = self._table[slots] < 0
            self._table[slots[free]] = waiting[free]
            lost = self._table[slots] != waiting
            waiting, slots = waiting[lost], (slots[lost] + 1) % len(self._table)

    def numbers(self, part: Any) -> Int32s:
        slots = self._slots(part)
        numbers = self._table.take(slots)
        if not self._is_direct:
            wrong = np.flatnonzero(self.values.take(numbers) != part)
            while len(wrong):
                slots[wrong] += 1
                numbers[wrong] = self._table.take(slots[wrong], mode="wrap")
                wrong = wrong[self.values.take(numbers[wrong]) != part[wrong]]
        return numbers

    def _slots(self, part: Any) -> Int64s:
        slots: Int64s = part.astype(np.int64)
        if self._is_direct:
            slots -= self._least
            return slots
        bits = slots.view(np.uint64)
        bits *= 0x9E3779B97F4A7C15
        bits ^= bits >> 32
        bits *= 0x9E3779B97F4A7C15
        bits >>= 64 - self._bits
        return slots
