"""Add tables and columns. Only `cold_graph` has a row rewritten, so readers hardly wait."""

import re
from pathlib import Path

from alembic import context, op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    graph, steps = (context.config.attributes[name] for name in ("graph", "steps"))
    if graph is None:
        return
    values = {
        "id": graph["id_type"],
        "bytewise": 'COLLATE "C"' if graph["id_type"] == "text" else "",
        "label_type": graph["label_type"],
    }
    text = Path(__file__).with_suffix(".sql").read_text(encoding="utf-8")
    text = re.sub(r"\{([a-z_]+)\}", lambda match: values[match[1]], text)
    new_tables, changes = text.split("-- Step: changes\n")

    op.execute(new_tables)
    if steps is not None:
        unit = steps.settled_unit()
        steps.lock_tables()
    op.execute(changes)
    if steps is not None and unit is not None:
        op.execute(f"UPDATE cold_graph SET unit = '{unit}'")
