"""Columns that say of each row which ways are open, as OSM, GTFS, GMNS and Gephi spell it."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.loaders.columns import names
from cold.loaders.context import ReadContext, RowError, listing, shown
from cold.loaders.text.cells import Column, values_of
from cold.runtime.notices import flag, option


class Way(IntEnum):
    NEITHER = 0
    ALONG = 1
    BACK = 2
    BOTH = 3
    UNSAID = 4
    """The row is an edge, of the direction that the graph has."""


Ways = NDArray[np.int8]
_Dialect = Mapping[str, Way]


def _dialect(along: str = "", back: str = "", both: str = "", neither: str = "") -> _Dialect:
    """Each argument lists spellings. A dash stands for an empty value."""
    ways = {Way.ALONG: along, Way.BACK: back, Way.BOTH: both, Way.NEITHER: neither}
    return {"" if s == "-" else s: way for way, listed in ways.items() for s in listed.split()}


_YES, _NO = "yes true 1 y t", "no false 0 n f"
_OSM = _dialect(_YES, "-1 reverse reversed", f"{_NO} - unknown alternating reversible")
_GEOFABRIK = _dialect("F", "T", "b -")
_ARCGIS = _dialect("ft", "tf", "b -", "n")
_GEPHI = _dialect("directed", both="undirected mutual")
EMPTY = re.compile(r"|none|nan|<?na>?|null|\\n|\[\]")
_LIKE_A_WAY = {*_ARCGIS, *_OSM, "both", "forward", "backward", "oneway", "twoway", "bidirectional"}


class FlagKind(NamedTuple):
    """What the values mean in a column of some name."""

    dialects: Sequence[_Dialect]
    """The first that has all the column's values is the one."""

    doubtful: Mapping[str, str] = {}
    """Values that are read with a notice, and as what."""

    is_edge_type: bool = False
    """Whether the column is Gephi's `Type`, whose undirected edges have one weight both ways."""


EDGE_TYPE = FlagKind([_GEPHI], is_edge_type=True)
_ONE_WAY = FlagKind([_OSM, _GEOFABRIK, _ARCGIS], {"reversible": "open both ways"})
_OSM2PGROUTING = FlagKind(
    [{**_OSM, "2": Way.BOTH, "3": Way.BOTH}, _GEOFABRIK, _ARCGIS],
    {**_ONE_WAY.doubtful, **dict.fromkeys("23", "open both ways, as in osm2pgrouting")},
)
_KINDS = {
    **dict.fromkeys(("oneway", "isoneway"), _ONE_WAY),
    **dict.fromkeys(("directed", "isdirected"), FlagKind([_dialect(_YES, both=_NO), _GEPHI])),
    **dict.fromkeys(
        ("bidirectional", "isbidirectional", "twoway", "istwoway", "undirected"),
        FlagKind([_dialect(_NO, both=_YES)]),
    ),
    # In GMNS, -1 has meant both a reversed link and a reversed geometry.
    "dirflag": FlagKind([_dialect("1", "-1", "0")], {"-1": "one-way from target to source"}),
    **dict.fromkeys(("type", "direction", "edgetype"), EDGE_TYPE),
    "transfertype": FlagKind([{**dict.fromkeys(["", *"01245"], Way.UNSAID), "3": Way.NEITHER}]),
}


def kind_of(name: str) -> FlagKind | None:
    return _OSM2PGROUTING if name == "one_way" else _KINDS.get(names.key(name))


def preference(name: str) -> tuple[int, bool]:
    """Sorts a table's flag columns so that the one to trust comes first."""
    return list(_KINDS).index(names.key(name)), name == "one_way"


def knows(kind: FlagKind, value: str) -> bool:
    return any(_spelling(value) in dialect for dialect in kind.dialects)


def hints_at_ways(name: str, sample: Sequence[str]) -> bool:
    """Whether a column that cannot be read as flags may still say which ways are open."""
    if names.key(name) in ("direction", "dir"):
        return any(sample) and all(_spelling(value).lower() in _LIKE_A_WAY for value in sample)
    return names.key(name) in ("oneway", "isoneway", "onewayflag", "directed", "dirflag")


def _spelling(text: str) -> str:
    """A value in lower case, but for T and F, whose case tells Geofabrik from PostgreSQL."""
    text = text.strip()
    if text in ("T", "F"):
        return text
    return "" if EMPTY.fullmatch(text.lower()) else text.lower().removesuffix(".0")


class FlagReader:
    """Reads one column of flags, batch by batch. What they mean is settled when all are known."""

    def __init__(self, context: ReadContext, name: str, kind: FlagKind | None = None) -> None:
        self.kind = kind or kind_of(name) or EDGE_TYPE
        self._context = context
        self._name = name
        earlier = context.earlier.flags or () if context.earlier else ()
        self._codes = {spelling: code for code, spelling in enumerate(earlier)}
        self._parts: list[NDArray[np.int8]] = []
        fitting = [one for one in self.kind.dialects if one.keys() >= set(earlier)]
        # A value keeps the meaning that it had: n is two-way beside y, and closed beside ft.
        self._dialects = [one for one in fitting if all(one[s] == fitting[0][s] for s in earlier)]

    @property
    def spellings(self) -> list[str]:
        """The values so far, with those of earlier readings."""
        return sorted(self._codes)

    def has(self, *ways: Way) -> bool:
        """Whether one of the `spellings` may stand for one of these ways."""
        return any(
            dialect.get(spelling) in ways
            for dialect in self._dialects[:1] or self.kind.dialects
            for spelling in self._codes
        )

    def add(self, column: Column) -> None:
        if isinstance(column, np.ndarray) and column.dtype == np.bool_ and self.kind.is_edge_type:
            column = np.where(column, "directed", "undirected")
        texts = list(map(str, values_of(column)))
        codes = dict.fromkeys(texts, 0)
        for text in codes:
            spelling = _spelling(text)
            self._dialects = [dialect for dialect in self._dialects if spelling in dialect]
            if not self._dialects:
                raise RowError(texts.index(text), self._unknown(text))
            codes[text] = self._codes.setdefault(spelling, len(self._codes))
        self._parts.append(np.fromiter(map(codes.__getitem__, texts), np.int8, len(texts)))

    def finish(self) -> Ways:
        dialect = self._dialects[0]
        if dialect is _GEOFABRIK and "b" not in self._codes:
            raise RowError(
                0,
                f"{listing(filter(None, self._codes))} in {shown(self._name)} may mean true and "
                f"false, or to and from. Write yes, no or -1, or pass {flag('directed')} or "
                f"{flag('undirected')}.",
            )
        meanings = np.array([dialect[spelling] for spelling in self._codes], dtype=np.int8)
        return meanings[np.concatenate(self._parts)]

    def notices(self) -> list[str]:
        return [
            f"{shown(value)} in {shown(self._name)} was read as {meaning}. "
            "If that is wrong, change those rows."
            for value, meaning in self.kind.doubtful.items()
            if value in self._codes
        ]

    def _unknown(self, text: str) -> str:
        remedy = f"Fix the row, or pass {flag('directed')} or {flag('undirected')}."
        if self._context.earlier and self._context.earlier.flags:
            return (
                f"{shown(text)} in {shown(self._name)} does not say which ways are open, beside "
                f"{listing(self._context.earlier.flags)}. Fix the row or, if the spelling has "
                f"changed, sync with {option('edges-sql')} to have it found anew."
            )
        if self.kind.is_edge_type:
            return f"type {shown(text)} is neither Directed nor Undirected. {remedy}"
        return (
            f"{shown(text)} in {shown(self._name)} does not say which ways are open. {remedy} "
            f"For other spellings, pass {option('direction', self._name)}."
        )
