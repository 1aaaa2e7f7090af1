"""Comparing a graph's stored edges with those that its remembered query gives now."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cold.db.connection.driver import Connection, query, query_value, quoted
from cold.db.load.baseline import read_baseline
from cold.db.load.source import RememberedSource
from cold.db.schema import grants, watches
from cold.db.storage.metadata import GraphMetadata
from cold.errors import FormatError, InputError
from cold.graph.adjacency import Graph
from cold.graph.arrays import Floats, Int64s, row_of_each_entry
from cold.graph.edges import EdgeList
from cold.graph.ids import Id
from cold.graph.routes import ways_of
from cold.runtime.notices import announce
from cold.runtime.progress import Progress

_NEEDS_WRITING = """
    SELECT current_setting('transaction_read_only')::boolean
        AND (pg_get_userbyid(nspowner) <> session_user OR session_user <> current_user)
    FROM pg_catalog.pg_namespace WHERE nspname = $1
"""


class QueryRows(NamedTuple):
    """What the query gives, from the snapshot in which the graph was read."""

    rows: EdgeList
    noted: set[frozenset[Id | None]]
    """The pairs that await a sync. One with None stands for all."""

    is_watched: bool


def read_query_rows(
    connection: Connection, name: str, stored: GraphMetadata, progress: Progress
) -> QueryRows | str | None:
    """The rows, or why they cannot be had, or None if the graph remembers no query."""
    if (baseline := read_baseline(connection, name, stored)) is None:
        return None
    if not grants.owns(connection, name):
        return "only the graph's owner may run that"
    if query_value(connection, _NEEDS_WRITING, name):
        return "on a read-only connection only the graph's owner can run that"
    source, id_type = RememberedSource.from_json(stored.source), stored.variant.id_type
    try:
        with source.opened(connection, name, stored.variant, baseline.settings) as asked:
            rows = asked.read(baseline.guesses, progress=progress).edges
    except InputError as error:
        return f"that fails ({str(error).rstrip('.')})"
    notes = query(connection, f"SELECT one_end, other_end FROM {quoted(name, 'touched_pairs')}")
    noted = {frozenset(baseline.id_noted_as(end, id_type) for end in pair) for pair in notes}
    return QueryRows(rows, noted, bool(watches.watches_of(connection, name)))


def check_drift(name: str, graph: Graph, found: QueryRows | str | None) -> None:
    """Raise an error for a difference that the watches have missed. Another one is a notice."""
    if found is None:
        return
    try:
        fresh = None if isinstance(found, str) else _fresh_graph(found.rows, graph)
    except InputError as error:
        fresh, found = None, f"that fails ({str(error).rstrip('.')})"
    if fresh is None or isinstance(found, str):
        announce([f"The edges were not compared with the remembered query, since {found}."])
        return
    # Pending changes may be the reason why the two are rounded differently.
    scales = (graph.scale, fresh.scale) if found.noted else ()
    slack = sum(1 / scale.divisor() for scale in scales if scale.rounded)
    first = None
    is_all_noted = any(None in pair for pair in found.noted)
    findings = _differences(graph, fresh, slack)
    if graph.lengths is not None and fresh.lengths is not None:
        slack = sum(
            1 / s.divisor() for s in (graph.lengths.scale, fresh.lengths.scale) if s.rounded
        )
        findings = itertools.chain(findings, _differences(graph, fresh, slack, of_lengths=True))
    for pair, finding in findings:
        first = first or finding
        if is_all_noted or not found.is_watched:
            break
        if frozenset(pair) not in found.noted:
            raise FormatError(
                f'graph "{name}" has drifted from its query: {finding}, and no trigger has noted '
                "that. Run cold sync --full."
            )
    if not first and _rules(graph) != _rules(fresh):
        first = "its turn restrictions differ"
    if first:
        announce([f"The graph lags its query: {first}. Run cold sync."])


def _fresh_graph(rows: EdgeList, stored: Graph) -> Graph:
    """Metres that only the stored lines give cannot be compared."""
    rows = rows.without_lengths() if rows.lengths is None else rows
    return Graph.from_edges(rows.keeping_supplied(stored.turns))


def _rules(graph: Graph) -> object:
    return graph.turns and graph.turns.rules.as_json()


class _Ways(NamedTuple):
    """Arcs, or the two directions of each edge that has an id."""

    keys: NDArray[Any]
    """Rows of the tail, the head and any edge id."""

    weights: Floats


def _differences(
    stored: Graph, fresh: Graph, slack: float, of_lengths: bool = False
) -> Iterator[tuple[list[Id], str]]:
    """The ends of each way that the graphs do not have alike, and what to say of it."""
    ids, numbers = np.unique(
        np.concatenate((stored.ids.values, fresh.ids.values)), return_inverse=True
    )
    own_numbers = np.split(numbers, [stored.vertex_count])
    by_id = stored.edges is not None and fresh.edges is not None
    old, new = map(_ways, (stored, fresh), own_numbers, [by_id] * 2, [of_lengths] * 2)
    keys = np.concatenate((old.keys, new.keys))
    order = np.lexsort(keys.T)
    is_new_key = np.append(True, np.diff(keys[order], axis=0).any(axis=1))[: len(keys)]
    weights = np.full((2, np.count_nonzero(is_new_key)), np.inf)
    given = np.concatenate((old.weights, new.weights))
    sides = (order >= len(old.keys)).astype(np.intp)
    np.minimum.at(weights, (sides, np.cumsum(is_new_key) - 1), given[order])
    differs = ~np.isclose(weights[0], weights[1], rtol=1e-15, atol=slack)
    for key, both in zip(keys[order][is_new_key][differs], weights.T[differs], strict=True):
        ends = ids[key[:2]].tolist()
        was, now = ("no way" if math.isinf(weight) else f"{weight:.15g}" for weight in both)
        way = f'{f"edge {key[2]} " * by_id}from "{ends[0]}" to "{ends[1]}"'
        was = f"the length {was}" if of_lengths else was
        yield ends, f"{'for ' * by_id}{way} it has {was}, and the query {now}"


def _ways(graph: Graph, numbers: Int64s, by_id: bool, of_lengths: bool) -> _Ways:
    if by_id and graph.edges is not None:
        ids, sources, targets, along, back = graph.edges
        tails, heads = np.append(sources, targets), np.append(targets, sources)
        weights, named = np.append(along, back), np.tile(ids, 2)
    else:
        start, heads, weights = graph.forward
        tails, named = row_of_each_entry(start), np.zeros(len(heads), np.int64)
    keys = np.column_stack((numbers[tails], numbers[heads], named))
    scale = graph.scale
    if of_lengths and graph.lengths is not None:
        scale = graph.lengths.scale
        weights = graph.lengths.values.ravel() if by_id else ways_of(graph)[0].lengths
    return _Ways(keys[weights >= 0], weights[weights >= 0] / scale.divisor())
