"""OpenStreetMap extracts in any form, through pyosmium, which is an extra."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cold.geo.geometry import LineKind, kinds_by_edge
from cold.geo.streets import street_ids
from cold.graph.arrays import Flags, Floats, Int64s
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from cold.graph.turns import ALONG, BACK, FORBIDDEN, Restriction, TurnRules
from cold.graph.units import kind_of
from cold.loaders.context import ReadContext, counted, shown
from cold.loaders.edges.id_types import with_id_type
from cold.loaders.geo.tables import of_lines
from cold.loaders.osm.forms import extract_file, form_of, import_osmium
from cold.loaders.roads.durations import seconds_of, with_speeds
from cold.loaders.roads.extract import Extract, read_extract
from cold.loaders.roads.junctions import Junctions, dodging_runs, runs_through_barriers
from cold.loaders.roads.network import RoadNetwork
from cold.loaders.roads.profile import Profile
from cold.loaders.roads.profile_files import read_profile
from cold.loaders.roads.restrictions import restricted_runs
from cold.loaders.roads.tag_rules import TagRules
from cold.loaders.roads.visitors import visitors_only
from cold.loaders.text.streams import Stream
from cold.runtime.notices import flag, option

_TIMES = (None, "time", "seconds", "travel_time", "duration")


def recognises(stream: Stream) -> bool:
    return form_of(stream) is not None


def read(stream: Stream, context: ReadContext) -> EdgeList:
    profile, context.profile = read_profile(context.options.get("profile") or "car")
    unit, form = _unit(context), form_of(stream) or "XML"
    directed = context.options.get("directed") is not False
    context.facts |= {
        "format": f"OpenStreetMap {form}, profile {profile.name}",
        "direction": "directed (as the tags say)" if directed else "undirected (as asked)",
        "weights": unit,
        "ids": "bigint (those of the nodes); edges have ids too",
    }
    context.weight_unit = unit if kind_of(unit) else None
    network = _read_network(stream, form, profile, context)
    network, costs = _costs(network, profile, context)
    along, back = np.where(network.speeds > 0, costs.round(3), -1)
    edges = EdgeList(
        Ids("bigint", network.vertices), network.ends[0], network.ends[1], directed, along, back
    )
    edges = with_id_type(edges, context)
    ids, backwards = street_ids(edges, network.lines)
    geometry = of_lines(edges, network.lines, is_osm=True)
    context.geometry = geometry._replace(kinds=_kinds(network, ids))
    context.facts["rows"] = counted(len(network.extract.ids), "way")
    turns = _turn_rules(network, profile, ids, backwards, context)
    if turns and unit == "seconds":
        turns = replace(turns, u_turn_cost=profile.turns.u_turn)
    return replace(edges, turns=turns)


def _unit(context: ReadContext) -> str:
    weight = context.options.get("weight")
    if weight not in (*_TIMES, "length"):
        raise context.error(
            f"{shown(weight)} is not a weight of a map. Pass {option('weight', 'length')} for "
            "metres, or nothing for seconds."
        )
    if weight in _TIMES and context.options.get("weighted") is not False:
        return "seconds"
    context.refuse_options("a map that is not weighted by time", "speeds")
    return "metres" if weight == "length" else "none, so distances count hops"


def _read_network(stream: Stream, form: str, profile: Profile, context: ReadContext) -> RoadNetwork:
    import_osmium(context)
    # Where time does not count, walking would cost a rider nothing, and void every one-way street.
    rules = TagRules(profile, may_push=context.facts["weights"] == "seconds")
    with extract_file(stream, form, context) as path:
        extract = read_extract(path, rules, context)
        lines, nodes = extract.known_stretches(context)
        if not len(lines.edges):
            raise context.error(_why_no_roads(path, extract, profile.name, context))
    # Barriers as turn rules would cost the graph of a walker its symmetry, which halves its labels.
    has_turns = profile.is_vehicle and context.options.get("directed") is not False
    network = RoadNetwork.of(extract, lines, nodes, leaves_gaps=not has_turns)
    if not len(network.owners):
        raise context.error(f"it has no roads for the profile {profile.name}: none has two ends.")
    return network


def _costs(
    network: RoadNetwork, profile: Profile, context: ReadContext
) -> tuple[RoadNetwork, Floats]:
    """The network with its measured speeds, which may close ways, and its pieces' weights."""
    metres, is_measured = network.lines.lengths, np.zeros(network.speeds.shape, np.bool_)
    if context.facts["weights"] != "seconds":
        return network, metres if context.facts["weights"] == "metres" else np.ones(len(metres))
    if context.speeds is not None:
        network, is_measured = with_speeds(network, context.speeds, context)
    return network, seconds_of(network, profile.turns, is_measured)


def _kinds(network: RoadNetwork, ids: Int64s) -> dict[int, LineKind]:
    """Where several ways share an edge, one that is a street makes it a street."""
    kinds = np.array([way.kind for way in network.extract.ways])[network.owners]
    return kinds_by_edge(ids, kinds * ~np.isin(ids, ids[kinds == LineKind.STREET]))


def _turn_rules(
    network: RoadNetwork, profile: Profile, ids: Int64s, backwards: Flags, context: ReadContext
) -> TurnRules | None:
    """Each piece is the edge with its id, which runs `backwards` or not."""
    junctions = Junctions(network, ids)
    runs, applied, notices = restricted_runs(network, junctions, profile)
    is_private = visitors_only(network)
    if context.options.get("directed") is False:
        if runs or is_private.any():
            context.notices.append(
                f"With {flag('undirected')}, routes ignore the map's turn restrictions, and pass "
                "through roads that are only for visitors."
            )
        return None
    context.notices += notices
    if applied:
        context.facts["rows"] += f", {counted(applied, 'turn restriction')}"
    runs += list(dodging_runs(network, junctions, runs, is_private))
    bans = {
        Restriction(
            tuple(int(ids[piece]) for piece, _ in run),
            FORBIDDEN,
            tuple(ALONG if end == backwards[piece] else BACK for piece, end in run),
        )
        for run in (*runs, *runs_through_barriers(network, junctions))
    }
    private = frozenset(np.setdiff1d(ids[is_private], ids[~is_private]).tolist())
    if bans or private:
        context.refuse_options("a map with turn restrictions, barriers or private roads", "join")
    return TurnRules(tuple(sorted(bans)), private) or None


def _why_no_roads(path: Path, ways: Extract, profile: str, context: ReadContext) -> str:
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
