"""Edges from a query, on real PostgreSQL."""

import random
from uuid import UUID

import psycopg
import pytest
from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row
from psycopg.types.numeric import FloatLoader
from psycopg.types.string import TextLoader

from cold import DatabaseError, InputError
from cold.loaders import read_edges_sql
from tests.loaders.inputs import distance, notices, rows, vertices

PATH = "SELECT n AS source, n + 1 AS target FROM generate_series(1, 60000) n"


@pytest.fixture
def connection(dsn):
    with psycopg.connect(dsn, autocommit=True) as opened:
        yield opened


def test_columns_are_pgroutings(connection):
    query = "SELECT -1 AS reverse_cost, 2 AS target, 9 AS id, 1.5 AS cost, 1 AS source, 7 AS km;"
    reading = read_edges_sql(connection, query)
    assert (rows(reading), reading.edges.edge_ids.tolist()) == ([(1, 2, 1.5, -1)], [9])


def test_without_cost_it_is_unweighted_and_directed_unless_told_otherwise(connection):
    query = "SELECT 1 AS source, 2 AS target, 7 AS length -- 100%"
    reading = read_edges_sql(connection, query)
    assert (distance(reading, 1, 2), distance(reading, 2, 1)) == (1, None)
    assert '"length" went unused' in notices(reading)
    chosen = read_edges_sql(connection, query, directed=False, columns="source,target,length")
    assert distance(chosen, 2, 1) == 7


@pytest.mark.parametrize(
    ("sql_type", "id_type", "ids"),
    [
        ("smallint", "bigint", [1, 2]),
        ("bigint", "bigint", [-(2**63), 2**63 - 1]),
        ("numeric", "bigint", [1, 2**62]),
        ("text", "text", ["07", "Köln; --"]),
        ("uuid", "uuid", [UUID(int=1), UUID(int=2**127)]),
    ],
)
def test_id_types(connection, sql_type, id_type, ids):
    query = f"SELECT '{ids[1]}'::{sql_type} AS source, '{ids[0]}'::{sql_type} AS target"
    reading = read_edges_sql(connection, query)
    assert (reading.edges.ids.type, vertices(reading)) == (id_type, ids)


@pytest.mark.parametrize("sql_type", ["real", "double precision", "numeric(9, 3)"])
def test_decimal_cost_keeps_its_digits(connection, sql_type):
    query = f"SELECT 1 AS source, 2 AS target, 0.1::{sql_type} AS cost"
    assert rows(read_edges_sql(connection, query)) == [(1, 2, 0.1)]


@pytest.mark.parametrize(
    ("query", "fault"),
    [
        ("SELECT * FROM nowhere", 'relation "nowhere" does not exist'),
        ("SELECT 1 AS source", r"an edge needs a source and a target\. Check the input\.$"),
        ("SELECT 1 AS id, 2 AS source, 3 AS cost", "not clear"),
        ("SELECT", "an edge needs a source and a target"),
        ("SELECT 1 AS source, NULL::int AS target", "row 1: an id is missing"),
        ("SELECT 1 AS source, 2 AS target, NULL::int AS cost", "row 1: the weight is missing"),
        ("SELECT 1 AS source, 2 AS target, 'NaN'::float8 AS cost", "not a finite number"),
        ("SELECT n AS source, 1 / (n - 3) AS target FROM generate_series(1, 5) n", "by zero"),
        ("SELECT 1 AS source, 2 AS target; DROP TABLE mine", "multiple commands"),
        ("DELETE FROM mine RETURNING *", "one SELECT"),
    ],
)
def test_refusal_leaves_the_callers_transaction_usable(connection, query, fault):
    with connection.transaction(force_rollback=True):
        connection.execute("CREATE TABLE mine AS SELECT 1 AS source, 2 AS target")
        with pytest.raises(InputError, match=fault):
            read_edges_sql(connection, query)
        assert rows(read_edges_sql(connection, "TABLE mine")) == [(1, 2)]


def test_callers_transaction_is_neither_begun_nor_committed(dsn):
    with psycopg.connect(dsn, row_factory=dict_row) as connection:
        read_edges_sql(connection, "SELECT 1 AS source, 2 AS target")
        assert connection.info.transaction_status == TransactionStatus.IDLE
        connection.execute("CREATE TABLE unsaved AS SELECT 1 AS source, 2 AS target")
        assert rows(read_edges_sql(connection, "TABLE unsaved")) == [(1, 2)]
        connection.rollback()
        assert connection.execute("SELECT to_regclass('unsaved') AS t").fetchone() == {"t": None}


@pytest.mark.parametrize(
    "setting",
    [
        "extra_float_digits = 0",
        "extra_float_digits = -15",
        "client_encoding = 'LATIN1'",
        "client_encoding = 'SQL_ASCII'",
        "DateStyle = 'German'",
        "IntervalStyle = 'iso_8601'",
    ],
)
def test_settings_of_the_session_change_nothing_and_are_kept(connection, setting):
    query = (
        "SELECT 'Šibenik' AS source, '2020-01-02'::date AS target, 1234567::real AS cost, "
        "0.1::float8 + 0.2 AS reverse_cost, now() AS seen, interval '1 day' AS age"
    )
    with connection.transaction(force_rollback=True):
        connection.execute(f"SET {setting}")
        before = connection.execute("SHOW ALL").fetchall()
        reading = read_edges_sql(connection, query)
        assert rows(reading) == [("Šibenik", "2020-01-02", 1234567, 0.1 + 0.2)]
        assert connection.execute("SHOW ALL").fetchall() == before


def test_callers_loaders_and_cursors_change_nothing_and_are_kept(dsn):
    class Shouting(TextLoader):
        def load(self, data):
            return super().load(data).upper()

    query = f"SELECT {2**62 + 1}::numeric AS source, 'b' AS target, 2::int8 AS cost"
    with psycopg.connect(dsn, cursor_factory=psycopg.ClientCursor) as connection:
        connection.server_cursor_factory = None
        connection.adapters.register_loader("numeric", FloatLoader)
        for name in ("text", "int8"):
            connection.adapters.register_loader(name, Shouting)
        assert rows(read_edges_sql(connection, query)) == [(str(2**62 + 1), "b", 2)]
        assert connection.execute("SELECT 'b'::text").fetchone() == ("B",)


@pytest.mark.parametrize("sql_type", ["real", "float8", "numeric"])
def test_infinite_cost_closes_a_way(connection, sql_type):
    query = f"SELECT 1 AS source, 2 AS target, 5 AS cost, 'Infinity'::{sql_type} AS reverse_cost"
    reading = read_edges_sql(connection, query)
    assert (distance(reading, 1, 2), distance(reading, 2, 1)) == (5, None)


def test_costs_under_another_name_are_used(connection):
    query = "SELECT 1 AS source, 2 AS target, -1 AS cost_s, 8 AS reverse_cost_s"
    reading = read_edges_sql(connection, query)
    assert (distance(reading, 1, 2), distance(reading, 2, 1)) == (None, 8)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("77 AS id, NULL::real AS cost", r'"cost" is NULL for edge 77\..* coalesce\(cost, -1\)'),
        ("1 AS cost, NULL AS reverse_cost", r'from "1" to "2".* coalesce\(reverse_cost, -1\)'),
    ],
)
def test_null_cost_is_named_with_its_edge_and_the_remedy(connection, columns, message):
    with pytest.raises(InputError, match=message):
        read_edges_sql(connection, f"SELECT 1 AS source, 2 AS target, {columns}")


def test_rows_are_streamed(connection):
    """The last row fails, and by then earlier ones have been read."""
    calls = []
    with pytest.raises(InputError, match="by zero"):
        read_edges_sql(
            connection,
            f"{PATH} WHERE 1 / (60000 - n) >= 0",
            progress=lambda *call: calls.append(call),
        )
    assert calls


def test_lost_connection_is_not_blamed_on_the_query(connection):
    with pytest.raises(DatabaseError, match="connection was lost"):
        read_edges_sql(connection, f"{PATH} WHERE pg_terminate_backend(pg_backend_pid())")


def test_through_pgbouncer_in_transaction_mode(dsn, pgbouncer):
    pooled = pgbouncer(dsn)
    with psycopg.connect(pooled, autocommit=True) as ours, psycopg.connect(pooled) as other:
        other.execute("SELECT 1")  # holds one server, so that the pool opens a second
        assert len(rows(read_edges_sql(ours, PATH))) == 60_000
        other.commit()
        for _ in range(8):  # past psycopg's threshold for preparing a statement
            assert rows(read_edges_sql(ours, f"{PATH} LIMIT 1")) == [(1, 2)]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("costs", ["cost", "cost, reverse_cost"])
def test_distances_are_those_of_pgr_dijkstra_cost(pgrouting_dsn, directed, costs):
    draw = random.Random(4)
    ways = ", ".join(
        f"({edge}, {draw.randrange(12)}, {draw.randrange(12)}, "
        f"{draw.randint(-9, 20) / 4}::float8, {draw.randint(-20, 20) / 4}::float8)"
        for edge in range(24)
    )
    query = (
        f"SELECT id, source, target, {costs} "
        f"FROM (VALUES {ways}) AS ways (id, source, target, cost, reverse_cost)"
    )
    with psycopg.connect(pgrouting_dsn) as connection:
        reading = read_edges_sql(connection, query, directed=directed)
        ids = vertices(reading)
        answers = connection.execute(
            "SELECT * FROM pgr_dijkstraCost(%s::text, %s::bigint[], %s::bigint[], %s)",
            (query, ids, ids, directed),
        )
        expected = {(source, target): cost for source, target, cost in answers}
    found = {(s, t): distance(reading, s, t) for s in ids for t in ids if s != t}
    assert len(expected) > 20
    assert {pair: cost for pair, cost in found.items() if cost is not None} == expected
