"""Which column of a file of places holds their names."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from cold.errors import InvalidArgumentError
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading
from cold.loaders.text.numbers import is_number
from cold.runtime.notices import option

NAME = "name"
_NO_COLUMN = "none"
_LIKE_A_NAME = ("title", "label", "naam", "namn", "navn", "nazwa", "nom", "nombre", "nome")


class NameColumn(NamedTuple):
    at: int | None = None
    is_guessed: bool = False

    def unless_in(self, used: Container[int | None], heading: Heading) -> int | None:
        """The column, if it has no other role. A guess gets its notice."""
        if self.at is None or self.at in used:
            return None
        if self.is_guessed:
            heading.context.notices.append(
                f"Names were read from {heading.label(self.at)}. "
                f"To choose otherwise, pass {option('name-column', 'COLUMN')}, or {_NO_COLUMN}."
            )
        return self.at


def find_names(heading: Heading, chosen: str | None) -> NameColumn:
    """The column that is `chosen`, or `name`, or `stop_name` beside `stop_id`, or else a guess."""
    titles = list(heading.names or ())
    if chosen is not None:
        is_none = chosen == _NO_COLUMN and chosen not in titles
        return NameColumn(None if is_none else heading.find(chosen))
    keys = list(map(names.key, titles))
    if NAME in keys:
        return NameColumn(titles.index(NAME) if NAME in titles else keys.index(NAME))
    alike = [
        column
        for column, key in enumerate(keys)
        if (key in _LIKE_A_NAME or names.words(titles[column])[-1:] == [NAME])
        and not all(is_number(value) for value in heading.samples[column] if value)
    ]
    beside_ids = [column for column in alike if f"{keys[column].removesuffix(NAME)}id" in keys]
    if len(beside_ids) == 1:
        [column] = beside_ids
        return NameColumn(column, sum(map(names.is_id, titles)) > 1 and len(alike) > 1)
    return NameColumn(alike[0], True) if len(alike) == 1 else NameColumn()


def find_pair_names(
    heading: Heading, chosen: str | None, used: Container[int | None]
) -> Sequence[int | None]:
    """The columns for a pair's source and its target: two such as `from_name`, or one for both."""
    if chosen is not None and "," in chosen and chosen not in (heading.names or ()):
        if len(two := chosen.split(",")) != 2:
            raise InvalidArgumentError(
                f"a pair has two names at most. Pass {option('name-column', 'SOURCE,TARGET')}."
            )
        return list(map(heading.find, two))
    titles = [title if NAME in names.words(title) else "" for title in heading.names or ()]
    if chosen is None and len(ends := names.named_ends(titles) or names.paired_ends(titles)) == 1:
        return [None if column in used else column for column in ends[0]]
    found = find_names(heading, chosen)
    return [None if found.is_guessed else found.unless_in(used, heading)] * 2
