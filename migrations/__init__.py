"""The history of the stored format, for Alembic. A released migration never changes.

Migrations hold their own copy of every table shape. Functions are not migrated: `cold upgrade`
installs today's over the old ones, so a migration need only drop those that are gone or retyped.
"""

import io
from collections.abc import Mapping
from importlib import resources

FORMAT = "0001"
"""The newest revision. Revisions are numbered, so that a later one is known to be later."""


def upgrade_script(version: str | None, graph: Mapping[str, object] | None) -> str:
    """The SQL that takes the first schema of the search path from `version` to `FORMAT`.

    `graph` is the graph's row in `cold_graph`, or None for the catalogue. Alembic only writes the
    script, so that it can run on any connection, inside the transaction that a load has open.
    """
    if version == FORMAT:
        return ""
    from alembic.config import Config
    from alembic.operations import Operations
    from alembic.runtime.environment import EnvironmentContext
    from alembic.runtime.migration import MigrationContext, MigrationStep
    from alembic.script import ScriptDirectory

    history, script = ScriptDirectory(str(resources.files(__name__))), io.StringIO()
    revisions = list(history.iterate_revisions(FORMAT, version))[::-1]
    steps = [MigrationStep.upgrade_from_script(history.revision_map, one) for one in revisions]
    migration = MigrationContext.configure(
        dialect_name="postgresql",
        dialect_opts={"paramstyle": "named"},
        opts={
            "as_sql": True,
            "output_buffer": script,
            "transactional_ddl": False,
            "starting_rev": version,
            "fn": lambda *_: steps,
        },
    )
    # `alembic.op` and `alembic.context` belong to the whole process, and the application may be
    # using them. Each `ScriptDirectory` loads its own copy of a revision, which gets private ones.
    environment = EnvironmentContext(Config(attributes={"graph": graph}), history)
    for revision in revisions:
        vars(revision.module).update(op=Operations(migration), context=environment)
    migration.run_migrations()
    return script.getvalue()
