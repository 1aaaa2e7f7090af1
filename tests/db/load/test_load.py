"""The sources of a load, and what a load refuses."""

import random
import subprocess
import sys
from uuid import UUID

import numpy as np
import psycopg
import pytest

import cold
from tests.db.versions import KMAX, OLD, SAME_SHAPE, SETS, ask_client
from tests.db.watching import objects

ID_SQL = {"bigint": "{}", "text": "'v' || {}", "uuid": "lpad(to_hex({}), 32, '0')::uuid"}
ID_OF = {"bigint": int, "text": "v{}".format, "uuid": lambda number: UUID(int=number)}
WAYS = "SELECT id, source, target, cost, reverse_cost FROM ways"


@pytest.fixture(scope="module")
def ways(pgrouting_dsn):
    """A connection with a temporary table of 30 vertices, some of whose ways are closed."""
    choose = random.Random(7)
    with psycopg.connect(pgrouting_dsn, autocommit=True) as connection:
        connection.execute(
            "CREATE TEMP TABLE ways "
            "(id int, source int, target int, cost float8, reverse_cost float8)"
        )
        for number in range(50):
            costs = [choose.choice([-1, 0.25, 1, 2.5, 7]) for _ in range(2)]
            row = (number, number % 30, choose.randrange(30), *costs)
            connection.execute("INSERT INTO ways VALUES (%s, %s, %s, %s, %s)", row)
        yield connection


@pytest.mark.parametrize("directed", [True, False], ids=["directed", "undirected"])
@pytest.mark.parametrize("id_type", ID_SQL)
def test_a_query_of_edges_gives_pgroutings_distances(ways, id_type, directed):
    expected = np.where(np.eye(30), 0, np.inf)
    costs = (
        "SELECT * FROM pgr_dijkstraCost(%(sql)s, %(all)s::int8[], %(all)s::int8[], %(directed)s)"
    )
    given = {"sql": WAYS, "all": list(range(30)), "directed": directed}
    for source, target, cost in ways.execute(costs, given):
        expected[source, target] = cost
    ends = ", ".join(f"{ID_SQL[id_type].format(end)} AS {end}" for end in ("source", "target"))
    ids = [ID_OF[id_type](number) for number in range(30)]
    with ways.transaction(force_rollback=True):
        edges_sql = WAYS.replace("source, target", ends)
        graph = cold.connect(ways).load("roads", edges_sql=edges_sql, directed=directed)
        assert graph.distance_matrix(ids, ids).tolist() == expected.tolist()
        assert graph.set_targets("all", ids).knn(ids[3]) == [(ids[3], 0)]
        typed = f"SELECT target, pg_typeof(target)::text FROM roads.knn('all', %s::{id_type})"
        assert ways.execute(typed, [ids[3]]).fetchall() == [(ids[3], id_type)]
        assert graph.to_memory().distance_matrix(ids, ids).tolist() == expected.tolist()


def test_an_oracle_goes_into_the_database_and_back_with_its_sets(db):
    oracle = cold.LabelOracle(OLD.edges)
    for name, targets in SETS.items():
        oracle.set_targets(name, targets, KMAX)
    oracle.set_targets("kiosks", [cold.OnEdge(12, 0.5)], ids=[100], farthest=False)
    graph = db.load("g", oracle)
    back = graph.to_memory()
    assert ask_client(graph) == ask_client(back) == OLD.answers
    assert back.members("kiosks") == {100: cold.OnEdge(12, 0.5)}
    assert (back.targets("shops").kmax, back.targets("kiosks").farthest) == (KMAX, False)

    successor = cold.LabelOracle(SAME_SHAPE.edges)
    successor.set_targets("kiosks", [1])
    db.load("g", successor, replace=True)
    assert (ask_client(graph), graph.members("kiosks")) == (SAME_SHAPE.answers, {1: 1})


def test_a_failed_load_leaves_nothing(db, fresh_dsn, tmp_path):
    (negative := tmp_path / "negative.csv").write_text("source,target,weight\n1,2,3\n2,3,-1\n")
    for error, options in [
        (cold.InputError, {"source": negative}),
        (cold.InputError, {"edges_sql": "SELECT * FROM absent"}),
        (cold.MemoryLimitError, {"source": OLD.edges, "max_memory": 1}),
        (cold.InvalidArgumentError, {"source": OLD.edges, "directed": True}),
        (cold.InvalidArgumentError, {"source": negative, "edges_sql": "SELECT 1"}),
        (cold.InvalidArgumentError, {}),
    ]:
        with pytest.raises(error):
            db.load("g", **options)
    assert objects(fresh_dsn) == set()


def test_a_graph_is_replaced_only_on_request(db, graph):
    with pytest.raises(cold.NameTakenError, match="--replace"):
        db.load("g", SAME_SHAPE.edges)
    assert ask_client(graph) == OLD.answers


def test_queries_and_changes_of_targets_never_import_numba(graph, fresh_dsn, monkeypatch):
    program = """if True:
        import sys, cold
        with cold.connect() as db:
            graph = db.graph(db.graphs()[0])
            graph.info(), graph.path(1, 5), graph.distances([1], [5])
            graph.distance_matrix([1], [cold.OnEdge(11, 0.5)]), graph.members("shops")
            shops = graph.targets("shops")
            shops.knn(1), shops.rkfn(1), shops.add([1]), shops.remove([1])
            print(graph.distance(1, 5), "numba" in sys.modules)
    """
    monkeypatch.setenv("COLD_DSN", fresh_dsn)
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.split() == [str(OLD.judge().distance(1, 5)), "False"]


@pytest.mark.parametrize("option", [{"order": "degree"}, {"threads": 1}, {"max_memory": 2**30}])
def test_an_option_of_labelling_is_refused_for_an_oracle(db, option):
    with pytest.raises(cold.InvalidArgumentError, match="labelled already"):
        db.load("g", cold.LabelOracle(OLD.edges), **option)


@pytest.mark.parametrize(
    ("rows", "options", "notice"),
    [
        ([(1, 2, 5)], {}, None),
        ([(1, 2, 5)], {"directed": True}, "was undirected, and is now directed"),
        ([(1, 2)], {}, "now count hops"),
        ([(1, 2, 0.5)], {}, "were bigint, and are now double precision"),
        ([("a", "b", 5)], {}, "ids were bigint, and are now text"),
    ],
)
def test_a_replacement_that_means_something_else_says_so(db, rows, options, notice):
    db.load("g", [(1, 2, 3)])
    notices = db.load("g", rows, replace=True, **options).report.notices
    assert [notice in given for given in notices] == [True] * (notice is not None)
