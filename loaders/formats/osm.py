"""OpenStreetMap extracts in PBF or XML, through pyosmium, which is an extra."""

import re
import shutil
import tempfile
from array import array
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from cold.errors import ColdError, InvalidArgumentError
from cold.geo.geometry import Lines
from cold.geo.topology import cut_at_junctions
from cold.graph.arrays import Int64s, first_of_each_run, row_of_each_entry, starts_from_sizes
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from cold.loaders.context import ReadContext, counted, shown
from cold.loaders.geo.profiles import PROFILES, Profile
from cold.loaders.geo.tables import of_lines
from cold.loaders.text.streams import Stream
from cold.runtime.notices import option

_PBF = re.compile(rb"\0\0..\n\tOSMHeader", re.S)
_XML = re.compile(rb"(\xef\xbb\xbf)?\s*(<[?!][^<]*)*<osm[\s>]")
_BLOCK_SIZE = re.compile(rb"\x18([\x80-\xff]{0,4}[\0-\x7f])\Z")
_FULL_BLOCK = 8000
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
    return bool(_PBF.match(stream.start) or _XML.match(stream.start)) or stream.suffix == ".osm"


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
    kind = "pbf" if _PBF.match(stream.start) else "xml"
    context.facts["format"] = f"OpenStreetMap {kind.upper()}, profile {name}"
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, f"extract.osm.{kind}")).open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        ways = _read_ways(path, PROFILES[name], context)
    lines, nodes = _known_stretches(ways, context)
    if not len(lines.edges):
        raise context.error(
            f"it has no roads for the profile {name}. Check that the extract is whole and has its "
            f"nodes, or pass another {option('profile')}."
        )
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
    try:
        import osmium
    except ImportError:
        raise context.error("OpenStreetMap needs osmium. Install it: pip install osmium") from None
    ways = _Ways()
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    try:
        with osmium.io.Reader(path, osmium.osm.NODE) as reader:
            if reader.header().has_multiple_object_versions:
                raise context.error("it holds a history. Take one moment with osmium time-filter.")
            osmium.apply(reader, locations)
        if path.suffix == ".pbf":
            _check_ending(path, context)
        roads: Any = osmium.FileProcessor(path, osmium.osm.WAY)
        for way in roads.with_filter(osmium.filter.KeyFilter("highway")).with_filter(locations):
            tags = dict(way.tags)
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
            every: Any = osmium.FileProcessor(path, osmium.osm.NODE)
            found = {n.id: (n.location.x, n.location.y) for n in every if n.id < 0}
            nodes[drafts, 1:] = [found.get(n, (_NOWHERE,) * 2) for n in nodes[drafts, 0].tolist()]
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        if isinstance(error, ColdError):
            raise
        raise context.error(f"the extract is damaged or cut off ({error}). Get it again.") from None
    return ways


def _check_ending(path: Path, context: ReadContext) -> None:
    """PBF marks no end, so osmium takes a file that is cut between two blocks for a whole one."""
    import osmium

    with path.open("rb") as file:
        ends = [0]
        while ends[-1] < path.stat().st_size:
            file.seek(ends[-1])
            header = file.read(int.from_bytes(file.read(4)))
            if not (size := _BLOCK_SIZE.search(header)):
                raise ValueError("a block has no size")
            ends.append(file.tell() + sum((b & 127) << 7 * n for n, b in enumerate(size[1])))
        file.seek(0)
        first = file.read(ends[1])
        file.seek(ends[-2])
        last = osmium.io.FileBuffer(first + file.read() * (len(ends) > 2), "pbf")
    if sum(1 for _ in osmium.FileProcessor(last, osmium.osm.WAY)) == _FULL_BLOCK:
        raise context.error(
            "the extract seems to be cut off: it ends with a full block of ways. Get it again. If "
            "it is whole, convert it with osmium cat -o map.osm.gz."
        )


def _known_stretches(ways: _Ways, context: ReadContext) -> tuple[Lines, Int64s]:
    """The runs of nodes that the extract has, as lines with their ways' rows, and those nodes."""
    nodes = np.asarray(ways.nodes).reshape(-1, 3)
    owners = row_of_each_entry(starts_from_sizes(np.array(ways.sizes, np.int64)))
    known = (np.abs(nodes[:, 1]) <= 18 * 10**8) & (np.abs(nodes[:, 2]) <= 9 * 10**8)
    if broken := len(np.unique(owners[~known])):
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
