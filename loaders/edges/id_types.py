"""Giving the vertices' ids the type that the user asks for, in place of the one that was found."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.edges import EdgeList
from cold.graph.ids import Ids, IdType, as_id, unfit_id
from cold.loaders.context import ReadContext


def with_id_type(edges: EdgeList, context: ReadContext) -> EdgeList:
    """Convert the ids, and number the vertices by their new order. Spellings of a uuid are one."""
    wanted = context.options.get("id_type")
    if wanted is None or wanted == edges.ids.type:
        return edges
    given = edges.ids.values.tolist()
    converted = [as_id(vertex, wanted) for vertex in given]
    if None in converted:
        raise context.error(unfit_id(given[converted.index(None)], wanted))
    listed: NDArray[Any] = np.array(converted, _storage(wanted))
    values, firsts, numbers = np.unique(listed, return_index=True, return_inverse=True)
    if context.geometry is not None:
        context.geometry = context.geometry.of_vertices(firsts)
    context.facts["ids"] = context.facts.get("ids", edges.ids.type).replace(edges.ids.type, wanted)
    sources, targets = (numbers[end].astype(np.int32) for end in (edges.sources, edges.targets))
    return replace(edges, ids=Ids(wanted, values), sources=sources, targets=targets)


def no_ids(id_type: IdType) -> Ids:
    return Ids(id_type, np.empty(0, _storage(id_type)))


def _storage(id_type: IdType) -> type:
    return np.int64 if id_type == "bigint" else object
