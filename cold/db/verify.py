"""Checking a stored graph: its rows against their checksums, and some answers against a search."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cold.db import catalogue
from cold.db.catalogue import Description
from cold.db.driver import Connection, quoted, stream, transaction
from cold.db.fetch import damaged, decode_arrays
from cold.db.graph import StoredGraph
from cold.db.links import CallersConnection
from cold.db.prepare import pull
from cold.db.verify_sets import check_set_answers, check_set_rows
from cold.errors import InvalidArgumentError
from cold.graph.arrays import starts_from_sizes
from cold.graph.ids import Id
from cold.loaders.copy.label_rows import checksums
from cold.oracles.label_oracle import LabelOracle
from cold.oracles.search_oracle import SearchOracle
from cold.progress import Progress

_PAIRS_IN_SQL_PER_SOURCE = 64


class Verification(NamedTuple):
    """How much was checked, and found right."""

    labels: int
    distances: int
    target_queries: int


def verify(
    connection: Connection, name: str, source_count: int, progress: Progress
) -> Verification:
    if source_count < 1:
        raise InvalidArgumentError(f"sources = {source_count} checks nothing. Pass 1 or more.")
    with transaction(connection, "REPEATABLE READ"):
        stored = catalogue.describe(connection, name)
        for table in stored.shape.label_tables:
            _check_labels(connection, name, table, stored, progress)
        progress("fetching the graph", 0, None)
        oracle, graph = pull(connection, name), StoredGraph(CallersConnection(connection), name)
        vertices = oracle.graph.ids.values
        random = np.random.default_rng()  # so that each run checks other sources
        sources = random.permutation(vertices)[:source_count].tolist()
        distances = _check_distances(graph, oracle, sources, random, progress)
        queries = 0
        for set_name in oracle.target_sets():
            progress("checking target sets", 0, None)
            check_set_rows(connection, name, oracle, set_name)
            queries += check_set_answers(graph, oracle, set_name, sources)
    return Verification(stored.vertices * len(stored.shape.label_tables), distances, queries)


def _check_labels(
    connection: Connection, name: str, table: str, stored: Description, progress: Progress
) -> None:
    arrays = "array_send(hubs), array_send(dists), array_send(rings), array_send(ends)"
    statement = (
        f"SELECT v, checksum, varbit_send(tops), {arrays} FROM {quoted(name, table)} ORDER BY v"
    )
    types, done = ("integer", stored.shape.label_type, "integer", "integer"), 0
    for rows in stream(connection, statement):
        vertices, expected, tops, *cells = zip(*rows, strict=True)
        columns = list(map(decode_arrays, cells, types))
        bits = [(cell or b"")[4:] for cell in tops]
        start = starts_from_sizes(np.array([len(row) for row in bits]))
        columns.insert(2, (np.frombuffer(b"".join(bits), dtype=np.uint8).astype(np.int64), start))
        if (wrong := checksums(done, columns) != expected).any():
            vertex = vertices[wrong.argmax()]
            raise damaged(
                name, f'{table} has a wrong label at vertex "{vertex}", or lacks the one before'
            )
        done += len(rows)
        progress("checking labels", done, stored.vertices)
    if done != stored.vertices:
        raise damaged(name, f"{table} has {done:,} rows for {stored.vertices:,} vertices")


def _check_distances(
    graph: StoredGraph,
    oracle: LabelOracle,
    sources: Sequence[Id],
    random: np.random.Generator,
    progress: Progress,
) -> int:
    """From each source to every vertex by the labels, and to some through the SQL function."""
    search, vertices = SearchOracle(oracle.graph), oracle.graph.ids.values
    for done, source in enumerate(sources):
        progress("searching", done, len(sources))
        [searched] = search.distance_matrix([source], vertices)
        found = oracle.distances([source] * len(vertices), vertices)
        asked = random.permutation(len(vertices))[:_PAIRS_IN_SQL_PER_SOURCE]
        if (found == searched).all():
            found[asked] = graph.distances([source] * len(asked), vertices[asked])
        if (wrong := found != searched).any():
            at = wrong.argmax()
            raise damaged(
                graph.name,
                f'its labels put "{vertices[at]}" {found[at]:g} from "{source}", '
                f"and a search of its edges {searched[at]:g}",
            )
    return len(sources) * len(vertices)
