"""Which column of a table is the source, the target, the weight and so on."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, NamedTuple

from cold.errors import InputError, InvalidArgumentError
from cold.loaders import names
from cold.loaders.intake import Intake, counted, listing, shown
from cold.loaders.weights import are_numbers

SAMPLE_ROWS = 200
ONE_WAY_BY_TYPE = {"directed": True, "undirected": False, "mutual": False}

_EDGE_ID_NAMES = ("edgeid", "id", "gid", "eid", "linkid")
_NAME_THEM = "Name them with --columns SOURCE,TARGET[,WEIGHT]"

Convention = Literal["table", "attributes", "pgrouting"]
"""How the weight is found: by its name or its numbers, by its name alone, or as `cost`."""


class Roles(NamedTuple):
    """Positions of columns, from 0."""

    source: int = 0
    target: int = 1
    weight: int | None = None
    reverse_weight: int | None = None
    edge_id: int | None = None
    type: int | None = None
    """Says of each row whether it is one-way."""

    negative_is_no_edge: bool = False

    def used(self) -> list[int]:
        return sorted({column for column in self[:6] if column is not None})


@dataclass(frozen=True)
class Heading:
    """What is known of a table before it is read."""

    intake: Intake
    names: Sequence[str] | None
    samples: Sequence[Sequence[str]]
    """The first values of each column."""

    line: int | None = None
    """Where the table begins in a text. A table that came in columns has none."""

    @property
    def width(self) -> int:
        return len(self.samples)

    def name(self, column: int) -> str:
        return "" if self.names is None else self.names[column]

    def label(self, column: int) -> str:
        return shown(self.name(column)) if self.name(column) else f"column {column + 1}"

    def labels(self, columns: Sequence[int]) -> str:
        return ", ".join(map(self.label, columns[:12])) + (", ..." if len(columns) > 12 else "")

    def error(self, message: str) -> InputError:
        return self.intake.error(message, self.line)

    def named(self, *keys: str) -> int | None:
        """The column with the first of these names that occurs."""
        present = [names.key(name) for name in self.names or ()]
        for key in keys:
            if present.count(key) > 1:
                raise self.error(f"two columns are named {shown(key)}. Pass --columns by position.")
            if key in present:
                return present.index(key)
        return None

    def find(self, wanted: str | int) -> int:
        """The column that the user means by a name, or by a position from 1."""
        text = str(wanted).strip()
        # In "1,2" the user means positions, even where pandas has named the columns 0, 1, 2.
        if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= self.width:
            return int(text) - 1
        if not isinstance(wanted, Integral) and text:
            if list(self.names or ()).count(text) == 1:
                return list(self.names or ()).index(text)
            if (column := self.named(names.key(text) or text)) is not None:
                return column
        there = f"names {listing(self.names)}" if self.names else "no names without --header"
        raise self.error(
            f"there is no column {shown(wanted)}. "
            f"Use positions from 1 to {self.width}; the columns have {there}."
        )

    def chosen(self, counts: range, usage: str) -> list[int] | None:
        """The columns that the user named, if any."""
        given = column_choices(self.intake)
        if given is None:
            return None
        columns = list(map(self.find, given)) if len(given) in counts else []
        if not columns or len(set(columns[:2])) < len(columns[:2]):
            raise InvalidArgumentError(
                f"columns {listing(given)} do not fit. Pass different columns: --columns {usage}."
            )
        return columns


def column_choices(intake: Intake) -> list[str | int] | None:
    given = intake.options.get("columns")
    if given is None:
        return None
    return list(str(given).split(",") if isinstance(given, str | int) else given)


def find_roles(heading: Heading, convention: Convention = "table") -> Roles:
    chosen = heading.chosen(range(2, 5), "SOURCE,TARGET[,WEIGHT[,REVERSE_WEIGHT]]")
    taken = chosen or list(_ends(heading))
    edge_id = _edge_id(heading, taken, convention)
    free = [c for c in range(heading.width) if c not in taken and c != edge_id]
    if chosen:
        weight = chosen[2] if len(chosen) > 2 else None
    else:
        weight = _weight(heading, free, convention)
    reverse = _reverse_weight(heading, weight) if len(taken) < 4 else taken[3]
    is_cost = convention == "pgrouting" and weight is not None
    roles = Roles(
        taken[0],
        taken[1],
        weight,
        reverse,
        edge_id,
        _type(heading, free) if convention == "table" else None,
        negative_is_no_edge=is_cost or reverse is not None,
    )
    describe(heading, roles)
    return roles


def describe(heading: Heading, roles: Roles) -> None:
    nouns = ("source", "target", "weight", "reverse weight", "edge id", "direction")
    found = ", ".join(
        f"{noun} = {heading.label(column)}"
        for noun, column in zip(nouns, roles, strict=False)
        if column is not None
    )
    unused = [column for column in range(heading.width) if column not in roles.used()]
    heading.intake.facts["columns"] = found + (f"; unused: {heading.labels(unused)}" * bool(unused))


def _ends(heading: Heading) -> tuple[int, int]:
    everything = range(heading.width)
    or_split = "" if heading.line is None else ", or pass --delimiter or --format"
    if heading.width < 2:
        raise heading.error(
            f"there is {counted(heading.width, 'column')}, and an edge needs a source and a "
            f"target. Check the input{or_split}."
        )
    if heading.names is None:
        if heading.width > 3:
            raise heading.error(
                f"there are {heading.width} columns and no header to say which are the source and "
                f"the target. {_NAME_THEM}, as positions from 1{or_split}."
            )
        return 0, 1
    pairs = names.named_ends(heading.names) or names.paired_ends(heading.names)
    if len(pairs) == 1:
        return pairs[0]
    left = [c for c in everything if not names.is_index(heading.name(c))]
    if len(left) > 2 and not any(names.is_weight(heading.name(c)) for c in left):
        if len(left) == 3 and names.key(heading.name(left[0])) in _EDGE_ID_NAMES:
            left = left[1:]
        elif len(left) == 3 and are_numbers(heading.samples[left[2]]):
            left = left[:2]
    left = [c for c in left if not names.is_weight(heading.name(c))]
    if len(left) > 2:
        left = [c for c in left if names.key(heading.name(c)) not in (*_EDGE_ID_NAMES, "type")]
    kept = [heading.name(c) for c in left]
    # In "id, source, cost" the target has been forgotten.
    lacks_an_end = any(names.is_source(name) or names.is_target(name) for name in kept) and any(
        names.key(name) in _EDGE_ID_NAMES for name in kept
    )
    if pairs or len(left) != 2 or lacks_an_end:
        raise heading.error(
            f"it is not clear which of {heading.labels(everything)} are the source and the "
            f"target. {_NAME_THEM}."
        )
    first, second = left
    backwards = names.is_target(heading.name(first)) or names.is_source(heading.name(second))
    return (second, first) if backwards else (first, second)


def _edge_id(heading: Heading, taken: list[int], convention: Convention) -> int | None:
    if (given := heading.intake.options.get("edge_id")) is not None:
        return heading.find(given)
    keys = [names.key(heading.name(column)) for column in range(heading.width)]
    found = (keys.index(key) for key in _EDGE_ID_NAMES if keys.count(key) == 1)
    return None if convention == "attributes" else next((c for c in found if c not in taken), None)


def _weight(heading: Heading, free: list[int], convention: Convention) -> int | None:
    intake = heading.intake
    cost = heading.named("cost")
    if cost in free and (convention == "pgrouting" or heading.named("reversecost") is not None):
        return cost
    if heading.named("reversecost") is not None:
        raise heading.error(f"there is a reverse_cost column but no cost. Add it. {_NAME_THEM}.")
    if intake.options.get("weighted") is False:
        return None
    if heading.names is None:
        return free[0] if free else None
    if convention != "table" and (weight := heading.named("weight")) in free:
        return weight
    numeric = [c for c in free if are_numbers(heading.samples[c])]
    named = [c for c in free if names.is_weight(heading.name(c), c in numeric)]
    candidates = named or [c for c in numeric if not names.is_no_weight(heading.name(c))]
    trusted = convention == "table" or (named and convention == "attributes")
    if not trusted and not intake.options.get("weighted"):
        if candidates:
            intake.notices.append(
                f"Distances count hops, and {heading.labels(candidates)} went unused. "
                "To use a weight, name it with --columns SOURCE,TARGET,WEIGHT."
            )
        return None
    if len(candidates) > 1:
        raise heading.error(
            f"any of {heading.labels(candidates)} could be the weight. "
            "Choose with --columns SOURCE,TARGET,WEIGHT, or pass --unweighted to count hops."
        )
    if candidates and (not named or names.key(heading.name(named[0])) == "time"):
        intake.notices.append(
            f"The numbers in {heading.label(candidates[0])} were taken as weights. "
            "If they are not lengths, pass --unweighted to count hops."
        )
    return candidates[0] if candidates else None


def _reverse_weight(heading: Heading, weight: int | None) -> int | None:
    if weight is None or not (key := names.key(heading.name(weight))):
        return None
    return heading.named(f"reverse{key}")


def _type(heading: Heading, free: list[int]) -> int | None:
    """Gephi's Type column. With other values in it, the name means something else."""
    asked = heading.intake.options.get("directed")
    for column in free:
        if names.key(heading.name(column)) in ("type", "direction", "edgetype"):
            known = [value.lower() in ONE_WAY_BY_TYPE for value in heading.samples[column]]
            if any(known) and (asked is None or (asked and all(known))):
                return column
    return None
