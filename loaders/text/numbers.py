"""Weights as people write them: 12, 1.5, 1,5, 1.234,5 or 1e3."""

import contextlib
import itertools
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.loaders.context import RowError, shown
from cold.loaders.text.cells import Cells, Column, values_of
from cold.runtime.notices import flag, option

_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.I)
_MISSING = re.compile(r"|n/?a|null|none|\\N|[-?]|#[A-Z/0]+[!?]?", re.I)


class MissingNumberError(RowError):
    """An empty cell, or a NULL, where a number must be."""


def is_number(text: str) -> bool:
    return bool(_marks_that_fit(text))


def stands_for_a_number(text: str) -> bool:
    """Whether `text` is a number, or what programs write where they have none."""
    return is_number(text) or bool(_NOT_FINITE.fullmatch(text) or _MISSING.fullmatch(text))


def are_numbers(texts: Sequence[str]) -> bool:
    """Whether a sample comes from a column of numbers, which may have gaps and slips in it."""
    telling = [is_number(text) for text in texts if not _MISSING.fullmatch(text)]
    return 2 * sum(telling) >= len(telling) > 0


def are_timestamps(texts: Sequence[str]) -> bool:
    """Whether a sample looks like seconds or milliseconds since 1970."""
    return all(re.fullmatch(r"[12]\d{9}|9\d{8}|1\d{12}", text) for text in texts)


def _plain(text: str) -> str:
    """With ASCII digits, spaces and minus signs."""
    if text.isascii():
        return text.strip()
    narrow = (unicodedata.normalize("NFKC", c) if c.isspace() or c > "\uff00" else c for c in text)
    return "".join(narrow).replace("\u2212", "-").strip()


def _marks_that_fit(text: str) -> list[str]:
    plain = _plain(text)
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(plain)]


class NumberReader:
    """Reads the numbers of one input, batch by batch, all with the same decimal mark."""

    def __init__(self, mark: str | None, noun: str = "weight", remedy: str | None = None) -> None:
        self.mark = mark
        self.mark_is_assumed = False
        """Whether every point so far could also separate thousands, as in 1.234."""

        self._noun = noun
        self._of_weights = remedy is None
        self._remedy = remedy or f"Fix the row, or pass {flag('unweighted')} to count hops."

    def read(
        self, column: Column, is_cost: bool = False, closed: float | None = None
    ) -> NDArray[Any]:
        """Finite int64 or float64 values, negative where there is no way.

        The value `closed` means no way. If the column `is_cost`, so does a negative or infinity.
        """
        values = self._parsed(column)
        bad = ~(np.isfinite(values) & (values >= 0))
        if is_cost or closed is not None:
            shut = np.isinf(values) & is_cost | (values == closed if closed is not None else False)
            bad &= ~(shut | (values < 0) & is_cost)
            values = np.where(shut, -1, values)
        if bad.any():
            row = int(bad.argmax())
            value = column.text(row)[:40] if isinstance(column, Cells) else values[row]
            fault = "negative" if np.isfinite(values[row]) else "not a finite number"
            remedy = self._remedy
            if self._of_weights and values[row] in (np.inf, -1):
                remedy += (
                    f" If it means that there is no way, pass {option('closed', values[row])}."
                )
            raise RowError(row, f"{self._noun} {value} is {fault}. {remedy}")
        return values

    def read_signed(self, column: Column) -> NDArray[np.float64]:
        """Numbers of either sign, such as coordinates."""
        return self._parsed(column).astype(np.float64)

    def read_any(self, column: Column) -> NDArray[Any]:
        """Numbers that the caller checks. Integers stay integers."""
        return self._parsed(column)

    def _parsed(self, column: Column) -> NDArray[Any]:
        if isinstance(column, Cells):
            return self._from_cells(column)
        if not isinstance(column, np.ndarray) or column.dtype.kind not in "biuf":
            if isinstance(column, np.ndarray) and column.dtype.kind in "mM":
                raise RowError(0, f"the {self._noun}s are dates or times. Convert them to numbers.")
            return self._from_objects(values_of(column))
        if column.dtype.kind == "f":
            if column.itemsize < 8:  # through its shortest text, a float32 0.1 stays 0.1
                distinct, positions = np.unique(column, return_inverse=True)
                return distinct.astype(str).astype(np.float64)[positions]
            return column.astype(np.float64)
        return column.astype(np.int64 if column.max(initial=0) <= 2**63 - 1.0e3 else np.float64)

    def _from_objects(self, values: Sequence[Any]) -> NDArray[Any]:
        kinds = set(map(type, values))
        if kinds <= {int, float, bool} and (array := np.array(values)).dtype.kind in "bif":
            return self._parsed(array)
        texts = list(map(_as_text, values))
        if str in kinds:
            return self._from_cells(Cells.of(texts))
        return NumberReader(".", self._noun, self._remedy)._from_cells(Cells.of(texts))

    def _from_cells(self, cells: Cells) -> NDArray[Any]:
        if (integers := cells.integers()) is not None:
            return integers
        if self.mark is None or self.mark_is_assumed:
            self._find_mark(cells[: 20 if self.mark else None].texts())
        mark = self.mark or "."
        values = cells.decimals(mark)
        rest = np.flatnonzero(np.isnan(values))
        texts = cells[rest].texts()
        if not "".join(texts).strip(f"0123456789eE+-{mark}"):
            with contextlib.suppress(ValueError):  # else the last line names the row
                values[rest] = [float(text.replace(",", ".")) for text in texts]
                return values
        values[rest] = list(map(self._number, rest.tolist(), texts, itertools.repeat(mark)))
        return values

    def _find_mark(self, texts: list[str]) -> None:
        for text in texts:
            if ("." in text or "," in text) and len(marks := _marks_that_fit(text)) == 1:
                # Once a point has been read as a decimal mark, a comma cannot become one.
                self.mark, self.mark_is_assumed = self.mark or marks[0], False
                return
        for row, text in enumerate(texts):
            if "," in text and is_number(text):
                raise RowError(
                    row,
                    f"the comma in {self._noun} {shown(text)} may mark decimals or thousands. "
                    f"Pass {option('decimal', ',')} if it marks decimals, else "
                    f"{option('decimal', '.')}.",
                )
            if "." in text:
                self.mark, self.mark_is_assumed = ".", True

    def _number(self, row: int, text: str, mark: str) -> float:
        plain = _plain(text)
        if _SPELLINGS[mark].fullmatch(plain):
            return float(re.sub(rf"[^\deE+{mark}-]", "", plain).replace(",", "."))
        if _NOT_FINITE.fullmatch(plain):
            return float(plain)
        if not plain:
            raise MissingNumberError(row, f"the {self._noun} is missing. {self._remedy}")
        if is_number(plain):
            raise RowError(
                row,
                f'{self._noun} {shown(text)} does not have "{mark}" as its decimal mark. '
                f"Write all numbers one way, or name the mark with {option('decimal')}.",
            )
        raise RowError(row, f"{self._noun} {shown(text)} is not a number. {self._remedy}")


def _as_text(value: object) -> str:
    if isinstance(value, Integral | np.bool_):
        return str(Decimal(int(value)))
    if isinstance(value, Real) and not isinstance(value, np.floating):
        return repr(float(value))
    return "" if value is None else str(value)
