"""Files of pairs of vertices or of points, read a part at a time."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cold.geo.sphere import are_degrees
from cold.graph.places import Place
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading, column_choices
from cold.loaders.context import ReadContext, RowError
from cold.loaders.formats.dialect import Rows, likeliest_delimiter
from cold.loaders.guesses import LayoutGuesses
from cold.loaders.name_columns import find_pair_names
from cold.loaders.options import ReadOptions
from cold.loaders.points.columns import PointColumns, find_points
from cold.loaders.points.ids import id_columns, other_columns
from cold.loaders.points.names import end_of_a_trip, names_points
from cold.loaders.points.reader import PointReader, PointSide
from cold.loaders.points.tables import PlaceTable, open_table, read_names
from cold.loaders.targets import column_ids
from cold.loaders.text.streams import open_stream
from cold.runtime.notices import option

_USAGE = "SOURCE,TARGET"
_POINT_USAGE = "LON,LAT,LON,LAT[,ID[,ID]]"
_SAYS_VERTEX = re.compile(r"source|target|u|v|.*(node|vertex|vid).*")


class PairRows(NamedTuple):
    """Some rows of the file, and the notices that have arisen since the last.

    Vertices and ids are still text. Only points have ids.
    """

    sources: Sequence[Place] = ()
    targets: Sequence[Place] = ()
    source_ids: Sequence[str] | None = None
    target_ids: Sequence[str] | None = None
    notices: tuple[str, ...] = ()
    source_names: Sequence[str | None] | None = None
    target_names: Sequence[str | None] | None = None


def stream_pairs(
    source: object,
    options: ReadOptions,
    is_vertex: Callable[[str], bool],
    points: PointReader | None = None,
    name_column: str | None = None,
) -> Iterator[PairRows]:
    """Read a path, "-" or an open file. `is_vertex` tells a header from a pair.

    With `points`, rows of two points are snapped. `name_column` chooses one column of names or two.
    """
    context = ReadContext(options)
    guesses = LayoutGuesses(context, is_vertex).expectation()

    def knows_header(row: list[str], below: Rows) -> bool:
        named = any(not any(is_vertex(row[c]) for c in ends) for ends in names.named_ends(row))
        is_upper = bool(below) and names_points(below[0]) and not any(map(is_vertex, below[0][:4]))
        return (named and not is_upper) or guesses.knows_header(row, below)

    expected = guesses._replace(knows_header=knows_header, choose_delimiter=likeliest_delimiter)
    with open_stream(source, context) as stream:
        table = open_table(stream, context, expected)
        if table and points and (sides := _find_sides(table, is_vertex, points)):
            used = [column for side in sides for column in (side.id, *side.point.columns)]
            named = find_pair_names(table.heading, name_column, used)
            sides = [side._replace(name=at) for side, at in zip(sides, named, strict=True)]
            for froms, tos in points.read(table, sides):
                ids, notices = (froms.ids, tos.ids), context.take_notices()
                yield PairRows(froms.places, tos.places, *ids, notices, froms.names, tos.names)
        elif table:
            first, second = _find_ends(table, points is not None)
            named = find_pair_names(table.heading, name_column, (first, second))
            for batch in table.batches:
                try:
                    ends = column_ids(batch, first), column_ids(batch, second)
                except RowError as error:
                    raise context.error(str(error), batch.lines[error.row]) from None
                given = [None if at is None else read_names(batch.columns[at]) for at in named]
                yield PairRows(*ends, None, None, context.take_notices(), *given)
    yield PairRows(notices=context.take_notices())


def _find_sides(
    table: PlaceTable, is_vertex: Callable[[str], bool], reader: PointReader
) -> list[PointSide]:
    """The two points of each row and their ids, unless the rows have vertices."""
    heading = table.heading

    def are_vertices(columns: Sequence[int]) -> bool:
        return all(any(map(is_vertex, heading.samples[column][:20])) for column in columns)

    chosen = heading.chosen(range(2, 7), f"{_USAGE} or {_POINT_USAGE}")
    if chosen and len(chosen) > 2:
        return _chosen_sides(table, chosen, reader)
    if (chosen or heading.width == 2) and are_vertices(chosen or (0, 1)):
        return []
    if len(found := find_points(table, 2, reader.on_map, chosen)) != 2:
        return []
    if chosen:
        return list(map(PointSide, sorted(found, key=lambda point: chosen.index(point.columns[0]))))
    ends = _named_ends(heading, other_columns(heading, found))
    if ends and are_vertices(ends):
        says_vertex = all(_SAYS_VERTEX.fullmatch(names.key(heading.name(c))) for c in ends)
        are_all = all(is_vertex(value) for end in ends for value in heading.samples[end])
        if says_vertex or (are_all and not all(_can_be_placed(heading, p, reader) for p in found)):
            return []
        heading.context.notices.append(
            f"The points were read, and {heading.labels(ends)} only name them. "
            f"If those are vertices, pass {option('columns', _USAGE)}."
        )
    ids: Sequence[int | None] = ends or id_columns(heading, found)[:1] * 2 or (None, None)
    return [
        PointSide(point, id, True) for point, id in zip(_in_order(heading, found), ids, strict=True)
    ]


def _can_be_placed(heading: Heading, point: PointColumns, reader: PointReader) -> bool:
    """Whether the first rows have points on the map, or some have and the rest may be skipped."""
    both = point.sample(heading)
    if point.lat_first is None:
        return True
    count = reader.on_map(*both[:, are_degrees(*both)])
    return count >= (1 if reader.skips else both.shape[1])


def _chosen_sides(table: PlaceTable, chosen: list[int], reader: PointReader) -> list[PointSide]:
    found = find_points(table, 2, reader.on_map, chosen[:2])
    if len(found) != 2 and len(chosen) > 3:
        halves = chosen[:2], chosen[2:4]
        named = (
            find_points(table, 1, None, half) or [PointColumns(tuple(half))] for half in halves
        )
        found = [points[0] for points in named]
    ids: list[int | None] = [c for c in chosen if not any(c in point.columns for point in found)]
    if len(found) != 2 or len(ids) > 2:
        raise table.heading.error(
            f"{table.heading.labels(chosen)} are not a pair. "
            f"Pass {option('columns', f'{_USAGE} or {_POINT_USAGE}')}."
        )
    found.sort(key=lambda point: chosen.index(point.columns[0]))
    return list(map(PointSide, found, ids * 2 or [None, None]))


def _in_order(heading: Heading, points: list[PointColumns]) -> list[PointColumns]:
    """The source first. Where the names do not say, that is the left one."""
    left, right = sorted(points)
    first, second = (end_of_a_trip(heading.name(point.columns[0])) for point in (left, right))
    if first == second:
        heading.context.notices.append(
            f"Distances are measured from {heading.labels(left.columns)} to "
            f"{heading.labels(right.columns)}. For the other way, pass "
            f"{option('columns', _POINT_USAGE)}."
        )
    return [right, left] if first != second and (first == 1 or second == 0) else [left, right]


def _named_ends(heading: Heading, columns: Sequence[int]) -> Sequence[int]:
    """The two of these columns that belong together. Ids are better than names."""
    titles = [heading.name(c) if c in columns else "" for c in range(heading.width)]
    found = names.named_ends(titles) or names.paired_ends(titles)
    return min(found, key=lambda ends: not names.is_id(titles[ends[0]]), default=())


def _find_ends(table: PlaceTable, has_map: bool) -> Sequence[int]:
    heading = table.heading
    coordinates = [column for point in find_points(table, 2, None) for column in point.columns]
    if len(column_choices(heading.context) or ()) in (2, 0) or not coordinates:
        if chosen := heading.chosen(range(2, 3), _USAGE):
            return chosen
        titles = ["" if c in coordinates else name for c, name in enumerate(heading.names or ())]
        if len(found := names.named_ends(titles) or names.paired_ends(titles)) == 1:
            if coordinates:
                heading.context.notices.append(
                    f"Vertices were read from {heading.labels(found[0])}, and the coordinates in "
                    f"{heading.labels(coordinates)} went unused."
                    + f" For those, pass {option('columns', _POINT_USAGE)}."
                    * has_map
                )
            return found[0]
    left = [c for c in range(heading.width) if not names.is_index(heading.name(c))]
    left = left or list(range(heading.width))
    has_fractions = any(re.search(r"\d[.,]\d", v) for c in left for v in heading.samples[c])
    if coordinates and (len(left) != 2 or has_fractions):
        raise heading.error(
            f"there are coordinates in {heading.labels(coordinates)}, but "
            + (
                f"a pair needs two points. Pass {option('columns', _POINT_USAGE)}"
                if has_map
                else "the graph has none. Load it from a map or with its coordinates"
            )
            + f", or name two columns of vertices with {option('columns', _USAGE)}."
        )
    if len(left) == 2:
        return left
    if len(left) < 2:
        raise heading.error(
            f"a pair needs two columns. Add one, or pass {option('delimiter', 'CHAR')}."
        )
    raise heading.error(
        f"it is not clear which of {heading.labels(left)} hold the pairs. Pass "
        f"{option('columns', _USAGE)}."
    )
