"""What the names of columns and attributes say about their contents."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

EDGE_IDS = ("edgeid", "id", "gid", "eid", "linkid")

_SOURCES = ("source", "src", "from", "start", "origin", "orig", "tail", "init", "von")
_TARGETS = (
    *("target", "tgt", "trg", "dst", "destination", "dest", "to", "end", "head", "sink", "term"),
    "nach",
)
_LETTERS = (("u", "v"), ("i", "j"), ("row", "col"))
_COUNTERS = (("1", "2"), ("a", "b"))
_OPPOSITES = (
    *(("a", "b"), ("u", "v"), ("i", "j"), ("f", "t"), ("o", "d"), ("x", "y"), ("0", "1")),
    *(("1", "2"), ("left", "right"), ("first", "second"), ("parent", "child")),
    *(("sender", "receiver"), ("caller", "callee"), ("follower", "followee")),
)
_COPY = re.compile(r"(\.1|_duplicated_0)$")  # how pandas and Polars rename a repeated name
_ONLY_SAYS_VERTEX = re.compile(r"(node|vertex|v?id|n|v)*")
_SAYS_VERTEX = re.compile(r"(node|vertex|stop|station|junction|intersection)(id)?")
_NOT_A_VERTEX = re.compile(
    r"time|(?<!candi)date|year|^(lat|lon|lng|latitude|longitude|x|y|z|at|valid|day|hour)$"
    r"|^(cost|weight|length|dist|distance|km|speed|lanes|elev|elevation|height|measure|offset)$"
)
_DATE_WORDS = {"date", "datetime", "timestamp", "ts", "unixts", "created", "updated", "since"}
_QUANTITIES = {
    *("rating", "stars", "score", "count", "amount", "quantity", "qty", "price", "frequency"),
    *("freq", "strength", "similarity", "volume", "flow", "capacity", "plays", "votes", "total"),
}
_COORDINATES = {"lat", "lon", "lng", "long", "latitude", "longitude", "easting", "northing"}
_SHAPES = {"x", "y", "geom", "thegeom", "geometry", "wkt", "coordinates", "coords"}
_BACKWARDS = ("reverse", "reversed", "rev", "r", "back", "backward", "backwards", "bwd")
_THERE_AND_BACK = {"forward": "backward", "fwd": "bwd", "ab": "ba", "ft": "tf"}
_DERIVED = {"normalized", "normalised", "norm", "scaled", "log", "inverse", "inv", "relative"}
_WEIGHT_WORDS = {
    *("weight", "weights", "cost", "costs", "length", "distance", "dist", "duration", "traveltime"),
    *("km", "miles", "meters", "metres", "kilometers", "kilometres", "minutes", "seconds"),
}
_WEIGHTS_IF_NUMBERS = {"value", "time", "w", "len", "hours"}
_OTHER_WORDS = {
    *("id", "gid", "fid", "eid", "key", "index", "unnamed", "type", "label", "name", "code"),
    *("timestamp", "ts", "unixts", "date", "year", "since", "created", "updated", "timeset"),
    *("lat", "lon", "lng", "latitude", "longitude", "x", "y", "x1", "y1", "x2", "y2", "oneway"),
    *("osmid", "mode", "flag", "dir", "direction", "datetime"),
}

_Pair = tuple[int, int, str]
"""The positions of two names, and the part that they share."""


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


def is_duration(name: str) -> bool:
    """Whether GTFS or TNTP would call the time to travel an edge so."""
    return key(name) in ("traversaltime", "mintransfertime", "freeflowtime")


def is_made_from(name: str, other: str) -> bool:
    """Whether a column is a variant of the `other`, as `normalized_weight` is of `weight`."""
    mine, theirs = set(words(name)), set(words(other))
    return theirs < mine and (theirs == {"weight"} or mine - theirs <= _DERIVED)


def reverse_keys(name: str) -> set[str]:
    """The keys that a column of weights may have for the ways back: `rcost`, `cost_ba`, ..."""
    parts = words(name)
    places = range(len(parts) + 1)
    keys = {"".join([*parts[:at], mark, *parts[at:]]) for mark in _BACKWARDS for at in places}
    for back in (_THERE_AND_BACK, {"forward": "reverse", "fwd": "rev"}):
        keys.add("".join(back.get(part, part) for part in parts))
    return keys - {key(name)}


def is_reverse(name: str) -> bool:
    """Whether a name is that of some weight of the way back."""
    marks = (*_BACKWARDS, "return", "opposite", "ba", "tf")
    parts = words(name)
    rests = [" ".join(part for part in parts if part != mark) for mark in marks if mark in parts]
    rests += [key(name).removeprefix(mark) for mark in marks if key(name).startswith(mark)]
    return any(is_weight(rest) or "time" in words(rest) for rest in rests)


def is_id(name: str) -> bool:
    return _tokens(name)[-1:] in (["id"], ["gid"], ["fid"], ["osmid"], ["objectid"])


def is_date(name: str) -> bool:
    parts = words(name)
    says_date = bool(_DATE_WORDS & set(parts)) or parts[1:][-1:] == ["time"]
    return says_date and not is_id(name) and "by" not in parts


def is_period(name: str) -> bool:
    return key(name) in ("year", "month", "week", "day", "season")


def is_quantity(name: str) -> bool:
    """Whether the name is that of numbers which are neither ids nor, for certain, lengths."""
    return bool(_QUANTITIES & set(words(name)))


def is_coordinate(name: str) -> bool:
    return bool(_COORDINATES & set(words(name)))


def is_location(name: str) -> bool:
    """Whether a column holds a coordinate or a shape."""
    return is_coordinate(name) or key(name) in _SHAPES or bool({"x", "y"} & set(words(name)))


def point_columns(titles: Sequence[str]) -> tuple[int, int] | None:
    """The one column of longitudes and the one of latitudes, such as `stop_lon` and `stop_lat`."""
    for axes in (({"lon", "lng", "long", "longitude"}, {"lat", "latitude"}), ({"x"}, {"y"})):
        lons, lats = ([c for c, t in enumerate(titles) if axis & set(words(t))] for axis in axes)
        if len(lons) == len(lats) == 1 and lons != lats:
            return lons[0], lats[0]
    return None


def is_no_weight(name: str) -> bool:
    """Whether the name is that of numbers which are not lengths: ids, dates, coordinates."""
    return is_index(name) or bool(_OTHER_WORDS & set(words(name)))


def is_source(name: str) -> bool:
    return key(name) in _SOURCES


def is_target(name: str) -> bool:
    return key(name) in _TARGETS


def only_says_vertex(name: str) -> bool:
    """Whether the name of an end says no more than that: `u`, `node_1` or `source_id`."""
    marks = "|".join(sorted((*_SOURCES, *_TARGETS), key=len, reverse=True))
    return bool(_ONLY_SAYS_VERTEX.fullmatch(re.sub(rf"{marks}|[12]|^u$", "", _end_key(name))))


def are_opposites(names: Sequence[str]) -> bool:
    return tuple(map(key, names)) in _OPPOSITES


def named_ends(names: Sequence[str]) -> list[tuple[int, int]]:
    """The best pairs such as `from`, `to` or `source_id`, `target_id`. Several is ambiguous."""
    pairs = _pairs(list(map(_end_key, names)), _SOURCES, _TARGETS)
    exact = sorted({(s, t) for s, t, rest in pairs if not rest})
    return exact or _best(pairs) or _best(_word_pairs(names, itertools.product(_SOURCES, _TARGETS)))


def paired_ends(names: Sequence[str]) -> list[tuple[int, int]]:
    """The best pairs such as `u`, `v` or `node_1`, `node_2`, which could be vertices' ids too."""
    keys = list(map(key, names))
    letters = [(keys.index(s), keys.index(t)) for s, t in _LETTERS if s in keys and t in keys]
    pairs = [pair for first, second in _COUNTERS for pair in _pairs(keys, [first], [second])]
    pairs += [pair for pair in _pairs(keys, "f", "t") if _SAYS_VERTEX.fullmatch(pair[2])]
    pairs += _word_pairs(names, _OPPOSITES)
    return letters or _best([pair for pair in pairs if pair[2]]) or _best(_repeated_names(names))


def _end_key(name: str) -> str:
    return key(re.sub(r"(?<=_ID)\(.*\)$", "", name))


def _tokens(name: str) -> list[str]:
    """The words of a name, with digits as words of their own."""
    return [token for word in words(name) for token in re.findall(r"\d+|\D+", word)]


def _best(pairs: list[_Pair]) -> list[tuple[int, int]]:
    """The pairs whose shared part speaks most clearly of vertices."""
    pairs = [pair for pair in pairs if not _NOT_A_VERTEX.search(pair[2])]
    for fits in (_ONLY_SAYS_VERTEX.fullmatch, _SAYS_VERTEX.fullmatch, lambda _: True):
        if best := sorted({(s, t) for s, t, rest in pairs if fits(rest)}):
            return best
    return []


def _pairs(keys: list[str], firsts: Sequence[str], seconds: Sequence[str]) -> list[_Pair]:
    """Pairs of names that are the same but for a mark at one end."""

    def rests(marks: Sequence[str]) -> list[tuple[int, str]]:
        return [
            (column, rest)
            for column, name in enumerate(keys)
            for mark in marks
            for rest in {name.removeprefix(mark), name.removesuffix(mark)} - {name}
        ]

    targets = rests(seconds)
    return [(s, t, a) for s, a in rests(firsts) for t, b in targets if a == b and s != t]


def _word_pairs(names: Sequence[str], opposites: Iterable[tuple[str, str]]) -> list[_Pair]:
    """Pairs of names that are the same but for one word anywhere, as `node1_id`, `node2_id`."""
    seconds = defaultdict(list)
    for first, second in opposites:
        seconds[first].append(second)
    columns = {tuple(_tokens(name)): column for column, name in enumerate(names)}
    return [
        (column, columns[other], rest)
        for parts, column in columns.items()
        for at, part in enumerate(parts)
        for second in seconds.get(part, ())
        if (other := (*parts[:at], second, *parts[at + 1 :])) in columns
        and (rest := "".join((*parts[:at], *parts[at + 1 :])))
        # These marks are common in other names: pos_x, class_0.
        and (part not in ("x", "0") or re.search("id$|node|vertex", rest))
    ]


def _repeated_names(names: Sequence[str]) -> list[_Pair]:
    """Pairs of one name, as LDBC's `Person.id`, `Person.id`."""
    columns = defaultdict(list)
    for column, name in enumerate(names):
        columns[key(_COPY.sub("", name))].append(column)
    return [(at[0], at[1], name) for name, at in columns.items() if name and len(at) == 2]
