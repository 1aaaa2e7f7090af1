"""Finding the columns that hold points: by their names, by their values, or by the map."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cold.geo.sphere import are_degrees
from cold.graph.arrays import Floats
from cold.loaders.columns.heading import Heading
from cold.loaders.geo.crs import check_crs
from cold.loaders.geo.shapes import GeometryError, kinds_in
from cold.loaders.points import names
from cold.loaders.points.tables import PlaceTable
from cold.loaders.points.values import degrees, shape_points, two_numbers
from cold.loaders.text.cells import Column, values_of

OnMap = Callable[[Floats, Floats], int]
"""Counts the points that lie near the graph's roads."""

_POINTS_TO_TRY = 8
_PAIRS_TO_TRY = 12
_NO_DATA = (999, 9999, 99999)
"""What surveys write for both coordinates of an unknown point, with either sign."""

_FRACTION = re.compile(r"\d[.,]\d")
_NO_COUNT = re.compile(r"\d[.,]\d|\d{5}")
_PRECISE = re.compile(r"\d[.,]\d{3}|\d{6}[.,]\d")


class PointColumns(NamedTuple):
    """Two columns with an axis each, one that holds both numbers, or one of shapes."""

    columns: tuple[int, ...]
    is_shape: bool = False
    lat_first: bool | None = False
    """None while that is not known."""

    def read(self, columns: Sequence[Column]) -> Floats:
        """A row of longitudes and one of latitudes."""
        if self.is_shape:
            return shape_points(values_of(columns[self.columns[0]]))[0]
        given = [columns[at] for at in self.columns]
        both = two_numbers(*given) if len(given) == 1 else np.array([*map(degrees, given)])
        both[:, (both[0] == both[1]) & np.isin(np.abs(both[0]), _NO_DATA)] = np.nan
        return both[::-1] if self.lat_first else both

    def sample(self, heading: Heading) -> Floats:
        """The same for the first rows."""
        count = min(len(heading.samples[at]) for at in self.columns)
        try:
            return self.read([sample[:count] for sample in heading.samples])
        except GeometryError:  # It is met again, where its row is known.
            return np.full((2, count), np.inf)


def find_points(
    table: PlaceTable, count: int, on_map: OnMap | None, among: Sequence[int] | None = None
) -> list[PointColumns]:
    """The columns of `count` points in each row. If that is not clear, there are more or fewer.

    Of several kinds of columns, the surest that holds degrees is taken.
    """
    heading = table.heading
    among = range(heading.width) if among is None else among
    kinds = [kind for kind in _named(table, among, on_map) if kind]
    fitting = [kind for kind in kinds if len(kind) == count]
    sound = (kind for kind in fitting if all(_holds_degrees(table, one) for one in kind))
    several = (kind for kind in kinds if len(kind) > count)
    if found := next(itertools.chain(sound, several, fitting, kinds), None):
        return found
    return _on_the_map(heading, among, on_map) if on_map else []


def oriented(heading: Heading, point: PointColumns, on_map: OnMap | None) -> PointColumns:
    """Settle which number is the latitude, with a notice, if the names have left that open."""
    if point.lat_first is not None:
        return point
    first, second = _finite(point.sample(heading))
    fits = [bool(are_degrees(*both).all()) for both in ((first, second), (second, first))]
    reason = "only so are they degrees"
    if all(fits) and on_map:
        fits, reason = _fits_map(heading, point, on_map), "only so do they lie on the map"
    labels = heading.labels(point.columns)
    if fits[0] != fits[1]:
        order = "latitude and longitude" if fits[1] else "longitude and latitude"
        heading.context.notices.append(f"Read {labels} as {order}, for {reason}.")
    elif are_degrees(first, second).all():
        remedy = '"lon" and "lat"' if len(point.columns) > 1 else '"lon_lat" or "lat_lon"'
        raise heading.error(
            f"it is not clear whether the longitude or the latitude is first in {labels}"
            f"{', for neither lies on the map' * bool(on_map and not fits[0])}. "
            f"Say so in a header, with {remedy}."
        )
    return point._replace(lat_first=fits[1])


def like_coordinates(heading: Heading, among: Sequence[int]) -> Sequence[int]:
    """Columns whose values look like the points of one region, in degrees or in metres."""
    for point in _unnamed(heading, among, _PRECISE):
        both = _finite(point.sample(heading))
        sizes, spread = np.abs(both).min(axis=1), np.ptp(both, axis=1).max()
        is_small = sizes.max() > 1 and np.abs(both).max() <= 180 and spread < 1
        if is_small or (sizes.min() > 1e5 and spread < 5e5):
            return point.columns
    return ()


def shape_columns(heading: Heading, among: Sequence[int]) -> list[PointColumns]:
    return [PointColumns((c,), True) for c in among if kinds_in(heading.samples[c])]


def _named(
    table: PlaceTable, among: Sequence[int], on_map: OnMap | None
) -> Iterator[list[PointColumns]]:
    heading = table.heading
    if table.geometry is not None and table.geometry in among:
        yield [PointColumns((table.geometry,), True)]
    titles = [heading.name(c) if c in among else "" for c in range(heading.width)]
    for pairs in names.axis_pairs(titles):
        yield [one for one in map(PointColumns, pairs) if _may_be_numbers(heading, one)]
    yield shape_columns(heading, among)
    pairs = names.projected_pairs(titles)
    yield [PointColumns(p) for p in pairs if any(map(_NO_COUNT.search, heading.samples[p[1]]))]
    both = (
        PointColumns((c,), lat_first=names.latitude_is_first(titles[c]))
        for c in among
        if names.may_hold_both(titles[c]) and any(map(_FRACTION.search, heading.samples[c]))
    )
    yield [one for one in both if _is_two_numbers(heading, one)]


def _may_be_numbers(heading: Heading, point: PointColumns) -> bool:
    """Not so with `name_x` and `name_y`, as pandas calls the two sides of a join."""
    values = (value for at in point.columns for value in heading.samples[at])
    return bool(np.isfinite(point.sample(heading)).any()) or not any(v.isalpha() for v in values)


def _is_two_numbers(heading: Heading, point: PointColumns) -> bool:
    """Whether most rows have two. "8,5" is rather one, with a decimal comma."""
    sample = point.sample(heading)
    if len(point.columns) == 1 and np.isfinite(degrees(heading.samples[point.columns[0]])).any():
        return False
    return bool(np.isfinite(sample).all(axis=0).sum() > np.isinf(sample).any(axis=0).sum() / 2)


def _holds_degrees(table: PlaceTable, point: PointColumns) -> bool:
    try:
        check_crs(table.crs if point.columns == (table.geometry,) else None)
    except GeometryError:
        return False
    return bool(are_degrees(*point.sample(table.heading)).any())


def _unnamed(heading: Heading, among: Sequence[int], mark: re.Pattern[str]) -> list[PointColumns]:
    """Each column, and each two in a row, that could hold points."""
    among = [c for c in among if not names.is_measure(heading.name(c))]
    numbers = [c for c in among if any(map(mark.search, heading.samples[c][:20]))]
    choices = [*itertools.pairwise(numbers), *((column,) for column in numbers)]
    points = (PointColumns(columns, lat_first=None) for columns in choices)
    sound = (point for point in points if _is_two_numbers(heading, point))
    return list(itertools.islice(sound, _PAIRS_TO_TRY))


def _on_the_map(heading: Heading, among: Sequence[int], on_map: OnMap) -> list[PointColumns]:
    found: list[PointColumns] = []
    for point in _unnamed(heading, among, _FRACTION):
        is_new = not any({*point.columns} & {*other.columns} for other in found)
        if is_new and any(_fits_map(heading, point, on_map)):
            found.append(point)
    return found


def _fits_map(heading: Heading, point: PointColumns, on_map: OnMap) -> list[bool]:
    """Whether some points lie on the map as they are written, and whether the other way round."""
    both = _finite(point.sample(heading))
    both = both[:, both.any(axis=0)]
    both = both[:, :: max(1, both.shape[1] // _POINTS_TO_TRY)]
    return [on_map(*turned[:, are_degrees(*turned)]) > 0 for turned in (both, both[::-1])]


def _finite(both: Floats) -> Floats:
    return both[:, np.isfinite(both).all(axis=0)]
