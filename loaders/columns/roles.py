"""Which column of a table is the weight, the reverse weight, the edge's id or its direction."""

from collections.abc import Callable
from typing import Literal

from cold.errors import InvalidArgumentError
from cold.loaders.columns import directions, names, one_way_flags
from cold.loaders.columns.ends import find_ends, notice_id_spaces
from cold.loaders.columns.heading import Heading, Roles
from cold.loaders.context import shown
from cold.loaders.options import MEASURES
from cold.loaders.text.numbers import are_numbers, are_timestamps
from cold.runtime.notices import flag, option

Convention = Literal["table", "attributes", "pgrouting"]
"""How the weight is found: by its name or its numbers, by its name alone, or as `cost`."""


def find_roles(
    heading: Heading,
    convention: Convention = "table",
    has_direction: bool = False,
    ends: tuple[int, int] | None = None,
    screen: Callable[[list[int]], list[int] | None] = list,
) -> Roles:
    """Give the columns their roles. In a graph that `has_direction`, none says what is open.

    A table of lines brings its `ends`. It also can `screen` the columns that could be the weight,
    and answers None if the lines' own metres are.
    """
    options = heading.context.options
    chosen = heading.chosen(range(2, 5), "SOURCE,TARGET[,WEIGHT[,REVERSE_WEIGHT]]") or []
    weight = _chosen_weight(heading, chosen)
    lengths = _chosen_lengths(heading)
    named = [column for column in (weight, *lengths) if column is not None]
    drawn = heading.shapes.line if heading.shapes else ()
    flags = _chosen_flags(heading, has_direction)
    ends = (chosen[0], chosen[1]) if chosen else ends or find_ends(heading, [*named, *flags])
    taken = [*ends, *chosen[2:], *named, *drawn, *flags]
    edge_id = _edge_id(heading, taken, convention)
    free = [c for c in range(heading.width) if c not in taken and c != edge_id]
    flags = flags or _flag_columns(heading, free, convention)
    free = [c for c in free if c not in flags]
    if weight is None and not chosen:
        fit = screen(free)
        weight = drawn[0] if fit is None else _weight(heading, fit, convention)
    back = [column for column in lengths[1:] if column is not None]
    reverse = chosen[3] if len(chosen) > 3 else _reverse_of(heading, weight, free + back)
    roles = Roles(
        ends[0],
        ends[1],
        weight,
        reverse,
        edge_id,
        None if has_direction else next(iter(flags), None),
        negative_is_no_edge=reverse is not None or convention == "pgrouting",
        names=heading.names or (),
        length=lengths[0],
        reverse_length=lengths[1],
    )
    if reverse is None and not has_direction:
        costed = [column for column in lengths if column is not None]
        roles = _with_costs(heading, roles, free + costed, convention)
    if not roles.has_costs_both_ways and options.get("directed") is not False:
        _notice_unused_ways(heading, roles, free, has_direction)
    notice_id_spaces(heading, *ends)
    describe(heading, roles)
    return roles


def describe(heading: Heading, roles: Roles) -> None:
    nouns = ("source", "target", "weight", "reverse weight", "edge id", "direction")
    others = ("open along", "open back", "length", "reverse length")
    found = ", ".join(
        f"{noun} = {heading.label(column)}"
        for noun, column in zip((*nouns, *others), roles.columns(), strict=False)
        if column is not None
    )
    used = roles.used()
    if (shapes := heading.shapes) is not None:
        found += f", line = {heading.labels(shapes.line)}"
        used += shapes.used()
    unused = [column for column in range(heading.width) if column not in used]
    heading.context.facts["columns"] = found + (
        f"; unused: {heading.labels(unused)}" * bool(unused)
    )


def notice_unnamed_columns(heading: Heading, roles: Roles) -> None:
    """Point out what three columns without names may be, other than two ends and a weight."""
    context, sources, targets = heading.context, *(heading.samples[c] for c in roles[:2])
    is_chosen = any(context.options.get(name) is not None for name in ("columns", "weight"))
    if heading.names is not None or is_chosen or len(sources) < 5 or roles.weight is None:
        return
    if are_timestamps(heading.samples[roles.weight]):
        context.notices.append(
            "Column 3 was read as weights, but looks like timestamps. If so, pass "
            f"{flag('unweighted')}."
        )
    counts = any(sources == [str(n + start) for n in range(len(sources))] for start in (0, 1))
    if counts and sources[1:] != targets[:-1]:
        context.notices.append(
            "Column 1 was read as the source, but counts the rows. "
            f"If it is an index, pass {option('columns', '2,3')}."
        )


def _chosen_weight(heading: Heading, chosen: list[int]) -> int | None:
    listed = chosen[2] if len(chosen) > 2 else None
    if (given := heading.context.options.get("weight")) is None:
        return listed
    weight = heading.find(given)
    if weight in chosen[:2] or listed not in (None, weight):
        raise InvalidArgumentError(
            f"{shown(given)} is not the weight that {option('columns')} names. Leave out one of "
            "the two."
        )
    return weight


def _chosen_lengths(heading: Heading) -> tuple[int | None, int | None]:
    """The column of the second cost, and that of the way back. None if the lines give it."""
    given = heading.context.options.get("length")
    if given is None or given is False:
        return None, None
    length = heading.named(str(given)) if given in MEASURES else heading.find(given)
    if length is None or (heading.shapes is not None and length in heading.shapes.line):
        return None, None
    return length, _reverse_of(heading, length, list(range(heading.width)))


def _chosen_flags(heading: Heading, has_direction: bool) -> list[int]:
    if (given := heading.context.options.get("direction")) is None:
        return []
    if has_direction:
        heading.context.refuse_options("a graph that declares its direction", "direction")
    return [heading.find(directions.parse_option(given)[0])]


def _edge_id(heading: Heading, taken: list[int], convention: Convention) -> int | None:
    if (given := heading.context.options.get("edge_id")) is not None:
        return heading.find(given)
    keys = [names.key(heading.name(column)) for column in range(heading.width)]
    found = (keys.index(key) for key in names.EDGE_IDS if keys.count(key) == 1)
    return None if convention == "attributes" else next((c for c in found if c not in taken), None)


def _flag_columns(heading: Heading, free: list[int], convention: Convention) -> list[int]:
    """The columns that say which ways are open. With other values, a name means something else."""
    is_lenient = convention == "table" and heading.context.options.get("directed") is None
    found = []
    for column in free:
        if kind := one_way_flags.kind_of(heading.name(column)):
            known = [one_way_flags.knows(kind, value) for value in heading.samples[column]]
            if all(known) or (any(known) and (is_lenient or not kind.is_edge_type)):
                found.append(column)
    return sorted(found, key=lambda column: one_way_flags.preference(heading.name(column)))


def _weight(heading: Heading, free: list[int], convention: Convention) -> int | None:
    options = heading.context.options
    cost = heading.named("cost")
    if cost in free and (convention == "pgrouting" or _reverse_of(heading, cost, free) is not None):
        return cost
    if heading.named("reversecost") is not None:
        raise heading.error(
            "there is a reverse_cost column but no cost. Add it, or name the weights with "
            f"{option('columns', 'SOURCE,TARGET,WEIGHT,REVERSE_WEIGHT')}."
        )
    if options.get("weighted") is False and options.get("closed") is None:
        return None
    if heading.names is None:
        return free[0] if free else None
    if convention != "table" and (weight := heading.named("weight")) in free:
        return weight
    candidates, is_named = weight_candidates(heading, free)
    trusted = convention == "table" or (is_named and convention == "attributes")
    if not (trusted or options.get("weighted") or candidates == _costs(heading, free)[:1]):
        if candidates:
            heading.context.notices.append(
                f"Distances count hops, and {heading.labels(candidates)} went unused. "
                f"To use a weight, name it with {option('weight', 'NAME')}."
            )
        return None
    if len(candidates) > 1:
        raise heading.error(
            f"any of {heading.labels(candidates)} could be the weight. Choose with "
            f"{option('weight', 'NAME')} or {option('columns', 'SOURCE,TARGET,WEIGHT')}, or pass "
            f"{flag('unweighted')} to count hops."
        )
    if candidates and (not is_named or names.key(heading.name(candidates[0])) == "time"):
        heading.context.notices.append(
            f"The numbers in {heading.label(candidates[0])} were taken as weights. "
            f"If they are not lengths, pass {flag('unweighted')} to count hops."
        )
    return candidates[0] if candidates else None


def weight_candidates(heading: Heading, free: list[int]) -> tuple[list[int], bool]:
    """The columns that could be the weight, and whether their names say so."""
    name = heading.name
    numeric = [c for c in free if are_numbers(heading.samples[c])]
    named = [c for c in free if names.is_weight(name(c), c in numeric)]
    named = named or [c for c in numeric if names.is_duration(name(c))]
    if not named:
        return [c for c in numeric if not names.is_no_weight(name(c))], False
    backs = {_reverse_of(heading, column, free) for column in named}
    named = [c for c in named if c not in backs] or named
    return [c for c in named if not any(names.is_made_from(name(c), name(o)) for o in named)], True


def _reverse_of(heading: Heading, weight: int | None, free: list[int]) -> int | None:
    """The column that has the weights of the ways back, such as `rcost` beside `cost`."""
    if weight is None or not (key := names.key(heading.name(weight))):
        return None
    if (plain := heading.named(f"reverse{key}")) is not None:
        return plain
    keys = names.reverse_keys(heading.name(weight))
    found = [c for c in free if names.key(heading.name(c)) in keys]
    return found[0] if len(found) == 1 and are_numbers(heading.samples[found[0]]) else None


def _costs(heading: Heading, free: list[int]) -> list[int]:
    """A column of costs and that of its reverse costs, or nothing."""
    costs = [column for column in free if "cost" in names.words(heading.name(column))]
    for cost in sorted(costs, key=lambda column: len(heading.name(column))):
        if (reverse := _reverse_of(heading, cost, free)) is not None:
            return [cost, reverse]
    return []


def _with_costs(heading: Heading, roles: Roles, free: list[int], convention: Convention) -> Roles:
    """Let costs that are not the weights still say which ways are open."""
    free = [column for column in free if column != roles.weight]
    if (costs := _costs(heading, free)) and roles.weight not in costs:
        return roles._replace(cost=costs[0], reverse_cost=costs[1])
    if convention == "pgrouting" and (cost := heading.named("cost")) in free:
        return roles._replace(cost=cost)
    return roles


def _notice_unused_ways(
    heading: Heading, roles: Roles, free: list[int], has_direction: bool
) -> None:
    context, name, samples = heading.context, heading.name, heading.samples
    unused = [column for column in free if column not in roles.used()]
    if backs := [c for c in unused if names.is_reverse(name(c)) and are_numbers(samples[c])]:
        context.notices.append(
            f"{heading.labels(backs)} went unused, though it looks like a reverse cost. To use it, "
            f"pass {option('columns', 'SOURCE,TARGET,WEIGHT,REVERSE_WEIGHT')}."
        )
    if has_direction or roles.type is not None or context.options.get("directed"):
        return
    if hints := [c for c in unused if _may_say_direction(heading, c)]:
        context.notices.append(
            f"{heading.labels(hints)} went unused, though it may say which ways are open. To use "
            f"it, pass {option('direction', name(hints[0]) or str(hints[0] + 1))}; else "
            f"{flag('directed')} or {flag('undirected')}."
        )


def _may_say_direction(heading: Heading, column: int) -> bool:
    name = heading.name(column)
    if one_way_flags.hints_at_ways(name, heading.samples[column]):
        return True
    return bool(name) and directions.may_say_direction(name, heading.distinct(column))
