"""From the ids at the ends of edges to dense vertex numbers."""

import bisect
import itertools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Int32s, Int64s
from cold.graph.ids import Ids, as_id
from cold.loaders import limits
from cold.loaders.context import ReadContext, RowError, listing, shown
from cold.loaders.edges.hashing import KeyTable
from cold.loaders.text.cells import Cells, Column, values_of
from cold.runtime.notices import flag, option

_INTEGER_AS_FLOAT = re.compile(r"-?\d+\.0+|-?\d(\.\d+)?[eE]\+\d\d")
_UNUSUAL_SPACE = re.compile(r"[\xa0\u200b\u202f]")
_KEYS_AT_ONCE = 2**16
_SIZE_BY_LENGTH = np.array(
    [(max(n - 1, 0) // 8).bit_length() for n in range(limits.LONGEST_ID + 1)]
)
"""An id of size s fits in 2^s words."""

_SIZES = int(_SIZE_BY_LENGTH[-1]) + 1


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
        if not value.is_integer() or abs(np.spacing(value)) > 1:
            raise RowError(
                row,
                f"id {value} is a float that does not stand for one integer. "
                f"Pass ids as integers or text, or choose other {option('columns')}.",
            )
        return str(int(value))
    return str(value)


class _Part(NamedTuple):
    role: str
    values: NDArray[Any]
    is_text: bool
    """If so, the values are codes from `_Texts`; else they are the ids themselves."""


class Numbering:
    """Takes columns of ids, batch by batch, and numbers them when all have been seen."""

    def __init__(self) -> None:
        self._parts: list[_Part] = []
        self._texts = _Texts()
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
        if isinstance(ids, Cells):
            check_lengths(ids)
            self._parts.append(_Part(role, self._texts.codes(ids), True))
        else:
            small = ids.min() >= -(2**31) and ids.max() < 2**31
            self._parts.append(_Part(role, ids.astype(np.int32 if small else np.int64), False))

    def finish(self, context: ReadContext) -> tuple[Ids, dict[str, Int32s]]:
        """The distinct ids, and the vertex numbers of each role."""
        parts, self._parts = self._parts, []
        integers, number_by_code = _code_integers([p.values for p in parts if not p.is_text])
        ids, numbers_for = Ids("bigint", integers), {False: number_by_code}
        if any(part.is_text for part in parts):
            codes = self._texts.codes(Cells.of(list(map(str, integers.tolist()))))
            texts, numbers_for[True] = self._texts.in_order()
            numbers_for[False] = numbers_for[True][codes][number_by_code]
            if self._all_uuids:
                ids = Ids("uuid", np.fromiter(map(UUID, texts), object, len(texts)))
            else:
                ids = Ids("text", np.fromiter(texts, object, len(texts)))
                if context.options.get("id_type") in (None, "text"):
                    context.notices += _id_notices(texts, context.options.get("id_type") is None)
        sizes: Counter[str] = Counter()
        for part in parts:
            sizes[part.role] += len(part.values)
        numbers = {role: np.empty(size, dtype=np.int32) for role, size in sizes.items()}
        while parts:
            role, codes, is_text = parts.pop()
            sizes[role] -= len(codes)
            room = numbers[role][sizes[role] :][: len(codes)]
            numbers_for[is_text].take(codes, out=room, mode="clip")
        return ids, defaultdict(lambda: np.empty(0, dtype=np.int32), numbers)


def _code_integers(parts: list[NDArray[Any]]) -> tuple[Int64s, Int32s]:
    """Replace ids by small codes, in place. Gives the distinct ids and each code's number.

    Ids that lie close together are their own codes, so that nothing is hashed or sorted.
    """
    least = min((int(part.min()) for part in parts), default=0)
    most = max((int(part.max()) for part in parts), default=-1)
    if least >= 0 and most < 2 * sum(map(len, parts)):
        seen = np.zeros(most + 1, dtype=np.bool_)
        for part in parts:
            seen[part.astype(np.intp)] = True
        return np.flatnonzero(seen), np.cumsum(seen, dtype=np.int32) - 1
    table = KeyTable(1)
    for part in parts:
        for start in range(0, len(part), _KEYS_AT_ONCE):
            some = part[start : start + _KEYS_AT_ONCE]
            some[:] = table.codes(some.astype(np.int64).view(np.uint64)[:, None])
    distinct = table.keys[:, 0].view(np.int64)
    order = np.argsort(distinct)
    return distinct[order], _inverse(order)


class _Texts:
    """Codes for text ids. Ids of like length share a table, so a long one pads no short ones."""

    def __init__(self) -> None:
        self._tables = [KeyTable(2**size) for size in range(_SIZES)]

    def codes(self, ids: Cells) -> Int64s:
        codes = np.empty(len(ids), dtype=np.int64)
        sizes = _SIZE_BY_LENGTH.take(ids.lengths)
        for size in range(sizes.min(initial=_SIZES), sizes.max(initial=0) + 1):
            fits = sizes == size
            rows = slice(None) if fits.all() else np.flatnonzero(fits)
            codes[rows] = self._tables[size].codes(ids[rows].padded(2**size))
        codes *= _SIZES
        codes += sizes
        return codes

    def in_order(self) -> tuple[list[str], Int32s]:
        """The distinct ids in bytewise order, and each code's position among them."""
        texts: list[str] = []
        codes = []
        for size, table in enumerate(self._tables):
            keys = table.keys.view(f"S{8 * 2**size}")[:, 0]
            order = np.argsort(keys)
            texts += map(bytes.decode, keys[order].tolist())
            codes.append(order * _SIZES + size)
        # Python merges the sorted runs, and its order of text is that of UTF-8.
        merged = sorted(range(len(texts)), key=texts.__getitem__)
        return list(map(texts.__getitem__, merged)), _inverse(np.concatenate(codes)[merged])


def _inverse(order: Int64s) -> Int32s:
    positions = np.zeros(order.max(initial=0) + 1, dtype=np.int32)
    positions[order] = np.arange(len(order))
    return positions


def check_lengths(ids: Cells) -> None:
    lengths = ids.lengths
    if not lengths.all():
        raise RowError(
            int(lengths.argmin()),
            f"an id is missing. Fill it in or remove the row, or choose other {option('columns')}.",
        )
    if lengths.max() > limits.LONGEST_ID:
        row = int((lengths > limits.LONGEST_ID).argmax())
        raise RowError(
            row,
            f"id {shown(ids.text(row))} is longer than {limits.LONGEST_ID} bytes, which is the "
            f"limit. Shorten it, or check {option('delimiter')} and {option('columns')}.",
        )


def _id_notices(ids: Sequence[str], is_guessed: bool) -> list[str]:
    """Notices about text ids that may not have been meant as they are written."""
    doubts = []
    odd = list(itertools.islice((text for text in ids if as_id(text, "bigint") is None), 4))
    numeric = ids[: bisect.bisect(ids, ":")]  # digits and the minus sign sort below the colon
    if example := next(filter(_INTEGER_AS_FLOAT.fullmatch, numeric), None):
        doubts.append(
            f"Ids such as {shown(example)} are text, and not the same vertex as the integer. "
            "If they are meant as integers, write them as digits alone."
        )
    elif is_guessed and len(odd) < 4 and len(ids) > 2 * len(odd):
        doubts.append(
            f"All ids are text, since these are not plain integers: {listing(odd)}. "
            f"If they are not vertices, remove their rows, or pass {flag('header')} for a header."
        )
    if alike := _alike(ids):
        doubts.append(
            f"Ids such as {shown(alike[0])} and {shown(alike[1])} differ only in case or in spaces "
            "around them, and are two vertices. If they are one, write them alike."
        )
    beyond_ascii = list(itertools.filterfalse(str.isascii, ids))
    if example := next((t for t in beyond_ascii if not unicodedata.is_normalized("NFC", t)), None):
        doubts.append(
            f"Ids such as {shown(example)} have accents as separate characters, so the same "
            "word as it is usually typed is another id. To avoid that, normalise them to NFC."
        )
    if example := next(filter(_UNUSUAL_SPACE.search, beyond_ascii), None):
        doubts.append(
            f"Ids such as {shown(example)} have a no-break or zero-width space, so the same "
            "words as they are usually typed are another id. To avoid that, replace it."
        )
    return doubts


def _alike(ids: Sequence[str]) -> list[str]:
    """Some ids that are the same but for their case or the spaces around them."""
    joined = "\0".join(ids)
    folded = joined.casefold()
    is_padded = "\0 " in joined or " \0" in joined or joined.strip(" ") != joined
    if folded == joined and not is_padded:
        return []
    keys = [key.strip(" ") for key in folded.split("\0")] if is_padded else folded.split("\0")
    hashes = np.fromiter(map(hash, keys), np.int64, len(keys))  # sorted sooner than a set is built
    ordered = np.sort(hashes)
    seen: dict[str, str] = {}
    for at in np.flatnonzero(np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])).tolist():
        if (first := seen.setdefault(keys[at], ids[at])) != ids[at]:
            return [first, ids[at]]
    return []
