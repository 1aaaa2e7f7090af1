"""How long each piece of road takes. Delays go on the pieces, so they cost a graph nothing."""

from dataclasses import replace

import numpy as np

from cold.graph.arrays import Flags, Floats
from cold.loaders.context import ReadContext, counted, listing
from cold.loaders.options import Speeds
from cold.loaders.roads.network import RoadNetwork
from cold.loaders.roads.profile import TurnSettings

_STRAIGHT_ON = np.cos(np.radians(180 - 45))
_MOST_ROADS_COMPARED = 12


def with_speeds(
    network: RoadNetwork, speeds: Speeds, context: ReadContext
) -> tuple[RoadNetwork, Flags]:
    """The network at these speeds, and where they apply. They open no closed direction."""
    extract = network.extract
    rows = {way: row for row, way in enumerate(extract.ids)}
    by_way, used = np.full((2, len(rows)), np.nan), set()
    for (way, direction), speed in speeds.items():
        if way in rows and extract.ways[rows[way]].speeds[direction]:
            by_way[direction, rows[way]] = speed
            used.add(way)
    unused = sorted({way for way, _ in speeds} - used)
    if not used:
        raise context.error(
            f"none of the speeds is for a way that is open in this map, such as {unused[0]}. "
            "Give OpenStreetMap's ids of ways, and directions as the ways are drawn."
        )
    if unused:
        context.notices.append(
            f"The speeds of {counted(len(unused), 'way')} were not used, because the map lacks "
            f"them or they are closed in that direction: {listing(unused)}."
        )
    context.facts["weights"] += f"; measured on {counted(len(used), 'way')}"
    is_measured = ~np.isnan(measured := by_way[:, network.owners])
    return replace(network, speeds=np.where(is_measured, measured, network.speeds)), is_measured


def seconds_of(network: RoadNetwork, turns: TurnSettings, is_measured: Flags) -> Floats:
    """Along and back. A speed that `is_measured` has its delays and its timetable in it."""
    metres, ways = network.lines.lengths, network.extract.ways
    moving: Floats = 3.6 * metres / np.maximum(network.speeds, 1e-9)
    durations = np.array([way.duration for way in ways])[network.owners]
    whole = np.bincount(network.owners, metres)[network.owners]
    planned = np.where(durations > 0, durations * metres / np.maximum(whole, 1e-9), moving)
    return np.where(is_measured, moving, planned + _at_nodes(network) + _at_turns(network, turns))


def _at_nodes(network: RoadNetwork) -> Floats:
    """A delay between two pieces goes half to each. At a dead end nobody passes, or waits."""
    known, delays = network.extract.nodes, np.zeros((2, len(network.nodes)))
    points = np.flatnonzero(np.isin(network.nodes, np.fromiter(known, np.int64)))
    found = [known[node].delays for node in network.nodes[points].tolist()]
    delays[:, points] = np.array(found).reshape(-1, 2).T
    delays[:, network.end_points] *= np.where(network.degrees[network.ends] > 1, 0.5, 0)
    return np.add.reduceat(delays, network.lines.start[:-1], axis=1)


def _at_turns(network: RoadNetwork, turns: TurnSettings) -> Floats:
    """What each piece's two ends add, whichever way it is taken."""
    is_junction = network.degrees[network.ends] > 2
    by_end = turns.junction / 2 * is_junction
    if turns.side_road:
        by_end = by_end + turns.side_road * (is_junction & ~_goes_straight_on(network))
    both: Floats = by_end.sum(axis=0)
    return both


def _goes_straight_on(network: RoadNetwork) -> Flags:
    """For each end, whether another piece leaves its vertex within 45 degrees of straight on."""
    lines, points = network.lines, network.end_points
    inner = points + np.array([[1], [-1]])
    east = (lines.lon[inner] - lines.lon[points] + 180) % 360 - 180
    north = lines.lat[inner] - lines.lat[points]
    order = network.ends.argsort(axis=None)
    bearings = np.arctan2(east * np.cos(np.radians(lines.lat[points])), north).ravel()[order]
    vertices, found = network.ends.ravel()[order], np.zeros(len(order), np.bool_)
    for apart in range(1, min(network.degrees.max(), _MOST_ROADS_COMPARED)):
        is_opposite = np.cos(bearings[apart:] - bearings[:-apart]) < _STRAIGHT_ON
        pairs = np.flatnonzero(is_opposite & (vertices[apart:] == vertices[:-apart]))
        found[order[pairs]] = found[order[pairs + apart]] = True
    return found.reshape(2, -1)
