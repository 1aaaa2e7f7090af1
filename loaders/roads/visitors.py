"""The roads that are open only to their own visitors, and those that lie behind them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cold.graph.arrays import Flags, Int32s, starts_from_sizes
from cold.loaders.roads.network import RoadNetwork
from cold.loaders.roads.tag_rules import Entry


def visitors_only(network: RoadNetwork) -> Flags:
    """Which pieces a route may take only at its beginning or its end."""
    found = np.array([way.visitors_only for way in network.extract.ways])[network.owners]
    found |= network.pieces_through(Entry.VISITORS)
    found |= _at_gates(network, found)
    return _with_roads_behind(network, found) if found.any() else found


def _at_gates(network: RoadNetwork, known: Flags) -> Flags:
    """A private gate between pieces belongs to the slower roads, or to one of just two."""
    found, speeds = np.zeros_like(known), network.speeds.max(axis=0)
    is_gate = network.vertices_with(Entry.VISITORS) & (network.degrees > 1)
    is_gate[network.ends[:, known]] = False
    gates: dict[int, list[int]] = {}
    for end, piece in np.argwhere(is_gate[network.ends]).tolist():
        gates.setdefault(network.ends[end, piece], []).append(piece)
    for pieces in gates.values():
        slower = [piece for piece in pieces if speeds[piece] < speeds[pieces].max()]
        found[slower or pieces[:1] * (len(pieces) == 2)] = True
    return found


def _with_roads_behind(network: RoadNetwork, found: Flags) -> Flags:
    """Add the public roads that the main network reaches, or is reached from, only over `found`."""
    ends, is_cut = network.ends.copy(), network.vertices_with(Entry.CLOSED)[network.ends]
    ends[is_cut] = len(network.vertices) + np.arange(is_cut.sum())  # A barrier joins nothing.
    count, is_open = int(ends.max()) + 1, network.speeds > 0
    tails, heads, pieces = ends[is_open], ends[::-1][is_open], np.nonzero(is_open)[1]
    roots = _main_vertices(count, tails, heads, network.lines.lengths[pieces] * ~found[pieces])
    entered, left = _reached(count, tails, heads, roots), _reached(count, heads, tails, roots)
    while True:
        public = ~found[pieces]
        arcs = tails[public], heads[public]
        is_behind = (entered & ~_reached(count, *arcs, roots))[tails]
        is_behind |= (left & ~_reached(count, arcs[1], arcs[0], roots))[heads]
        if not (is_behind & public).any():
            return found
        found[pieces[is_behind]] = True


def _main_vertices(count: int, tails: Int32s, heads: Int32s, public_metres: Any) -> NDArray[Any]:
    """For each connected part, a vertex of its longest strongly connected public roads."""
    public = public_metres > 0
    parts = _components(count, tails[public], heads[public])
    inside = np.bincount(parts[tails], public_metres * (parts[tails] == parts[heads]), count)
    linked = _components(count, np.append(tails, heads), np.append(heads, tails))
    order = np.lexsort((-np.bincount(tails, public_metres, count), -inside[parts], linked))
    return order[np.unique(linked[order], return_index=True)[1]]


def _reached(count: int, tails: Int32s, heads: Int32s, roots: NDArray[Any]) -> Flags:
    """Give all vertices an arc to a new one that leads to `roots`. Its component is the answer."""
    every = np.arange(count)
    more_tails = np.concatenate((tails, every, np.full(len(roots), count)))
    parts = _components(count + 1, more_tails, np.concatenate((heads, every * 0 + count, roots)))
    found: Flags = parts[:count] == parts[count]
    return found


def _components(count: int, tails: NDArray[Any], heads: NDArray[Any]) -> Int32s:
    from cold.geo.islands import strongly_connected_components

    def adjacency(first: NDArray[Any], second: NDArray[Any]) -> tuple[Any, Any]:
        start = starts_from_sizes(np.bincount(first, minlength=count))
        return start, second[first.argsort()].astype(np.int32)

    return strongly_connected_components(*adjacency(tails, heads), *adjacency(heads, tails))
