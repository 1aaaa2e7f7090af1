"""The geometry of a graph that names its `crs`, and whose vertices have x and y, as in OSMnx."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cold.geo.geometry import Lines
from cold.graph.edges import EdgeList
from cold.loaders.context import ReadContext
from cold.loaders.edges.attributed import AttributedEdges
from cold.loaders.geo.crs import check_crs, check_degrees
from cold.loaders.geo.lines import described, lines_of
from cold.loaders.geo.shapes import GeometryError
from cold.loaders.geo.tables import doing_without_geometry, of_lines


def keep_geometry(
    context: ReadContext,
    rows: AttributedEdges,
    edges: EdgeList,
    crs: object,
    vertices: Mapping[Any, Mapping[Any, Any]],
) -> None:
    """`edges` are the finished `rows`, and `vertices` have their attributes."""
    placed = {v: (at["x"], at["y"]) for v, at in vertices.items() if "x" in at and "y" in at}
    if not crs or not placed:
        return
    with doing_without_geometry(context):
        check_crs(crs)
        try:
            given = np.array(list(placed.values()), np.float64).T
        except (TypeError, ValueError):
            raise GeometryError(
                "the vertices' x and y are not all numbers. Correct them."
            ) from None
        check_degrees(*given)
        lon, lat = points = np.full((2, len(edges.ids)), np.nan)
        points[:, edges.ids.numbers(placed)] = given
        drawn = lines_of(rows.attribute("geometry") or ())
        rest = np.delete(np.arange(len(rows)), drawn.edges)
        straight = Lines.straight(rest, (edges.sources[rest], edges.targets[rest]), lon, lat)
        lines = described(drawn.joined(straight), rows.attribute("osmid"), rows.attribute("name"))
        context.geometry = of_lines(edges, lines)._replace(lon=lon, lat=lat)
