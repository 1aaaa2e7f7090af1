"""What a saved `LabelOracle` holds. A change needs a new `VERSION`, and a reader for the old.

Version 2 adds the order of the vertices and each set's `precompute` and `inbound`. A set's
`farthest` may be null. Compact labels have three more arrays a side, for the parents. A graph
with geometry has arrays for that, and a place that was snapped keeps its point.

Version 3 adds `moving` to the sets that are, and turn rules with the arrays of their split
junctions. It adds the kinds of lines, and points that are snapped to no motorway. It adds a second
cost, with the lengths of the labels, and the `names` of a set's targets. A file with none of these
is written as version 2.

Either version may name the `unit`, which a release that knows of none passes over.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from cold.api.arguments import check_set_name, check_set_options
from cold.api.names import check_set
from cold.api.set_spec import TargetSetSpec, points_of
from cold.geo.geometry import Geometry, Lines, kinds_by_edge
from cold.graph.adjacency import Arcs, Graph, NamedEdges
from cold.graph.ids import Ids, IdType
from cold.graph.junctions import Passages, SplitJunctions
from cold.graph.lengths import Lengths
from cold.graph.places import OnEdge, Point, Snapped, snapped
from cold.graph.routes import Costs
from cold.graph.scale import LONGEST_DISTANCE, Scale
from cold.graph.turns import TurnRules
from cold.graph.units import unit_named
from cold.labels.labels import Labels, Side, side_of
from cold.labels.lengths import LabelLengths, LengthSide
from cold.oracles.label.array_file import Arrays, read_arrays, translate_format_errors, write_arrays

_ARCS = "arc_start", "arc_heads", "arc_weights"
_EDGES = "edge_ids", "edge_sources", "edge_targets", "edge_weights", "edge_reverse_weights"
_GEOMETRY = "lon", "lat", *(f"line_{field}" for field in Lines._fields)
_TURNS = "junction", "twin", *(f"passage_{field}" for field in Passages._fields)
_LENGTHS = (
    *("length_start", "lengths"),
    *(f"{table}_{field}" for table in ("further", "length_parent") for field in Costs._fields),
)
_SIDES = "forward", "backward"
_TABLES = ("start", "hubs", "dists"), ("parent_start", "parents", "parent_dists")
"""The names of the arrays in each of `Side.tables`."""


def write_oracle(path: Path, graph: Graph, labels: Labels, sets: Sequence[TargetSetSpec]) -> None:
    scale = graph.scale
    facts: dict[str, Any] = {
        "id_type": graph.ids.type,
        "directed": bool(graph.directed),
        "scale": [scale.decimals, scale.edge_decimals, scale.rounded],
        "order": labels.order,
        "credit": graph.geometry and graph.geometry.credit,
        "sets": list(map(_set_facts, sets)),
    }
    if graph.unit is not None:
        facts["unit"] = graph.unit
    arrays: Arrays = {"ids": _packed_ids(graph.ids), "rank": labels.known_rank}
    arrays.update(zip(_ARCS, graph.forward, strict=True))
    for name, side in zip(_SIDES, labels.sides, strict=False):
        for columns, table in zip(_TABLES, side.tables, strict=False):
            arrays.update(zip((f"{name}_{column}" for column in columns), table, strict=True))
    if graph.edges is not None and graph.arc_edge_ids is not None:
        arrays.update(zip(_EDGES, graph.edges, strict=True), arc_edge_ids=graph.arc_edge_ids)
    if (geometry := graph.geometry) is not None:
        if geometry.kinds:
            arrays["line_kinds"] = geometry.line_kinds.astype(np.uint8)
        names = _packed_ids(Ids("text", geometry.lines.names))
        arrays.update(zip(_GEOMETRY, (*geometry[:2], *geometry.lines[:-1], names), strict=True))
    if (turns := graph.turns) is not None:
        facts["turns"] = turns.rules.as_json()
        edges, backwards, *others = turns.passages
        parts: list[Any] = [turns.junction, turns.twin, edges, backwards.astype(np.uint8), *others]
        arrays.update(zip(_TURNS, parts, strict=True))
    if (lengths := graph.lengths) is not None and labels.lengths is not None:
        scale = lengths.scale
        facts["lengths"] = [lengths.name, scale.decimals, scale.edge_decimals, scale.rounded]
        arrays["lengths"] = lengths.values.ravel()
        for name, more in zip(_SIDES, labels.lengths.sides(), strict=False):
            arrays.update(zip((f"{name}_{part}" for part in _LENGTHS), more.arrays, strict=True))
    is_new = bool(turns or lengths) or any(one.options.moving or one.names for one in sets)
    points = (point for one in sets for point in points_of(one.members).values())
    is_new = is_new or "line_kinds" in arrays or not all(point.motorways for point in points)
    write_arrays(path, facts, arrays, 3 if is_new else 2)


def read_oracle(path: Path) -> tuple[Graph, Labels, list[TargetSetSpec]]:
    facts, arrays = read_arrays(path)
    with translate_format_errors(path):
        graph = _graph(facts, arrays)
        if "unit" in facts:
            graph = replace(graph, unit=unit_named(facts["unit"]))
        forward = _side(arrays, "forward")
        backward = _side(arrays, "backward") if "backward_start" in arrays else forward
        labels = Labels(forward, backward, facts["order"], arrays.get("rank"))
        if "lengths" in facts:
            graph, labels = _with_lengths(graph, labels, facts["lengths"], arrays)
        if not labels_fit(graph, labels):
            raise ValueError("the labels are not those of the graph")
        return graph, labels, [_saved_set(graph, **entry) for entry in facts["sets"]]


def labels_fit(graph: Graph, labels: Labels) -> bool:
    """Whether the kernels, which check no index, stay within their arrays on these labels."""
    longest = 2 * LONGEST_DISTANCE // graph.scale.edge_unit
    count, rank = graph.vertex_count, labels.rank
    is_order = rank is None or np.array_equal(np.sort(rank), np.arange(count))
    tables = [table for side in labels.sides for table in side.tables]
    fit = is_order and all(_rows_fit(t[0], t[1], t[2], count, longest) for t in tables)
    pairs = zip((labels.forward, labels.backward), labels.lengths or (), strict=False)
    return fit and all(_lengths_fit(side.own.start, more, count) for side, more in pairs)


def _lengths_fit(label_start: NDArray[Any], side: LengthSide, count: int) -> bool:
    sizes = np.diff(side.start)
    return bool(
        len(sizes) == count
        and sizes.sum() == side.start[-1] == len(side.lengths)
        and ((sizes == 0) | (sizes == np.diff(label_start))).all()
        and all(
            _rows_fit(start, numbers, costs, count, 2 * LONGEST_DISTANCE)
            for start, numbers, *both in (side.further, side.parents)
            for costs in both
        )
    )


def _with_lengths(
    graph: Graph, labels: Labels, facts: list[Any], arrays: Arrays
) -> tuple[Graph, Labels]:
    shape = (1, len(graph.forward.heads)) if graph.edges is None else (2, len(graph.edges.ids))
    lengths = Lengths(facts[0], Scale(*facts[1:]), arrays["lengths"].reshape(shape))
    sides = [
        LengthSide.from_arrays(*(arrays[f"{name}_{part}"] for part in _LENGTHS))
        for name in _SIDES[: 1 + (f"backward_{_LENGTHS[0]}" in arrays)]
    ]
    found = LabelLengths(sides[0], sides[-1])
    return replace(graph, lengths=lengths), replace(labels, lengths=found)


def _side(arrays: Arrays, name: str) -> Side:
    stored = [columns for columns in _TABLES if f"forward_{columns[1]}" in arrays]
    return side_of([[arrays[f"{name}_{column}"] for column in columns] for columns in stored])


def _rows_fit(
    start: NDArray[Any], numbers: NDArray[Any], lengths: NDArray[Any], count: int, longest: int
) -> bool:
    """Whether there are `count` rows, of numbers below `count` and lengths up to `longest`."""
    return bool(
        len(start) == count + 1
        and np.diff(start, prepend=0).min() >= 0
        and start[-1] == len(numbers) == len(lengths)
        and _all_below(numbers, count)
        and _all_below(lengths, longest + 1)
    )


def _all_below(values: NDArray[Any], limit: int) -> bool:
    return not len(values) or 0 <= int(values.min()) <= int(values.max()) < limit


def _graph(facts: dict[str, Any], arrays: Arrays) -> Graph:
    ids = _unpacked_ids(facts["id_type"], arrays["ids"])
    arcs = Arcs(*(arrays[name] for name in _ARCS))
    edges = NamedEdges(*(arrays[name] for name in _EDGES)) if _EDGES[0] in arrays else None
    ends = () if edges is None else (edges.sources, edges.targets)
    known_ends = all(_all_below(end, len(ids)) for end in ends)
    if not known_ends or not _rows_fit(*arcs, len(ids), LONGEST_DISTANCE):
        raise ValueError("the edges are not those of the vertices")
    scale, named = Scale(*facts["scale"]), arrays.get("arc_edge_ids")
    geometry = _geometry(facts, arrays, len(ids)) if _GEOMETRY[0] in arrays else None
    turns = _turns(facts["turns"], arrays, len(ids)) if "turns" in facts else None
    return Graph.from_arcs(ids, facts["directed"], scale, arcs, edges, named, geometry, turns)


def _turns(rules: dict[str, Any], arrays: Arrays, vertex_count: int) -> SplitJunctions:
    junction, twin, edges, backwards, tails, heads, costs = (arrays[name] for name in _TURNS)
    passages = Passages(edges, backwards.astype(np.bool_), tails, heads, costs)
    if (
        {len(junction), len(twin)} != {vertex_count}
        or len(set(map(len, passages))) > 1
        or not all(_all_below(part, vertex_count) for part in (junction, twin, tails, heads))
        or not np.isin(edges, arrays["edge_ids"]).all()
    ):
        raise ValueError("the turns are not those of the graph")
    return SplitJunctions(TurnRules.from_json(rules), junction, twin, passages)


def _geometry(facts: dict[str, Any], arrays: Arrays, vertex_count: int) -> Geometry:
    lon, lat, *parts, names = (arrays[name] for name in _GEOMETRY)
    lines = Lines._make((*parts, _unpacked_ids("text", names).values))
    sizes = np.diff(lines.start)
    if (
        {len(lon), len(lat)} != {vertex_count}
        or {len(lines.edges), len(lines.ways), len(lines.names)} != {len(sizes)}
        or {len(lines.lon), len(lines.lat), len(lines.metres), lines.start[-1]} != {sizes.sum()}
        or sizes.min(initial=2) < 2
        or not np.isin(lines.edges, arrays["edge_ids"]).all()
    ):
        raise ValueError("the geometry is not that of the graph")
    kinds = kinds_by_edge(lines.edges, arrays["line_kinds"]) if "line_kinds" in arrays else {}
    return Geometry(lon, lat, lines, facts["credit"], kinds)


def _packed_ids(ids: Ids) -> NDArray[Any]:
    """Integers as they are; text and UUIDs as UTF-8, each ended by the NUL that no id holds."""
    if ids.type == "bigint":
        return ids.values
    text = "".join(f"{vertex}\0" for vertex in ids.values)
    return np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)


def _unpacked_ids(id_type: IdType, packed: NDArray[Any]) -> Ids:
    if id_type == "bigint":
        return Ids(id_type, packed)
    texts = packed.tobytes().decode(errors="surrogatepass").split("\0")[:-1]
    return Ids(id_type, np.fromiter(map(UUID, texts) if id_type == "uuid" else texts, object))


def _set_facts(saved: TargetSetSpec) -> dict[str, Any]:
    def plain(values: Iterable[object]) -> list[object]:
        return [str(value) if isinstance(value, UUID) else value for value in values]

    def written(point: Point) -> tuple[object, ...]:
        return point[:4] if point.motorways else point

    places = (
        (*p, written(p.point)) if isinstance(p, Snapped) else p for p in saved.members.values()
    )
    settings = {"name": saved.name, **saved.options._asdict()}
    if not saved.options.moving:
        del settings["moving"]
    if saved.names:
        settings["names"] = [saved.names.get(target) for target in saved.members]
    return {**settings, "ids": plain(saved.members), "places": plain(places)}


def _saved_set(
    graph: Graph,
    name: str,
    ids: list[Any],
    places: list[Any],
    names: list[Any] | None = None,
    **options: Any,
) -> TargetSetSpec:
    def on_edge(edge: int, fraction: float, point: Any = None) -> OnEdge:
        return OnEdge(edge, fraction) if point is None else snapped(edge, fraction, Point(*point))

    places = [on_edge(*place) if isinstance(place, list) else place for place in places]
    settings = check_set_name(name), check_set_options(**options)
    return check_set(*settings, places, ids, names, graph.ids.type)
