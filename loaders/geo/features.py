"""What the columns of a table of lines mean. Each guess is checked against the lines."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal

from cold.errors import InvalidArgumentError
from cold.graph.edges import EdgeList
from cold.loaders.columns import names
from cold.loaders.columns.heading import Heading, Roles
from cold.loaders.columns.roles import Convention, find_roles, weight_candidates
from cold.loaders.context import ReadContext
from cold.loaders.edges.frames import heading_of
from cold.loaders.geo.layers import LineTable
from cold.loaders.geo.lengths import LengthJudge
from cold.loaders.geo.line_ends import find_line_ends
from cold.loaders.geo.one_ways import fill_implied_flags, notice_odd_directions
from cold.loaders.options import ShapeColumns
from cold.loaders.text.cells import Batch
from cold.runtime.notices import flag, option

Habit = Literal["features", "table", "frame", "query"]
"""What weighs lines that name their ends, if no column is named like a weight.

Features weigh their metres. A table weighs its only other column of numbers, or else the metres.
A GeoDataFrame weighs that column, or else counts hops, and a query counts hops.
"""


def read_layer(
    context: ReadContext,
    titles: Sequence[str],
    batches: Iterable[Batch],
    shapes: ShapeColumns,
    habit: Habit,
    crs: object = None,
) -> EdgeList:
    """Read a table of lines. Without a header, its `titles` are empty."""
    layer = LineTable(context, titles, batches, shapes, crs)
    roles = guess_roles(layer, habit)
    fill_implied_flags(layer, roles)
    edges = layer.edges(roles)
    notice_odd_directions(layer, roles, edges)
    return edges


def guess_roles(layer: LineTable, habit: Habit) -> Roles:
    """Give the columns their roles, among which the lines may have some: see `LineTable`."""
    context, line = layer.context, layer.shapes.line[0]
    heading = heading_of(context, layer.titles if any(layer.titles) else None, layer.columns)
    heading = replace(heading, shapes=layer.shapes, columns=layer.columns)
    ends = None
    if context.options.get("columns") is None:
        ends = find_line_ends(heading, layer.columns, layer.lines) or (line, line)
    elif context.options.get("ends") is False:
        raise InvalidArgumentError(
            f"{option('columns')} names ends, and {flag('no-ends')} says that there are none. "
            f"Leave out one of the two; {option('weight', 'NAME')} names a weight alone."
        )
    is_costed = habit == "query" and (ends != (line, line) or heading.named("cost") is not None)
    convention: Convention = "pgrouting" if is_costed else "table"
    habit = "features" if ends == (line, line) and not is_costed else habit
    if layer.fault is not None:
        must_measure = habit == "features" and not any(map(names.is_weight, layer.titles))
        if ends == (line, line) or (must_measure and _is_weight_open(context)):
            raise context.error(*layer.fault)
        roles = find_roles(heading, convention, ends=ends)
        if roles.weight is None and habit == "table" and _is_weight_open(context):
            context.notices.append("Distances count hops, since the lines cannot be measured.")
        return roles

    judge = LengthJudge(layer, heading)

    def screen(free: list[int]) -> list[int] | None:
        return _fit_to_weigh(heading, judge, free, habit) if _is_weight_open(context) else free

    roles = find_roles(heading, convention, ends=ends, screen=screen)
    if roles.weight not in (None, line) and context.options.get("weighted") is not False:
        judge.notice_doubts(roles.weight or 0, _is_weight_open(context))
    elif roles.weight is None and _is_weight_open(context):
        context.notices.append(
            "Distances count hops, since no column is a weight. To weigh each line by its metres, "
            f"pass {option('weight', 'geometry')}."
        )
    return roles


def _is_weight_open(context: ReadContext) -> bool:
    options = context.options
    is_chosen = options.get("weight") is not None or options.get("columns") is not None
    return not is_chosen and options.get("weighted") is not False


def _fit_to_weigh(
    heading: Heading, judge: LengthJudge, free: list[int], habit: Habit
) -> list[int] | None:
    """Those of the `free` columns among which to look for the weight, or None for the metres."""
    has_costs = heading.named("cost") in free and heading.named("reversecost") in free
    if habit == "query" or has_costs:
        return free
    found, is_named = weight_candidates(heading, free)
    if is_named and (habit != "features" or any(names.is_weight(heading.name(c)) for c in found)):
        sound = [column for column in found if not judge.is_false(column)]
        if not sound or (len(sound) > 1 and all(map(judge.is_length, sound))):
            return None
        return [column for column in free if column in sound or column not in found]
    if habit == "features" or len(found) > 1:
        return None
    if found and (names.is_id(heading.name(found[0])) or judge.is_false(found[0])):
        return None
    if found and not judge.is_length(found[0]):
        heading.context.notices.append(
            f"The weight {heading.label(found[0])} does not agree with the lengths of the lines. "
            f"To weigh each line by its metres, pass {option('weight', 'geometry')}."
        )
    counts_hops = habit == "frame" and not heading.context.options.get("weighted")
    return free if found or counts_hops else None
