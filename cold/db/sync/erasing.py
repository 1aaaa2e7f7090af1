"""Carrying out `remove_vertices`.

Each request has a note in `touched_pairs`. The sync that answers the note has seen all changes to
edges that were committed with it, and so can tell whether the vertex has any left.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from cold.db.connection.driver import Connection, query, quoted
from cold.dynamic.graph import DynamicGraph
from cold.graph.arrays import Int64s
from cold.graph.ids import Id, IdType, as_id, some_named

_REMOVE_TARGETS = """
    SELECT {remove}(s.name, array_agg(target.id))
    FROM {target_sets} AS s JOIN {targets} AS target ON target_set = s.id
    WHERE vertex = ANY ($1::{id}[])
    GROUP BY s.name
"""


class CancelledRemovalError(Exception):
    """`add_vertices` has cancelled a request that a sync was answering, so that starts again."""


class Erasure(NamedTuple):
    """The requests that one sync answers, and what comes of them."""

    notes: Collection[int] = ()
    gone: Collection[Id] = ()
    labelled: int = 0
    """How many of `gone` had been labelled."""

    staying: Sequence[Id] = ()
    """The vertices that still have edges."""

    @classmethod
    def decide(cls, requests: dict[int, str], dynamic: DynamicGraph, id_type: IdType) -> "Erasure":
        """A vertex that `dynamic` lacks may be fresh from `add_vertices`, and so is gone too."""
        asked = {id for text in requests.values() if (id := as_id(text, id_type)) is not None}
        known = sorted(vertex for vertex in asked if vertex in dynamic)
        staying = set(known) - set(dynamic.without_edges(known))
        return cls(list(requests), asked - staying, len(known) - len(staying), sorted(staying))

    @property
    def notices(self) -> list[str]:
        if not self.staying:
            return []
        return [
            f"{len(self.staying):,} of the vertices to be removed ({some_named(self.staying)}) "
            "still have edges, and so stay. Delete their edges, and call remove_vertices again."
        ]

    def carry_out(self, connection: Connection, name: str, id_type: IdType) -> None:
        """Delete the requests and the targets at `gone`, while the sets fit the stored labels."""
        if not self.notes:
            return
        delete = f"DELETE FROM {quoted(name, 'erasures')} WHERE note = ANY ($1::bigint[])"
        if len(query(connection, f"{delete} RETURNING 1", list(self.notes))) < len(self.notes):
            raise CancelledRemovalError
        if not self.gone:
            return
        names = {table: quoted(name, table) for table in ("target_sets", "targets")}
        remove = _REMOVE_TARGETS.format(remove=quoted(name, "remove_targets"), id=id_type, **names)
        query(connection, remove, list(self.gone))
        forget = f"DELETE FROM {quoted(name, 'added_vertices')} WHERE vertex = ANY ($1::text[])"
        query(connection, forget, list(map(str, self.gone)))


def read_requests(connection: Connection, name: str, notes: Int64s) -> dict[int, str]:
    """The vertex that each of `notes` asks to have removed, if it does."""
    rows = query(connection, f"SELECT note, vertex FROM {quoted(name, 'erasures')}", reusable=True)
    wanted = set(notes.tolist() if rows else ())
    return {note: vertex for note, vertex in rows if note in wanted}
