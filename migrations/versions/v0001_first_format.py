"""The first format. The catalogue has no table but Alembic's own."""

from pathlib import Path

from alembic import context, op

revision = "0001"
down_revision = None


def upgrade() -> None:
    graph = context.config.attributes["graph"]
    if graph is None:
        return
    id_type = graph["id_type"]
    values = {
        "id": id_type,
        "bytewise": 'COLLATE "C"' if id_type == "text" else "",
        "label_type": graph["label_type"],
    }
    text = Path(__file__).with_suffix(".sql").read_text(encoding="utf-8")
    labels, rest = text.split("-- Once for each graph.\n")
    op.execute(labels.format(labels="forwcold", **values))
    if graph["directed"]:
        op.execute(labels.format(labels="backcold", **values))
    else:
        op.execute("CREATE VIEW backcold AS SELECT * FROM forwcold")
    op.execute(rest.format(**values))
