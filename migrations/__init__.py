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
    from alembic import command
    from alembic.config import Config

    script = io.StringIO()
    config = Config(output_buffer=script, attributes={"graph": graph})
    config.set_main_option("script_location", str(resources.files(__name__)).replace("%", "%%"))
    command.upgrade(config, f"{version}:{FORMAT}" if version else FORMAT, sql=True)
    return script.getvalue()
