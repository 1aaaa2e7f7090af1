"""Columns that say which lines pass over or under others."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cold.graph.arrays import Int64s
from cold.loaders.columns.names import key

_LEVEL = r"(zlev|zlevel|zlvl|level|lvl|levelcode|lvlco|elev|gradeseparation)"
_AT_END = [
    re.compile(f"(f|fr|frm|from|start){_LEVEL}"),
    re.compile(f"(t|to|end){_LEVEL}"),
]
_OF_ROW = {
    "layer": 0,
    "level": 0,
    "zlevel": 0,
    "bridge": 1,
    "isbridge": 1,
    "tunnel": -1,
    "istunnel": -1,
}
"""The level that a "yes" stands for, or 0 if the column has the level itself."""

_NO = {"", "none", "nan", "<na>", "null", "no", "n", "false", "f", "0", "0.0"}
_HIGHEST = 26


def level_columns(titles: Sequence[str]) -> list[int]:
    keys = list(map(key, titles))
    return [at for at, k in enumerate(keys) if k in _OF_ROW or any(p.fullmatch(k) for p in _AT_END)]


def at_ends(titles: Sequence[str], columns: Sequence[Sequence[Any]]) -> Int64s | None:
    """The levels at which each row begins and ends, as in HERE's `F_ZLEV` or TomTom's `F_ELEV`."""
    found = [[at for at, t in enumerate(titles) if end.fullmatch(key(t))] for end in _AT_END]
    if not all(found):
        return None
    levels = [[_level(value) for value in columns[at[0]]] for at in found]
    # Anything else is a height above the sea.
    return None if None in levels[0] or None in levels[1] else np.array(levels, np.int64)


def of_rows(titles: Sequence[str], columns: Sequence[Sequence[Any]]) -> Int64s | None:
    """Each row's level, which is 0 on the ground."""
    levels = None
    for title, column in zip(titles, columns, strict=True):
        if (meaning := _OF_ROW.get(key(title))) is not None:
            said = (meaning * _is_yes(v) if meaning else _level(v) or 0 for v in column)
            own = np.fromiter(said, np.int64)
            levels = own if levels is None else np.where(levels != 0, levels, own)
    return levels


def _is_yes(value: object) -> bool:
    return str(value).strip().lower() not in _NO


def _level(value: object) -> int | None:
    if not _is_yes(value):
        return 0
    found = re.fullmatch(r"(-?\d\d?)(\.0+)?", str(value).strip())
    return int(found[1]) if found and abs(int(found[1])) <= _HIGHEST else None
