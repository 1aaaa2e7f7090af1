"""After any history of rows and definitions, a synced graph answers as a fresh load does."""

import random
import uuid

import networkx as nx
import pytest

import cold
from cold.db.sync.syncer import Syncer
from cold.loaders.sources.query import read_edges_sql
from tests.db.sync.tables import health

pytestmark = pytest.mark.slow

STEPS = 14
IDS = {
    "integer": str,
    "text": "v{}".format,
    "char(4)": "c{}".format,
    "inet": "10.0.0.{}".format,
    "numeric(4, 1)": "{}.5".format,
    "uuid": lambda number: str(uuid.UUID(int=number)),
}
# Whether each flag opens the way there, and the way back. The first two tell the spelling.
SPELLINGS = [
    {"no": (1, 1), "yes": (1, 0), "-1": (0, 1)},
    {"B": (1, 1), "F": (1, 0), "T": (0, 1)},
    {"B": (1, 1), "FT": (1, 0), "TF": (0, 1), "N": (0, 0)},
]
COSTS = [1, 2, 3, 5, 1.5, 2.25, 4 / 3, 1.23456789, 1e11]
VIEW = (
    "CREATE OR REPLACE VIEW edge AS SELECT a AS source, b AS target, {} AS cost, oneway "
    "FROM way WHERE {}"
)
FEE = "CREATE OR REPLACE FUNCTION fee() RETURNS int LANGUAGE sql AS 'SELECT {}'"


class History:
    def __init__(self, db, sql, kind, seed):
        self.sql, self.kind, self.rng = sql, kind, random.Random(seed)
        self.flags, self.names = SPELLINGS[seed % 3], (f"t{n}" for n in range(STEPS * 9))
        sql(f"CREATE TABLE way (n serial, a {kind}, b {kind}, cost float8, oneway text)")
        sql(f"CREATE TABLE toll AS SELECT 1 AS fee; {FEE.format(0)}")
        sql(VIEW.format("cost + fee()", "true"))
        starts_empty = seed % 2
        if not starts_empty:
            self.first_rows()
        self.graph = db.load("live", edges_sql="TABLE edge")
        self.graph.watch("way", "a,b")
        self.follower = Syncer(self.graph._runner.provider, "live")
        if starts_empty:
            self.first_rows()

    def first_rows(self):
        """Those with n < 0 stay, so that a fresh load can tell the spelling too."""
        for at, flag in enumerate(list(self.flags)[:2]):
            ends = ", ".join(f"'{IDS[self.kind](at + end)}'" for end in (1, 2))
            self.sql(f"INSERT INTO way VALUES (-1, {ends}, 2, '{flag}')")
        for _ in range(6):
            self.sql(self.insertion("way"))

    def insertion(self, table):
        a, b = (IDS[self.kind](self.rng.randint(1, 7)) for _ in "ab")
        cost, flag = self.rng.choice(COSTS), self.rng.choice(list(self.flags))
        number = self.rng.randrange(100)
        return f"INSERT INTO {table} VALUES ({number}, '{a}', '{b}', {cost!r}, '{flag}')"

    def change_of_rows(self):
        rng = self.rng
        some = f"WHERE n >= 0 AND mod(n, 4) = {rng.randrange(4)}"
        return rng.choice(
            [
                self.insertion("way"),
                self.insertion("way"),
                f"UPDATE way SET cost = {rng.choice(COSTS)!r} {some}",
                f"UPDATE way SET oneway = '{rng.choice(list(self.flags))}' {some}",
                "UPDATE way SET cost = 2 WHERE cost > 1e9",
                f"DELETE FROM way {some}",
                f"UPDATE toll SET fee = {rng.randint(0, 3)}",
            ]
        )

    def change_of_definitions(self):
        rng, new = self.rng, next(self.names)
        swap = f"ALTER TABLE way RENAME a TO {new}; ALTER TABLE way RENAME b TO a; "
        cost = rng.choice(["cost + fee()", "2 * cost", "cost + (SELECT count(*) FROM way)"])
        view = VIEW.format(cost, f"n <> {rng.randrange(9)}")
        disable = "ALTER TABLE way DISABLE TRIGGER USER"
        return rng.choice(
            [
                view,
                FEE.format(rng.choice([1, 2, "fee FROM toll"])),
                f"{swap} ALTER TABLE way RENAME {new} TO b",
                f"DROP VIEW edge; ALTER TABLE way ALTER cost TYPE float8 USING cost + 1; {view}",
                f"{disable}; {self.change_of_rows()}; {disable.replace('DISABLE', 'ENABLE')}",
                disable,
                f"CREATE TABLE {new} () INHERITS (way); {self.insertion(new)}",
                f"CREATE TABLE {new} AS TABLE way; DROP TABLE way CASCADE; "
                f"ALTER TABLE {new} RENAME TO way; {view}",
            ]
        )

    def is_fresh(self, connection):
        """Compare with a fresh load, and that with a search of rows that COLD has not read."""
        fresh = cold.SearchOracle(read_edges_sql(connection, "TABLE edge"))
        rows = self.sql("SELECT concat(source), concat(target), cost, oneway FROM edge")
        # Of two-way rows that are listed both ways, each way keeps its own weight.
        two_way = {(a, b) for a, b, _, flag in rows if all(self.flags[flag])}
        ways = []
        for a, b, cost, flag in rows:
            there, back = self.flags[flag]
            ways += [(a, b, cost)] * there
            ways += [(b, a, cost)] * (back and not (there and (b, a) in two_way))
        ids = sorted({end for row in rows for end in row[:2]})
        expected = fresh.distance_matrix(ids, ids)
        network = nx.MultiDiGraph()
        network.add_nodes_from(ids)
        network.add_weighted_edges_from(ways)
        searched = nx.floyd_warshall_numpy(network, ids)
        assert expected == pytest.approx(searched, rel=1e-4)
        known = all(vertex in self.graph for vertex in ids)
        return known and self.graph.distance_matrix(ids, ids) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(("seed", "kind"), [*enumerate(IDS), (9, "numeric(4, 1)")])
def test_a_graph_is_fresh_or_says_why_not(db, sql, session, seed, kind):
    history, connection = History(db, sql, kind, seed), session()
    graph, rng = history.graph, history.rng
    for _ in range(STEPS):
        for _ in range(rng.choice([1, 1, 2])):
            sql(
                history.change_of_rows() if rng.random() < 0.65 else history.change_of_definitions()
            )
        assert history.is_fresh(connection) or health(graph, sql) != (0, None)
        if rng.random() < 0.3:
            graph.sync()
            assert history.is_fresh(connection)
            continue
        history.follower.sync_query(everything=False)
        problem = graph.info().sync_problem
        assert history.is_fresh(connection) or problem
        if problem and rng.random() < 0.7:
            graph.watch(*(["toll"] if "toll" in problem else ["way", "a,b"]))
    graph.sync()
    graph.verify()
