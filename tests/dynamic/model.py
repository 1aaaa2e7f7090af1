"""A list of edges that changes as a DynamicGraph should, and the comparison of the two."""

from dataclasses import replace
from uuid import UUID

import numpy as np

from cold.dynamic.graph import DynamicGraph
from cold.graph.adjacency import Graph
from cold.graph.edges import EdgeList
from cold.graph.ids import Ids
from cold.labels.construction.labelling import build_labels
from tests.labels.graphs import assert_same, label_of

NAMES = {"bigint": int, "text": "v{}".format, "uuid": lambda number: UUID(int=number * 7919 % 1009)}


def edge_list(rows, vertices=(), *, directed=False, named=False, id_type="bigint"):
    """Make an EdgeList of (source, target, weight, reverse weight, edge id)."""
    ids = sorted({*vertices, *(end for row in rows for end in row[:2])})
    number = {vertex: index for index, vertex in enumerate(ids)}
    sources, targets = (np.array([number[row[end]] for row in rows], np.int32) for end in (0, 1))
    along, back, edge_ids = (
        np.array([row[at] for row in rows] or [0])[: len(rows)] for at in (2, 3, 4)
    )
    values = np.array(ids, np.int64 if id_type == "bigint" else object)
    return EdgeList(
        Ids(id_type, values), sources, targets, directed, along, back, edge_ids if named else None
    )


def live_graph(rows, vertices=(), **kind):
    graph = Graph.from_edges(edge_list(rows, vertices, **kind))
    return DynamicGraph(graph, build_labels(graph, order="degree", threads=1), threads=1)


def stored_rows(graph, labels):
    """List what storage would hold: labels and arcs by vertex id, and edges by edge id."""
    ids = graph.ids.values.tolist()
    sides = [
        {v: label_of(side, n) for n, v in enumerate(ids)}
        for side in (labels.forward, labels.backward)
    ]
    arcs, edges = {vertex: set() for vertex in ids}, {}
    start, heads, weights = graph.forward
    for tail, vertex in enumerate(ids):
        for arc in range(start[tail], start[tail + 1]):
            edge = None if graph.edges is None else graph.arc_edge_ids[arc]
            for end in vertex, ids[heads[arc]]:
                arcs[end].add((vertex, ids[heads[arc]], weights[arc], edge))
    for edge, source, target, *both in zip(*graph.edges or [()], strict=True):
        edges[edge] = (ids[source], ids[target], *both)
        for end in source, target:
            arcs[ids[end]].add((edge, edges[edge]))
    return *sides, arcs, edges


def differing(before, after):
    return sorted(key for key in {*before, *after} if before.get(key) != after.get(key))


def assert_equals_a_fresh_build(live, rows):
    graph, labels = live.frozen()
    expected = Graph.from_edges(rows)
    factor = 10 ** (graph.scale.decimals - expected.scale.decimals)
    assert graph.ids.values.tolist() == expected.ids.values.tolist()
    for arcs, wanted in (graph.forward, expected.forward), (graph.backward, expected.backward):
        for array, other in zip(
            arcs, wanted._replace(weights=wanted.weights * factor), strict=True
        ):
            np.testing.assert_array_equal(array, other, strict=True)
    np.testing.assert_array_equal(graph.arc_edge_ids, expected.arc_edge_ids)
    for at, (array, other) in enumerate(zip(graph.edges or (), expected.edges or (), strict=True)):
        scaled = np.where(other < 0, other, other * factor) if at > 2 else other
        np.testing.assert_array_equal(array, scaled, strict=True)

    fresh = build_labels(graph, order="degree", rank=labels.rank, threads=1)
    if not live.one_sided:
        fresh = replace(fresh, backward=fresh.backward._replace())
    assert_same(labels, fresh)
    assert (live.vertex_count, live.edge_count) == (graph.vertex_count, graph.edge_count)
    assert live.entry_count == fresh.entry_count
    assert live.weighted == graph.weighted == (graph.forward.weights != 1).any()
    return graph, labels
