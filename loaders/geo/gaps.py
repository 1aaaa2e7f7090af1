"""Lines that nearly meet: joined if the user asks for it, and otherwise pointed out."""

import numpy as np

from cold.geo.geometry import Geometry
from cold.geo.joining import join_near_misses
from cold.geo.near_misses import NearMisses, connected_parts, find_near_misses
from cold.graph.arrays import Int64s
from cold.graph.edges import EdgeList
from cold.loaders.context import ReadContext
from cold.runtime.notices import option

_BETWEEN_PARTS = 5
"""So many metres are a near miss between parts that nothing else connects."""

_WITHIN_A_PART = 1
_ROUND_METRES = (0.01, 0.1, 0.5, 1, 2, 3, _BETWEEN_PARTS)


def with_gaps_closed(
    context: ReadContext, edges: EdgeList, geometry: Geometry, metres: float
) -> tuple[EdgeList, Geometry, str]:
    """Join what is within so many `metres`, and say what that did. Lines have row numbers."""
    misses = _find(context, edges, geometry, metres)
    if len(misses.vertices):
        counts_hops = context.facts.get("weights", "none").startswith("none")
        edges, geometry = join_near_misses(edges, geometry, misses, counts_hops)
    done = f"joined {_counted(misses)} within {metres:g} m"
    if context.layer is not None and context.earlier is None:
        is_bare = context.layer.is_bare
        left = find_near_misses(edges, geometry, _BETWEEN_PARTS, is_bare)
        _notice(context, edges, geometry, left.take(left.metres > metres), within_parts=False)
    return edges, geometry, done


def notice_gaps(context: ReadContext, edges: EdgeList, geometry: Geometry) -> None:
    """Count the near misses in a layer. If it names its ends, only those between its parts."""
    assert context.layer is not None
    if context.layer.is_bare:
        _notice(context, edges, geometry, _find(context, edges, geometry, _BETWEEN_PARTS), True)
    elif connected_parts(len(edges.ids), edges.sources, edges.targets).any():
        _notice(context, edges, geometry, _find(context, edges, geometry, _WITHIN_A_PART), False)


def _find(context: ReadContext, edges: EdgeList, geometry: Geometry, metres: float) -> NearMisses:
    if context.layer is None:
        return find_near_misses(edges, geometry, metres)
    return find_near_misses(edges, geometry, metres, context.layer.is_bare, context.layer.levels)


def _notice(
    context: ReadContext,
    edges: EdgeList,
    geometry: Geometry,
    misses: NearMisses,
    within_parts: bool,
) -> None:
    parts = connected_parts(len(edges.ids), edges.sources, edges.targets)
    is_between = parts[misses.vertices] != parts[misses.others]
    misses = misses.take(is_between | (within_parts & (misses.metres <= _WITHIN_A_PART)))
    if not len(misses.vertices):
        if within_parts:
            _notice_scattered(context, parts[edges.sources])
        return
    widest = misses.metres.argmax()
    vertex, gap = misses.vertices[widest], misses.metres[widest]
    enough = next((metres for metres in _ROUND_METRES if gap < metres), _BETWEEN_PARTS)
    count = len(np.unique(parts))
    effect = f"the network falls into {count:,} parts" if count > 1 else "routes go round them"
    context.notices.append(
        f"The lines have {_counted(misses)}, and {effect}. The widest gap is {gap:.2g} m, at "
        f"{geometry.lon[vertex]:.6f},{geometry.lat[vertex]:.6f}. To close gaps, pass "
        f"{option('join', 'METRES')}, such as {option('join', enough)}."
    )


def _notice_scattered(context: ReadContext, parts: Int64s) -> None:
    """Lines that were drawn for display often cross without a point. `parts` are the edges'."""
    sizes = np.unique(parts, return_counts=True)[1]
    if 2 * sizes.max() < len(parts):
        context.notices.append(
            f"The network falls into {len(sizes):,} parts, and the largest has {sizes.max():,} of "
            f"its {len(parts):,} edges. Lines meet only where they share a point. If they should "
            "meet where they cross, split them there, as with ST_Node or QGIS's Split with lines."
        )


def _counted(misses: NearMisses) -> str:
    """How many places they are. Several ends that miss each other are one."""
    is_link = misses.points < 0
    vertices, others = misses.vertices, np.where(is_link, misses.others, misses.vertices)
    places = connected_parts(int(np.append(vertices, others).max(initial=0)) + 1, vertices, others)
    count = len(np.unique(places[vertices]))
    return f"{count:,} near miss{'' if count == 1 else 'es'}"
