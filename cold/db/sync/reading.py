"""Finding out what a graph's source says now: about all pairs, or about those that were touched."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import psycopg

from cold.db.connection.driver import Connection, contained, query, quoted, transaction
from cold.db.load.baseline import Baseline
from cold.db.load.source import RememberedSource
from cold.db.load.units import UnitChange
from cold.db.schema import watches
from cold.db.schema.fingerprints import fingerprint, relations_read
from cold.db.storage.metadata import GraphMetadata
from cold.db.sync.notes import NO_NOTES, read_note_ids
from cold.db.sync.survey import compare_with_fresh_load, survey
from cold.errors import InputError, InvalidArgumentError
from cold.graph.arrays import Int64s
from cold.graph.edges import EdgeList
from cold.graph.ids import Id
from cold.runtime.notices import announce
from cold.runtime.progress import Progress

Pair = tuple[str | None, str | None]
"""Two ends as the triggers noted them. One that is None stands for all pairs."""

EVERY_PAIR: Pair = (None, None)

_MOST_ENDS_ASKED_FOR = 20_000
_EDGES_PER_NOTE = 16
"""Where notes are more frequent, and many, the whole query is read without a look at them."""

_MOST_READINGS = 3


class SourceState(NamedTuple):
    """The edges that the source has on some pairs, from one snapshot."""

    rows: EdgeList
    pairs: list[tuple[Id, Id]] | None = None
    """None if `rows` are all that it has."""

    noted: Int64s = NO_NOTES
    """The rows of `touched_pairs` that this answers."""

    baseline: Baseline | None = None
    """How the query was read, if it was read whole."""

    unit: UnitChange | None = None
    """If the source is a new input. Otherwise the unit stays."""


def remembered_query(name: str, stored: GraphMetadata) -> RememberedSource:
    source = RememberedSource.from_json(stored.source)
    if source.edges_sql is None or source.columns is None:
        raise InvalidArgumentError(
            f'graph "{name}" remembers no query. Give cold sync a file, or a query to remember '
            "with --edges-sql."
        )
    return source


@dataclass
class SourceReader:
    """Asks the remembered query of the graph `name`."""

    name: str
    stored: GraphMetadata
    baseline: Baseline | None
    progress: Progress

    def pairs(self, connection: Connection, touched: set[Pair]) -> SourceState | None:
        """Add the noted pairs to `touched`, and ask about those. None if that would not do."""
        source, baseline = remembered_query(self.name, self.stored), self.baseline
        variant = self.stored.variant
        if baseline is None or baseline.end_type is None or baseline.guesses.is_open:
            return None
        with transaction(connection, "REPEATABLE READ"):
            notes = f"SELECT * FROM {quoted(self.name, 'touched_pairs')} LIMIT $1::bigint"
            too_many = _MOST_ENDS_ASKED_FOR + self.stored.edges // _EDGES_PER_NOTE
            if len(noted := query(connection, notes, too_many, reusable=True)) == too_many:
                return None
            touched.update((one, other) for _, one, other in noted)
            texts = {end for pair in touched for end in pair}
            ends = {end: baseline.id_noted_as(end, variant.id_type) for end in texts}
            ids = {end: id for end, id in ends.items() if id is not None}
            if (
                not len(ends)
                == len(ids)
                <= min(_MOST_ENDS_ASKED_FOR, 100 + self.stored.vertices // 4)
            ):
                return None
            pairs = [(ids[one], ids[other]) for one, other in touched]
            try:
                with source.opened(connection, self.name, variant, baseline.settings) as asked:
                    found = asked.read(baseline.guesses, [(str(a), str(b)) for a, b in pairs])
            except InputError as error:
                # An id may not be of the type of the query's column.
                if isinstance(error.__cause__, psycopg.DataError) or self._is_outdated(connection):
                    return None
                raise
            # Only now, for the reading may have waited for a change to the table.
            if found.guesses != baseline.guesses or self._is_outdated(connection):
                return None
        rows, answered = found.edges, np.array([row[0] for row in noted], np.int64)
        return SourceState(rows, list({*pairs, *rows.pairs()}), answered)

    def whole(self, connection: Connection, look_again: bool) -> SourceState:
        """Ask about all pairs. With `look_again`, survey the query even if nothing has changed."""
        for _ in range(_MOST_READINGS):
            found, notices = self._read_whole(connection, look_again)
            assert found.baseline is not None
            if (used := found.baseline.dependencies) is None:
                break
            # A table that is rewritten meanwhile looks empty to the snapshot.
            with contained(connection):
                if fingerprint(connection, used) == found.baseline.fingerprint:
                    break
        announce(notices)
        return found

    def _read_whole(
        self, connection: Connection, look_again: bool
    ) -> tuple[SourceState, list[str]]:
        name, source, old = self.name, remembered_query(self.name, self.stored), self.baseline
        assert old is not None
        used = old.dependencies
        with transaction(connection, "REPEATABLE READ"):
            noted = read_note_ids(connection, name)
            # What functions read may depend on the rows.
            may_differ = look_again or old.guesses.is_open or bool(used and used.functions)
            is_known = not (may_differ or self._is_outdated(connection))
            found = [] if is_known else watches.watches_of(connection, name)
            locked = relations_read(connection) if found else set()
            with source.opened(connection, name, self.stored.variant, old.settings) as asked:
                reading = asked.read(old.guesses, None, self.progress)
                new = old._replace(guesses=reading.guesses or old.guesses)
                notices = list(reading.notices) if old.guesses.is_open > new.guesses.is_open else []
                if found:
                    asked.use_catalogue()
                    new, doubts = survey(asked, new, found, relations_read(connection) - locked)
                    notices += doubts if old.end_type else []
                elif not is_known:
                    new = new._replace(dependencies=None, fingerprint=None, end_type=None)
                if not is_known:
                    new = compare_with_fresh_load(asked, new)
        return SourceState(reading.edges, None, noted, new), notices

    def _is_outdated(self, connection: Connection) -> bool:
        if self.baseline is None or (used := self.baseline.dependencies) is None:
            return True
        return fingerprint(connection, used) != self.baseline.fingerprint
