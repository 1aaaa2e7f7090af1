"""On an OpenStreetMap extract: whether routes are legal, and OSRM's durations."""

import numpy as np

from cold.bench.contenders.osrm import Osrm
from cold.bench.harness.context import BenchContext
from cold.bench.harness.timing import UnavailableError, recording_failure
from cold.bench.workload.reference import WrongAnswerError
from cold.bench.workload.traffic_rules import TrafficRules
from cold.geo.geojson import position_of
from cold.geo.line_index import LineIndex
from cold.graph.arrays import Floats
from cold.graph.places import OnEdge

_POINTS = 200
_SHORTEST_SECONDS = 30
"""A shorter trip says more about snapping than about speeds."""


def roads(context: BenchContext) -> None:
    works = [("legal routes", "label-oracle", _legal_routes)]
    if "osrm" in context.settings.contenders:
        works.append(("durations", "osrm", _beside_osrm))
    for name, contender, work in works:
        with recording_failure(failure := context.record(name, contender)):
            if not context.workload.file.name.endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2")):
                raise UnavailableError("the file is not an OpenStreetMap extract in PBF or XML")
            work(context)
            context.results.series.remove(failure)


def _legal_routes(context: BenchContext) -> None:
    if context.settings.read_options.get("profile") not in (None, "car", "car-basic"):
        raise UnavailableError("only a car's rules are checked")
    rules, workload = TrafficRules(context.workload.file), context.workload
    oracle = workload.oracle_with_turns
    vertices = oracle.vertices()
    pairs = workload.rng("routes").integers(len(vertices), size=(context.effort.pairs, 2))
    found = (oracle.path_geojson(vertices[a], vertices[b]) for a, b in pairs)
    verdicts = [rules.broken_by(line["coordinates"]) for line in found if line]
    if broken := list(filter(None, verdicts)):
        raise WrongAnswerError(
            f"{len(broken)} of {len(verdicts)} routes break {broken[0]} or others"
        )
    counts = {"restrictions": rules.restriction_count, "barriers": len(rules.barriers)}
    context.record("legal routes", "label-oracle", len(verdicts), unit="routes", **counts)


def _beside_osrm(context: BenchContext) -> None:
    """Both snap the same points. A sample is our duration for one pair over OSRM's."""
    osrm, points = Osrm.built(context), points_on_roads(context)
    _, theirs, _ = osrm.table(points)
    oracle = context.workload.oracle_with_turns
    places = oracle.snap(*points)
    ours = np.asarray(oracle.distance_matrix(places, places))
    compared = np.isfinite(ours) & (theirs >= _SHORTEST_SECONDS)
    if not compared.any():
        raise UnavailableError("the map has no trip that is long enough")
    ratios = ours[compared] / theirs[compared]
    for name, figure in (
        ("median ratio", np.median(ratios)),
        ("share within 20%", np.mean(np.abs(ratios - 1) <= 0.2)),
        ("share that only one can route", np.mean(np.isfinite(ours) != np.isfinite(theirs))),
    ):
        context.record("durations", "osrm", float(figure), unit="", of=name, pairs=len(ratios))


def points_on_roads(context: BenchContext) -> Floats:
    """Longitudes and latitudes along random edges that a point may be snapped to."""
    graph, rng = context.workload.oracle_with_turns.graph, context.workload.rng("places")
    edges = rng.choice(LineIndex.of(graph, islands=False).lines.edges, _POINTS).tolist()
    places = map(OnEdge, edges, rng.uniform(0.1, 0.9, _POINTS).round(6).tolist())
    return np.array([position_of(graph, place) for place in places]).T
