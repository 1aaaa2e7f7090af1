"""Taking a graph from format 0001 to today's, while it is being queried.

A call that waits for the migration's lock has already begun the old body of its function, which
names old columns and old internal functions. So each public function first gets a gate: it waits
for the lock, and then hands the call to its successor if the migration has come between.
"""

import dataclasses
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from cold.db.connection.driver import Connection, execute, has_open_cursors, query, quoted
from cold.db.schema import catalogue, grants, locks, objects, templates, user_settings
from cold.db.storage.graph_rows import graph_rows, read_graph, vertex_rows
from cold.db.storage.metadata import GraphMetadata, damaged
from cold.db.storage.part import GraphPart
from cold.db.storage.transfer import Destination, read_columns
from cold.db.storage.variant import ADDED_IN_0002, LASTING_TABLES
from cold.errors import NameTakenError
from cold.labels.labels import recover_ranks
from cold.migrations import FORMAT, run_migrations
from cold.migrations.released import FUNCTIONS_ADDED_IN_0002

_GATE = """
BEGIN
    PERFORM FROM target_sets LIMIT 0;
    IF to_regclass('nearest_targets') IS NOT NULL THEN
        {handover}
    END IF;
{body};
END
"""
_UNGATED = """
    SELECT pg_get_functiondef(function.oid), prosrc, proname::text, pronargs, proretset,
        prorettype = 'void'::regtype
    FROM pg_proc AS function JOIN pg_language AS language ON language.oid = prolang
    WHERE function.oid IN (SELECT to_regprocedure(unnest($1::text[])))
        AND lanname = 'plpgsql' AND strpos(prosrc, 'nearest_targets') = 0
"""


def install_gate(connection: Connection, name: str) -> None:
    """Put the gate in front of each public function. It changes no answer, and may stay."""
    variant = catalogue.describe(connection, name).variant
    public = [one.signature for one in templates.functions(variant) if not one.name.startswith("_")]
    for relation in (*ADDED_IN_0002, *LASTING_TABLES):
        if query(connection, "SELECT WHERE to_regclass($1) IS NOT NULL", quoted(name, relation)):
            raise NameTakenError(
                f"an upgrade needs the name {quoted(name, relation)}. Rename yours."
            )
    with objects.inside(connection, name):
        for new in templates.functions(dataclasses.replace(variant, format=FORMAT)):
            taken = f"{quoted(name)}.{new.signature}"
            if new.name.startswith("_") or new.signature in public:
                continue
            if query(connection, "SELECT WHERE to_regprocedure($1) IS NOT NULL", taken):
                raise NameTakenError(f"an upgrade needs the function {taken}. Rename yours.")
        for definition, body, function, count, rows, void in query(connection, _UNGATED, public):
            call = f"{function}({', '.join(f'${number + 1}' for number in range(count))})"
            handover = f"RETURN QUERY SELECT * FROM {call}; RETURN;" if rows else f"RETURN {call};"
            gated = _GATE.format(
                handover=f"PERFORM {call}; RETURN;" if void else handover, body=body
            )
            execute(connection, definition.replace(body, gated))


def migrate(connection: Connection, name: str, commits: bool) -> None:
    """Run the migration, install today's functions, and give all new objects the old grants.

    `commits` is whether the transaction is the upgrade's own, and so ends right after this.
    """
    stored = catalogue.describe(connection, name)
    rights = user_settings.rights(connection, name, stored.variant)
    steps = _Steps(connection, name, stored, commits)
    remedy = "Drop that first, and create it again afterwards."
    with objects.translate_dependency_errors(f'upgrade graph "{name}"', remedy):
        with objects.inside(connection, name):
            variant_row = dataclasses.asdict(stored.variant)
            run_migrations(partial(execute, connection), stored.variant.format, variant_row, steps)
        variant = catalogue.describe(connection, name).variant
        objects.create_functions(connection, name, variant)
    grants.give_to_owner(connection, name, variant)
    # Internal functions keep the grant to all that they have just been given.
    wanted = {one for one in rights if not one.subject.startswith("FUNCTION _")}
    wanted = user_settings.extended(wanted, ADDED_IN_0002 | FUNCTIONS_ADDED_IN_0002)
    found = user_settings.rights(connection, name, variant)
    user_settings.restore(connection, name, wanted, found, variant)
    grants.extend_to_lasting_tables(connection, name, variant)


@dataclass
class _Steps:
    """The migration's steps that SQL cannot take. See `cold.migrations.PythonSteps`."""

    connection: Connection
    name: str
    stored: GraphMetadata
    commits: bool

    def fill_new_tables(self) -> None:
        connection, name, variant = self.connection, self.name, self.stored.variant
        graph, _, seeds = read_graph(connection, name, self.stored)
        columns = {"v": variant.id_type, "coalesce(hubs[cardinality(hubs)], -1)": "integer"}
        (vertices, _), (last_hubs, _) = read_columns(connection, name, "forwcold", columns)
        if (
            not np.array_equal(vertices, graph.ids.values)
            or last_hubs.min() < 0
            or last_hubs.max() >= len(vertices)
        ):
            raise damaged(name, "its labels are not those of its vertices")
        to = Destination(connection, name, self.commits and not has_open_cursors(connection))
        part, ids = GraphPart.whole(graph), to.ids(graph.ids.values, variant.id_type)
        to.copy("vertex_info", vertex_rows(part, ids, recover_ranks(last_hubs), seeds))
        if not variant.one_sided:
            to.copy("arcs_in", graph_rows("arcs_in", part, ids))

    def lock_tables(self) -> None:
        on = self.connection, self.name, self.stored.variant
        deadline = time.monotonic() + locks.PATIENCE_SECONDS
        while not locks.lock_between_readers(*on, views=False):
            if time.monotonic() > deadline:
                raise locks.lock_timeout_error(self.name, "an upgrade", locks.holders(*on))
            time.sleep(0.2)
        if self.commits:
            locks.set_idle_timeout(self.connection)
