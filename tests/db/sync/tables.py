"""A user's table of edges, a graph that follows it, and the judge of what the table says."""

import threading
from contextlib import contextmanager

import psycopg

from tests.reference import Judge

RING = [(n, n % 12 + 1, 1 + n % 3) for n in range(1, 13)]
QUERY = "SELECT a AS source, b AS target, cost FROM road"


def create_roads(sql, rows=RING, *, layout=""):
    sql(f"CREATE TABLE road (a integer, b integer, cost numeric) {layout}")
    if not layout:
        add_roads(sql, rows)


def add_roads(sql, rows):
    columns = [list(column) for column in zip(*rows, strict=True)]
    sql("INSERT INTO road SELECT * FROM unnest(%s::int[], %s::int[], %s::numeric[])", columns)


def load_roads(db, query=QUERY, *, watch=True, **options):
    graph = db.load(edges_sql=query, name="live", directed=False, **options)
    graph.set_targets("shops", [2, 5, 9], kmax=2)
    if watch:
        graph.watch("road", ends=["a", "b"])
        graph.sync()
    return graph


def assert_follows(graph, sql, query=QUERY):
    """Check that the graph answers as the judge of the query's rows does, and is sound."""
    vertices = [vertex for (vertex,) in sql("SELECT v FROM live.arcs")]
    rows = [(a, b, float(cost)) for a, b, cost in sql(query)]
    judge = Judge(rows, vertices=vertices)
    assert graph.distance_matrix(judge.vertices, judge.vertices).tolist() == (
        judge.distance_matrix(judge.vertices, judge.vertices).tolist()
    )
    members = [vertex for (vertex,) in sql("SELECT vertex FROM live.targets")]
    expected, shops = judge.set_targets("shops", members, 2), graph.targets("shops")
    for vertex in judge.vertices[:20]:
        for asked in ("knn", "rknn", "rkfn"):
            assert getattr(shops, asked)(vertex, 2) == getattr(expected, asked)(vertex, 2)
    assert graph.pending_changes() == 0
    graph.verify()


@contextmanager
def following(graph, **options):
    """Run a follower in a thread. Yields the list of what its syncs wrote."""
    stop, reports, failures = threading.Event(), [], []

    def follow():
        try:
            graph.follow(stop, on_sync=reports.append, **options)
        except BaseException as error:
            failures.append(error)

    thread = threading.Thread(target=follow)
    thread.start()
    try:
        yield reports
    finally:
        stop.set()
        thread.join()
        if failures:
            raise failures[0]


def health(graph, sql):
    """The pending changes and the problem, on which Python, SQL and the view must agree."""
    info = graph.info()
    found = info.pending_changes, info.sync_problem
    assert sql("SELECT pending_changes, sync_problem FROM cold.graphs WHERE name = 'live'") == [
        found
    ]
    assert graph.pending_changes() == sql("SELECT live.pending_changes()")[0][0] == found[0]
    return found


def sql_on(dsn):
    def run(statement, parameters=None):
        with psycopg.connect(dsn, autocommit=True) as connection:
            cursor = connection.execute(statement, parameters)
            return cursor.fetchall() if cursor.description else None

    return run
