"""Which two columns of a table are the source and the target, where the user has not said."""

import re

from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading
from cold.loaders.context import counted, listing
from cold.loaders.text.numbers import are_numbers, are_timestamps
from cold.runtime.notices import option

_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?|\d\d?([./])\d\d?\2\d{4}( \d\d?:\d\d.*)?")


def find_ends(heading: Heading, others: list[int]) -> tuple[int, int]:
    """Find the source and the target columns. `others` are known to be neither."""
    or_split = (
        "" if heading.line is None else f", or pass {option('delimiter')} or {option('format')}"
    )
    if heading.width < 2:
        raise heading.error(
            f"there is {counted(heading.width, 'column')}, and an edge needs a source and a "
            f"target. Check the input{or_split}."
        )
    free = [column for column in range(heading.width) if column not in others]
    if heading.names is None:
        if heading.width > 3 or len(free) < 2:
            raise heading.error(
                f"there are {heading.width} columns and no header to say which are the source and "
                f"the target. {_name_them()}, as positions from 1{or_split}."
            )
        return free[0], free[1]
    pairs = _pairs(heading, free) or _by_elimination(heading, free)
    if len(pairs) != 1:
        raise heading.error(
            f"it is not clear which of {heading.labels(range(heading.width))} are the source and "
            f"the target. {_name_them()}."
        )
    return pairs[0]


def notice_id_spaces(heading: Heading, source: int, target: int) -> None:
    """Point out ends that Neo4j or LDBC number apart, such as `Person.id` and `Forum.id`."""
    pattern = r"_ID\((.*?)\)|^([A-Z][A-Za-z]+)\.id$"
    found = (re.search(pattern, heading.name(end)) for end in (source, target))
    spaces = [match[1] or match[2] for match in found if match]
    if len(set(spaces)) > 1 and not names.named_ends(spaces):
        heading.context.notices.append(
            f"Ids come from the id spaces {listing(spaces)}, but equal ids are one vertex. "
            "If the spaces overlap, export ids that are unique across them."
        )


def _pairs(heading: Heading, free: list[int]) -> list[tuple[int, int]]:
    """The best pairs of names that belong together."""
    usable = [heading.name(c) if c in free else "" for c in range(heading.width)]
    dateless = [name if not _holds_dates(heading, c) else "" for c, name in enumerate(usable)]
    plain = [p for p in names.named_ends(usable) if names.only_says_vertex(usable[p[0]])]
    named, paired = names.named_ends(dateless), names.paired_ends(dateless)
    if named and not plain and len(paired) == 1 and names.only_says_vertex(usable[paired[0][0]]):
        _notice_choice(heading, named[0])
    # "from" and "to" are the ends even of a graph of days, but may also be when an edge is valid.
    return named or paired or plain


def _by_elimination(heading: Heading, free: list[int]) -> list[tuple[int, int]]:
    """Find the ends as the two columns that remain once all that cannot be ends are set aside."""
    name = heading.name
    left = [c for c in free if not names.is_index(name(c))]
    has_weight = any(names.is_weight(name(c)) for c in left)
    left = [c for c in left if not (names.is_weight(name(c)) or names.is_date(name(c)))]
    if len(left) > 2 or not all(_holds_dates(heading, c) for c in left):
        left = [c for c in left if not _holds_dates(heading, c)]
    if len(left) > 2:
        left = [c for c in left if names.key(name(c)) not in (*names.EDGE_IDS, "type")]
    if len(left) > 2:
        left = [c for c in left if not names.is_period(name(c))]
    if len(left) > 2:
        rest = [c for c in left if not names.is_id(name(c))]
        if names.are_opposites([name(c) for c in rest]):
            left = rest
        elif len(left) == 3 and not has_weight and _are_ends_and_a_number(heading, left):
            could_be_ends, left = _could_be_ends(heading, left[1], left[2]), left[:2]
            if could_be_ends:
                _notice_choice(heading, (left[0], left[1]))
    if len(left) != 2 or _lacks_an_end([name(c) for c in left]):
        return []
    first, second = left
    backwards = names.is_target(name(first)) or names.is_source(name(second))
    return [(second, first) if backwards else (first, second)]


def _are_ends_and_a_number(heading: Heading, columns: list[int]) -> bool:
    """Tell `user,friend,rating` from `road_id,here,there`, whose first column numbers the rows."""
    first, second, third = (_is_id_or_time(heading, column) for column in columns)
    if third or not are_numbers(heading.samples[columns[2]]):
        return False
    return not (first and not second and _could_be_ends(heading, columns[1], columns[2]))


def _is_id_or_time(heading: Heading, column: int) -> bool:
    return names.is_id(heading.name(column)) or are_timestamps(heading.samples[column])


def _could_be_ends(heading: Heading, middle: int, last: int) -> bool:
    """Whether the last two of three columns could as well be the ends as the first two."""
    if names.is_quantity(heading.name(last)) or not are_numbers(heading.samples[middle]):
        return False
    return all(value.isdecimal() for value in heading.samples[last])


def _lacks_an_end(kept: list[str]) -> bool:
    """Whether one of the two names the edge, as in "id, source", where the target is forgotten."""
    keys = set(map(names.key, kept))
    has_an_end = any(names.is_source(name) or names.is_target(name) for name in kept)
    return bool(keys & {"edgeid", "linkid"} or (has_an_end and keys & set(names.EDGE_IDS)))


def _holds_dates(heading: Heading, column: int) -> bool:
    values = [value for value in heading.samples[column][:20] if value]
    return bool(values) and all(map(_DATE.fullmatch, values))


def _notice_choice(heading: Heading, ends: tuple[int, int]) -> None:
    heading.context.notices.append(
        f"{heading.label(ends[0])} and {heading.label(ends[1])} were taken as the source and the "
        f"target. If they are not, pass {option('columns', 'SOURCE,TARGET')}."
    )


def _name_them() -> str:
    return f"Name them with {option('columns', 'SOURCE,TARGET[,WEIGHT]')}"
