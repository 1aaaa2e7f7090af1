"""Conditions on tags, as profiles write them: "highway=service & access=private|no"."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

Tags = Mapping[str, str]

_TERM = re.compile(r"([^=!\s]+)\s*(!?=)\s*([^=\s]+)")


class _Term(NamedTuple):
    keys: tuple[str, ...]
    values: frozenset[str]
    prefixes: tuple[str, ...]
    is_negated: bool

    def holds(self, tags: Tags) -> bool:
        for key in self.keys:
            if (value := tags.get(key)) and (
                value in self.values or value.startswith(self.prefixes)
            ):
                return not self.is_negated
        return self.is_negated


class Patterns:
    """Tags match if they fit any pattern, which they do if all its terms, joined by "&", hold.

    A term is KEYS=VALUES or KEYS!=VALUES. "|" separates alternatives on both sides, and a value
    that ends in "*" stands for all that begin so. Raises ValueError with a pattern that is not one.
    """

    def __init__(self, written: Iterable[str] = ()) -> None:
        self._patterns = [[_term(part, text) for part in text.split("&")] for text in written]

    def match(self, tags: Tags) -> bool:
        return any(all(term.holds(tags) for term in terms) for terms in self._patterns)

    def __iter__(self) -> Iterator[str]:
        """The keys that it looks at."""
        return (key for terms in self._patterns for term in terms for key in term.keys)


def _term(part: str, pattern: str) -> _Term:
    if not (found := _TERM.fullmatch(re.sub(r"\s*\|\s*", "|", part.strip()))):
        raise ValueError(pattern)
    values = found[3].split("|")
    prefixes = tuple(value[:-1] for value in values if value.endswith("*"))
    return _Term(tuple(found[1].split("|")), frozenset(values), prefixes, found[2] == "!=")
