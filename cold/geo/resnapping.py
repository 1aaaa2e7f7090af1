"""Targets that were given by coordinates, on a graph that has changed."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from cold.api.set_spec import points_of
from cold.geo.line_index import LineIndex
from cold.geo.snapping import snap_with
from cold.graph.adjacency import Graph
from cold.graph.ids import Id
from cold.graph.places import Place, Point


def snapped_again(graph: Graph, members: Mapping[Id, Place]) -> dict[Id, Place | None]:
    """The place of each target on `graph`; None if its point has no road near it any more."""
    found: dict[Id, Place | None] = dict(members)
    groups: dict[tuple[float, bool], dict[Id, Point]] = defaultdict(dict)
    for target, point in points_of(members).items():
        groups[point.max_metres, point.islands][target] = point
    for (limit, islands), group in groups.items():
        places = [None] * len(group)
        if graph.geometry is not None:
            lon, lat = np.array([point[:2] for point in group.values()]).T
            nearest = LineIndex.of(graph, islands).nearest
            places = snap_with(nearest, lon, lat, limit, islands, "skip")
        found.update(zip(group, places, strict=True))
    return found
