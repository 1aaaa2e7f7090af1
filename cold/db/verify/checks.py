"""Checking a stored graph: its rows against their checksums, some answers against a search, and
its edges against the query that it remembers.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cold.api.protocols import Neighbor, Oracle, TargetSet
from cold.api.set_spec import TargetSetSpec
from cold.db.connection.driver import Connection, query, quoted, transaction
from cold.db.connection.providers import ConnectionProvider
from cold.db.load.read_back import Contents, read_contents
from cold.db.storage.metadata import damaged
from cold.db.verify.drift import QueryRows, check_drift, read_query_rows
from cold.db.verify.graph_rows import StoredGraphRows, check_graph_rows, read_graph_rows
from cold.db.verify.lengths import AskedLengths, ask_lengths, check_lengths
from cold.db.verify.set_rows import StoredRows, check_rows, read_rows
from cold.db.verify.tracked_rows import check_tracked_sets
from cold.errors import ColdError, InvalidArgumentError
from cold.graph.arrays import Floats, Int64s
from cold.graph.ids import Id
from cold.migrations.formats import Feature
from cold.oracles.label.oracle import LabelOracle
from cold.oracles.search.oracle import SearchOracle
from cold.runtime.progress import Progress

_PAIRS_IN_SQL_PER_SOURCE = 64


class Verification(NamedTuple):
    """How many `labels`, `distances` and `target_queries` were checked, and found right."""

    labels: int
    distances: int
    target_queries: int


class _Evidence(NamedTuple):
    """All that the database has to say, from one snapshot. It is judged outside any transaction."""

    contents: Contents
    graph_rows: StoredGraphRows
    sources: list[Id]
    asked: Int64s
    """The numbers of the vertices to which `distances` lead from each source."""

    distances: list[Floats]
    rows: list[StoredRows]
    answers: list[dict[tuple[str, Id], list[Neighbor]]]
    query_rows: QueryRows | str | None
    lengths: AskedLengths


def verify(
    provider: ConnectionProvider,
    name: str,
    graph_on: Callable[[Connection], Oracle],
    source_count: int,
    progress: Progress,
) -> Verification:
    """Check graph `name`. `graph_on` gives its SQL functions on a connection."""
    if source_count < 1:
        raise InvalidArgumentError(f"sources = {source_count} checks nothing. Pass 1 or more.")
    found = provider.attempt(
        lambda connection: _gather(connection, name, graph_on, source_count, progress)
    )
    contents = found.contents
    check_graph_rows(name, contents, found.graph_rows, progress)
    oracle = contents.oracle(name)
    _check_distances(name, oracle, found, progress)
    check_lengths(name, contents, oracle, found.lengths, progress)
    for given, rows, answers in zip(contents.sets, found.rows, found.answers, strict=True):
        progress("checking target sets", 0, None)
        check_rows(name, contents, given, rows, progress)
        for key, answer in _answers(oracle.targets(given.name), given, found.sources).items():
            if answer != answers[key]:
                raise damaged(name, f'{key[0]} from "{key[1]}" is wrong in set "{given.name}"')
    check_drift(name, contents.graph, found.query_rows)
    vertices, sides = contents.stored.vertices, len(contents.stored.variant.label_tables)
    queries = sum(map(len, found.answers))
    return Verification(vertices * sides, len(found.sources) * vertices, queries)


def _gather(
    connection: Connection,
    name: str,
    graph_on: Callable[[Connection], Oracle],
    source_count: int,
    progress: Progress,
) -> _Evidence:
    with transaction(connection, "REPEATABLE READ"):
        progress("fetching the graph", 0, None)
        contents = read_contents(connection, name)
        _check_description(connection, name, contents)
        variant = contents.stored.variant
        if variant.format.has(Feature.TRACKING):
            check_tracked_sets(connection, name)
        graph_rows = read_graph_rows(connection, name, variant, progress)
        rows = [read_rows(connection, name, variant, given) for given in contents.sets]

        graph, vertices = (
            graph_on(connection),
            contents.graph.public_ids.values,
        )
        random = np.random.default_rng()  # so that each run checks other sources
        sources = random.permutation(vertices)[:source_count].tolist()
        asked = random.permutation(len(vertices))[:_PAIRS_IN_SQL_PER_SOURCE]
        try:
            distances = [graph.distances([one] * len(asked), vertices[asked]) for one in sources]
            answers = [_answers(graph.targets(one.name), one, sources) for one in contents.sets]
            lengths = ask_lengths(graph, contents, sources, vertices[asked].tolist())
        except ColdError as error:
            if not _comes_from_damage(error):
                raise
            raise damaged(name, f"a query on it fails ({error})") from None
        query_rows = read_query_rows(connection, name, contents.stored, progress)
    found = sources, asked, distances, rows, answers, query_rows, lengths
    return _Evidence(contents, graph_rows, *found)


def _comes_from_damage(error: Exception) -> bool:
    """Whether a query with sound arguments failed on data, and not for want of time or rights."""
    sqlstate = getattr(error.__cause__, "sqlstate", None) or ""
    return sqlstate.startswith(("22", "CD"))


def _check_description(connection: Connection, name: str, contents: Contents) -> None:
    """Check what queries read from `cold_graph`, and what their functions have built in."""
    stored, graph = contents.stored, contents.graph
    divisor, weights = quoted(name, "_divisor"), graph.forward.weights
    [found] = query(connection, f"SELECT {divisor}(false), {divisor}(true)")
    expected = graph.scale.divisor(), graph.scale.divisor(edge_units=True)
    if found != expected or stored.lightest > weights.min(initial=stored.lightest):
        raise damaged(name, "cold_graph does not describe it")


def _answers(
    targets: TargetSet, given: TargetSetSpec, sources: Sequence[Id]
) -> dict[tuple[str, Id], list[Neighbor]]:
    queries: dict[str, Callable[[Id], list[Neighbor]]] = {
        "one_to_many": targets.one_to_many,
        "knn": lambda source: targets.knn(source, given.options.kmax),
    }
    if not given.options.moving:
        queries["rknn"] = lambda source: targets.rknn(source, given.options.kmax)
    if given.options.has_farthest:
        queries["rkfn"] = lambda source: targets.rkfn(source, given.options.kmax)
    return {(kind, source): ask(source) for source in sources for kind, ask in queries.items()}


def _check_distances(name: str, oracle: LabelOracle, found: _Evidence, progress: Progress) -> None:
    """From each source to every vertex by the labels, and to some as the SQL function gave them."""
    search, vertices = SearchOracle(oracle.graph), oracle.graph.public_ids.values
    for done, source in enumerate(found.sources):
        progress("searching", done, len(found.sources))
        [searched] = search.distance_matrix([source], vertices)
        labelled = oracle.distances([source] * len(vertices), vertices)
        if (labelled == searched).all():
            labelled[found.asked] = found.distances[done]
        if (wrong := labelled != searched).any():
            at = wrong.argmax()
            raise damaged(
                name,
                f'its labels put "{vertices[at]}" {labelled[at]:g} from "{source}", '
                f"and a search of its edges {searched[at]:g}",
            )
