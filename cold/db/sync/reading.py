"""Finding out what a graph's source says now: about all pairs, or about those that were touched."""

from collections.abc import Collection
from typing import NamedTuple

import psycopg

from cold.db.connection.driver import Connection, query, quoted, transaction
from cold.db.load.source import RememberedSource
from cold.db.storage.metadata import GraphMetadata
from cold.dynamic.graph import Changes, DynamicGraph
from cold.errors import InputError, InvalidArgumentError
from cold.graph.edges import EdgeList
from cold.graph.ids import Id, as_id
from cold.runtime.progress import Progress

Pair = tuple[str | None, str | None]
"""Two ends as the triggers noted them. One that is None stands for all pairs."""

EVERY_PAIR: Pair = (None, None)

_MOST_ENDS_ASKED_FOR = 20_000


class SourceState(NamedTuple):
    """The edges that the source has on some pairs, from one snapshot."""

    rows: EdgeList | None
    pairs: list[tuple[Id, Id]] | None = None
    """None if `rows` are all that it has."""

    noted: Collection[int] = ()
    """The rows of `touched_pairs` that this answers."""

    def apply_to(self, dynamic: DynamicGraph) -> Changes:
        if self.pairs is None:
            return dynamic.replace_all(self.rows)
        return dynamic.replace_pairs(self.pairs, self.rows)


def remembered_query(name: str, stored: GraphMetadata) -> RememberedSource:
    source = RememberedSource.from_json(stored.source)
    if source.edges_sql is None or source.columns is None:
        raise InvalidArgumentError(
            f'graph "{name}" remembers no query. Give cold sync a file, or a query to remember '
            "with --edges-sql."
        )
    return source


def ask_source(
    connection: Connection, name: str, stored: GraphMetadata, touched: set[Pair], progress: Progress
) -> SourceState:
    """Add the noted pairs to `touched`, and ask the remembered query about all of those."""
    source, variant = remembered_query(name, stored), stored.variant
    with transaction(connection, "REPEATABLE READ"):
        noted = query(connection, f"SELECT * FROM {quoted(name, 'touched_pairs')}")
        touched.update((one, other) for _, one, other in noted)
        ids = [row[0] for row in noted]
        texts = {end for pair in touched for end in pair}
        # An end that is not written as its id is, like a uuid in capitals, would not be found.
        meant = ((end, as_id(end, variant.id_type)) for end in texts)
        ends: dict[str | None, Id]
        ends = {end: id for end, id in meant if id is not None and str(id) == end}
        if len(texts) == len(ends) <= min(_MOST_ENDS_ASKED_FOR, 100 + stored.vertices // 4):
            try:
                asked = [(str(one), str(other)) for one, other in touched]
                rows = source.read(connection, name, variant.directed, asked)
            except InputError as error:
                # An id may not be of the type of the query's column.
                if not isinstance(error.__cause__, psycopg.DataError):
                    raise
            else:
                pairs = [(ends[one], ends[other]) for one, other in touched]
                return SourceState(rows, list({*pairs, *pairs_of(rows)}), ids)
        return SourceState(
            source.read(connection, name, variant.directed, None, progress), None, ids
        )


def pairs_of(rows: EdgeList | None) -> list[tuple[Id, Id]]:
    if rows is None:
        return []
    ids = rows.ids.values
    return list(zip(ids[rows.sources].tolist(), ids[rows.targets].tolist(), strict=True))
