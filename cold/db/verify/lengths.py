"""Checking a graph's second cost: its rows against the same found afresh, and some answers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cold.api.protocols import Distance, Oracle
from cold.db.load.read_back import Contents
from cold.db.storage.length_rows import LengthRows
from cold.db.storage.metadata import damaged
from cold.graph.ids import Id
from cold.labels.construction.by_length import with_lengths
from cold.oracles.label.oracle import LabelOracle
from cold.oracles.search.oracle import SearchOracle
from cold.runtime.progress import Progress

AskedLengths = dict[tuple[Id, Id], Distance | None]

_PAIRS_IN_SQL_PER_SOURCE = 8


def ask_lengths(
    graph: Oracle, contents: Contents, sources: Sequence[Id], targets: Sequence[Id]
) -> AskedLengths:
    """Some answers of the SQL function, if the graph has a second cost."""
    some = targets[: _PAIRS_IN_SQL_PER_SOURCE * (contents.graph.lengths is not None)]
    return {(one, other): graph.route_length(one, other) for one in sources for other in some}


def check_lengths(
    name: str, contents: Contents, oracle: LabelOracle, asked: AskedLengths, progress: Progress
) -> None:
    graph, stored = contents.graph, contents.stored
    if (kind := stored.variant.length_type) is None:
        return
    fresh = with_lengths(graph, replace(contents.labels, lengths=None), progress)
    found, expected = (LengthRows(graph, labels, kind) for labels in (contents.labels, fresh))
    if (odd := found.digest().first_difference(expected.digest())) is not None:
        raise damaged(name, f'{odd[0]} has a wrong row at vertex "{odd[1]}"')
    if stored.length_facts != expected.facts:
        raise damaged(name, "cold_graph does not describe its lengths")
    search, vertices = SearchOracle(graph), graph.public_ids.values
    for source in dict.fromkeys(one for one, _ in asked):
        [searched] = search.route_matrix([source], vertices).length
        [labelled] = oracle.route_matrix([source], vertices).length
        for (one, other), length in asked.items():
            at = graph.public_ids.number(other)
            if one == source and labelled[at] == searched[at]:
                labelled[at] = np.inf if length is None else length
        if (wrong := labelled != searched).any():
            at = int(wrong.argmax())
            raise damaged(
                name,
                f'its labels give the route from "{source}" to "{vertices[at]}" the length '
                f"{labelled[at]:g}, and a search of its edges {searched[at]:g}",
            )
