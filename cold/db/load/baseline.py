"""How a graph's query was last read: what was guessed, and what the query then depended on.

It is JSON in `sync_state.watched_storage`, so that graphs of format 0002 have one too. Clients of
that format overwrite it with a digest of their own, and then the next sync reads the whole query.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import NamedTuple

from cold.db.connection.driver import Connection, query, quoted
from cold.db.load.source import FirstReading, RememberedSource
from cold.db.schema.fingerprints import Dependencies
from cold.db.storage.metadata import GraphMetadata
from cold.graph.ids import Id, IdType, as_id
from cold.loaders.options import Guesses, QueryColumns, ShapeColumns, Spelling


class Baseline(NamedTuple):
    source: str
    """A digest of the remembered source that this is about."""

    guesses: Guesses
    settings: Mapping[str, str] = {}
    """Those of the session that loaded the graph."""

    difference: str | None = None
    """How a fresh load would read the query otherwise, with the remedy."""

    dependencies: Dependencies | None = None
    fingerprint: str | None = None
    """These two are known once a table is watched."""

    end_type: tuple[str, int] | None = None
    """The type of the query's ends, and its length. None unless single pairs can be asked about."""

    @classmethod
    def of(cls, first: FirstReading) -> "Baseline | None":
        guesses = first.reading.guesses
        return guesses and cls(_digest(first.source), guesses, first.settings)

    def id_noted_as(self, text: str | None, id_type: IdType) -> Id | None:
        """The id that the query gives for an end that a trigger has noted, if that is sure.

        A trigger notes a value's text, and a reading gets what the server writes for it.
        """
        if not text or self.end_type is None:
            return None
        match self.end_type:
            case "bpchar", length:
                text = text.ljust(length)
            case "inet", _:
                text = text.removesuffix("/128" if ":" in text else "/32")
            case "numeric", _ if "0.000000" in text:
                return None  # It is read as 1E-7.
        vertex = as_id(text, id_type)
        return vertex if str(vertex) == text else None


def read_baseline(connection: Connection, name: str, stored: GraphMetadata) -> Baseline | None:
    """None if the graph remembers no query."""
    source = RememberedSource.from_json(stored.source)
    if source.columns is None:
        return None
    rows = query(connection, f"SELECT watched_storage FROM {quoted(name, 'sync_state')}")
    found = json.loads(rows[0][0] or "0") if rows else None
    if not isinstance(found, dict) or found["source"] != _digest(source):
        return Baseline(_digest(source), Guesses(source.columns))
    (*columns, shapes), spelling, *rest = found["guesses"]
    used = QueryColumns._make((*columns, shapes and ShapeColumns(*shapes)))
    return Baseline(**found)._replace(
        guesses=Guesses(used, spelling and Spelling(*spelling), *rest),
        dependencies=found["dependencies"] and Dependencies(**found["dependencies"]),
        end_type=found["end_type"] and tuple(found["end_type"]),
    )


def write_baseline(connection: Connection, name: str, baseline: Baseline | None) -> None:
    fields = baseline and baseline._asdict() | {
        "dependencies": baseline.dependencies and baseline.dependencies._asdict()
    }
    query(
        connection,
        f"INSERT INTO {quoted(name, 'sync_state')} (only_row, watched_storage) VALUES (true, $1) "
        "ON CONFLICT (only_row) DO UPDATE SET watched_storage = excluded.watched_storage",
        fields and json.dumps(fields),
    )


def _digest(source: RememberedSource) -> str:
    return hashlib.sha256(json.dumps([source.edges_sql, source.columns]).encode()).hexdigest()
