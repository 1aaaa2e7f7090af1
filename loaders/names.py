"""What the names of columns and attributes say about their contents."""

import re
import unicodedata
from collections.abc import Sequence

_SOURCES = ("source", "src", "from", "start", "origin", "orig", "tail", "init", "von")
_TARGETS = (
    *("target", "tgt", "trg", "dst", "destination", "dest", "to", "end", "head", "sink", "term"),
    "nach",
)
_LETTERS = (("u", "v"), ("i", "j"), ("row", "col"))
_COUNTERS = (("1", "2"), ("a", "b"))
_ONLY_SAYS_VERTEX = re.compile(r"(node|vertex|v?id|n|v)*")
_NOT_A_VERTEX = re.compile(r"time|date|year|^(lat|lon|lng|latitude|longitude|x|y|z|at)$")
_WEIGHT_WORDS = {
    *("weight", "weights", "cost", "costs", "length", "distance", "dist", "duration", "traveltime"),
    *("km", "miles", "meters", "metres", "kilometers", "kilometres", "minutes", "seconds"),
}
_WEIGHTS_IF_NUMBERS = {"value", "time", "w", "len", "hours"}
_OTHER_WORDS = {
    *("id", "gid", "fid", "eid", "key", "index", "unnamed", "type", "label", "name", "code"),
    *("timestamp", "ts", "unixts", "date", "year", "since", "created", "updated", "timeset"),
    *("lat", "lon", "lng", "latitude", "longitude", "x", "y", "x1", "y1", "x2", "y2", "oneway"),
}


def words(name: str) -> list[str]:
    """The words of `FromNodeId`, `length (km)` or Neo4j's `weight:float`, in lower case."""
    name = re.sub(r"(?<=.):(int|long|float|double|string)$", "", name, flags=re.I)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", name.lower())


def key(name: str) -> str:
    """A name without case, spaces and punctuation."""
    return "".join(words(name))


def is_index(name: str) -> bool:
    """Whether pandas, R or Polars would call a column of row numbers so."""
    return bool(re.fullmatch(r"|unnamed\d+|index|indexlevel\d+|rownr", key(name)))


def is_weight(name: str, holds_numbers: bool = True) -> bool:
    parts = set(words(name))
    if parts & {"reverse", "id", "unit", "units", "type"}:
        return False
    if parts & _WEIGHT_WORDS or key(name) in _WEIGHT_WORDS:
        return True
    return holds_numbers and key(name) in _WEIGHTS_IF_NUMBERS


def is_no_weight(name: str) -> bool:
    """Whether the name is that of numbers which are not lengths: ids, dates, coordinates."""
    return is_index(name) or bool(_OTHER_WORDS & set(words(name)))


def is_source(name: str) -> bool:
    return key(name) in _SOURCES


def is_target(name: str) -> bool:
    return key(name) in _TARGETS


def named_ends(names: Sequence[str]) -> list[tuple[int, int]]:
    """The best pairs such as `from`, `to` or `source_id`, `target_id`. Several is ambiguous."""
    keys = [key(re.sub(r"(?<=_ID)\(.*\)$", "", name)) for name in names]
    pairs = _pairs(keys, _SOURCES, _TARGETS)
    for fits in (
        lambda rest: not rest,
        _ONLY_SAYS_VERTEX.fullmatch,
        lambda rest: not _NOT_A_VERTEX.search(rest),
    ):
        if best := sorted({(s, t) for s, t, rest in pairs if fits(rest)}):
            return best
    return []


def paired_ends(names: Sequence[str]) -> list[tuple[int, int]]:
    """Pairs such as `u`, `v` or `node_1`, `node_2`, which could be vertices' own ids too."""
    keys = list(map(key, names))
    found = {(keys.index(s), keys.index(t)) for s, t in _LETTERS if s in keys and t in keys}
    for first, second in _COUNTERS:
        pairs = _pairs(keys, [first], [second])
        found |= {(s, t) for s, t, rest in pairs if rest and not _NOT_A_VERTEX.search(rest)}
    return sorted(found)


def _pairs(
    keys: list[str], firsts: Sequence[str], seconds: Sequence[str]
) -> list[tuple[int, int, str]]:
    """Positions of two names that are the same but for a word at one end, and what they share."""

    def rests(marks: Sequence[str]) -> list[tuple[int, str]]:
        return [
            (column, rest)
            for column, name in enumerate(keys)
            for mark in marks
            for rest in {name.removeprefix(mark), name.removesuffix(mark)} - {name}
        ]

    targets = rests(seconds)
    return [(s, t, a) for s, a in rests(firsts) for t, b in targets if a == b and s != t]
