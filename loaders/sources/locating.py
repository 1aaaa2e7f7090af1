"""The last step of any reading: the edges get the geometry that the input or the user gave."""

from dataclasses import replace

import numpy as np

from cold.geo.sphere import metres_between
from cold.geo.streets import completed, street_keys, with_edge_ids
from cold.graph.arrays import first_of_each_run
from cold.graph.edges import EdgeList
from cold.loaders.context import ReadContext, counted
from cold.loaders.edges.id_types import with_id_type
from cold.loaders.edges.lengths import with_metres
from cold.loaders.edges.unit import unit_of
from cold.loaders.edges.ways_back import notice_unequal_ways
from cold.loaders.geo.gaps import notice_gaps, with_gaps_closed
from cold.loaders.geo.tables import of_lines
from cold.loaders.options import ReadResult
from cold.loaders.roads.profile_files import Remembered
from cold.loaders.sources.coordinates import read_coordinates
from cold.runtime.notices import option

_METRES_APART = 100


def located(edges: EdgeList, context: ReadContext) -> ReadResult:
    if not context.facts.get("format", "").startswith("OpenStreetMap"):
        is_remembered = isinstance(context.options.get("profile"), Remembered)
        names = ["speeds"] if is_remembered else ["profile", "speeds"]
        context.refuse_options("anything but an OpenStreetMap extract", *names)
    edges = with_id_type(edges, context)
    geometry = context.geometry
    if (source := context.options.get("coordinates")) is not None:
        lon, lat = read_coordinates(source, edges.ids, context)
        geometry = (geometry or of_lines(edges))._replace(lon=lon, lat=lat)
    join = context.options.get("join")
    if join is not None and geometry is None and len(edges.sources):
        raise context.error(
            f"{option('join')} needs to know where the edges are. Give them lines in WGS 84, or "
            f"pass {option('coordinates', 'FILE')}."
        )
    if context.options.get("ends") is False and context.layer is None and len(edges.sources):
        context.refuse_options("anything but a table of lines", "ends")
    if geometry is None or not len(edges.sources):
        return _finished(edges, context)
    if context.direction_is_assumed:  # Merged rows would no longer show this.
        context.notices += notice_unequal_ways(edges, context.layer)
        context.direction_is_assumed = False
    geometry, joined = completed(edges, geometry), ""
    if join is not None:
        edges, geometry, joined = with_gaps_closed(context, edges, geometry, join)
    elif context.layer is not None and context.earlier is None:
        notice_gaps(context, edges, geometry)
    placed = with_edge_ids(edges, geometry)
    _describe(placed, edges.edge_ids is not None, context)
    context.facts["geometry"] += joined and f"; {joined}"
    return _finished(placed, context)


def _finished(edges: EdgeList, context: ReadContext) -> ReadResult:
    return context.result(replace(with_metres(edges, context), unit=unit_of(edges, context)))


def _describe(edges: EdgeList, has_own_ids: bool, context: ReadContext) -> None:
    assert edges.geometry is not None
    assert edges.edge_ids is not None
    lon, lat, lines, credit, _ = edges.geometry
    length = f"{counted(len(lines.edges), 'edge')}, {lines.lengths.sum() / 1000:,.1f} km"
    context.facts["geometry"] = length + (f"; {credit}" if credit else "")
    if lacking := len(edges.sources) - len(lines.edges):
        context.notices.append(
            f"No shape is known for {counted(lacking, 'edge')}, which cannot be snapped to or "
            "drawn. Give every edge its geometry, or every vertex its coordinates."
        )
    by_id = edges.edge_ids.argsort()
    rows = by_id[edges.edge_ids[by_id].searchsorted(lines.edges)]
    ends = (edges.sources[rows], lines.start[:-1]), (edges.targets[rows], lines.start[1:] - 1)
    gaps = [metres_between(lon[v], lat[v], lines.lon[at], lines.lat[at]) for v, at in ends]
    if apart := np.count_nonzero(np.maximum(*gaps) > _METRES_APART):
        context.notices.append(
            f"The lines of {counted(int(apart), 'edge')} do not meet the others at their vertices. "
            "Places on an edge are right only if its line runs from its source to its target."
        )
    if has_own_ids and edges.directed:
        keys, backwards = street_keys(edges, lines._replace(edges=rows))
        order = np.lexsort((backwards, keys))
        opposed = first_of_each_run(backwards[order]) & ~first_of_each_run(keys[order])
        if twins := np.count_nonzero(opposed):
            context.notices.append(
                f"Each way of {counted(int(twins), 'street')} has a row with its own id, so a "
                "snapped place can be left only one way. Without ids, such rows are merged."
            )
