"""The points of a table's rows, without the rows that are no data: units above, totals below."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cold.geo.sphere import are_degrees, why_not_degrees
from cold.graph.arrays import Floats
from cold.loaders.context import counted, listing, shown
from cold.loaders.geo.crs import check_crs
from cold.loaders.geo.shapes import kinds_in
from cold.loaders.geo.tables import refusing_geometry
from cold.loaders.points.columns import PointColumns, shape_columns
from cold.loaders.points.tables import PlaceTable, as_text
from cold.loaders.points.values import shape_points
from cold.loaders.text.cells import Batch, values_of
from cold.loaders.text.numbers import is_number

_TOTAL = re.compile(
    r"\W*((grand|sub)\W?)?(totals?|totale|totaal|totalt|sum|summe|summa|somme|suma|gesamt\w*|"
    r"insgesamt|ergebnis|razem|toplam|count|anzahl|average|avg|mean|mittelwert|итого|всего|"
    r"合计|总计|合計|합계)\b",
    re.I,
)
_MOST_ROWS_OF_TOTALS = 3


class PointRows(NamedTuple):
    batch: Batch
    points: Floats
    """By point of a row, by axis, by row. They are degrees, or NaN where a row has none."""


def point_rows(table: PlaceTable, points: Sequence[PointColumns]) -> Iterator[PointRows]:
    context = table.heading.context
    with refusing_geometry(context):
        reading = _Reading(table, points)
        parts = itertools.pairwise(itertools.chain(table.batches, [None]))
        for number, (batch, following) in enumerate(parts):
            assert batch is not None
            rows = reading.read(batch)
            if number == 0:
                rows = _without_units(table, points, rows)
            if following is None:
                rows = reading.without_totals(rows)
            reading.check(rows)
            if len(rows.batch.lines):
                yield rows
    if reading.chosen:
        context.notices.append(
            f"Took a point for {counted(reading.chosen, 'larger shape')}: the centroid of an area, "
            "the middle of a line, or the first of several points. For others, such as entrances, "
            "export points."
        )


class _Reading:
    def __init__(self, table: PlaceTable, points: Sequence[PointColumns]) -> None:
        self.chosen = 0
        """How many shapes were more than a point."""

        self._table, self._points = table, points
        self._sums, self._counts = np.zeros((2, len(points), 2))
        heading = table.heading
        shapes = shape_columns(heading, range(heading.width)) if len(points) == 1 else []
        self._spare = shapes[0] if len(shapes) == 1 and not points[0].is_shape else None
        """pyrosm gives lon and lat only for nodes, and a shape for all."""

        for at in (point.columns[0] for point in points if point.is_shape):
            check_crs(table.crs if at == table.geometry else None)
            if kinds_in(heading.samples[at]) == {"line"}:
                raise heading.error(
                    f"the shapes in {heading.label(at)} are lines, and not points. Check that this "
                    "is the right file, or export a point for each."
                )

    def read(self, batch: Batch) -> PointRows:
        found = np.array([self._read(point, batch) for point in self._points])
        if self._spare and (blank := np.isnan(found[0]).all(axis=0)).any():
            shapes = values_of(batch.columns[at := self._spare.columns[0]])
            check_crs(self._table.crs if at == self._table.geometry else None)
            found[0][:, blank], chosen = shape_points(itertools.compress(shapes, blank))
            self.chosen += int(chosen.sum())
        return PointRows(batch, found)

    def _read(self, point: PointColumns, batch: Batch) -> Floats:
        if not point.is_shape:
            return point.read(batch.columns)
        found, chosen = shape_points(values_of(batch.columns[point.columns[0]]))
        self.chosen += int(chosen.sum())
        return found

    def without_totals(self, rows: PointRows) -> PointRows:
        count = len(rows.batch.lines)
        for row in (
            range(max(0, count - _MOST_ROWS_OF_TOTALS), count) if self._table.is_text else ()
        ):
            if all(self._is_total(rows, row, below) for below in range(row, count)):
                for below in range(row, count):
                    _notice_skipped(self._table, rows, below, "a row of totals")
                return _cut(rows, slice(row))
        return rows

    def _is_total(self, rows: PointRows, first: int, row: int) -> bool:
        """A filling station may be called Total too, but it has a point of its own."""
        above, given = rows.points[..., :first], rows.points[..., row]
        sums = self._sums + np.where(np.isfinite(above), above, 0).sum(axis=2)
        counts = self._counts + np.isfinite(above).sum(axis=2)
        is_sum = counts.min() > 1 and sums.all() and np.allclose(given, sums, 0, 1e-5)
        cells = _cells(rows, row)
        if not counts.any() or not any(map(_TOTAL.match, cells)):
            return bool(is_sum and not cells[0])
        is_mean = counts.min() > 1 and np.allclose(given, sums / counts, 0, 1e-6)
        is_point = are_degrees(*given.T).all() and (given != counts).any()
        return bool(is_sum or is_mean or not is_point)

    def check(self, rows: PointRows) -> None:
        known = np.isfinite(rows.points)
        self._sums += np.where(known, rows.points, 0).sum(axis=2)
        self._counts += known.sum(axis=2)
        heading = self._table.heading
        for point, (lon, lat) in zip(self._points, rows.points, strict=True):
            is_nonsense = np.isinf(lon) | np.isinf(lat)
            if not (bad := is_nonsense | (np.abs(lon) > 180) | (np.abs(lat) > 90)).any():
                continue
            row = int(bad.argmax())
            message = why_not_degrees(lon[row], lat[row])
            if is_nonsense[row]:
                at = point.columns[-1 if np.isfinite(lon[row]) != bool(point.lat_first) else 0]
                what = "a coordinate" if len(point.columns) > 1 else "a point"
                message = (
                    f"{shown(_cells(rows, row)[at])} in {heading.label(at)} is not {what}. "
                    "Correct the row, or remove it."
                )
            raise heading.context.error(message, rows.batch.lines[row])


def _without_units(table: PlaceTable, points: Sequence[PointColumns], rows: PointRows) -> PointRows:
    """Under the names of the columns, some files give their units or their titles."""
    first, cells = rows.points[..., 0], _cells(rows, 0)
    if not table.is_text or np.isfinite(first).any() or not np.isfinite(rows.points).any():
        return rows
    used = {at for point in points for at in point.columns}
    is_unnamed = not any(cell.strip("-") for at, cell in enumerate(cells) if at not in used)
    has_numbers = any(is_number(cell) or re.search(r"\d[.,°]\d", cell) for cell in cells)
    if has_numbers or not (np.isinf(first).all() or (is_unnamed and len(cells) > len(used))):
        return rows
    _notice_skipped(table, rows, 0, "a second row of the header")
    return _cut(rows, slice(1, None))


def _notice_skipped(table: PlaceTable, rows: PointRows, row: int, reason: str) -> None:
    context = table.heading.context
    context.notices.append(
        f"{context.unit.capitalize()} {rows.batch.lines[row]} "
        f"({listing(filter(None, _cells(rows, row)))}) was skipped as {reason}."
    )


def _cells(rows: PointRows, row: int) -> list[str]:
    return [as_text(values_of(column[row : row + 1])[0]) for column in rows.batch.columns]


def _cut(rows: PointRows, kept: slice) -> PointRows:
    columns, lines = rows.batch
    return PointRows(Batch([c[kept] for c in columns], lines[kept]), rows.points[..., kept])
