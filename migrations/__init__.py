"""The history of the stored format. `formats.py` describes each; `versions/` has the migrations.

A released migration never changes, and holds its own copy of every table shape. The newest format
is open until it is released: all changes go into its one migration.

To add to the open format, write the SQL for new graphs in `sql/`, and then:

- **A table or view.** Repeat its SQL, with its keys, under `new_tables` in the migration's SQL
  file. Add a line to the format's `new_relations`. A table of target sets is then locked, emptied,
  exchanged, granted and dropped with the others; the SQL function `_clear` must delete from it.
- **A table that outlives a replacement** is created in `sql/tables/following.sql` or
  `tracking.sql`, and its line goes into `new_lasting_tables`.
- **A column**, also of the type `prepared_set`, comes last in its table. Add it under `changes`,
  as NULL or with a constant default, so that no row is rewritten. Name a table's column in
  `new_columns`; `Format.fitted` then leaves it out of the rows for older formats.
- **A public function with a new name** needs a line in `new_functions`.
- **An overload, a changed signature, or any change to an internal function** needs nothing. An
  upgrade drops the old internal functions and installs today's. A public signature that has gone
  is renamed, as in `_set_targets_0002`, and hands its calls on while users' views are bound to it.
  Overloads and successors take the grants of their namesake.
- **A feature.** Older graphs keep their tables and their functions. So wherever Python uses
  something new, add a line to `Feature`, and ask `variant.format.has(Feature.X)`, or refuse with
  `variant.format.require(Feature.X, graph_name)`.
- **Rows that SQL cannot work out** come from a subclass of `cold.db.upgrade.steps.Steps`.

`tests/db/upgrade/test_formats.py` says if the description, the migration and `sql/` disagree.

To open a new format, once the newest is released:

1. Run `python -m tests.compat.freeze FORMAT PYTHON`, with a Python that has the release. It writes
   the signatures of its functions into `versions/`, and its test data into `tests/compat/`.
2. Add a `Format` to `formats.py`. It must add a column to `cold_graph`: see `Format.marker`.
3. Add its migration to `versions/`. It calls `steps.lock_tables()` before it changes anything old.
"""

import io
from collections.abc import Callable, Mapping
from importlib import resources

from cold.migrations.formats import NEWEST

FORMAT = NEWEST.version
"""The newest revision. Revisions are numbered, so that a later one is known to be later."""


class _Executing(io.StringIO):
    """Runs each statement that Alembic writes, so that Python steps can stand between them."""

    def __init__(self, execute: Callable[[str], None]) -> None:
        super().__init__()
        self._execute = execute

    def write(self, statement: str) -> int:
        self._execute(statement)
        return len(statement)


def run_migrations(
    execute: Callable[[str], None],
    version: str | None,
    graph: Mapping[str, object] | None,
    steps: Mapping[str, object] | None = None,
) -> None:
    """Take the first schema of the search path from `version` to `FORMAT`.

    `graph` is its schema variant, or None for the catalogue. Only a graph that is in use needs
    `steps`, which has each migration's Python steps under its revision.
    Alembic gets no connection, so that all this can run inside a transaction that is open.
    """
    if version == FORMAT:
        return
    from alembic.config import Config
    from alembic.operations import Operations
    from alembic.runtime.environment import EnvironmentContext
    from alembic.runtime.migration import MigrationContext, MigrationStep
    from alembic.script import ScriptDirectory

    history = ScriptDirectory(str(resources.files(__name__)))
    revisions = list(history.iterate_revisions(FORMAT, version))[::-1]
    plan = [MigrationStep.upgrade_from_script(history.revision_map, one) for one in revisions]
    migration = MigrationContext.configure(
        dialect_name="postgresql",
        dialect_opts={"paramstyle": "named"},
        opts={
            "as_sql": True,
            "output_buffer": _Executing(execute),
            "transactional_ddl": False,
            "starting_rev": version,
            "fn": lambda *_: plan,
        },
    )
    # `alembic.op` and `alembic.context` belong to the whole process, and the application may be
    # using them. Each `ScriptDirectory` loads its own copy of a revision, which gets private ones.
    for revision in revisions:
        attributes = {"graph": graph, "steps": steps[revision.revision] if steps else None}
        environment = EnvironmentContext(Config(attributes=attributes), history)
        vars(revision.module).update(op=Operations(migration), context=environment)
    migration.run_migrations()
