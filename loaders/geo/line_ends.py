"""Whether two columns name the ends of lines. House numbers and postcodes also come in pairs."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.geo.geometry import Lines
from cold.geo.sphere import metres_between
from cold.geo.topology import nodes_by_position
from cold.graph.arrays import Flags, Int64s, row_of_each_entry
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading
from cold.loaders.context import counted
from cold.loaders.geo.lines import one_for_each_row
from cold.loaders.geo.shapes import is_blank
from cold.loaders.text.cells import Column, values_of
from cold.runtime.notices import flag, option

_AT_ONE_VERTEX = 25
"""Ends that are so many metres apart may still be drawn for the same vertex."""

_AGREEING, _DISAGREEING = 0.9, 0.5
_FEWEST_TO_OVERRULE = 3
_OF_MAKERS = (
    ("refinid", "nrefinid"),
    ("fjnctid", "tjnctid"),
    ("tnidf", "tnidt"),
    ("jteidbeg", "jteidend"),
)
"""The ends in the files of HERE, TomTom, TIGER and the Dutch NWB."""

_OF_A_VERTEX = re.compile("node|vertex|junction|jnct|intersection|stop|station|knoten|noeud")


class _Evidence(NamedTuple):
    """For pairs of lines that touch, and for pairs that share an id, whether both signs agree."""

    touching: Flags
    linked: Flags
    backwards: float
    """The share of the lines that would have to be turned."""

    false_loops: int
    """How many rows have the same id at both ends of an open line."""

    @property
    def agreement(self) -> float:
        cases = len(self.touching) + len(self.linked) + self.false_loops
        return float(self.touching.sum() + self.linked.sum()) / cases if cases else 1.0


def find_line_ends(
    heading: Heading, columns: Sequence[Column], lines: Lines
) -> tuple[int, int] | None:
    """The first pair of columns whose names suit ends, and whose values the lines bear out."""
    context, refuted = heading.context, []
    if (asked := context.options.get("ends")) is False:
        return None
    parts = lines
    if pairs := _candidates(heading):
        lines = one_for_each_row(lines)[0]
    for pair in pairs:
        ids = _codes(*(columns[end] for end in pair))
        is_plain = _say_vertices(*(heading.name(end) for end in pair))
        if (ids < 0).any() and not (asked or (is_plain and (ids >= 0).any())):
            refuted += [(pair, "some are empty")] * bool(is_plain or (ids >= 0).mean() > 0.5)
            continue
        evidence = _weigh(ids, lines)
        if asked or _holds(heading, evidence, is_plain, ids.shape[1]):
            if evidence.agreement < _AGREEING and not asked:
                context.notices.append(
                    f"{_both(heading, pair)} were taken for the ends, but often disagree with "
                    "where the lines meet. If they are not, pass "
                    f"{flag('no-ends')}, and lines meet where they share a point."
                )
            return pair
        refuted.append((pair, "they disagree with where the lines meet"))
    for pair, reason in refuted[:1]:
        both = ",".join(heading.name(end) or str(end + 1) for end in pair)
        context.notices.append(
            f"{_both(heading, pair)} were not taken for the ends, since {reason}. Lines meet "
            f"where they share a point: pass {flag('no-ends')} to say so, or "
            f"{option('columns', both + ',geometry')} to use those columns."
        )
    _notice_junctions(heading, columns, parts)
    if asked:
        raise heading.error(
            "no two columns are named like ends. "
            f"Name them with {option('columns', 'SOURCE,TARGET')}."
        )
    return None


def names_its_ends(titles: Sequence[str]) -> bool:
    """Whether two columns are plainly ends, even with no lines to check them against."""
    pairs = names.named_ends(titles) or names.paired_ends(titles)
    return any(_say_vertices(titles[source], titles[target]) for source, target in pairs)


def runs_backwards(lines: Lines, sources: Column, targets: Column) -> Flags:
    """Which lines begin where the others have their target, and end at their source."""
    places = _places(lines, lines.start[:-1], lines.start[1:] - 1)
    return _backwards(_codes(sources, targets)[:, lines.edges], places)


def _backwards(ids: Int64s, places: Int64s) -> Flags:
    # Each row votes for both of its places as the place of each of its ids.
    votes = ids[[0, 1, 0, 1]] * (places.max(initial=0) + 1) + places[[0, 1, 1, 0]]
    _, which, counts = np.unique(votes, return_inverse=True, return_counts=True)
    support = counts[which.reshape(votes.shape)]
    backwards: Flags = support[2:].sum(axis=0) > support[:2].sum(axis=0)
    return backwards


def _notice_junctions(heading: Heading, columns: Sequence[Column], lines: Lines) -> None:
    """Point out a maker's own ids of junctions, if lines share points that those keep apart.

    They are not taken unasked, since graphs are stored with the ids that coordinates give.
    """
    keys = list(map(names.key, heading.names or ()))
    for pair in ((keys.index(s), keys.index(t)) for s, t in _OF_MAKERS if {s, t} <= {*keys}):
        ids = _codes(*(columns[end] for end in pair))
        nodes, ends = nodes_by_position(lines), np.array([lines.start[:-1], lines.start[1:] - 1])
        owners = -2 - row_of_each_entry(lines.start).astype(np.int64)
        owners[ends] = ids[:, lines.edges]
        places = np.unique(np.column_stack((nodes, owners)), axis=0)[:, 0]
        if count := len(np.unique(places[1:][places[1:] == places[:-1]])):
            both = ",".join(map(heading.name, pair))
            heading.context.notices.append(
                f"Lines meet where they share a point, but {_both(heading, pair)} keep them apart "
                f"at {counted(count, 'such point')}, as at a bridge. To go by those columns, pass "
                f"{option('columns', both + ',geometry')}."
            )


def _candidates(heading: Heading) -> list[tuple[int, int]]:
    """Pairs of names that belong together, the best first."""
    drawn = heading.shapes.line if heading.shapes else ()
    if heading.names is None:
        free = [at for at in range(heading.width) if at not in drawn]
        return [(free[0], free[1])] if len(free) > 1 else []
    left = ["" if at in drawn else name for at, name in enumerate(heading.names)]
    found = []
    while pairs := names.named_ends(left) or names.paired_ends(left):
        found += pairs
        left = ["" if any(at in pair for pair in pairs) else name for at, name in enumerate(left)]
    return found


def _say_vertices(source: str, target: str) -> bool:
    """Whether the names leave little doubt. "from" and "to" may well be streets or dates."""
    keys = names.key(source), names.key(target)
    if keys in (("source", "target"), ("src", "dst"), ("u", "v")) or _OF_A_VERTEX.search(keys[0]):
        return True
    return bool(source) and names.only_says_vertex(source) and not names.is_source(source)


def _holds(heading: Heading, evidence: _Evidence, is_plain: bool, rows: int) -> bool:
    touching = evidence.touching
    if is_plain:
        # pgRouting's users cut a network on purpose, by giving one point two ids.
        is_decided = heading.context.is_query or len(touching) < _FEWEST_TO_OVERRULE
        return is_decided or bool(touching.mean() >= _DISAGREEING)
    if len(touching) < _FEWEST_TO_OVERRULE and 0 < evidence.backwards < 1:
        return False  # So few lines that fit only if some are turned fit by chance.
    if len(touching):
        # Lines of true ends may still stop far from each other, as at the edge of a town.
        return bool(touching.mean() >= _AGREEING and evidence.agreement >= _DISAGREEING)
    # No two lines touch, so only the ids can make a network of them, unless gaps are closed.
    if heading.context.options.get("join") is not None and evidence.agreement < _AGREEING:
        return False
    return (rows == 1 or len(evidence.linked) > 0) and evidence.false_loops <= rows / 10


def _weigh(ids: Int64s, lines: Lines) -> _Evidence:
    """Lines may be drawn either way, so count how many of its ends a row shares with another."""
    points = np.array([lines.start[:-1], lines.start[1:] - 1])
    ids, places = ids[:, lines.edges], _places(lines, *points)

    def is_near(one: Int64s, other: Int64s) -> Any:
        lon, lat = lines.lon, lines.lat
        return metres_between(lon[one], lat[one], lon[other], lat[other]) <= _AT_ONE_VERTEX

    def agree(one: Int64s, other: Int64s) -> Flags:
        def shared(ends: Int64s, alike: Any) -> Any:
            return alike(ends[:, None, one], ends[None, :, other]).any(axis=1).sum(axis=0)

        named = shared(ids, np.equal)
        agreeing: Flags = (shared(places, np.equal) <= named) & (named <= shared(points, is_near))
        return agreeing

    loops = np.count_nonzero((ids[0] == ids[1]) & ~is_near(*points))
    turned = _backwards(ids, places).sum() / max(len(lines.edges), 1)
    touching, linked = (agree(*_rows_that_share(ends)) for ends in (places, ids))
    return _Evidence(touching, linked, float(turned), int(loops))


def _rows_that_share(ends: Int64s) -> tuple[Int64s, Int64s]:
    """Pair each row with the next that has the same value at either of its two `ends`."""
    values = ends.T.ravel()
    order = values.argsort(kind="stable")
    rows = order // 2
    is_pair = (values[order[1:]] == values[order[:-1]]) & (rows[1:] != rows[:-1])
    return rows[:-1][is_pair], rows[1:][is_pair]


def _places(lines: Lines, first: Int64s, last: Int64s) -> Int64s:
    """Number the ends of lines after their coordinates, to about a metre."""
    points = np.array([first, last])
    lon, lat = (np.rint(axis[points] * 1e5).astype(np.int64) for axis in (lines.lon, lines.lat))
    return np.unique(lon * 10**8 + lat, return_inverse=True)[1].reshape(points.shape)


def _codes(sources: Column, targets: Column) -> NDArray[np.int64]:
    """Number the ids in two columns. An empty one is -1."""
    codes: dict[str, int] = {}

    def code(value: object) -> int:
        if value == "" if isinstance(value, str) else is_blank(value):
            return -1
        return codes.setdefault(str(value).removesuffix(".0"), len(codes))

    return np.array([list(map(code, values_of(ends))) for ends in (sources, targets)], np.int64)


def _both(heading: Heading, pair: tuple[int, int]) -> str:
    return f"{heading.label(pair[0])} and {heading.label(pair[1])}"
