"""Users' objects that rest on a graph, or live in its schema, when it is replaced or dropped."""

import pytest

import cold
from tests.db.versions import DECIMAL, DIRECTED, OLD, SAME_SHAPE, TEXT, WIDER, ask_client
from tests.db.watching import At, objects, role_of

pytestmark = pytest.mark.slow

DEPENDANTS = """
    CREATE VIEW on_function AS SELECT g.distance(1, 5);
    CREATE MATERIALIZED VIEW kept AS SELECT * FROM g.knn('shops', 6, 3);
    CREATE FUNCTION bound() RETURNS float8 LANGUAGE sql RETURN g.distance(1, 5);
    CREATE VIEW on_tables WITH (security_barrier) AS
        SELECT v, weights FROM g.arcs JOIN g.backcold USING (v);
    CREATE VIEW on_view AS SELECT weights[1] FROM on_tables WHERE v = 3;
    COMMENT ON VIEW on_tables IS 'mine';
"""
RESIDENTS = """
    CREATE TABLE g.notes AS SELECT 'mine' AS note;
    CREATE VIEW g.sizes AS SELECT name, size FROM g.target_sets;
    CREATE FUNCTION g.distance(city text) RETURNS text LANGUAGE sql RETURN city;
"""


@pytest.mark.parametrize("versions", [[SAME_SHAPE], [DIRECTED], [DIRECTED, WIDER]])
def test_views_and_functions_follow_the_graph(db, graph, sql, versions):
    sql(DEPENDANTS + RESIDENTS)
    for new in versions:
        new.replace(db)
    graph.set_targets("more", [1])
    sql("REFRESH MATERIALIZED VIEW kept")
    assert sql("SELECT * FROM on_function") == sql("SELECT bound()") == new.answers["distance"]
    assert sql("SELECT * FROM kept") == new.answers["knn"]
    assert sql("SELECT * FROM on_view") == sql("SELECT weights[1] FROM g.arcs WHERE v = 3")
    assert sql("SELECT count(*), g.distance('x'), (TABLE g.notes) FROM g.sizes") == [
        (3, "x", "mine")
    ]
    described = "SELECT reloptions, obj_description(oid) FROM pg_class WHERE relname = 'on_tables'"
    assert sql(described) == [(["security_barrier=true"], "mine")]


@pytest.mark.parametrize("new", [TEXT, DECIMAL], ids=["ids", "distances"])
def test_types_change_past_objects_that_do_not_depend_on_them(db, graph, sql, new):
    sql(
        RESIDENTS
        + "CREATE FUNCTION late() RETURNS float8 AS $$SELECT g.distance('1', '5')$$ LANGUAGE sql"
    )
    assert ask_client(new.replace(db)) == new.answers
    assert sql("SELECT late()") == new.answers["distance"]
    assert sql("SELECT count(*), g.distance('x'), (TABLE g.notes) FROM g.sizes") == [
        (2, "x", "mine")
    ]


OBSTACLES = {
    "view on a function": (DECIMAL, "CREATE VIEW mine AS SELECT g.distance(1, 5)"),
    "bound function": (
        TEXT,
        "CREATE FUNCTION mine() RETURNS int8 LANGUAGE sql RETURN g.distance(1, 5)",
    ),
    "column of places": (TEXT, "CREATE TABLE mine (spot g.place)"),
    "view on a column": (WIDER, "CREATE VIEW mine AS SELECT dists FROM g.forwcold"),
    "materialized view": (WIDER, "CREATE MATERIALIZED VIEW mine AS SELECT v FROM g.arcs"),
    "foreign key": (WIDER, "CREATE TABLE mine (v bigint REFERENCES g.arcs)"),
    "row type": (WIDER, "CREATE TABLE mine (edge g.edges)"),
    "index": (WIDER, "CREATE INDEX mine ON g.targets (vertex)"),
    "policy": (WIDER, "CREATE POLICY mine ON g.targets USING (true)"),
    "trigger": (
        WIDER,
        "CREATE TRIGGER mine BEFORE UPDATE ON g.targets "
        "FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()",
    ),
}


@pytest.mark.parametrize(("new", "obstacle"), OBSTACLES.values(), ids=OBSTACLES)
def test_an_object_that_would_be_lost_is_named_and_nothing_changes(
    db, graph, fresh_dsn, sql, new, obstacle
):
    sql(obstacle)
    before = objects(fresh_dsn)
    with pytest.raises(cold.InUseError, match="mine"):
        new.replace(db)
    assert (objects(fresh_dsn), graph.distance(1, 5)) == (before, OLD.judge().distance(1, 5))


def test_an_obstacle_is_named_before_labelling_or_else_at_the_switch(db, graph, sql):
    _, obstacle = OBSTACLES["view on a function"]
    with pytest.raises(cold.InUseError, match=r"view (public\.)?mine"):
        TEXT.replace(db, progress=At("storing labels", lambda: sql(obstacle)))
    stages = set()
    with pytest.raises(cold.InUseError, match="mine"):
        TEXT.replace(db, progress=lambda stage, *_: stages.add(stage))
    assert stages == {"waiting for other loads"}


def test_a_users_overload_is_not_overwritten_by_the_new_signature(db, graph, sql):
    sql("CREATE FUNCTION g.distance(source text, target text) RETURNS int8 LANGUAGE sql RETURN -1")
    with pytest.raises(cold.InUseError, match=r"distance\(text, text\)"):
        TEXT.replace(db)
    assert sql("SELECT g.distance('a', 'b')") == [(-1,)]


def test_another_roles_view_on_the_tables_needs_an_administrator(
    db, graph, fresh_dsn, sql, session, new_role, as_admin
):
    reader = new_role(fresh_dsn)
    db.grant("g", role_of(reader))
    sql(f"GRANT CREATE ON SCHEMA public TO {role_of(reader)}")
    session(reader).execute("CREATE VIEW theirs AS SELECT v FROM g.arcs")
    with pytest.raises(cold.InUseError, match="theirs"):
        DIRECTED.replace(db)
    DIRECTED.replace(cold.connect(session(as_admin(fresh_dsn))))
    assert session(reader).execute("SELECT count(*) FROM theirs").fetchone() == (8,)


@pytest.mark.parametrize("old", [OLD, DIRECTED], ids=["undirected", "directed"])
def test_drop_leaves_nothing_and_frees_the_name(db, fresh_dsn, old):
    db.upgrade()
    before, graph = objects(fresh_dsn), old.store(db)
    db.drop("g")
    assert (objects(fresh_dsn), db.graphs()) == (before, [])
    with pytest.raises(cold.UnknownGraphError):
        graph.distance(1, 5)
    TEXT.store(db)
    assert ask_client(graph) == TEXT.answers


@pytest.mark.parametrize(
    "dependant",
    [
        "CREATE VIEW mine AS SELECT g.distance(1, 5)",
        "CREATE VIEW mine AS SELECT v FROM g.backcold",
        "CREATE TABLE g.mine ()",
        "CREATE FUNCTION g.mine() RETURNS int LANGUAGE sql RETURN 1",
    ],
)
def test_drop_cascades_only_when_asked(db, graph, fresh_dsn, sql, dependant):
    sql(dependant)
    before = objects(fresh_dsn)
    with pytest.raises(cold.InUseError, match=r"mine.*--cascade"):
        db.drop("g")
    assert objects(fresh_dsn) == before
    db.drop("g", cascade=True)
    assert [name for name in objects(fresh_dsn) if "mine" in name or name == "g"] == []


def test_a_schema_that_cold_did_not_create_is_never_touched(db, fresh_dsn, sql):
    sql("CREATE SCHEMA app; CREATE TABLE app.alembic_version (); CREATE TABLE app.arcs ()")
    sql("CREATE SCHEMA empty")
    db.upgrade()
    before = objects(fresh_dsn)
    for name in ("app", "empty", "public", "information_schema"):
        with pytest.raises(cold.UnknownGraphError):
            db.drop(name, cascade=True)
        with pytest.raises(cold.NameTakenError, match="COLD did not create it"):
            OLD.replace(db, name)
    for name in ("cold", "pg_catalog"):
        with pytest.raises(cold.InvalidArgumentError, match="reserved"):
            db.drop(name, cascade=True)
    assert (objects(fresh_dsn), db.graphs()) == (before, [])


def test_a_users_schema_named_cold_is_not_taken_for_the_catalogue(db, fresh_dsn, sql):
    sql("CREATE SCHEMA cold")
    for action in (db.upgrade, lambda: OLD.store(db)):
        with pytest.raises(cold.NameTakenError, match="Rename it"):
            action()
    assert objects(fresh_dsn) == {"cold"}
