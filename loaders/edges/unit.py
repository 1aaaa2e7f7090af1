"""The unit of the weights: the user's, that of a map, or one that the edges' lines bear out."""

import numpy as np

from cold.graph.edges import EdgeList
from cold.graph.units import METRES, WORDS_FOR_LENGTH, kind_of, size_of, unit_in_name
from cold.loaders.columns.names import words
from cold.loaders.context import ReadContext, shown
from cold.runtime.notices import option


def unit_of(edges: EdgeList, context: ReadContext) -> str | None:
    """Settle the unit, and note it among the facts."""
    stated, own = context.options.get("unit"), context.weight_unit
    if stated and own and stated != own:
        raise context.error(
            f"its weights are in {own}, and {option('unit', stated)} would not convert them. "
            "Leave it out: a radius may still be written as 10min or 2km."
        )
    if unit := stated or own:
        context.facts["unit"] = unit
    elif unit := _borne_out(edges, name := context.weight_name):
        context.facts["unit"] = f"{unit}, in which {shown(name)} is the length of the lines"
    return unit


def _borne_out(edges: EdgeList, name: str) -> str | None:
    """The unit in which a column that is called a length is that of nearly every line."""
    named = unit_in_name(name)
    if edges.geometry is None or edges.edge_ids is None or edges.weights is None:
        return None
    if kind_of(named) != "length" and (named or WORDS_FOR_LENGTH.isdisjoint(words(name))):
        return None
    metres = edges.geometry.lines.metres_of(edges.edge_ids)
    is_known = (edges.weights >= 0) & (metres > 0)
    weights, metres = edges.weights[is_known], metres[is_known]
    for unit in [named] if named else [METRES, "kilometres", "feet", "miles"]:
        lengths = weights * float(size_of(unit))
        is_close = np.abs(lengths - metres) <= 0.1 * metres + 10
        if abs(lengths.sum() - metres.sum()) < 0.03 * metres.sum() and is_close.mean() >= 0.8:
            return unit
    return None
