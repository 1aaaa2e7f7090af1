"""What any SQL client may rely on."""

import networkx as nx
import psycopg
import pytest

ROADS = "id,source,target,cost\n10,1,2,4\n11,2,3,6\n12,3,4,2\n13,5,6,1\n"
SET_QUERIES = [
    "one_to_many{}('shops', {})",
    "knn{}('shops', {}, 2)",
    "knn{}('shops', {}, 99)",
    "top_k_range{}('shops', {}, 2, 1, 99)",
    "rknn{}('shops', {}, 1)",
    "rkfn{}('shops', {}, 2)",
    "bichromatic_rknn{}('shops', 'shops', {}, 2)",
    "route_rknn{}('shops', ARRAY[{}], 1)",
]
QUERIES = [
    "distance(1, 4)",
    "path(1, 4)",
    "distance_matrix(ARRAY[1, 2], ARRAY[3, 4])",
    "distance_at(roads.on_edge(10, 0.5), roads.at_vertex(4))",
    "distance_matrix_at(ARRAY[roads.on_edge(10, 0.5)], ARRAY[roads.on_edge(10, 0.75)])",
    *(query.format("", 2) for query in SET_QUERIES),
    *(query.format("_at", "roads.on_edge(11, 0.5)") for query in SET_QUERIES),
]
WRITERS = {"set_targets", "set_targets_at", "add_targets", "add_targets_at"}
WRITERS |= {"remove_targets", "drop_targets", "add_vertices", "add_targets_near"}
WRITERS |= {"remove_vertices"}


@pytest.fixture(scope="module", autouse=True)
def _roads(db, tmp_path_factory):
    """1 -(4)- 2 -(6)- 3 -(2)- 4 and the island 5 -(1)- 6."""
    path = tmp_path_factory.mktemp("roads") / "roads.csv"
    path.write_text(ROADS)
    graph = db.load("roads", path, directed=False, edge_id="id")
    graph.set_targets("shops", [1, 3, 4], kmax=2)
    graph.set_targets("near only", [1, 3], farthest=False)
    yield
    db.drop("roads")


def answers(connection):
    return {call: connection.execute(f"SELECT * FROM roads.{call}").fetchall() for call in QUERIES}


def test_calls_take_named_parameters_and_plain_integers(connection):
    def rows(statement):
        return connection.execute(statement).fetchall()

    assert rows("SELECT roads.distance(source => 1, target => 4)") == [(12,)]
    assert rows(
        "SELECT roads.set_targets('named', ARRAY(SELECT 2 UNION SELECT 4), kmax => 16)"
    ) == [(2,)]
    assert rows("SELECT * FROM roads.knn(target_set => 'named', source => 1, k => 5)") == [
        (2, 4),
        (4, 12),
    ]
    assert rows("SELECT * FROM roads.top_k_range('named', 1, 5, low => 5, high => 13)") == [(4, 12)]
    lateral = "SELECT u, n.* FROM generate_series(3, 5) u, LATERAL roads.knn('named', u, 1) n"
    assert rows(lateral) == [(3, 4, 2), (4, 4, 0)]
    change = (
        "SELECT roads.add_targets('named', ARRAY[6]), roads.remove_targets('named', ARRAY[2, 3])"
    )
    assert rows(change) == [(1, 1)]
    assert rows("SELECT * FROM roads.distance_matrix(ARRAY[5, 2, 1, 2], ARRAY[4, 2, NULL])") == [
        (1, 2, 4),
        (1, 4, 12),
        (2, 2, 0),
        (2, 4, 8),
    ]
    rows("SELECT roads.drop_targets('named')")


def test_a_matrix_of_places_numbers_them_from_1_in_an_array_of_any_shape(connection):
    square = "ARRAY[[roads.at_vertex(5), NULL], [roads.on_edge(10, 0.5), roads.at_vertex(4)]]"
    rows = connection.execute(
        f"SELECT * FROM roads.distance_matrix_at({square}, ARRAY[roads.at_vertex(3)])"
    )
    assert rows.fetchall() == [(3, 1, 8), (4, 1, 2)]


def test_a_load_says_when_its_name_needs_quotes(db, load):
    assert load([(1, 2)]).report.notices == ()
    [notice] = db.load("Streets", [(1, 2)]).report.notices
    db.drop("Streets")
    assert '"Streets".distance' in notice


def test_path_has_an_edge_column_only_where_edges_have_ids(connection, load):
    with_ids = connection.execute("SELECT * FROM roads.path(3, 1)")
    assert with_ids.fetchall() == [(1, 3, 0, 11), (2, 2, 6, 10), (3, 1, 10, None)]
    without = connection.execute(f"SELECT * FROM {load([(1, 2)]).name}.path(1, 2)")
    assert [column.name for column in without.description] == ["seq", "vertex", "distance"]


def test_functions_are_described_and_declared_truly(connection):
    found = connection.execute(
        "SELECT proname, provolatile, proparallel, prosecdef, obj_description(oid, 'pg_proc'), "
        "pronargs = 0 OR '' <> ALL (proargnames) "
        "FROM pg_proc WHERE pronamespace = 'roads'::regnamespace"
    ).fetchall()
    assert {name for name, *_ in found} > WRITERS
    for name, volatility, parallel, as_definer, comment, named in found:
        assert (bool(comment), named, as_definer) == (True, True, False), name
        assert (volatility == "v") == (parallel == "u"), name
        if not name.startswith("_"):
            assert (volatility == "v") == (name in WRITERS), name


def test_queries_write_nothing_and_ignore_the_callers_settings(connection):
    expected = answers(connection)
    assert all(expected.values())
    with connection.transaction(force_rollback=True):
        connection.execute("CREATE SCHEMA mine; SET LOCAL search_path = mine, pg_catalog")
        for table in ("forwcold", "backcold", "target_sets", "hub_lists", "knn_lists", "edges"):
            connection.execute(f"CREATE TABLE mine.{table} (); CREATE TEMP TABLE {table} ()")
        connection.execute(
            "CREATE FUNCTION mine.cardinality(anyarray) RETURNS int LANGUAGE sql AS 'SELECT 0'"
        )
        connection.execute("SET LOCAL enable_indexscan = off; SET LOCAL enable_nestloop = off")
        connection.execute("SET TRANSACTION READ ONLY")
        assert answers(connection) == expected


def test_queries_run_in_parallel_workers(connection):
    expected = answers(connection)
    force = (
        "debug_parallel_query"
        if connection.info.server_version >= 160000
        else "force_parallel_mode"
    )
    connection.execute(f"SET {force} = on")
    [(plan,)] = connection.execute("EXPLAIN (FORMAT json) SELECT * FROM roads.knn('shops', 1)")
    assert plan[0]["Plan"]["Node Type"] == "Gather"
    assert answers(connection) == expected


@pytest.mark.parametrize(
    ("call", "sqlstate", "named"),
    [
        ("distance(1, 77)", "CD001", '"77"'),
        ("path(77, 77)", "CD001", '"77"'),
        ("distance_matrix(ARRAY[77], '{}')", "CD001", '"77"'),
        ("distance_matrix('{}', ARRAY[77])", "CD001", '"77"'),
        ("set_targets('new', ARRAY[1, 77])", "CD001", '"77"'),
        ("add_targets('shops', ARRAY[77])", "CD001", '"77"'),
        ("knn('shoes', 1)", "CD002", '"shoes"'),
        ("remove_targets('shoes', '{}')", "CD002", '"shoes"'),
        ("drop_targets('shoes')", "CD002", '"shoes"'),
        ("knn_at('shops', roads.on_edge(77, 0.5))", "CD003", "77"),
        ("rknn('shops', 1, 3)", "CD004", "k = 3"),
        ("rkfn('near only', 1)", "CD004", '"near only"'),
        ("knn('shops', 1, 0)", "22023", "k = 0"),
        ("top_k_range('shops', 1, 0, 0, 9)", "22023", "k = 0"),
        ("top_k_range('shops', 1, 1, 5, 4)", "22023", "low = 5"),
        ("top_k_range('shops', 1, 1, 'NaN', 'Infinity')", "22023", "NaN"),
        ("knn_at('shops', roads.on_edge(10, 1.5))", "22023", "1.5"),
        ("set_targets('new', ARRAY[1], kmax => 0)", "22023", "kmax = 0"),
        ("set_targets('', ARRAY[1])", "22023", "''"),
        ("set_targets('new', ARRAY[1, NULL])", "22023", "NULL"),
        ("set_targets('new', ARRAY[1, 2], ids => ARRAY[7])", "22023", "1 ids"),
        ("set_targets('new', ARRAY[1, 2], ids => ARRAY[7, 7])", "22023", '"7"'),
        ("set_targets_at('new', ARRAY[roads.on_edge(10, 0.5)])", "22023", "no id"),
    ],
)
def test_errors_have_a_stable_sqlstate_the_value_and_a_remedy(connection, call, sqlstate, named):
    with pytest.raises(psycopg.Error) as raised:
        connection.execute(f"SELECT * FROM roads.{call}")
    assert raised.value.sqlstate == sqlstate
    assert named in raised.value.diag.message_primary
    assert raised.value.diag.message_hint


def test_whole_distances_are_never_rounded_for_targets_on_edges(connection):
    with connection.transaction(force_rollback=True):
        connection.execute(
            "SELECT roads.add_targets_at('shops', ARRAY[roads.on_edge(10, 0.6)], ARRAY[9])"
        )
        nearest = connection.execute("SELECT * FROM roads.knn_at('shops', roads.at_vertex(2))")
        assert nearest.fetchall() == [(9, 1.6)]
        with pytest.raises(psycopg.Error, match="ends in _at"):
            connection.execute("SELECT * FROM roads.knn('shops', 2)")


def test_null_in_gives_null_or_no_rows(connection):
    scalars = ["distance(NULL, 1)", "set_targets('new', NULL)", "add_targets(NULL, ARRAY[1])"]
    scalars += ["distance_at(roads.on_edge(10, NULL), roads.at_vertex(1))"]
    for call in scalars:
        assert connection.execute(f"SELECT roads.{call}").fetchall() == [(None,)]
    rows = [query.format("", "NULL::bigint") for query in SET_QUERIES]
    rows += [query.format("_at", "roads.at_vertex(NULL)") for query in SET_QUERIES]
    for call in [*rows, "path(1, NULL)", "knn(NULL, 1)", "knn('shops', 1, NULL)"]:
        assert connection.execute(f"SELECT * FROM roads.{call}").fetchall() == []


def test_text_ids_are_bytewise_whatever_the_collation_of_the_arguments(connection, load):
    schema = load([("hub", leaf) for leaf in ("a", "B", "é", "Z")]).name
    # Any two different collations conflict, and this one exists on every server.
    connection.execute(
        'CREATE TEMP TABLE mine (name text COLLATE "POSIX", v text COLLATE "POSIX", '
        'vs text[] COLLATE "POSIX");'
        "INSERT INTO mine VALUES ('s', 'hub', '{é,a,Z,B}')"
    )

    def firsts(call):
        found = connection.execute(f"SELECT answer.* FROM mine, {schema}.{call} AS answer")
        return [row[0] for row in found]

    assert firsts("set_targets(name, vs, 2, ids => vs)") == [4]
    assert firsts("remove_targets(name, vs[:2])") == firsts("add_targets(name, vs)") == [2]
    calls = ["one_to_many(name, v)", "knn(name, v, 9)", "top_k_range(name, v, 9, 1, 2)"]
    calls += ["rknn(name, v)", "route_rknn(name, ARRAY[v])", "bichromatic_rknn(name, name, v, 2)"]
    calls += [f"knn_at(name, {schema}.at_vertex(v), 9)", "distance_matrix(vs, ARRAY[v])"]
    for call in calls:
        assert firsts(call) == ["B", "Z", "a", "é"], call
    assert firsts("knn(name, v, 2)") == ["B", "Z"]
    assert firsts("rkfn(name, vs[1])") == ["B", "Z", "a"]
    assert firsts("distance(v, vs[1])") == [1]
    assert firsts("path(vs[1], vs[2])") == [1, 2, 3]


def test_labels_are_only_ever_looked_up_by_vertex(dsn, load):
    graph = load(nx.barabasi_albert_graph(3000, 2, seed=1))
    calls = ["set_targets('shops', ARRAY[5, 6, 7])", "add_targets('shops', ARRAY[8])"]
    calls += ["distance(1, 4)", "distance_matrix(ARRAY[1, 2], ARRAY[3, 4])"]
    calls += [query.format("", 2) for query in SET_QUERIES]
    with psycopg.connect(dsn) as connection:
        for call in calls:
            connection.execute(f"SELECT * FROM {graph.name}.{call}")
        [(scans, lookups, rows)] = connection.execute(
            "SELECT seq_scan, idx_scan, idx_tup_fetch FROM pg_stat_xact_user_tables "
            f"WHERE relid = '{graph.name}.forwcold'::regclass"
        )
        connection.rollback()
    assert scans == 0
    assert 0 < rows <= lookups


@pytest.mark.slow
@pytest.mark.parametrize("count", [98, 256, 40_000])
def test_no_path_is_too_long(load, count):
    graph = load(nx.path_graph(count))
    assert graph.distance(0, count - 1) == count - 1
    assert graph.set_targets("end", [count - 1]).knn(0) == [(count - 1, count - 1)]
    assert graph.path(count - 1, count - 90) == list(range(count - 1, count - 91, -1))
