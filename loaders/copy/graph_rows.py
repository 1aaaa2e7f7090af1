"""Copying a graph and its labels into its tables."""

from cold.graph.adjacency import Graph
from cold.graph.scale import NO_EDGE
from cold.labels.labels import Labels
from cold.loaders.copy.binary import Arrays, Destination, Same, Values, encode_rows
from cold.loaders.copy.label_rows import label_rows
from cold.progress import Progress

GRAPH_TABLES = ("arcs", "edges", "forwcold", "backcold")
"""What `copy_graph` fills. `backcold` is a view when the graph is undirected."""


def copy_graph(
    to: Destination,
    graph: Graph,
    labels: Labels,
    label_type: str,
    layer_width: int,
    progress: Progress,
) -> None:
    ids = to.ids(graph.ids.values, graph.ids.type)
    done = 0

    def advance(entries: int) -> None:
        nonlocal done
        done += entries
        progress("storing labels", done, labels.entry_count)

    advance(0)
    for table, side in zip(("forwcold", "backcold"), labels.sides, strict=False):
        to.copy(table, label_rows(ids, side, label_type, layer_width, advance))

    progress("storing edges", 0, None)
    start, heads, weights = graph.forward
    named = graph.arc_edge_ids
    arcs = encode_rows(
        graph.vertex_count,
        ids,
        Arrays(ids.take(heads), start),
        Arrays(Values("bigint", weights), start) if graph.weighted else Same(None),
        Same(None) if named is None else Arrays(Values("bigint", named), start),
    )
    to.copy("arcs", arcs)
    if (edges := graph.edges) is not None:
        ends = (ids.take(end) for end in (edges.sources, edges.targets))
        costs = (Values("bigint", w, w == NO_EDGE) for w in (edges.weights, edges.reverse_weights))
        to.copy("edges", encode_rows(len(edges.ids), Values("bigint", edges.ids), *ends, *costs))
