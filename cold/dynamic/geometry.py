"""The geometry of a dynamic graph. Its vertices are slots, and each change makes a new one."""

import numpy as np

from cold.dynamic.rows import EdgeRows
from cold.geo.geometry import NO_LINES, Geometry, Lines
from cold.geo.streets import with_geometry
from cold.graph.arrays import Int64s
from cold.graph.edges import EdgeList


def named_by_geometry(known: Geometry, given: EdgeList, slots: Int64s) -> EdgeList:
    """Give rows without ids those that a load with the known coordinates would."""
    nowhere = known.with_vertices(len(known.lon) + 1)
    numbers = np.where((slots >= 0) & (slots < len(known.lon)), slots, -1)
    return with_geometry(given, nowhere.of_vertices(numbers)._replace(lines=NO_LINES))


def geometry_after(
    known: Geometry | None, old: EdgeRows, new: EdgeRows, given: Geometry | None, slots: Int64s
) -> Geometry | None:
    """The geometry once the edges `old` have been replaced by `new`, whose vertices have `slots`.

    If the new rows bring no geometry, an edge that keeps its ends keeps its line. The result is
    `known` itself unless a shape has changed, or an edge has come, gone, opened or closed.
    """
    assert old.ids is not None
    assert new.ids is not None
    before = known or Geometry(np.empty(0), np.empty(0), NO_LINES)
    before = before.with_vertices(max(len(before.lon), slots.max(initial=-1) + 1))
    lon, lat = before.lon, before.lat
    if given is None:
        lines = before.lines.take(_rows_among(before.lines, _in_both(old, new, ways=False)))
    else:
        lines, placed = given.lines, ~np.isnan(given.lon)
        moved = placed & ((lon[slots] != given.lon) | (lat[slots] != given.lat))
        if moved.any():
            lon, lat = lon.copy(), lat.copy()
            lon[slots[moved]], lat[slots[moved]] = given.lon[moved], given.lat[moved]
    rest = new.where(lines.rows_of(new.ids) < 0)
    assert rest.ids is not None
    lines = lines.joined(Lines.straight(rest.ids, (rest.sources, rest.targets), lon, lat))
    replaced, kinds = _rows_among(before.lines, old.ids), before.kinds
    if given is not None and (kinds or given.kinds):
        gone = set(old.ids.tolist())
        kinds = {**{edge: kinds[edge] for edge in kinds if edge not in gone}, **given.kinds}
    if (
        lon is before.lon
        and kinds == before.kinds
        and len(old.ids) == len(new.ids) == len(_in_both(old, new, ways=True))
        and len(replaced) == len(lines.edges)
        and lines.are_in(before.lines.take(np.sort(replaced))).all()
    ):
        return known
    staying = np.delete(np.arange(len(before.lines.edges)), replaced)
    credit = before.credit if given is None else given.credit or before.credit
    return Geometry(lon, lat, before.lines.take(staying).joined(lines), credit, kinds)


def _rows_among(lines: Lines, edges: Int64s) -> Int64s:
    rows = lines.rows_of(edges)
    return rows[rows >= 0]


def _in_both(old: EdgeRows, new: EdgeRows, ways: bool) -> Int64s:
    """The ids, ascending, that have the same ends in both, and perhaps the same open `ways`."""
    assert old.ids is not None
    assert new.ids is not None
    ids, here, there = np.intersect1d(old.ids, new.ids, assume_unique=True, return_indices=True)
    old, new = old.where(here), new.where(there)
    same = (old.sources == new.sources) & (old.targets == new.targets)
    if ways:
        same &= ((old.weights < 0) == (new.weights < 0)).all(axis=0)
    found: Int64s = ids[same]
    return found
