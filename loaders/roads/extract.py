"""One pass over an extract, which keeps what a profile has rules for."""

from array import array
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cold.geo.geometry import Lines
from cold.graph.arrays import Int64s, first_of_each_run, row_of_each_entry, starts_from_sizes
from cold.loaders.context import ReadContext, counted
from cold.loaders.osm.elements import several_versions
from cold.loaders.osm.forms import has_nodes_first, import_osmium
from cold.loaders.roads.patterns import Tags
from cold.loaders.roads.tag_rules import Entry, TaggedNode, TaggedWay, TagRules

_NOWHERE = 2**31 - 1
"""osmium's coordinate of a node that the extract lacks."""


class RestrictionRelation(NamedTuple):
    id: int
    tags: Tags
    members: list[tuple[str, int, str]]
    """Each one's kind ("n", "w" or "r"), id and role."""


@dataclass
class Extract:
    """The lists have a row for each way that is open in some direction."""

    ids: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    ways: list[TaggedWay] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    points: "array[int]" = field(default_factory=lambda: array("q"))
    """For each node of each way, its id and its two coordinates, in 10^-7 degrees."""

    versions: dict[int, int] = field(default_factory=dict)
    """Of all roads, open or not."""

    nodes: dict[int, TaggedNode] = field(default_factory=dict)
    """Those that stop or delay."""

    restrictions: dict[int, RestrictionRelation] = field(default_factory=dict)

    def known_stretches(self, context: ReadContext) -> tuple[Lines, Int64s]:
        """The runs of nodes that it has, as lines with their ways' rows, and those nodes."""
        nodes = np.asarray(self.points).reshape(-1, 3)
        owners = row_of_each_entry(starts_from_sizes(np.array(self.sizes, np.int64)))
        known = (np.abs(nodes[:, 1]) <= 18 * 10**8) & (np.abs(nodes[:, 2]) <= 9 * 10**8)
        if broken := len(np.unique(owners[~known])) + self.sizes.count(0):
            context.notices.append(
                f"The extract lacks nodes of {counted(broken, 'road')}, which therefore end early. "
                "That is usual at its border; if they lie elsewhere, get it again with complete "
                "ways."
            )
        first = np.flatnonzero(first_of_each_run(owners, known))
        sizes = np.diff(first, append=len(nodes))
        kept = known[first] & (sizes > 1)
        rows, nodes = owners[first[kept]].astype(np.int64), nodes[kept.repeat(sizes)]
        about = np.array(self.ids, np.int64)[rows], np.array(self.names, object)[rows]
        lon, lat = nodes[:, 1] / 1e7, nodes[:, 2] / 1e7
        return Lines.of(rows, sizes[kept], lon, lat, *about), nodes[:, 0]


def read_extract(path: Path, rules: TagRules, context: ReadContext) -> Extract:
    """Read all nodes before any way, which takes two passes if the file may have another order."""
    osmium, extract = import_osmium(context), Extract()
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    rest = osmium.osm.WAY
    if rules.profile.turns.restrictions:
        rest |= osmium.osm.RELATION
    signs = osmium.filter.KeyFilter("barrier", *rules.node_keys).enable_for(osmium.osm.NODE)
    roads = osmium.filter.KeyFilter("highway", *rules.profile.road_keys).enable_for(osmium.osm.WAY)
    types = ("restriction", *(f"restriction:{mode}" for mode in rules.profile.vehicle.modes))
    turns = osmium.filter.TagFilter(*(("type", name) for name in types))
    turns.enable_for(osmium.osm.RELATION)
    for kinds in [osmium.osm.NODE | rest] if has_nodes_first(path) else [osmium.osm.NODE, rest]:
        items = osmium.FileProcessor(path, kinds).with_filter(roads).with_filter(locations)
        for item in items.with_filter(signs).with_filter(turns):
            if item.is_way():
                _add_way(extract, item, rules, context)
            elif item.is_node():
                found = rules.node(dict(item.tags))
                if found.entry is not Entry.OPEN or any(found.delays):
                    extract.nodes[item.id] = found
            elif item.visible:
                members = [(member.type, member.ref, member.role) for member in item.members]
                relation = RestrictionRelation(item.id, dict(item.tags), members)
                extract.restrictions[item.id] = relation
    points = np.asarray(extract.points).reshape(-1, 3)
    if len(drafts := np.flatnonzero(points[:, 0] < 0)):  # An editor's new nodes are not indexed.
        every = osmium.FileProcessor(path, osmium.osm.NODE)
        drawn = {n.id: (n.location.x, n.location.y) for n in every if n.id < 0}
        points[drafts, 1:] = [drawn.get(n, (_NOWHERE,) * 2) for n in points[drafts, 0].tolist()]
    return extract


def _add_way(extract: Extract, way: Any, rules: TagRules, context: ReadContext) -> None:
    if way.id in extract.versions:  # as in extracts that overlap and were joined
        if extract.versions[way.id] != way.version:
            raise several_versions(context, f"way {way.id}")
        return
    extract.versions[way.id], tags = way.version, dict(way.tags)
    if way.visible and any((found := rules.way(tags)).speeds):
        extract.ids.append(way.id)
        extract.names.append(tags.get("name") or tags.get("ref", ""))
        extract.ways.append(found)
        extract.sizes.append(len(way.nodes))
        for node in way.nodes:
            at = node.location
            extract.points.extend((node.ref, at.x, at.y))
        if not len(extract.ids) % 10_000:
            context.progress("reading roads", len(extract.ids), None)
