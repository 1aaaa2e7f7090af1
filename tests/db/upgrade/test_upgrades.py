"""Formats, migrations, and dumps."""

from dataclasses import asdict, replace
from importlib import resources

import pytest
from alembic.script import ScriptDirectory

import cold
from cold import migrations
from cold.db.schema import objects
from cold.db.storage.variant import SchemaVariant
from cold.migrations import FORMAT
from tests.db.programs import run_program
from tests.db.versions import DIRECTED, OLD, SAME_SHAPE, TEXT, ask_client, ask_sql
from tests.db.watching import role_of
from tests.fixtures.databases import scratch_database

PLAIN = SchemaVariant(
    "bigint", "smallint", False, 0, 9, False, False, one_sided=True, paper_tables=True
)
DIRECTED_TEXT = {"id_type": "text", "directed": True, "one_sided": False}
SHAPES = [
    PLAIN,
    replace(PLAIN, **DIRECTED_TEXT, label_type="integer", decimals=2, edge_ids=True),
    replace(PLAIN, id_type="uuid", label_type="bigint", edge_decimals=3),
]


def definitions(pytestconfig, dsn):
    dump = run_program(pytestconfig, "pg_dump", dsn, "--schema-only", "--schema=g")
    return [line for line in dump.splitlines() if not line.startswith("\\")]


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.id_type)
def test_migrating_and_installing_afresh_give_the_same_database(
    pytestconfig, fresh_dsn, session, shape
):
    connection = session()
    with connection.transaction():
        objects.create_schema(connection, "g", shape)
        objects.create_tables(connection, "g", shape)
        objects.create_keys(connection, "g", shape)
        objects.create_functions(connection, "g", shape)
    fresh = definitions(pytestconfig, fresh_dsn)
    with connection.transaction():
        connection.execute("DROP SCHEMA g CASCADE; CREATE SCHEMA g; SET LOCAL search_path = g")
        migrations.run_migrations(connection.execute, None, asdict(shape))
        objects.create_functions(connection, "g", shape)
    assert "CREATE TABLE g.forwcold (" in fresh
    assert definitions(pytestconfig, fresh_dsn) == fresh
    assert connection.execute("TABLE g.alembic_version").fetchall() == [(FORMAT,)]


def test_the_format_is_the_head_of_numbered_revisions():
    history = ScriptDirectory(str(resources.files(migrations)))
    revisions = [script.revision for script in history.walk_revisions()]
    assert revisions == [f"{number:04}" for number in range(int(FORMAT), 0, -1)]


def test_a_newer_format_is_refused_and_left_alone(db, graph, sql):
    db.load("a", OLD.edges)
    sql("DROP FUNCTION a.rknn; UPDATE g.alembic_version SET version_num = '9999'")
    for action in (
        lambda: db.graph("g"),
        lambda: OLD.replace(db),
        lambda: db.drop("g"),
        db.upgrade,
    ):
        with pytest.raises(cold.FormatError, match=r'"g" has format "9999".*newer release'):
            action()
    assert sql("SELECT to_regproc('a.rknn')") == [(None,)]
    sql("UPDATE cold.alembic_version SET version_num = '9999'")
    for action in (db.graphs, lambda: db.load("b", OLD.edges)):
        with pytest.raises(cold.FormatError, match='"cold" has format "9999"'):
            action()


def test_upgrade_refreshes_functions_in_place(db, graph, sql):
    sql(
        "DROP SCHEMA cold CASCADE; DROP FUNCTION g.rknn;"
        "CREATE VIEW mine AS SELECT g.distance(1, 5);"
        "CREATE OR REPLACE FUNCTION g.distance(source bigint, target bigint) RETURNS bigint "
        "LANGUAGE sql RETURN -1"
    )
    assert db.upgrade() == [("cold", None, FORMAT), ("g", FORMAT, FORMAT)]
    assert (ask_client(graph), sql("TABLE mine")) == (OLD.answers, OLD.answers["distance"])


def test_upgrade_adapts_a_graph_to_its_renamed_schema(db, graph, sql):
    sql("ALTER SCHEMA g RENAME TO renamed")
    db.upgrade()
    assert ask_client(db.graph("renamed")) == OLD.answers


@pytest.mark.slow
@pytest.mark.parametrize("whole", [True, False], ids=["database", "schema"])
def test_dump_and_restore_keep_a_graph_whole(
    pytestconfig, db, graph, fresh_dsn, server_dsn, session, tmp_path, whole
):
    version = TEXT if whole else DIRECTED
    version.replace(db)
    dump = tmp_path / "dump"
    part = [] if whole else ["--schema=g"]
    run_program(pytestconfig, "pg_dump", fresh_dsn, "--format=custom", f"--file={dump}", *part)
    with scratch_database(server_dsn) as elsewhere, cold.connect(elsewhere) as restored:
        options = ["--exit-on-error", "--no-owner", "--no-privileges"]
        run_program(pytestconfig, "pg_restore", elsewhere, *options, dump)
        connection, copy = session(elsewhere), restored.graph("g")
        assert ask_sql(connection) == ask_client(copy) == version.answers
        copy.set_targets("more", [1, 6])  # whose id must follow those of the restored sets
        copy.verify(sources=1)
        assert ask_client(SAME_SHAPE.replace(restored)) == SAME_SHAPE.answers
        listed = connection.execute("SELECT name, owner FROM cold.graphs").fetchall()
        assert listed == [("g", role_of(elsewhere))]
