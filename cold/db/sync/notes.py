"""The notes in `touched_pairs`, which a sync reads and then deletes by their ids."""

import numpy as np

from cold.db.connection.driver import Connection, query, query_value, quoted
from cold.graph.arrays import Int64s

NO_NOTES: Int64s = np.empty(0, np.int64)


def read_note_ids(connection: Connection, name: str) -> Int64s:
    """They come as one string, for an update of a whole table leaves a note for each row."""
    select = f"SELECT string_agg(int8send(id), '') FROM {quoted(name, 'touched_pairs')}"
    return np.frombuffer(query_value(connection, select) or b"", ">i8").astype(np.int64)


def delete_notes(connection: Connection, name: str, ids: Int64s) -> None:
    """Delete just these. An id between two of them may be of a transaction that commits late."""
    ids = np.sort(ids)
    gaps = np.diff(ids) > 1
    firsts, lasts = ids[np.append(True, gaps)].tolist(), ids[np.append(gaps, True)].tolist()
    ranges = ",".join(f"[{first},{last}]" for first, last in zip(firsts, lasts, strict=True))
    delete = f"DELETE FROM {quoted(name, 'touched_pairs')} WHERE id <@ $1::int8multirange"
    query(connection, delete, f"{{{ranges}}}")
