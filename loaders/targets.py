"""Files of targets: vertices, perhaps with ids of their own, places on edges, or points."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from cold.graph.arrays import Int64s
from cold.graph.places import OnEdge, Place
from cold.loaders.context import ReadContext, RowError, shown
from cold.loaders.edges.numbering import bigints, check_lengths, integer_ids
from cold.loaders.guesses import LayoutGuesses
from cold.loaders.name_columns import find_names
from cold.loaders.options import ReadOptions, TargetRows
from cold.loaders.points.reader import PointReader, PointSide
from cold.loaders.points.rows import point_rows
from cold.loaders.points.tables import PlaceTable, as_cells, open_table, read_names
from cold.loaders.target_columns import (
    SOURCE,
    VERTEX,
    TargetColumns,
    check_vertices,
    columns_option,
    find_point,
    find_roles,
    has_only_names,
)
from cold.loaders.text.cells import Batch, Cells, Column
from cold.loaders.text.numbers import NumberReader
from cold.loaders.text.streams import is_file, open_stream

_WHOLE_FLOAT = re.compile(r"\A(-?\d{1,15})\.0+\Z")  # a longer one may have been rounded


def read_targets(
    source: object,
    *,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    name_column: str | None = None,
    is_vertex: Callable[[str], bool] | None = None,
    ids_suffice: bool = False,
    points: PointReader | None = None,
) -> TargetRows:
    """Read a path, "-" or an open file. `columns` is VERTEX[,ID] or EDGE,FRACTION,ID.

    `name_column` chooses the column of names, and "none" reads none.
    `is_vertex` is asked about a few values at most, to tell a header from a target.
    If `ids_suffice`, a column of ids is read as the places where there is none of vertices. With
    neither, rows have only names; a file's one column then counts as both.
    With `points`, the points of a table or a layer are snapped.
    """
    options = ReadOptions(
        columns=columns, header=header, delimiter=delimiter, decimal=decimal, encoding=encoding
    )
    parts = list(
        stream_targets(
            source, options, is_vertex, name_column, ids_suffice=ids_suffice, points=points
        )
    )
    places = [place for part in parts for place in part.places]
    ids = None if parts[-1].ids is None else [one for part in parts for one in part.ids or ()]
    notices = tuple(notice for part in parts for notice in part.notices)
    names = [name for part in parts for name in part.names or ()]
    return TargetRows(places, ids, notices, names or None)


def stream_targets(
    source: object,
    options: ReadOptions,
    is_vertex: Callable[[str], bool] | None,
    name_column: str | None = None,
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
    count, has_ids = 0, False
    vertex_names = (*VERTEX, *SOURCE) if of_sources else VERTEX
    with open_stream(source, context) as stream:
        expected = LayoutGuesses(context, is_vertex, vertex_names).expectation()
        parts: Iterator[TargetRows] = iter(())
        if table := open_table(stream, context, expected):
            heading, named = table.heading, find_names(table.heading, name_column)
            by_name = ids_suffice and has_only_names(heading, named.at)
            if by_name and heading.width > 1:
                parts = _names_alone(table, named.unless_in((), heading))
            elif points and (side := find_point(table, vertex_names, is_vertex, points, named.at)):
                side = side._replace(name=named.unless_in((side.id, *side.point.columns), heading))
                read = _points if of_sources else _target_points
                read = _point_ids if ids_suffice and side.id is not None else read
                parts, has_ids = read(table, side, points), True
            else:
                roles = find_roles(table, vertex_names, named.at)
                if not ids_suffice:
                    check_vertices(table, roles, is_vertex)
                name = named.unless_in(() if by_name else roles, heading)
                parts, has_ids = _vertices_or_edges(table, roles, name), roles.id is not None
        for part in parts:
            count += len(part.places or part.names or ())
            yield part._replace(notices=context.take_notices())
    if not count and not of_sources:
        context.notices.append(f"There are no targets in {context.name}.")
    yield TargetRows([], [] if has_ids else None, context.take_notices())


def _points(table: PlaceTable, side: PointSide, reader: PointReader) -> Iterator[TargetRows]:
    for [placed] in reader.read(table, [side]):
        yield TargetRows(placed.places, placed.ids, names=placed.names)


def _target_points(table: PlaceTable, side: PointSide, reader: PointReader) -> Iterator[TargetRows]:
    """All points at once: a column that was only guessed to hold ids must do so in every row."""
    parts = [placed for [placed] in reader.read(table, [side])]
    ids = [one for part in parts for one in part.ids]
    if side.id is not None and side.id_is_guessed and (fault := _why_no_ids(ids, reader)):
        heading, ids = table.heading, [str(n) for part in parts for n in part.numbers]
        heading.context.notices.append(
            f"The rows were numbered from 1, because in {heading.label(side.id)} {fault}. "
            f"To name them otherwise, pass {columns_option(heading, side.point)}."
        )
    names = [one for part in parts for one in part.names or ()]
    yield TargetRows([place for part in parts for place in part.places], ids, names=names or None)


def _why_no_ids(ids: list[str], reader: PointReader) -> str | None:
    for one, count in Counter(ids).items():
        if not one:
            return "an id is missing"
        if count > 1:
            return f"{shown(one)} comes {count:,} times"
        if reader.fits_id and not reader.fits_id(one):
            return f"{shown(one)} is not of the type of the graph's ids, as a target's id must be"
    return None


def _point_ids(table: PlaceTable, side: PointSide, reader: PointReader) -> Iterator[TargetRows]:
    """The ids alone, wherever their points may be."""
    assert side.id is not None
    for rows in point_rows(table, [side.point]):
        ids = as_cells(rows.batch.columns[side.id]).texts()
        yield TargetRows(list(ids), ids)


def _names_alone(table: PlaceTable, column: int | None) -> Iterator[TargetRows]:
    assert column is not None
    return (TargetRows([], None, names=read_names(part.columns[column])) for part in table.batches)


def _vertices_or_edges(
    table: PlaceTable, roles: TargetColumns, name: int | None
) -> Iterator[TargetRows]:
    context = table.heading.context
    decimal = context.options.get("decimal")
    fractions = NumberReader(decimal, "fraction", "Pass a fraction from 0 to 1.")
    for batch in table.batches:
        try:
            ids = None if roles.id is None else column_ids(batch, roles.id)
            places = list(_places(batch, roles, fractions))
        except RowError as error:
            raise context.error(str(error), batch.lines[error.row]) from None
        yield TargetRows(
            places, ids, names=None if name is None else read_names(batch.columns[name])
        )


def column_ids(batch: Batch, column: int) -> list[str]:
    check_lengths(cells := as_cells(batch.columns[column]))
    return cells.texts()


def _places(batch: Batch, roles: TargetColumns, fractions: NumberReader) -> Sequence[Place]:
    if roles.fraction is None:
        return column_ids(batch, roles.place)
    parts = fractions.read(batch.columns[roles.fraction]).astype(float)
    if (beyond := parts > 1).any():
        row = int(beyond.argmax())
        raise RowError(row, f"fraction {parts[row]} is not on the edge. Pass one from 0 to 1.")
    return list(
        map(OnEdge, _edge_ids(as_cells(batch.columns[roles.place])).tolist(), parts.tolist())
    )


def _edge_ids(column: Column) -> Int64s:
    """Read edge ids, also if written as `7.0`, as a data frame does beside fractions."""
    if not isinstance(ids := integer_ids(column), Cells):
        return ids
    try:
        return bigints([_WHOLE_FLOAT.sub(r"\1", text) for text in ids.texts()], "edge")
    except RowError as error:
        raise RowError(error.row, f"{error}. Pass the edge's id.") from None
