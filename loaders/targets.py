"""Files of targets: vertices, perhaps with ids of their own, places on edges, or points."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cold.errors import InputError
from cold.graph.arrays import Int64s
from cold.graph.places import OnEdge, Place
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading, column_choices
from cold.loaders.context import ReadContext, RowError
from cold.loaders.edges.numbering import bigints, check_lengths, integer_ids
from cold.loaders.formats.dialect import (
    Expectation,
    Rows,
    comes_again,
    differs_in_kind,
    find_layout,
    likeliest_delimiter,
)
from cold.loaders.geo.points import PointReader
from cold.loaders.options import ReadOptions, TargetRows
from cold.loaders.text.cells import Batch, Cells, Column, values_of
from cold.loaders.text.decoding import Text
from cold.loaders.text.numbers import NumberReader, is_number
from cold.loaders.text.splitting import SPACE, batches
from cold.loaders.text.streams import is_file, open_stream
from cold.runtime.notices import option

_VERTEX = ("vertex", "vertexid", "vid", "node", "nodeid", "vertices", "nodes")
_LIKE_A_VERTEX = re.compile(r"(\w+ )*(node|vertex|vid|junction|intersection)( ?(osm)?id)?")
_SOURCE = ("source", "sources", "origin")
_TARGET = ("targetid", "id", "pid", "target", "targets")
_EDGE = ("edge", "edgeid")
_FRACTION = ("fraction", "frac")
_POINT = ("lon", "lng", "longitude", "lat", "latitude")
_USAGE = "VERTEX[,ID] or EDGE,FRACTION,ID"
_WHOLE_FLOAT = re.compile(r"\A(-?\d{1,15})\.0+\Z")  # a longer one may have been rounded


class _TargetColumns(NamedTuple):
    place: int
    id: int | None = None
    fraction: int | None = None
    """With a fraction, the place is an edge."""

    lat: int | None = None
    """With a latitude, the place is a longitude."""


def read_targets(
    source: object,
    *,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    is_vertex: Callable[[str], bool] | None = None,
    ids_suffice: bool = False,
    points: PointReader | None = None,
) -> TargetRows:
    """Read a path, "-" or an open file. `columns` is VERTEX[,ID] or EDGE,FRACTION,ID.

    `is_vertex` is asked about a few values at most, to tell a header from a target.
    If `ids_suffice`, a column of ids is read as the places where there is none of vertices.
    With `points`, columns of longitude and latitude are snapped.
    """
    options = ReadOptions(
        columns=columns, header=header, delimiter=delimiter, decimal=decimal, encoding=encoding
    )
    parts = list(stream_targets(source, options, is_vertex, ids_suffice=ids_suffice, points=points))
    places = [place for part in parts for place in part.places]
    ids = None if parts[-1].ids is None else [one for part in parts for one in part.ids or ()]
    return TargetRows(places, ids, tuple(notice for part in parts for notice in part.notices))


def stream_targets(
    source: object,
    options: ReadOptions,
    is_vertex: Callable[[str], bool] | None,
    *,
    ids_suffice: bool = False,
    of_sources: bool = False,
    points: PointReader | None = None,
) -> Iterator[TargetRows]:
    """`read_targets`, a part at a time. The last part has only notices.

    A file `of_sources` may also name its column of vertices "source".
    """
    context = ReadContext(options)
    if not is_file(source):
        raise context.error("targets are read from a file. Pass a path or an open file.")
    roles, count = _TargetColumns(0), 0
    vertex_names = (*_VERTEX, *_SOURCE) if of_sources else _VERTEX
    with open_stream(source, context) as stream:
        text = Text(stream, context)
        if layout := find_layout(text, Guesses(context, is_vertex, vertex_names).expectation()):
            point = points and _find_point(layout.heading, vertex_names, points.numbers_rows)
            roles = point or _find_roles(layout.heading, vertex_names)
            if not ids_suffice and not point:
                _check_vertices(layout.heading, roles, is_vertex)
            decimal = options.get("decimal")
            fractions = NumberReader(decimal, "fraction", "Pass a fraction from 0 to 1.")
            degrees = NumberReader(decimal, "coordinate", "Correct the row, or remove it.")
            for batch in batches(text, layout.shape):
                try:
                    ids = None if roles.id is None else list(column_ids(batch, roles.id))
                    if points is None or roles.lat is None:
                        places = list(_places(batch, roles, fractions))
                    else:
                        lon = degrees.read_signed(batch.columns[roles.place])
                        lat = degrees.read_signed(batch.columns[roles.lat])
                        places, ids = points.read(lon, lat, ids)
                except RowError as error:
                    raise context.error(str(error), batch.lines[error.row]) from None
                count += len(places)
                yield TargetRows(places, ids, context.take_notices())
    if not count and not of_sources:
        context.notices.append(f"There are no targets in {context.name}.")
    context.notices += points.notices() if points else []
    has_ids = roles.id is not None or roles.lat is not None
    yield TargetRows([], [] if has_ids else None, context.take_notices())


class Guesses:
    """Tells a header from a target, and a delimiter from part of an id."""

    def __init__(
        self,
        context: ReadContext,
        is_vertex: Callable[[str], bool] | None,
        vertex_names: Sequence[str] = _VERTEX,
    ) -> None:
        self._known = (*vertex_names, *_TARGET, *_FRACTION, *_POINT)
        self._chosen = list(map(str, column_choices(context) or ()))
        self._can_ask = is_vertex is not None
        self._is_vertex = functools.cache(is_vertex or (lambda _: False))

    def expectation(self) -> Expectation:
        return Expectation(self._knows_header, self._suspects_header, self._delimiter)

    def _knows_header(self, row: list[str], below: Rows) -> bool:
        wanted = [names.key(name) for name in self._chosen if not is_number(name)]
        known = [v for v in row if names.key(v) in (*wanted, *self._known)]
        if not known or any(map(is_number, row)):
            return False
        return bool(wanted) or len(known) > 1 or not self._is_vertex(known[0])

    def _suspects_header(self, row: list[str], below: Rows) -> bool:
        if not below or comes_again(row, below) or any(map(is_number, row)):
            return False
        values = [value for value in row if value]
        if any(map(self._is_vertex, values[:4])):
            return False
        if any(differs_in_kind(row, below, range(c, c + 1)) for c in range(len(row))):
            return True
        return self._can_ask and any(map(self._is_vertex, below[0][:4]))

    def _delimiter(self, samples: dict[str, Rows]) -> str:
        """Choose the delimiter. A lone column of names is split only at tabs, not at commas."""
        lines = [row[0] for row in samples["\t"] if len(row) == 1]
        if len(self._chosen) < 2 and lines and all(map(self._is_vertex, lines[-3:])):
            return "\t"
        best = likeliest_delimiter(samples)
        if best != SPACE or self._chosen not in ([], ["1"]):
            return best
        return (
            SPACE
            if all(is_number(v) for row in samples[SPACE][1:] for v in row) and lines[1:]
            else "\t"
        )


def _find_point(
    heading: Heading, vertex_names: Sequence[str], numbers_rows: bool
) -> _TargetColumns | None:
    """The columns of coordinates, unless others give the places."""
    chosen = heading.chosen(range(1, 4), _USAGE)
    columns = chosen or list(range(heading.width))
    point = names.point_columns([heading.name(column) for column in columns])
    has_places = heading.named(*vertex_names, *_FRACTION) is not None
    if point is None or (
        not chosen and (has_places or _like_vertices(heading, columns) is not None)
    ):
        return None
    lon, lat = (columns[at] for at in point)
    others = [column for column in columns if column not in (lon, lat)]
    target = next(iter(others), None) if chosen else heading.named(*_TARGET)
    if target is None and not numbers_rows:
        raise heading.error(
            "these targets need ids. Add a column named id, or pass "
            f"{option('columns', 'LON,LAT,ID')}."
        )
    if target is None and (unused := [c for c in others if not names.is_index(heading.name(c))]):
        heading.context.notices.append(
            f"The rows were numbered from 1, and {heading.labels(unused)} went unused. "
            f"To name them otherwise, pass {option('columns', 'LON,LAT,ID')}."
        )
    return _TargetColumns(lon, target, None, lat)


def _find_roles(heading: Heading, vertex_names: Sequence[str]) -> _TargetColumns:
    if chosen := heading.chosen(range(1, 4), _USAGE):
        if len(chosen) == 3:
            return _TargetColumns(chosen[0], chosen[2], chosen[1])
        if len(chosen) == 2 and names.key(heading.name(chosen[1])) in _FRACTION:
            raise heading.error(
                f"targets on edges need ids. Pass {option('columns', 'EDGE,FRACTION,ID')}."
            )
        return _TargetColumns(*chosen)
    vertex, target = heading.named(*vertex_names), heading.named(*_TARGET)
    edge, fraction = heading.named(*_EDGE), heading.named(*_FRACTION)
    left = [c for c in range(heading.width) if not names.is_index(heading.name(c))]
    left = left or list(range(heading.width))
    if vertex is None and fraction is None:
        vertex = _like_vertices(heading, left)
    if edge is not None and fraction is not None and vertex is None:
        others = [column for column in left if column not in (edge, fraction)]
        if target is None and len(others) != 1:
            raise heading.error(
                "targets on edges need ids. Add a column named id, "
                f"or pass {option('columns', 'EDGE,FRACTION,ID')}."
            )
        return _TargetColumns(edge, others[0] if target is None else target, fraction)
    if vertex is None and (named := heading.named("target")) not in (None, target):
        vertex = named
    is_on_edges = fraction is not None or (edge is not None and vertex is None)
    if not is_on_edges and (vertex is not None or target is not None or len(left) == 1):
        place = next(column for column in (vertex, target, left[0]) if column is not None)
        roles = _TargetColumns(place, None if vertex is None else target)
        if unused := [column for column in left if column not in roles]:
            heading.context.notices.append(
                f"Vertices were read from {heading.label(place)}, and {heading.labels(unused)} "
                f"went unused. To choose otherwise, pass {option('columns', _USAGE)}."
            )
        return roles
    _refuse_locations(heading)
    raise _unclear(heading, left)


def _like_vertices(heading: Heading, columns: list[int]) -> int | None:
    """The column with a name such as `nearest_node`, unless it is one such as `km_to_node`."""
    found = [
        column
        for column in columns
        if _LIKE_A_VERTEX.fullmatch(" ".join(names.words(heading.name(column))))
        and not names.is_weight(heading.name(column))
    ]
    if len(found) > 1:
        raise _unclear(heading, found)
    return found[0] if found else None


def _check_vertices(
    heading: Heading, roles: _TargetColumns, is_vertex: Callable[[str], bool] | None
) -> None:
    """Refuse to take coordinates for vertices, or ids where the places seem to be elsewhere."""
    name = heading.name(roles.place)
    if (
        names.is_coordinate(name)
        and roles.fraction is None
        and any("." in value or "," in value for value in heading.samples[roles.place])
    ):
        _refuse_locations(heading)
    if column_choices(heading.context) or roles.id is not None or names.key(name) not in _TARGET:
        return
    _refuse_locations(heading)
    for column, sample in enumerate(heading.samples):
        is_other = column != roles.place and not names.is_index(heading.name(column))
        if is_other and is_vertex and sample and all(map(is_vertex, sample[:5])):
            raise _unclear(heading, [roles.place, column])


def _refuse_locations(heading: Heading) -> None:
    if found := [c for c in range(heading.width) if names.is_location(heading.name(c))]:
        raise heading.error(
            f"there are coordinates in {heading.labels(found)}, and no column is named as the "
            'vertices. For points, name the columns "lon" and "lat", and use a graph that has '
            "coordinates. If a column has vertices, name it with "
            f"{option('columns', 'VERTEX[,ID]')}."
        )


def _unclear(heading: Heading, columns: list[int]) -> InputError:
    return heading.error(
        f"it is not clear which of {heading.labels(columns)} hold the targets. "
        f"Pass {option('columns', _USAGE)}, or {option('delimiter', 'tab')} if each line is one id."
    )


def column_ids(batch: Batch, column: int) -> Sequence[str]:
    if isinstance(cells := batch.columns[column], Cells):
        check_lengths(cells)
    return values_of(cells)


def _places(batch: Batch, roles: _TargetColumns, fractions: NumberReader) -> Sequence[Place]:
    if roles.fraction is None:
        return column_ids(batch, roles.place)
    parts = fractions.read(batch.columns[roles.fraction]).astype(float)
    if (beyond := parts > 1).any():
        row = int(beyond.argmax())
        raise RowError(row, f"fraction {parts[row]} is not on the edge. Pass one from 0 to 1.")
    return list(map(OnEdge, _edge_ids(batch.columns[roles.place]).tolist(), parts.tolist()))


def _edge_ids(column: Column) -> Int64s:
    """Read edge ids, also if written as `7.0`, as a data frame does beside fractions."""
    if not isinstance(ids := integer_ids(column), Cells):
        return ids
    try:
        return bigints([_WHOLE_FLOAT.sub(r"\1", text) for text in ids.texts()], "edge")
    except RowError as error:
        raise RowError(error.row, f"{error}. Pass the edge's id.") from None
