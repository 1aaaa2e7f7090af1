"""A sync with the remembered query, with another one, or with a file."""

import pytest

import cold
from tests.db.sync.tables import QUERY, RING, add_roads, assert_follows, create_roads, load_roads
from tests.db.watching import At, role_of, wait_for_blocked
from tests.fixtures.clusters import query_value

VERSIONS = "SELECT v, xmin::text FROM live.forwcold"


@pytest.fixture
def live(db, sql):
    create_roads(sql)
    return load_roads(db, watch=False)


def test_it_writes_only_the_rows_that_change(live, sql):
    before = set(sql(VERSIONS))
    assert live.sync() == cold.SyncReport()
    assert set(sql(VERSIONS)) == before

    add_roads(sql, [(3, 99, 2)])
    assert live.sync() == cold.SyncReport(new_vertices=1, vertices=2, labels=1)
    assert [vertex for vertex, _ in set(sql(VERSIONS)) - before] == [99]
    assert_follows(live, sql)


def test_it_remembers_the_options_and_the_search_path(db, sql, session):
    sql("CREATE SCHEMA app; CREATE TABLE app.way (x int, y int, km float, minutes float)")
    sql("INSERT INTO app.way VALUES (1, 2, 5, 0.31), (2, 3, 5, 0.44)")
    own = session(options="-c search_path=app")
    query = "SELECT * FROM way; -- all of them"
    cold.connect(own).load("live", edges_sql=query, columns="x,y,minutes")
    sql("INSERT INTO app.way VALUES (3, 4, 5, 1.26)")
    graph = db.graph("live")
    graph.sync()
    assert (graph.distance(1, 4), graph.distance(4, 1)) == (2.01, None)


def test_another_query_is_remembered(live, sql):
    cheap = f"{QUERY} WHERE cost < 3"
    live.sync(edges_sql=cheap)
    add_roads(sql, [(1, 7, 1), (2, 8, 3)])
    live.sync()
    assert_follows(live, sql, cheap)


def test_a_file_is_read_as_the_first_one_was(db, tmp_path):
    file = tmp_path / "roads.csv"
    file.write_text("to,from,km,toll\nb,a,2,9\nc,b,3,9\n")
    graph = db.load("live", file, columns="from,to,km", directed=True)
    with pytest.raises(cold.InvalidArgumentError, match="remembers no query"):
        graph.sync()
    file.write_text("to,from,km,toll\nb,a,2,9\nd,b,4,9\n")
    graph.sync(file)
    assert [graph.distance("a", end) for end in "bcd"] == [2, None, 6]
    with pytest.raises(cold.InvalidArgumentError, match="the graph is directed, and the input is"):
        graph.sync(file, directed=False)


@pytest.mark.slow
@pytest.mark.parametrize("cost", ["0.125", "40000", "3e9", "0"])
def test_a_weight_that_needs_a_new_shape(db, sql, cost):
    create_roads(sql, [(a, b, 1) for a, b, _ in RING])
    graph = load_roads(db)
    sql(f"INSERT INTO road VALUES (1, 50, {cost})")
    assert graph.sync().rewritten
    assert_follows(graph, sql)
    sql("DELETE FROM road WHERE b = 50")
    graph.sync()
    assert_follows(graph, sql)


def test_a_path_that_outgrows_the_layers(db, sql):
    create_roads(sql, [(a, b, 1) for a, b, _ in RING])
    graph = load_roads(db)
    for first in range(12, 100, 11):
        add_roads(sql, [(n, n + 1, 1) for n in range(first, first + 11)])
        graph.sync()
    assert_follows(graph, sql)


def test_a_bad_row_is_reported_until_it_is_corrected(live, sql):
    sql("INSERT INTO road VALUES (1, 7, NULL), (2, 8, 1)")
    before = live.distance(2, 8)
    with pytest.raises(cold.InputError, match="cost") as caught:
        live.sync()
    assert sql("SELECT sync_problem FROM cold.graphs") == [(str(caught.value),)]
    assert live.info().sync_problem == str(caught.value)
    assert live.distance(2, 8) == before
    sql("UPDATE road SET cost = 1 WHERE cost IS NULL")
    live.sync()
    assert live.info().sync_problem is None
    assert_follows(live, sql)


def test_a_target_whose_edge_is_gone(db, sql):
    create_roads(sql)
    graph = db.load("live", edges_sql="SELECT a AS id, a AS source, b AS target, cost FROM road")
    stops = graph.set_targets("stops", [cold.OnEdge(3, 0.5), 7], ids=[100, 200])
    sql("DELETE FROM road WHERE a = 3")
    with pytest.raises(cold.InUseError, match=r"100.*drop.lost.targets"):
        graph.sync()
    assert "100" in graph.info().sync_problem
    assert graph.distance(3, 4) == 1
    with pytest.warns(cold.ColdWarning, match="100"):
        graph.sync(drop_lost_targets=True)
    assert stops.one_to_many(4) == [(200, 6)]


def test_an_empty_table_leaves_the_vertices(live, sql):
    sql("TRUNCATE road")
    live.sync()
    assert (live.info().vertices, live.info().edges, live.distance(1, 2)) == (12, 0, None)
    live.verify()


def test_readers_do_not_wait_and_see_the_graph_before(live, sql, session):
    add_roads(sql, [(1, 7, 1)])
    before, reader = live.distance(1, 7), session(options="-c lock_timeout=1s")
    with session().transaction() as open_sync:
        cold.connect(open_sync.connection).graph("live").sync()
        assert reader.execute("SELECT live.distance(1, 7)").fetchone() == (before,)
        assert reader.execute("SELECT count(*) FROM live.knn('shops', 1, 2)").fetchone() == (2,)
    assert reader.execute("SELECT live.distance(1, 7)").fetchone() == (1,)


def test_two_syncs_at_once(live, sql):
    add_roads(sql, [(1, 7, 1)])

    def meanwhile():
        add_roads(sql, [(2, 8, 1)])
        live.sync()

    other = At("fetching the graph", meanwhile)
    live.sync(progress=other)
    assert_follows(live, sql)


def test_it_waits_for_a_writer_of_targets(live, sql, session, background, fresh_dsn):
    add_roads(sql, [(1, 7, 1), (7, 70, 1)])
    with session().transaction() as writer:
        writer.connection.execute("SELECT live.add_vertices('{70, 71}')")
        writer.connection.execute("SELECT live.add_targets('shops', '{7, 70, 71}'::bigint[])")
        syncing = background(live.sync)
        wait_for_blocked(fresh_dsn)
    syncing.result()
    assert live.targets("shops").knn(70, 2) == [(70, 0), (7, 1)]
    assert_follows(live, sql)


@pytest.mark.slow
@pytest.mark.parametrize("escape", ["", "RESET ROLE;", "SET SESSION AUTHORIZATION DEFAULT;"])
def test_the_query_runs_with_the_owners_rights(db, sql, fresh_dsn, as_admin, escape):
    create_roads(sql)
    admin = as_admin(fresh_dsn)
    query_value(admin, "CREATE TABLE secret AS SELECT 5 AS cost")
    sql("CREATE FUNCTION toll() RETURNS int LANGUAGE sql RETURN 1")
    graph = db.load("live", edges_sql="SELECT a AS source, b AS target, toll() AS cost FROM road")
    with cold.connect(admin) as as_superuser:
        add_roads(sql, [(1, 7, 1)])
        as_superuser.graph("live").sync()
        assert graph.distance(1, 7) == 1
        sql(
            "CREATE OR REPLACE FUNCTION toll() RETURNS int LANGUAGE plpgsql AS "
            f"$$ BEGIN {escape} RETURN (SELECT cost FROM secret); END $$"
        )
        with pytest.raises(cold.InputError, match=r"permission denied|within security-definer"):
            as_superuser.graph("live").sync()
    assert graph.distance(1, 7) == 1
    owners = "SELECT DISTINCT relowner::regrole::text FROM pg_class "
    owners += "WHERE relnamespace = %s::regnamespace"
    assert sql(owners, ["live"]) == [(role_of(fresh_dsn),)]


def test_only_the_owner_syncs(db, live, fresh_dsn, new_role):
    writer = new_role(fresh_dsn)
    db.grant("live", role_of(writer), change_targets=True)
    with cold.connect(writer) as theirs:
        graph = theirs.graph("live")
        assert graph.add_vertices([40]) == 1
        assert graph.wait_for_sync()
        with pytest.raises(cold.ColdError, match="owner"):
            graph.sync()


@pytest.mark.slow
def test_an_order_that_has_aged_over_many_syncs_is_replaced(db, sql):
    create_roads(sql, [(n, n + 1, 2) for n in range(1, 12)])
    graph = load_roads(db)
    for first in range(12, 212, 20):
        add_roads(sql, [(n, n + 1, 2) for n in range(first, first + 20)])
        graph.sync()
    fresh = db.load("fresh", edges_sql=QUERY, directed=False)
    assert graph.info().label_entries < 5000 + fresh.info().label_entries < 200 * 200 / 2
    assert_follows(graph, sql)


def test_a_change_to_most_arcs_rewrites_all_rows(db, sql, monkeypatch):
    monkeypatch.setattr("cold.db.sync.rows._FEW_VERTICES", 2)
    create_roads(sql)
    graph = load_roads(db)
    sql("UPDATE road SET cost = 2 * cost")
    assert graph.sync().rewritten
    assert_follows(graph, sql)


def test_a_change_to_most_labels_is_written_in_batches(db, sql, monkeypatch):
    monkeypatch.setattr("cold.db.sync.rows._LABELS_PER_BATCH", 3)
    create_roads(sql)
    graph = load_roads(db)
    sql("UPDATE road SET cost = 2 * cost")
    report = graph.sync()
    assert (report.labels > 6, report.rewritten) == (True, False)
    assert_follows(graph, sql)
