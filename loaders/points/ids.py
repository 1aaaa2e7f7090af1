"""Which column of a table of points holds their own ids."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading
from cold.loaders.points.columns import PointColumns

_WORDS = {"id", "osmid", "uid", "uuid", "guid", "identifier"}
_OF_A_LAYER = ("objectid", "objectid1", "fid", "ogcfid", "oid", "gid", "featureid", "cartodbid")
_LIKE_A_KEY = re.compile(
    r"(?!hous|haus|phone|tel|paid|valid)(.*(id|code|kod|key|ref|no|nr|num|number|nummer|numero)|cod.*)"
)


def other_columns(heading: Heading, points: Sequence[PointColumns]) -> list[int]:
    """Those that hold something else than the points, or than a data frame's row numbers."""
    used = {at for point in points for at in point.columns}
    return [
        c
        for c in range(heading.width)
        if c not in used
        and any(heading.samples[c])
        and not (heading.names and names.is_index(heading.name(c)))
    ]


def ranked_by_name(heading: Heading, columns: Sequence[int]) -> list[int]:
    """The columns that are named like ids. `stop_id` comes before a layer's own `OBJECTID`."""

    def rank(column: int) -> int:
        name = heading.name(column)
        if names.key(name) in _OF_A_LAYER:
            return 2
        if names.key(name) == "id":
            return 0
        if _WORDS & {*names.words(name)[:1], *names.words(name)[-1:]} or name.endswith("ID"):
            return 1
        is_first = column == columns[0]
        return 3 if is_first and (not name or _LIKE_A_KEY.fullmatch(names.key(name))) else 4

    return sorted((column for column in columns if rank(column) < 4), key=rank)


def id_columns(
    heading: Heading, points: Sequence[PointColumns], fits: Callable[[str], bool] | None = None
) -> list[int]:
    """Those whose first values tell the points apart, best first. Ids that `fits` are better."""
    is_data = np.isfinite(np.abs(points[0].sample(heading)).sum(axis=0)).tolist()

    def values(column: int) -> list[str]:
        return [
            value for value, kept in zip(heading.samples[column], is_data, strict=False) if kept
        ]

    def are_distinct(column: int) -> bool:
        return all(found := values(column)) and len(set(found)) == len(found)

    found = filter(are_distinct, ranked_by_name(heading, other_columns(heading, points)))
    subject = names.words(heading.name(points[0].columns[0]))[:-1]

    def demerit(column: int) -> tuple[bool, bool]:
        """Beside `stop_lon`, `stop_id` is better than `zone_id`."""
        is_of_subject = names.words(heading.name(column)) in (["id"], [*subject, "id"])
        return bool(fits and not all(map(fits, values(column)))), not is_of_subject

    return sorted(found, key=demerit)
