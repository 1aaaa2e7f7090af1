"""Turning the points in a file of targets, sources or pairs into places."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cold.errors import InvalidArgumentError
from cold.geo.snap_distances import SnapDistances, tallied
from cold.geo.sphere import are_degrees
from cold.graph.arrays import Floats
from cold.graph.places import Place
from cold.loaders.context import RowError, counted
from cold.loaders.edges.numbering import check_lengths
from cold.loaders.points.columns import PointColumns, oriented
from cold.loaders.points.rows import point_rows
from cold.loaders.points.tables import PlaceTable, as_cells, read_names
from cold.runtime.notices import flag

_ON_THE_MAP_METRES = 2000
_FAR_POINTS_TO_EXPLAIN = 5


class PointSide(NamedTuple):
    """Where one point of each row is, and the column of its ids. Else it has the row's number."""

    point: PointColumns
    id: int | None = None
    id_is_guessed: bool = False
    """Whether an id may be blank, for the caller to judge."""

    name: int | None = None


class Placed(NamedTuple):
    places: list[Place]
    ids: list[str]
    numbers: list[int]
    """Of their rows, from 1."""

    names: list[str | None] | None


class SkippedPoint(NamedTuple):
    """A row that was left out: no road is near its point, or it has none."""

    id: str
    name: str | None
    point: tuple[float, float] | None


@dataclass
class PointReader:
    """Snaps the rows of one file, a part at a time."""

    snap: Callable[..., Any]
    """An oracle's `snap`."""

    skips: bool = False
    """Whether to leave out a row with no point, or one far from any road, and not to refuse it."""

    numbers_rows: bool = True
    """Whether a row without an id may get its number."""

    fits_id: Callable[[str], bool] | None = None
    """Whether a text can be an id, where those that cannot have no names to become."""

    left_out: list[SkippedPoint] | None = None
    """If given, it gets the first point of each row that is skipped."""

    _moves: SnapDistances = field(default_factory=SnapDistances, init=False)
    _rows = _blank = _far = 0
    _seem_swapped = False

    def on_map(self, lon: Floats, lat: Floats) -> int:
        with tallied(SnapDistances()):
            places = self.snap(lon, lat, max_metres=_ON_THE_MAP_METRES, missing="skip")
        return len(places) - int(places.count(None))

    def read(self, table: PlaceTable, sides: Sequence[PointSide]) -> Iterator[list[Placed]]:
        """Each part of the table, side by side. Notices go to its context."""
        context = table.heading.context
        if self.left_out:  # A file may be read as targets, and again as sources.
            self.left_out.clear()
        columns = [oriented(table.heading, side.point, self.on_map) for side in sides]
        for batch, points in point_rows(table, columns):
            try:
                kept, places = self._places(points)
                numbers = (self._rows + 1 + kept).tolist()
                ids = [_ids(side, batch.columns, kept) or [*map(str, numbers)] for side in sides]
            except RowError as error:
                raise context.error(str(error), batch.lines[error.row]) from None
            if self.left_out is not None:
                self.left_out += self._skipped(sides[0], batch.columns, points[0], kept)
            self._rows += len(batch.lines)
            yield [
                Placed(spots, own, numbers, _names(side, batch.columns, kept))
                for side, spots, own in zip(sides, places, ids, strict=True)
            ]
        context.notices += self._notices("point" if len(sides) == 1 else "pair")

    def _places(self, points: Floats) -> tuple[Any, list[list[Place]]]:
        """The rows that have all their places, and those."""
        is_blank = np.isnan(points).any(axis=(0, 1))
        if is_blank.any() and not self.skips:
            raise RowError(int(is_blank.argmax()), _no_point("a coordinate is missing"))
        rows = np.flatnonzero(~is_blank)
        with tallied(self._moves):
            places = [self.snap(*side[:, rows], missing="skip") for side in points]
        is_far = np.array([[place is None for place in side] for side in places], bool)
        for row, side in np.argwhere(is_far.T)[:_FAR_POINTS_TO_EXPLAIN].tolist():
            self._explain(int(rows[row]), *points[side, :, int(rows[row])])
        near = np.flatnonzero(~is_far.any(axis=0))
        self._blank += int(is_blank.sum())
        self._far += len(rows) - len(near)
        return rows[near], [[side[at] for at in near.tolist()] for side in places]

    def _skipped(
        self, side: PointSide, columns: Sequence[Any], points: Floats, kept: Any
    ) -> Iterator[SkippedPoint]:
        rows = np.setdiff1d(np.arange(points.shape[1]), kept)
        ids = _ids(side._replace(id_is_guessed=True), columns, rows) or [""] * len(rows)
        names = _names(side, columns, rows) or [None] * len(rows)
        for row, id, name in zip(rows.tolist(), ids, names, strict=True):
            lon, lat = points[:, row].tolist()
            point = (lon, lat) if are_degrees(*points[:, row]) else None
            yield SkippedPoint(id or str(self._rows + 1 + row), name, point)

    def _explain(self, row: int, lon: Any, lat: Any) -> None:
        if self.skips:
            self._seem_swapped |= bool(are_degrees(lat, lon) and self.on_map(lat[None], lon[None]))
        elif lon == lat == 0:
            raise RowError(row, _no_point("(0, 0) is far from any road, and stands for no point"))
        else:
            try:
                self.snap(lon, lat)
            except InvalidArgumentError as error:
                raise RowError(row, str(error)) from None

    def _notices(self, noun: str) -> list[str]:
        swapped = " Some seem to have longitude and latitude swapped." * self._seem_swapped
        reasons = {f"far from any road.{swapped}": self._far, "no coordinates.": self._blank}
        return self._moves.notices() + [
            f"Skipped {count:,} of {counted(self._rows, noun)}: {reason}"
            for reason, count in reasons.items()
            if count
        ]


def _no_point(cause: str) -> str:
    return f"{cause}. Fill it in, or pass {flag('skip-missing')} to leave out such rows."


def _names(side: PointSide, columns: Sequence[Any], kept: Any) -> list[str | None] | None:
    if side.name is None or not len(kept):
        return None
    every = read_names(columns[side.name])
    return [every[row] for row in kept.tolist()]


def _ids(side: PointSide, columns: Sequence[Any], kept: Any) -> list[str]:
    if side.id is None or not len(kept):
        return []
    cells = as_cells(columns[side.id])[kept]
    try:
        if not side.id_is_guessed:
            check_lengths(cells)
    except RowError as error:
        raise RowError(kept[error.row], str(error)) from None
    if side.id_is_guessed and cells.text(0).endswith(".0"):  # as a data frame of floats has them
        return [re.sub(r"\A(-?\d{1,15})\.0\Z", r"\1", text) for text in cells.texts()]
    return cells.texts()
