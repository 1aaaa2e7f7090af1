"""What may be tracked, and that tracking neither needs, lends nor takes any rights."""

import psycopg
import pytest

import cold
from tests.db.tracking.vans import (
    PARTITIONED,
    assert_mirrors,
    health,
    track,
    tracked_vans,
    triggers,
)
from tests.db.watching import role_of

pytestmark = pytest.mark.slow


def test_what_cannot_be_tracked_is_refused_and_changes_nothing(db, sql):
    graph = tracked_vans(db, sql)
    sql("""
        CREATE TYPE duty AS ENUM ('off', 'free', 'busy');
        ALTER TABLE van ADD duty duty DEFAULT 'free', ADD seen timestamptz;
        CREATE VIEW every_van AS TABLE van;
        CREATE TABLE car (LIKE van); CREATE TABLE cab () INHERITS (car)
    """)
    for where, cause in {
        "seen > now()": "IMMUTABLE",
        "at IN (SELECT a FROM road)": "subquery",
        "fre": '"fre" does not exist',
        "duty = 'fre'": "invalid input value",
        "duty > 'off'": "with IN",
        "true); DROP TABLE road; SELECT (1": "multiple commands",
    }.items():
        with pytest.raises(cold.InvalidArgumentError, match=cause):
            track(graph, where=where)
    for table, columns, cause in [
        ("every_van", {"vertex": "at"}, "no table"),
        ("car", {"vertex": "at"}, "INHERITS"),
        ("van", {"vertex": "node"}, "Choose from id, at"),
        ("van", {"lon": "at"}, "one position"),
        ("van", {}, "one position"),
    ]:
        with pytest.raises(cold.InvalidArgumentError, match=cause):
            graph.track("vans", table, **columns)
    with pytest.raises(cold.NotPreparedError, match="no coordinates"):
        graph.track("vans", "van", lon="at", lat="at")
    assert health(graph, sql).problem is None

    where = r"duty IN ('free', 'off') AND coalesce(note, '') NOT LIKE '{%$$\\' -- so"
    track(graph, where=where)
    sql(r"UPDATE van SET duty = 'busy' WHERE id = 1; UPDATE van SET note = '{a$$\' WHERE id = 2")
    assert list(graph.members("vans")) == [3, 11, 12]


def test_a_table_of_another_role(db, sql, session, fresh_dsn, new_role, as_admin):
    graph, other = tracked_vans(db, sql, PARTITIONED), new_role(fresh_dsn)
    graph.untrack("vans")
    admin, owner, role = session(as_admin(fresh_dsn)), session(other), role_of(other)
    admin.execute(f"GRANT CREATE ON SCHEMA public TO {role}")
    for table in ("van", "van_low", "van_rest", "van_even", "van_odd"):
        admin.execute(f"ALTER TABLE {table} OWNER TO {role}")
        owner.execute(f"GRANT SELECT, TRIGGER ON {table} TO {role_of(fresh_dsn)}")
    owner.execute("CREATE FUNCTION ok(bigint) RETURNS boolean IMMUTABLE RETURN true")
    with pytest.raises(cold.InvalidArgumentError, match="another role's function"):
        track(graph, where="ok(id)")
    track(graph)
    owner.execute("UPDATE van SET at = 1; TRUNCATE van_low")
    assert health(graph, sql).problem is None
    owner.execute("CREATE TABLE more PARTITION OF van DEFAULT; INSERT INTO van VALUES (7000, 3)")
    assert_mirrors(sql)
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        owner.execute("SELECT * FROM live.targets")

    # A reader of the graph gains nothing by putting its function on another table.
    db.grant("live", role)
    [(function,)] = sql("SELECT function FROM live.tracked_sets")
    owner.execute("CREATE TABLE mine (LIKE van)")
    create = "CREATE TRIGGER t AFTER INSERT ON mine FOR EACH ROW EXECUTE FUNCTION live.{}()"
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        owner.execute(create.format(function))
    owner.execute(create.format(f"{function}_parts"))
    owner.execute("INSERT INTO mine VALUES (8, 8, true)")
    assert_mirrors(sql)
    owner.execute("DROP TABLE mine; INSERT INTO van VALUES (9, 70)")

    db.grant("live", role, change_targets=True)
    with cold.connect(other) as theirs:
        assert theirs.graph("live").targets("vans").info().tracking.left_out == 1
        theirs.graph("live").add_vertices([70])
        with pytest.raises(cold.DatabaseError, match="owner"):
            theirs.graph("live").drop_targets("vans")
    assert assert_mirrors(sql) == 0

    graph.untrack("vans")
    assert triggers(sql) == 0


def test_row_security_that_hides_rows_is_refused(db, sql):
    graph = tracked_vans(db, sql)
    sql("ALTER TABLE van ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY")
    with pytest.raises(cold.DatabaseError, match="row-level security"):
        track(graph)
