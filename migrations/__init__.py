"""The history of the stored format, for Alembic. A released migration never changes.

Migrations hold their own copy of every table shape. Functions are not migrated: `cold upgrade`
installs today's over the old ones, so a migration need only drop those that are gone or retyped.
"""

import io
from collections.abc import Callable, Mapping
from importlib import resources
from typing import Protocol

FORMAT = "0002"
"""The newest revision. Revisions are numbered, so that a later one is known to be later."""


class PythonSteps(Protocol):
    """What a graph's migration needs from the client."""

    def fill_new_tables(self) -> None:
        """Check the stored arcs, and copy the rows of `vertex_info` and `arcs_in`."""

    def lock_tables(self) -> None:
        """Lock the graph's tables, at a moment when that keeps no reader waiting for long."""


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
    steps: PythonSteps | None = None,
) -> None:
    """Take the first schema of the search path from `version` to `FORMAT`.

    `graph` is its schema variant, or None for the catalogue. Only a graph with rows needs `steps`.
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
    environment = EnvironmentContext(Config(attributes={"graph": graph, "steps": steps}), history)
    for revision in revisions:
        vars(revision.module).update(op=Operations(migration), context=environment)
    migration.run_migrations()
