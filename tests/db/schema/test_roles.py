"""Who may do what, and names that must stay data. No role here is a superuser unless it says so."""

import pytest
from psycopg.errors import InsufficientPrivilege
from psycopg.sql import SQL, Identifier

import cold
from tests.db.versions import DECIMAL, DIRECTED, OLD, SAME_SHAPE, TEXT, ask_client, ask_sql
from tests.db.watching import objects, role_of

CHANGES = (
    "SELECT g.set_targets('more', '{1, 2}')",
    "SELECT g.add_targets('more', '{3}')",
    "SELECT g.remove_targets('more', '{1}')",
    "SELECT g.drop_targets('more')",
)
OWNERS = """
    SELECT relowner::regrole::text FROM pg_class WHERE relnamespace = 'g'::regnamespace
    UNION SELECT proowner::regrole::text FROM pg_proc WHERE pronamespace = 'g'::regnamespace
    UNION SELECT typowner::regrole::text FROM pg_type WHERE typnamespace = 'g'::regnamespace
"""


@pytest.fixture
def guest(fresh_dsn, new_role, session):
    """A connection as a role that has no rights yet."""
    return session(new_role(fresh_dsn))


def assert_refused(connection, *statements):
    for statement in statements:
        with pytest.raises(InsufficientPrivilege):
            connection.execute(statement)


def assert_shut_out(guest):
    assert_refused(guest, "SELECT g.distance('1', '5')", "TABLE g.arcs", *CHANGES)
    assert guest.execute("TABLE cold.graphs").fetchall() == cold.connect(guest).graphs() == []
    with pytest.raises(cold.DatabaseError, match="cold grant"):
        cold.connect(guest).graph("g")


def assert_cannot_manage(guest):
    db = cold.connect(guest)
    for action in (
        lambda: OLD.replace(db),
        lambda: db.drop("g", cascade=True),
        lambda: db.grant("g", guest.info.user, change_targets=True),
    ):
        with pytest.raises(cold.DatabaseError, match="only its owner"):
            action()
    assert_refused(
        guest, "DELETE FROM g.forwcold", "DELETE FROM g.cold_graph", "CREATE TABLE g.t ()"
    )


def test_a_stranger_gets_nothing_and_a_reader_only_reads(db, graph, guest):
    OLD.store(db, "other")
    assert_shut_out(guest)
    with pytest.raises(cold.DatabaseError, match="GRANT CREATE"):
        OLD.store(cold.connect(guest), "own")

    db.grant("g", guest.info.user)
    theirs = cold.connect(guest).graph("g")
    assert ask_sql(guest) == ask_client(theirs) == OLD.answers
    assert guest.execute("SELECT name FROM cold.graphs").fetchall() == [("g",)]
    assert theirs.verify().labels == theirs.info().vertices
    assert_refused(guest, "SELECT other.distance(1, 5)", *CHANGES)
    with pytest.raises(cold.DatabaseError, match="cold grant"):
        theirs.set_targets("more", [1])
    assert_cannot_manage(guest)

    db.revoke("g", guest.info.user)
    assert_shut_out(guest)


def test_a_role_may_be_let_change_targets_and_nothing_else(db, graph, guest):
    db.grant("g", guest.info.user, change_targets=True)
    for statement in CHANGES:
        guest.execute(statement)
    cold.connect(guest).graph("g").set_targets("python", [2, 3]).add([4])
    assert (graph.target_sets(), len(graph.targets("python"))) == (["python", "rivals", "shops"], 3)
    assert_cannot_manage(guest)
    db.grant("g", guest.info.user)
    assert_refused(guest, *CHANGES)


@pytest.mark.slow
@pytest.mark.parametrize("hardened", [False, True])
def test_grants_survive_replacements_and_upgrades(db, sql, guest, hardened):
    if hardened:
        sql("ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC")
    OLD.store(db)
    db.grant("g", guest.info.user, change_targets=True)
    sql(f"REVOKE EXECUTE ON FUNCTION g.path FROM PUBLIC, {guest.info.user}")
    sql(f"GRANT UPDATE (label_order) ON g.cold_graph TO {guest.info.user}")
    for new in (DECIMAL, TEXT):
        new.replace(db)
        assert ask_sql(guest, ["knn_at"])["knn_at"] == new.answers["knn_at"]
    db.upgrade()
    guest.execute(";".join([*CHANGES, "UPDATE g.cold_graph SET label_order = label_order"]))
    assert_refused(guest, "SELECT g.path('1', '5')", "UPDATE g.cold_graph SET edges = 0")


def test_an_administrators_replacement_leaves_the_graph_to_its_owner(
    db, graph, fresh_dsn, sql, session, as_admin
):
    admin = cold.connect(session(as_admin(fresh_dsn)))
    for new in (SAME_SHAPE, DECIMAL, TEXT):
        new.replace(admin)
        assert sql(OWNERS) == [(role_of(fresh_dsn),)]
    sql("DROP FUNCTION g.rkfn")
    admin.upgrade()
    assert (sql(OWNERS), ask_client(graph)) == ([(role_of(fresh_dsn),)], TEXT.answers)
    db.drop("g")


def test_two_owners_share_a_database(db, graph, fresh_dsn, sql, guest):
    sql(f"GRANT CREATE ON DATABASE {guest.info.dbname} TO {guest.info.user}")
    other = cold.connect(guest)
    OLD.store(other, "theirs")
    assert ask_client(DIRECTED.replace(other, "theirs")) == DIRECTED.answers
    assert (db.graphs(), other.graphs()) == (["g"], ["theirs"])
    db.grant("g", guest.info.user)
    upgraded = {result.schema: result.after is not None for result in other.upgrade()}
    assert upgraded == {"cold": False, "g": False, "theirs": True}
    other.drop("theirs")


@pytest.mark.slow
def test_a_reader_may_ask_for_the_lengths_that_a_replacement_brings(db, guest):
    db.load("g", [(1, 2, 3)])
    db.grant("g", guest.info.user)
    db.load("g", [(1, 2, 3, 40)], columns="1,2,3", length=4, replace=True)
    assert guest.execute("SELECT g.route_length(2, 1)").fetchall() == [(40,)]


def test_a_grant_needs_another_role_that_exists(db, graph, fresh_dsn):
    for role in ("absent", "public", '"; DROP SCHEMA g CASCADE; --', role_of(fresh_dsn)):
        with pytest.raises(cold.InvalidArgumentError, match=r"does not exist|owns graph"):
            db.grant("g", role)


AWKWARD = ['O\'Hara "x"; --', "%s %(a)s {id} $$ $1 :a \\", "My.Graph, public", "Köln 東" * 7]


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_names_and_ids_stay_data(db, fresh_dsn, sql, guest, name):
    db.upgrade()
    before, rows = objects(fresh_dsn), [(*AWKWARD[:2], 1), (*AWKWARD[1:3], 2), (*AWKWARD[2:], 4)]
    sql("CREATE TABLE ways (source text, target text, cost float8)")
    for row in rows:
        sql("INSERT INTO ways VALUES (%s, %s, %s)", row)
    graph = db.load(name, edges_sql="TABLE ways")
    graph.set_targets(name, AWKWARD[1:3]).add(AWKWARD[3:])
    db.grant(name, guest.info.user)
    sql(SQL("CREATE VIEW mine AS SELECT v FROM {}.arcs").format(Identifier(name)))
    for factor in (2, 0.5):  # the same shape, and then another
        db.load(
            name, edges_sql=f"SELECT source, target, cost * {factor} cost FROM ways", replace=True
        )
    db.upgrade()
    theirs = cold.connect(guest).graph(name)
    assert theirs.targets(name).knn(AWKWARD[0], 3) == list(
        zip(AWKWARD[1:], [0.5, 1.5, 3.5], strict=True)
    )
    assert (theirs.path(AWKWARD[0], AWKWARD[3]), theirs.verify().labels) == (AWKWARD, 8)
    assert sql("SELECT name FROM cold.graphs") == [(graph.info().name,)] == [(name,)]
    db.revoke(name, guest.info.user)
    sql("DROP VIEW mine; DROP TABLE ways")
    db.drop(name)
    assert objects(fresh_dsn) == before


def test_names_that_postgresql_would_cut_or_misread_are_refused(db):
    assert len(AWKWARD[-1].encode()) == 63
    for name in ("", AWKWARD[-1] + "x", "a\0b", "a\nb", "pg_temp", "$user", "cold", None):
        for action in (
            OLD.store,
            lambda db, name: db.drop(name),
            lambda db, name: db.grant(name, "r"),
        ):
            with pytest.raises(cold.InvalidArgumentError):
                action(db, name)


def test_a_callers_tables_and_search_path_do_not_change_answers(graph, session):
    connection = session()
    connection.execute("CREATE TEMP TABLE forwcold (); CREATE TEMP TABLE target_sets ()")
    connection.execute("SET search_path = pg_temp")
    assert ask_sql(connection) == OLD.answers
