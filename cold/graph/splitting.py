"""The vertices and arcs of a graph with turn rules. `cold.graph.junctions` tells what they mean."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Floats, Int32s, Int64s
from cold.graph.expansion import Expansion, RouteState, Ways, hidden_ids
from cold.graph.ids import Ids
from cold.graph.junctions import Passages, SplitJunctions
from cold.graph.scale import (
    LONGEST_DISTANCE,
    Scale,
    longest_distance,
    scale_weights,
    weights_in_scale,
)
from cold.graph.turns import TurnRules


class SplitGraph(NamedTuple):
    ids: Ids
    turns: SplitJunctions
    scale: Scale
    weights: Int64s
    """Of each way, in that scale."""

    arcs: tuple[Int32s, Int32s, Int64s, Int64s]
    """Tails, heads, weights and edge ids, with loops and parallel arcs."""


def split_junctions(
    ids: Ids,
    edges: Int64s,
    ends: Int32s,
    weights: NDArray[Any],
    rules: TurnRules,
    scale: Scale | None,
) -> SplitGraph:
    """`ends` and `weights` have a row for each of the ascending `edges`, and a column per way.

    If the weights are the integers of a `scale` already, that is kept where the costs allow.
    """
    weights = weights.ravel()
    decimals = 0 if scale is None else scale.decimals
    ways = Ways(edges, ends.ravel(), ends[:, ::-1].ravel(), weights >= 0, weights, decimals)
    expansion = Expansion(ways, len(ids), rules)
    moves = sorted(expansion.moves, key=lambda move: move.way)
    arrivals = [RouteState(junction) for junction in sorted({c.junction for c in expansion.copies})]
    hidden = [*arrivals, *expansion.copies]

    values = np.append(ids.values, np.array(hidden_ids(ids, edges, hidden), ids.values.dtype))
    order = values.argsort(kind="stable")
    numbers = order.argsort().astype(np.int32)
    public, extra = numbers[: len(ids)], numbers[len(ids) :]
    junction, twin = np.empty_like(numbers), np.arange(len(numbers), dtype=np.int32)
    junction[public], junction[extra] = public, public[[state.junction for state in hidden]]
    last, copies = extra[: len(arrivals)], extra[len(arrivals) :]
    twin[last], twin[junction[last]] = junction[last], last
    copy_of = dict(zip(expansion.copies, copies.tolist(), strict=True))

    def vertices(states: list[RouteState]) -> Int32s:
        return np.array([copy_of.get(one, public[one.junction]) for one in states], np.int32)

    moved = np.array([move.way for move in moves], np.int64)
    joined = len(np.unique(ends)) + len(hidden)  # Isolated vertices must not change the scale.
    weights, costs, scale = _scaled(weights, scale, moved, [move.costs for move in moves], joined)
    tails, heads = vertices([move.tail for move in moves]), vertices([move.head for move in moves])
    by_tail = np.lexsort((tails, moved))
    columns = edges[moved >> 1], moved & 1 == 1, tails, heads, costs
    passages = Passages._make(column[by_tail] for column in columns)

    plain = np.setdiff1d(np.flatnonzero(ways.is_open), moved)
    arriving = np.append(junction[last], copies)
    nothing = np.zeros(len(arriving), np.int64)
    arcs = (
        np.concatenate((public[ways.tails[plain]], tails, arriving)),
        np.concatenate((public[ways.heads[plain]], heads, twin[junction[arriving]])),
        np.concatenate((weights[plain], weights[moved] + costs, nothing)),
        np.concatenate((edges[plain >> 1], edges[moved >> 1], nothing)),
    )
    turns = SplitJunctions(rules, junction, twin, passages, notices=expansion.notices)
    return SplitGraph(Ids(ids.type, values[order]), turns, scale, weights, arcs)


def _scaled(
    weights: NDArray[Any],
    scale: Scale | None,
    moved: Int64s,
    costs: list[tuple[float, ...]],
    vertex_count: int,
) -> tuple[Int64s, Int64s, Scale]:
    """Scale the weights and the costs alike, and add up the costs of each move."""
    sizes = np.array(list(map(len, costs)), np.int64)
    flat = np.array([cost for listed in costs for cost in listed], np.float64)
    # A route may travel an edge once for each of its moves, and pay several costs each time.
    travelled, steps = np.append(weights, weights[moved]), vertex_count * (1 + sizes.max(initial=0))
    scaled = None if scale is None else _in_scale(flat, travelled, int(steps), scale)
    if scaled is None or scale is None:
        unscaled = travelled / scale.divisor() if scale and scale.decimals else travelled
        is_whole = ((flat % 1 == 0) & (flat < 2**62)).all()
        given = np.append(flat.astype(np.int64) if is_whole else flat, unscaled)
        scaled, fresh = scale_weights(given, int(steps))
        scale = replace(fresh, rounded=fresh.rounded or bool(scale and scale.rounded))
    sums = np.zeros(len(costs), np.int64)
    np.add.at(sums, np.arange(len(costs)).repeat(sizes), scaled[: len(flat)])
    return scaled[len(flat) : len(flat) + len(weights)], sums, scale


def _in_scale(costs: Floats, weights: Int64s, steps: int, scale: Scale) -> Int64s | None:
    """The costs in `scale` and then the weights, unless they are too fine or too heavy for it."""
    if (scaled := weights_in_scale(costs, scale)) is None:
        return None
    both = np.append(scaled, weights)
    kept = np.maximum(both, 0).astype(np.float64)
    longest = longest_distance(float(kept.sum()), float(kept.max(initial=0)), steps)
    return both if longest * scale.edge_unit <= LONGEST_DISTANCE else None
