"""Targets that were given by coordinates, on a graph that has changed."""

from collections import defaultdict

import numpy as np

from cold.api.set_spec import TargetSetSpec, called, points_of, some_targets
from cold.geo.line_index import LineIndex
from cold.graph.adjacency import Graph
from cold.graph.ids import Id
from cold.graph.places import OnEdge, Place, Point, snapped


def snapped_again(graph: Graph, given: TargetSetSpec, notices: list[str]) -> dict[Id, Place | None]:
    """The place of each target on `graph`; None if its point has no road near it any more.

    Adds a notice if some are now on other edges.
    """
    found: dict[Id, Place | None] = dict(given.members)
    groups: dict[tuple[bool, bool], dict[Id, Point]] = defaultdict(dict)
    for target, point in points_of(given.members).items():
        groups[point.islands, point.motorways][target], found[target] = point, None
    moved: dict[Id, float] = {}
    for taking, group in groups.items() if graph.geometry is not None else ():
        lon, lat = np.array([point[:2] for point in group.values()], np.float64).T.copy()
        nearest = (column.tolist() for column in LineIndex.of(graph, *taking).nearest(lon, lat))
        for (target, point), edge, fraction, metres in zip(group.items(), *nearest, strict=True):
            if metres <= point.max_metres and metres < np.inf:
                found[target], old = snapped(edge, fraction, point), given.members[target]
                if isinstance(old, OnEdge) and old.edge != edge:
                    moved[target] = metres
    if moved and not given.is_tracked:
        notices.append(_moved_targets(given, moved))
    return found


def _moved_targets(given: TargetSetSpec, metres: dict[Id, float]) -> str:
    moved = sorted(metres, key=metres.__getitem__, reverse=True)
    named, set_name = some_targets(moved, given.names), given.name
    farthest = called(moved[0], given.names)
    return (
        f'Snapped {len(moved):,} of the targets in set "{set_name}" ({named}) again, to another '
        f"road or another piece of one. The farthest from its road is {farthest}, at "
        f"{metres[moved[0]]:,.0f} m. Check them, and move or remove any that is misplaced."
    )
