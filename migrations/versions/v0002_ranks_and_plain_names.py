"""Store the order of the vertices, checksums, nearest targets and geometry; name columns plainly.

No old row is rewritten, so readers wait only for changes to the catalogue, and a snapshot from
before still sees all that it needs. A graph that had the paper's tables keeps them.
"""

import re
from pathlib import Path

from alembic import context, op

from cold.migrations.released import KEPT_FOR_DEPENDANTS, functions_of_0001

revision = "0002"
down_revision = "0001"

# Users' views and running statements are bound to the old function, which hands its calls on.
# That lends no one any rights, so all may call it. The client drops it if nothing needs it.
_RETIRE = """
    DO $$ BEGIN
        GRANT EXECUTE ON FUNCTION {signature} TO PUBLIC;
        ALTER FUNCTION {signature} RENAME TO {kept};
    EXCEPTION WHEN undefined_function THEN
        NULL;
    END $$
"""


def upgrade() -> None:
    graph, steps = (context.config.attributes[name] for name in ("graph", "steps"))
    if graph is None:
        return
    id_type, directed = graph["id_type"], graph["directed"]
    text = Path(__file__).with_suffix(".sql").read_text(encoding="utf-8")
    bytewise = 'COLLATE "C"' if id_type == "text" else ""
    text = text.format(id=id_type, bytewise=bytewise, one_sided=not directed)
    _, *pieces = re.split(r"^-- Step: (\w+)\n", text, flags=re.MULTILINE)
    script = dict(zip(pieces[::2], pieces[1::2], strict=True))

    op.execute(script["new_tables"])
    op.execute(script["arcs_in_table" if directed else "arcs_in_view"])
    if steps is not None:
        steps.fill_new_tables()
    op.execute(script["new_keys"] + "ALTER TABLE arcs_in ADD PRIMARY KEY (v);" * directed)

    if steps is not None:
        steps.lock_tables()
    signatures = functions_of_0001(id_type, graph["decimals"])
    for signature in signatures:
        if kept := KEPT_FOR_DEPENDANTS.get(signature.partition("(")[0]):
            op.execute(_RETIRE.format(signature=signature, kept=kept))
    internal = [signature for signature in signatures if signature.startswith("_")]
    op.execute(f"DROP FUNCTION IF EXISTS {', '.join(internal)}")
    op.execute(script["changes"])
