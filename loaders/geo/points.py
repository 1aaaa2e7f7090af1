"""Turning the points in a file of targets or sources into places."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cold.errors import InvalidArgumentError
from cold.geo.sphere import are_degrees, why_not_degrees
from cold.graph.arrays import Floats
from cold.graph.places import Place
from cold.loaders.context import RowError, counted


@dataclass
class PointReader:
    """Snaps the rows of one file, a part at a time."""

    snap: Callable[..., Any]
    """An oracle's `snap`."""

    skips: bool = False
    """Whether to leave out a point that is far from any road, and not to refuse it."""

    numbers_rows: bool = True
    """Whether a row without an id may get its number."""

    _rows = _skipped = 0

    def read(
        self, lon: Floats, lat: Floats, ids: list[str] | None
    ) -> tuple[list[Place], list[str]]:
        if not (sound := are_degrees(lon, lat)).all():
            row = int(sound.argmin())
            raise RowError(row, why_not_degrees(lon[row], lat[row]))
        places = self.snap(lon, lat, missing="skip")
        if not self.skips and None in places:
            try:
                self.snap(lon[row := places.index(None)], lat[row])
            except InvalidArgumentError as error:
                raise RowError(row, str(error)) from None
        first, self._rows = self._rows + 1, self._rows + len(places)
        ids = ids or list(map(str, range(first, self._rows + 1)))
        kept = [row for row, place in enumerate(places) if place is not None]
        self._skipped += len(places) - len(kept)
        return [places[row] for row in kept], [ids[row] for row in kept]

    def notices(self) -> list[str]:
        skipped = f"Skipped {self._skipped:,} of {counted(self._rows, 'point')}: far from any road."
        return [skipped] if self._skipped else []
