"""How far snapping has moved points, which no distance includes."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from cold.graph.arrays import Floats
from cold.runtime.notices import announce, flag

FAR_METRES = 100
"""A longer move gets a notice. `add_targets_near` in SQL has the same number."""


@dataclass
class SnapDistances:
    """A tally of snapped points."""

    count: int = 0
    far: int = 0
    farthest: tuple[float, float, float] = (0, 0, 0)
    """Its metres, longitude and latitude."""

    with_islands: bool = False

    def add(self, lon: Floats, lat: Floats, metres: Floats, islands: bool) -> None:
        self.count, self.with_islands = self.count + len(metres), islands
        self.far += int(np.count_nonzero(metres > FAR_METRES))
        if len(metres) and metres[at := metres.argmax()] > self.farthest[0]:
            self.farthest = metres[at], lon[at], lat[at]

    def notices(self) -> list[str]:
        if not self.far:
            return []
        metres, lon, lat = self.farthest
        point = f"({lon:.10g}, {lat:.10g})"
        found = f"Snapping moved 1 point by {metres:,.0f} m to a road: {point}."
        if self.count > 1:
            found = (
                f"Snapping moved {self.far:,} of {self.count:,} points by over {FAR_METRES} m to a "
                f"road, and the farthest by {metres:,.0f} m: {point}."
            )
        islands = f" If a nearer road is cut off from the rest, {flag('islands')} snaps to it."
        return [f"{found} No distance includes that way.{'' if self.with_islands else islands}"]


_tally: ContextVar[SnapDistances | None] = ContextVar("moves", default=None)


@contextmanager
def tallied(moves: SnapDistances) -> Iterator[SnapDistances]:
    """Count the moves of a block in `moves`, in place of a notice for each call of `snap`."""
    token = _tally.set(moves)
    try:
        yield moves
    finally:
        _tally.reset(token)


def report_moves(lon: Floats, lat: Floats, metres: Floats, islands: bool) -> None:
    moves = _tally.get() or SnapDistances()
    moves.add(lon, lat, metres, islands)
    if _tally.get() is None:
        announce(moves.notices())
