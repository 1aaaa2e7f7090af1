"""The formats' descriptions, the migrations and `sql/` agree, whatever the open format gains."""

import re

import pytest

from cold.db.schema import catalogue, objects, templates, watches
from cold.migrations.formats import FORMATS, NEWEST
from tests.compat.signatures import FOLDER
from tests.db.programs import restore_dump, run_program

COLUMNS = """
    SELECT relname::text, array_agg(attname::text) FROM pg_class
    JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped
    WHERE relnamespace = 'hops'::regnamespace AND relkind IN ('r', 'v')
        AND relname <> 'alembic_version'
    GROUP BY 1
"""
PUBLIC = """
    SELECT proname::text, proargtypes::regtype[]::text[], pronargdefaults
    FROM pg_proc WHERE pronamespace = 'hops'::regnamespace AND proname !~ '^_'
"""
MAY_CALL = """
    SELECT proname::text FROM pg_proc
    WHERE pronamespace = 'hops'::regnamespace AND proname !~ '^_'
        AND has_function_privilege(%s, oid, 'EXECUTE')
"""


@pytest.fixture(params=FORMATS[:-1], ids=lambda released: released.version)
def released(request, pytestconfig, fresh_dsn):
    restore_dump(pytestconfig, fresh_dsn, FOLDER / f"format-{request.param.version}.sql.gz")
    return request.param


def test_each_format_describes_the_tables_and_functions_that_it_has(released, db, sql, session):
    connection, columns = session(), []
    for expected in (released, NEWEST):
        variant = catalogue.describe(connection, "hops").variant
        columns.append(dict(sql(COLUMNS)))
        assert variant.format is expected
        assert set(columns[-1]) == {*variant.relations, *variant.lasting_tables}
        described = [one.signature for one in templates.functions(variant)]
        with connection.transaction(), objects.inside(connection, "hops"):
            listed = connection.execute("SELECT unnest(%s::regprocedure[])::oid", [described])
        installed = sql("SELECT oid FROM pg_proc WHERE pronamespace = 'hops'::regnamespace")
        assert sorted(listed) == sorted(installed)
        db.upgrade()
    before, after = columns
    for table in before:
        added = {name for one in released.later for name in one.new_columns.get(table, ())}
        assert set(after[table]) - set(before[table]) == added, f"new_columns of {table}"


def test_whatever_is_new_names_the_object_whose_grants_it_takes(released, db, sql):
    for one in released.later:
        for name, relation in one.new_relations.items():
            assert relation.grants_of in one.previous.relations, f"grants_of of {name}"
    before = {row[0] for row in sql(PUBLIC)}
    db.upgrade()
    models = {name: model for one in released.later for name, model in one.new_functions.items()}
    after = {row[0] for row in sql(PUBLIC)}
    assert after - before == set(models), "new_functions"
    assert set(models.values()) <= after


def test_an_upgrade_gives_a_role_just_what_a_grant_gives_now(
    released, db, sql, session, new_role, fresh_dsn
):
    early_reader, early_writer, reader, writer, stranger = (
        session(new_role(fresh_dsn)).info.user for _ in range(5)
    )
    sql("REVOKE EXECUTE ON ALL FUNCTIONS IN SCHEMA hops FROM PUBLIC")
    sql(f"ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO {early_reader}, {stranger}")
    db.grant("hops", early_reader)
    db.grant("hops", early_writer, change_targets=True)
    db.upgrade()
    db.grant("hops", reader)
    db.grant("hops", writer, change_targets=True)

    def rights(role):
        on_tables = """
            SELECT relname::text, attname::text, privilege
            FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0,
                unnest('{SELECT, INSERT, UPDATE, DELETE}'::text[]) AS privilege
            WHERE relnamespace = 'hops'::regnamespace AND relkind = 'r' AND CASE privilege
                WHEN 'DELETE' THEN has_table_privilege(%(role)s, pg_class.oid, privilege)
                ELSE has_column_privilege(%(role)s, pg_class.oid, attnum, privilege)
            END
        """
        return sorted(sql(on_tables, {"role": role})), sorted(sql(MAY_CALL, [role]))

    assert rights(early_reader) == rights(reader)
    assert rights(early_writer) == rights(writer)
    assert rights(stranger) == ([], [])


def test_every_call_of_a_release_resolves_and_views_on_all_its_functions_survive(released, db, sql):
    calls = [
        f"hops.{name}({', '.join(spell(one) for one in types[: len(types) - left_out])})"
        for name, types, defaults in sql(PUBLIC)
        for left_out in range(defaults + 1)
        for spell in ("NULL::{}".format, lambda _: "NULL")
    ]
    asked = [f"SELECT to_json(found)::text FROM {call} AS found" for call in calls]
    answers = [sql(one) for one in asked]
    sql(";".join(f"CREATE VIEW view_{number} AS {one}" for number, one in enumerate(asked)))
    db.upgrade()
    assert [sql(one) for one in asked] == answers
    assert [sql(f"TABLE view_{number}") for number in range(len(asked))] == answers

    sql(";".join(f"DROP VIEW view_{number}" for number in range(len(asked))))
    db.upgrade()
    assert sql("SELECT proname FROM pg_proc WHERE proname ~ '^_.*_000.$'") == []


@pytest.mark.parametrize("version", [released.version for released in FORMATS[:-1]])
def test_an_upgraded_graph_has_the_definitions_of_a_fresh_one(
    version, db, session, pytestconfig, fresh_dsn
):
    def definitions():
        dump = run_program(pytestconfig, "pg_dump", fresh_dsn, "--schema-only", "--no-acl")
        dump = re.sub(r"CONSTRAINT \w+ NOT NULL", "NOT NULL", dump)  # named by the first server
        return [line for line in dump.splitlines() if not line.startswith("\\")]

    restore_dump(pytestconfig, fresh_dsn, FOLDER / f"format-{version}-in-use.sql.gz")
    connection = session()
    connection.execute("DROP SCHEMA public CASCADE")  # with the user's views and tables
    for name in db.graphs():
        watches.unwatch_all(connection, name)
    db.upgrade()
    upgraded = definitions()
    for name in db.graphs():
        variant = catalogue.describe(connection, name).variant
        db.drop(name)
        with connection.transaction():
            objects.create_schema(connection, name, variant)
            objects.create_tables(connection, name, variant)
            objects.create_keys(connection, name, variant)
            objects.create_functions(connection, name, variant)
    assert upgraded == definitions()
