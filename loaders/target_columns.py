"""The roles of the columns in a file of targets or sources."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cold.errors import InputError
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading, column_choices
from cold.loaders.points.columns import PointColumns, find_points, like_coordinates
from cold.loaders.points.ids import id_columns, other_columns, ranked_by_name
from cold.loaders.points.reader import PointReader, PointSide
from cold.loaders.points.tables import PlaceTable
from cold.runtime.notices import option

VERTEX = ("vertex", "vertexid", "vid", "node", "nodeid", "vertices", "nodes")
_LIKE_A_VERTEX = re.compile(r"(\w+ )*(node|vertex|vid|junction|intersection)( ?(osm)?id)?")
SOURCE = ("source", "sources", "origin")
TARGET = ("targetid", "id", "pid", "target", "targets")
_EDGE = ("edge", "edgeid")
FRACTION = ("fraction", "frac")
_USAGE = "VERTEX[,ID] or EDGE,FRACTION,ID or LON,LAT[,ID]"


class TargetColumns(NamedTuple):
    place: int
    id: int | None = None
    fraction: int | None = None
    """With a fraction, the place is an edge."""


def find_point(
    table: PlaceTable,
    vertex_names: Sequence[str],
    is_vertex: Callable[[str], bool] | None,
    reader: PointReader,
    name: int | None,
) -> PointSide | None:
    """The columns of the points and of their ids, unless others give the places.

    `name` is the column of their names.
    """
    heading = table.heading
    if chosen := heading.chosen(range(1, 4), _USAGE):
        return _chosen_point(table, chosen, is_vertex, reader)
    if heading.named(*FRACTION) is not None:
        return None
    vertex = heading.named(*vertex_names)
    if vertex is None:
        vertex = _like_vertices(heading, list(range(heading.width)))
    if vertex is None and heading.width == 1 and table.is_text:
        vertex = 0
    # A layer's `source` may say who surveyed it, and its `junction` may be a name.
    if vertex is not None and _holds_vertices(heading, vertex, is_vertex):
        return None
    if not (found := find_points(table, 1, reader.on_map)):
        return None
    if len(found) > 1:
        columns = [column for point in found for column in point.columns]
        raise heading.error(
            f"each row has several points, in {heading.labels(columns)}. "
            f"Choose one with {option('columns', 'LON,LAT[,ID]')}."
        )
    if vertex is not None and vertex not in found[0].columns and any(heading.samples[vertex]):
        heading.context.notices.append(
            f"{heading.label(vertex)} does not begin with vertices of the graph, so the points "
            f"were read. For vertices, pass {option('columns', 'VERTEX[,ID]')}."
        )
    return _with_ids(table, found[0], reader, name)


def _holds_vertices(heading: Heading, column: int, is_vertex: Callable[[str], bool] | None) -> bool:
    return is_vertex is None or any(map(is_vertex, heading.samples[column][:20]))


def _chosen_point(
    table: PlaceTable,
    chosen: list[int],
    is_vertex: Callable[[str], bool] | None,
    reader: PointReader,
) -> PointSide | None:
    """Without names that tell, LON,LAT differs from VERTEX,ID and EDGE,FRACTION by its values."""
    heading = table.heading
    found = find_points(table, 1, None, chosen)
    if not found and not (is_vertex and _holds_vertices(heading, chosen[0], is_vertex)):
        first, second = (point := PointColumns(tuple(chosen[:2]))).sample(heading)
        is_on_edges = len(chosen) == 3 and not (np.abs(second[np.isfinite(second)]) > 1).any()
        are_numbers = np.isfinite(first + second)
        has_decimals = any(re.search(r"\d[.,°]\d", v) for v in heading.samples[chosen[0]])
        has_fractions = (first[are_numbers] % 1).any()
        if (
            len(chosen) > 1
            and are_numbers.any()
            and has_decimals
            and (has_fractions or not is_on_edges)
        ):
            found = [point]
        elif len(chosen) < 3:
            found = find_points(table, 1, reader.on_map, chosen[:1])
    if len(found) != 1:
        return None
    others = [column for column in chosen if column not in found[0].columns]
    return PointSide(found[0], others[0]) if others else _numbered(heading, found[0], reader, None)


def _with_ids(
    table: PlaceTable, point: PointColumns, reader: PointReader, name: int | None
) -> PointSide:
    heading = table.heading
    if table.is_text and (named := heading.named(*TARGET)) not in (None, *point.columns):
        return PointSide(point, named)
    if not (found := id_columns(heading, [point], reader.fits_id)):
        return _numbered(heading, point, reader, name)
    title = heading.name(found[0])
    is_first = found[0] == other_columns(heading, [point])[0]
    is_plain = len(found) == 1 and names.is_id(title) and (is_first or title == "feature id")
    if names.key(title) != "id" and not is_plain:
        heading.context.notices.append(
            f"The ids of the points were read from {heading.label(found[0])}. "
            f"To name them otherwise, pass {columns_option(heading, point)}."
        )
    return PointSide(point, found[0], id_is_guessed=reader.numbers_rows)


def _numbered(
    heading: Heading, point: PointColumns, reader: PointReader, name: int | None
) -> PointSide:
    if not reader.numbers_rows:
        raise heading.error(
            "these targets need ids. Add a column named id, or pass "
            f"{columns_option(heading, point)}."
        )
    unused = [column for column in other_columns(heading, [point]) if column != name]
    if unused and not column_choices(heading.context):
        heading.context.notices.append(
            f"The rows were numbered from 1, and {heading.labels(unused)} went unused. "
            f"To name them otherwise, pass {columns_option(heading, point)}."
        )
    return PointSide(point)


def columns_option(heading: Heading, point: PointColumns) -> str:
    """How to choose the column of ids."""
    at = point.columns[0]
    one = heading.name(at) if heading.name(at).isidentifier() else at + 1
    return option("columns", "LON,LAT,ID" if len(point.columns) > 1 else f"{one},ID")


def find_roles(table: PlaceTable, vertex_names: Sequence[str], name: int | None) -> TargetColumns:
    heading = table.heading
    if chosen := heading.chosen(range(1, 4), _USAGE):
        if len(chosen) == 3:
            return TargetColumns(chosen[0], chosen[2], chosen[1])
        if len(chosen) == 2 and names.key(heading.name(chosen[1])) in FRACTION:
            raise heading.error(
                f"targets on edges need ids. Pass {option('columns', 'EDGE,FRACTION,ID')}."
            )
        return TargetColumns(*chosen)
    vertex, target = heading.named(*vertex_names), heading.named(*TARGET)
    edge, fraction = heading.named(*_EDGE), heading.named(*FRACTION)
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
        return TargetColumns(edge, others[0] if target is None else target, fraction)
    if vertex is None and (named := heading.named("target")) not in (None, target):
        vertex = named
    is_on_edges = fraction is not None or (edge is not None and vertex is None)
    if not is_on_edges and (vertex is not None or target is not None or len(left) == 1):
        place = next(column for column in (vertex, target, left[0]) if column is not None)
        roles = TargetColumns(place, None if vertex is None else target)
        if unused := [column for column in left if column not in (*roles, name)]:
            heading.context.notices.append(
                f"Vertices were read from {heading.label(place)}, and {heading.labels(unused)} "
                f"went unused. To choose otherwise, pass {option('columns', _USAGE)}."
            )
        return roles
    _refuse_locations(table)
    raise _unclear(heading, left)


def has_only_names(heading: Heading, name: int | None) -> bool:
    """Whether the column `name` is all that could tell which targets the rows mean."""
    if name is None or column_choices(heading.context):
        return False
    others = [column for column in other_columns(heading, []) if column != name]
    says_which = heading.named(*VERTEX, *TARGET, *_EDGE) not in (None, name)
    return not (says_which or ranked_by_name(heading, others)) and (
        _like_vertices(heading, others) is None
    )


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


def check_vertices(
    table: PlaceTable, roles: TargetColumns, is_vertex: Callable[[str], bool] | None
) -> None:
    """Refuse to take coordinates for vertices, or ids where the places seem to be elsewhere."""
    heading = table.heading
    name = heading.name(roles.place)
    if (
        names.is_coordinate(name)
        and roles.fraction is None
        and any("." in value or "," in value for value in heading.samples[roles.place])
    ):
        _refuse_locations(table)
    if column_choices(heading.context) or roles.id is not None or names.key(name) not in TARGET:
        return
    _refuse_locations(table)
    for column, sample in enumerate(heading.samples):
        is_other = column != roles.place and not names.is_index(heading.name(column))
        if is_other and is_vertex and sample and all(map(is_vertex, sample[:5])):
            raise _unclear(heading, [roles.place, column])


def _refuse_locations(table: PlaceTable) -> None:
    heading, columns = table.heading, range(table.heading.width)
    named = [c for c in columns if names.is_location(heading.name(c))]
    points = [c for point in find_points(table, 1, None) for c in point.columns]
    if found := points or named or like_coordinates(heading, columns):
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
