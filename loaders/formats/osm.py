"""OpenStreetMap extracts in any form, through pyosmium, which is an extra."""

from array import array
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cold.errors import InvalidArgumentError
from cold.geo.geometry import Lines
from cold.geo.topology import cut_at_junctions
from cold.graph.arrays import Int64s, first_of_each_run, row_of_each_entry, starts_from_sizes
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from cold.loaders.context import ReadContext, counted, shown
from cold.loaders.geo.profiles import PROFILES, Profile
from cold.loaders.geo.tables import of_lines
from cold.loaders.osm.elements import several_versions
from cold.loaders.osm.forms import extract_file, form_of, import_osmium
from cold.loaders.text.streams import Stream
from cold.runtime.notices import option

_TIMES = (None, "time", "seconds", "travel_time", "duration")
_NOWHERE = 2**31 - 1
"""osmium's coordinate of a node that the extract lacks."""


@dataclass
class _Ways:
    ids: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    speeds: list[tuple[float, float]] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    nodes: "array[int]" = field(default_factory=lambda: array("q"))
    """For each node of each way, its id and its two coordinates, in 10^-7 degrees."""


def recognises(stream: Stream) -> bool:
    return form_of(stream) is not None


def read(stream: Stream, context: ReadContext) -> EdgeList:
    name, weight = context.options.get("profile") or "car", context.options.get("weight")
    if name not in PROFILES:
        raise InvalidArgumentError(
            f"{shown(name)} is not a profile. Pass one of {', '.join(PROFILES)}."
        )
    if weight not in (*_TIMES, "length"):
        raise context.error(
            f"{shown(weight)} is not a weight of a map. Pass {option('weight', 'length')} for "
            "metres, or nothing for seconds."
        )
    form = form_of(stream) or "XML"
    context.facts["format"] = f"OpenStreetMap {form}, profile {name}"
    import_osmium(context)
    with extract_file(stream, form, context) as path:
        ways = _read_ways(path, PROFILES[name], context)
        lines, nodes = _known_stretches(ways, context)
        if not len(lines.edges):
            raise context.error(_why_no_roads(path, ways, name, context))
    pieces = cut_at_junctions(lines, nodes)
    speeds, metres = np.array(ways.speeds)[lines.edges[pieces.owners]].T, pieces.lines.lengths
    costs = metres if weight == "length" else 3.6 * metres / np.maximum(speeds, 1e-9)
    unit = "metres" if weight == "length" else "seconds"
    if context.options.get("weighted") is False:
        costs, unit = np.ones(len(metres)), "none, so distances count hops"
    along, back = np.where(speeds > 0, costs.round(3), -1)
    vertices, ends = np.unique([pieces.sources, pieces.targets], return_inverse=True)
    sources, targets = ends.reshape(2, -1).astype(np.int32)
    directed = context.options.get("directed") is not False
    edges = EdgeList(Ids("bigint", vertices), sources, targets, directed, along, back)
    context.geometry = of_lines(edges, pieces.lines, is_osm=True)
    context.facts |= {
        "direction": "directed (as the tags say)" if directed else "undirected (as asked)",
        "weights": unit,
        "ids": "bigint (those of the nodes); edges have ids too",
        "rows": counted(len(ways.ids), "way"),
    }
    return edges


def _read_ways(path: Path, profile: Profile, context: ReadContext) -> _Ways:
    """Read all nodes and then the ways, for some programs write them in another order."""
    osmium, ways = import_osmium(context), _Ways()
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(path, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)
    versions: dict[int, int] = {}
    roads = osmium.FileProcessor(path, osmium.osm.WAY)
    for way in roads.with_filter(osmium.filter.KeyFilter("highway")).with_filter(locations):
        if way.id in versions:  # as in extracts that overlap and were joined
            if versions[way.id] != way.version:
                raise several_versions(context, f"way {way.id}")
            continue
        versions[way.id], tags = way.version, dict(way.tags)
        if way.visible and any(speeds := profile.speeds_on(tags)):
            ways.ids.append(way.id)
            ways.names.append(tags.get("name") or tags.get("ref", ""))
            ways.speeds.append(speeds)
            ways.sizes.append(len(way.nodes))
            for node in way.nodes:
                ways.nodes.extend((node.ref, node.x, node.y))
            if not len(ways.ids) % 10_000:
                context.progress("reading roads", len(ways.ids), None)
    nodes = np.asarray(ways.nodes).reshape(-1, 3)
    if len(drafts := np.flatnonzero(nodes[:, 0] < 0)):  # An editor's new nodes are not indexed.
        every = osmium.FileProcessor(path, osmium.osm.NODE)
        found = {n.id: (n.location.x, n.location.y) for n in every if n.id < 0}
        nodes[drafts, 1:] = [found.get(n, (_NOWHERE,) * 2) for n in nodes[drafts, 0].tolist()]
    return ways


def _why_no_roads(path: Path, ways: _Ways, profile: str, context: ReadContext) -> str:
    in_overpass = 'In Overpass, end the query with "out geom;".'
    if ways.ids:
        lacking = "the coordinates of their nodes" if any(ways.sizes) else "their nodes"
        return f"it has no roads to measure: its ways come without {lacking}. {in_overpass}"
    osmium = import_osmium(context)
    tagged = [len(way.tags) > 0 for way in osmium.FileProcessor(path, osmium.osm.WAY)]
    if not tagged:
        return (
            f"it has no roads for the profile {profile}, nor any other way. Check that the extract "
            "is whole, and that its area and its query take in ways with the tag highway."
        )
    if not any(tagged):
        return f'it has no roads: its ways have no tags, as after "out skel". {in_overpass}'
    return (
        f"it has no roads for the profile {profile}. Check that the extract is whole and its roads "
        f"have the tag highway, or pass another {option('profile')}."
    )


def _known_stretches(ways: _Ways, context: ReadContext) -> tuple[Lines, Int64s]:
    """The runs of nodes that the extract has, as lines with their ways' rows, and those nodes."""
    nodes = np.asarray(ways.nodes).reshape(-1, 3)
    owners = row_of_each_entry(starts_from_sizes(np.array(ways.sizes, np.int64)))
    known = (np.abs(nodes[:, 1]) <= 18 * 10**8) & (np.abs(nodes[:, 2]) <= 9 * 10**8)
    if broken := len(np.unique(owners[~known])) + ways.sizes.count(0):
        context.notices.append(
            f"The extract lacks nodes of {counted(broken, 'road')}, which therefore end early. "
            "That is usual at its border; if they lie elsewhere, get it again with complete ways."
        )
    first = np.flatnonzero(first_of_each_run(owners, known))
    sizes = np.diff(first, append=len(nodes))
    kept = known[first] & (sizes > 1)
    rows, nodes = owners[first[kept]].astype(np.int64), nodes[kept.repeat(sizes)]
    about = np.array(ways.ids, np.int64)[rows], np.array(ways.names, object)[rows]
    return Lines.of(rows, sizes[kept], nodes[:, 1] / 1e7, nodes[:, 2] / 1e7, *about), nodes[:, 0]
