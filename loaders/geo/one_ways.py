"""What a table of lines says of one-way streets, apart from its column of flags."""

import re
from typing import Any

import numpy as np

from cold.graph.arrays import Flags
from cold.graph.edges import EdgeList
from cold.loaders.columns import names
from cold.loaders.columns.directions import ROUNDABOUT_TAG, spelled
from cold.loaders.columns.heading import Roles
from cold.loaders.context import ReadContext, counted, shown
from cold.loaders.geo.layers import LineTable
from cold.loaders.text.cells import Column, values_of
from cold.runtime.notices import flag, option

_IMPLIES_ONE_WAY = {
    "junction": re.compile(r"\A(roundabout|circular)\Z"),
    "highway": re.compile(r"\Amotorway\Z"),
    **dict.fromkeys(("tags", "othertags"), ROUNDABOUT_TAG),
}
"""By the name of a column, the values for which OpenStreetMap leaves out `oneway=yes`."""

_OSM_FLAGS = {"", "yes", "no", "-1", "1", "0", "true", "false", "reversible", "alternating"}
_THERE_AND_BACK = {
    **{"ab": "ba", "ft": "tf", "forward": "backward", "fwd": "bwd", "fw": "bw", "pos": "neg"},
    **{"tow": "bkw", "h": "t"},  # Austria's GIP and the Dutch NWB
}
_OF_ACCESS = re.compile("access|allow|open|lane|speed|kph|mph|car|auto|driv|flow|cap")
_NO = {"0", "no", "n", "false", "f", "F"}
_FEWEST_DEAD_ENDS = 10


def fill_implied_flags(layer: LineTable, roles: Roles) -> None:
    """Write "yes" in the empty flags of roundabouts and motorways, if the flags are OSM's."""
    if roles.type is None or not _flags_count(layer.context, roles):
        return
    if (rows := _implied_rows(layer, roles)).any():
        flags = np.array(values_of(layer.columns[roles.type]), object)
        flags[rows] = "yes"
        layer.columns[roles.type] = flags
        layer.context.notices.append(
            f"{_implied(rows)} with no value in {shown(roles.name(roles.type))} were read as "
            'one-way, as in OpenStreetMap. Write "no" there for any that is two-way.'
        )


def notice_odd_directions(layer: LineTable, roles: Roles, edges: EdgeList) -> None:
    """Point out the signs that the `edges` are open in other ways than their streets."""
    context = layer.context
    if not _flags_count(context, roles):
        return
    _notice_odd_flags(context, roles, edges)
    if roles.type is None and context.options.get("directed"):
        return
    if (rows := _implied_rows(layer, roles)).any():
        context.notices.append(
            f"{_implied(rows)} are not marked as one-way, though OpenStreetMap implies that they "
            f'are. Give them "yes" in a column "oneway", or pass {flag("undirected")}.'
        )
    if roles.type is None:
        _notice_column_for_each_way(layer)


def _flags_count(context: ReadContext, roles: Roles) -> bool:
    return not roles.has_costs_both_ways and context.options.get("directed") is not False


def _implied(rows: Flags) -> str:
    return f"Roundabouts or motorways in {counted(int(rows.sum()), 'row')}"


def _implied_rows(layer: LineTable, roles: Roles) -> Flags:
    """The rows that OpenStreetMap takes for one-way, and whose flag is empty."""
    rows = np.zeros(len(layer), np.bool_)
    for title, column in zip(layer.titles, layer.columns, strict=True):
        pattern = _IMPLIES_ONE_WAY.get(names.key(title))
        # Without flags, a column of tags is pointed out as a whole.
        if pattern and (roles.type is not None or pattern is not ROUNDABOUT_TAG):
            texts = list(map(str, values_of(column)))
            if implying := set(filter(pattern.search, set(texts))):
                rows |= np.fromiter(map(implying.__contains__, texts), bool)
    if roles.type is None or not rows.any():
        return rows
    flags = _spellings(layer.columns[roles.type])
    is_osm = names.key(roles.name(roles.type)) == "oneway" and set(flags) <= _OSM_FLAGS
    return rows & np.array([is_osm and not one for one in flags], np.bool_)


def _notice_column_for_each_way(layer: LineTable) -> None:
    """Such as `AB_LANES` and `BA_LANES`, of which just one is 0 on a one-way street."""
    keys = list(map(names.key, layer.titles))
    for there, title in enumerate(layer.titles):
        key = "".join(_THERE_AND_BACK.get(word, word) for word in names.words(title))
        if key == keys[there] or key not in keys or not _OF_ACCESS.search(key):
            continue
        back = keys.index(key)
        both = zip(*(_spellings(layer.columns[at]) for at in (there, back)), strict=True)
        if count := sum(bool(a and b) and (a in _NO) != (b in _NO) for a, b in both):
            layer.context.notices.append(
                f"{shown(title)} and {shown(layer.titles[back])} seem to leave just one way open "
                f"in {counted(count, 'row')}, and were not read as a direction. Add a column "
                f'"oneway" with yes, no or -1, or pass {flag("undirected")}.'
            )
            return


def _spellings(column: Column) -> list[str]:
    texts = list(map(str, values_of(column)))
    known = {text: spelled(text) for text in set(texts)}
    return [known[text] for text in texts]


def _notice_odd_flags(context: ReadContext, roles: Roles, edges: EdgeList) -> None:
    """Doubt flags that close every street which is not one-way, or make dead ends one-way."""
    if roles.type is None or edges.weights is None:
        return
    back: Any = edges.reverse_weights
    if back is None:
        back = np.full(len(edges.weights), -1) if edges.directed else edges.weights
    ways = (edges.weights >= 0).astype(np.int8) + (back >= 0)
    ends = np.array([edges.sources, edges.targets])
    is_dead_end = (np.bincount(ends.ravel())[ends] == 1).any(axis=0)
    closed, traps = np.count_nonzero(ways == 0), np.count_nonzero(is_dead_end & (ways == 1))
    if closed > np.count_nonzero(ways == 2):
        doubt = f"closes {counted(int(closed), 'edge')} both ways"
    elif traps >= max(_FEWEST_DEAD_ENDS, 0.75 * is_dead_end.sum()):
        doubt = f"makes {counted(int(traps), 'dead end')} one-way"
    else:
        return
    name = roles.name(roles.type)
    context.notices.append(
        f"{shown(name)} {doubt}, which is unusual. If its values mean something else, say what, "
        f"as in {option('direction', f'{name}:along=FT,back=TF,both=N')}."
    )
