"""Turn restrictions, as files, frames, rows and queries give them."""

import math

import pandas as pd
import psycopg
import pyarrow as pa
import pytest

import cold
from cold.loaders import read_edges_sql, read_graph

EDGES = [{"id": 4 + n, "source": n, "target": n + 1, "cost": 1} for n in range(4)]
EXPECTED = [((4, 5), math.inf), ((5, 6, 7), 2.5)]
COLUMNS = {"path": [[4, 5], [5, 6, 7]], "cost": [None, 2.5]}


def read(restrictions):
    rules = read_graph(EDGES, directed=True, restrictions=restrictions).edges.turns
    return [restriction[:2] for restriction in rules.supplied]


@pytest.fixture
def file_of(tmp_path):
    def write(text):
        (tmp_path / "bans.csv").write_text(text, encoding="utf-8")
        return tmp_path / "bans.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        'path,cost\n"{4,5}",\n"{5,6,7}",2.5\n',
        'id,cost,path\n1,Infinity,"[4, 5]"\n2,2.5,"[5, 6, 7]"\n',
        "\ufeffPath;Cost\r\n{4,5};\r\n{5,6,7};2,5\r\n",
        "path\tcost\n4 5\t\\N\n5 6 7\t2.5\n",
        'to_cost,target_id,via_path\ninf,5,4\n2.5,7,"6,5"\n',
        '[{"path": [4, 5]}, {"path": [5, 6, 7], "cost": 2.5}]',
    ],
)
def test_files_as_databases_and_spreadsheets_write_them(file_of, text):
    assert read(file_of(text)) == EXPECTED


@pytest.mark.parametrize(
    "given",
    [
        [(4, 5), ([5, 6, 7], 2.5)],
        {(4, 5): math.inf, (5, 6, 7): 2.5},
        [{"path": "{4,5}"}, {"path": [5, 6, 7], "cost": 2.5}],
        pd.DataFrame(COLUMNS),
        pa.table(COLUMNS),
    ],
    ids=lambda given: type(given).__name__,
)
def test_python_objects(given):
    assert read(given) == EXPECTED


def test_parquet(tmp_path):
    pd.DataFrame(COLUMNS).to_parquet(tmp_path / "bans.parquet")
    assert read(tmp_path / "bans.parquet") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('path,cost\n"{4,5}",1\n"{4,x}",1\n', r'bans.csv, line 3: "\{4,x\}" is not a path'),
        ("path,cost\n4.5,1\n", "line 2: .* is not a path"),
        ("path\n{4,5}\n", "line 2"),
        ('path,cost\n"{4,5}",-1\n', "line 2: cost -1 is negative"),
        ("from,to\n4,5\n", 'no column is named "path"'),
        ("", "empty"),
        ("4,5\n", 'no column is named "path"'),
    ],
)
def test_a_bad_file_is_refused_with_its_line(file_of, text, message):
    with pytest.raises(cold.InputError, match=message):
        read(file_of(text))


def test_costs_under_another_name_are_not_silently_bans(file_of):
    reading = read_graph(EDGES, directed=True, restrictions=file_of("path,seconds\n4 5,30\n"))
    assert any('If "seconds" has the costs' in notice for notice in reading.notices)


def test_restrictions_that_cannot_be_applied_are_counted():
    counts = (
        "4 turn restrictions could not be applied: 1 with an edge .*, 2 with edges .*, 1 with f"
    )
    with pytest.warns(cold.ColdWarning, match=counts):
        oracle = cold.SearchOracle(
            EDGES, directed=True, restrictions=[(4, 99), (5, 4), (4, 6), (4,), ([4, 5], 3)]
        )
    assert oracle.distance(0, 4) == 7


def test_restrictions_need_edge_ids_and_a_query_needs_a_database():
    with pytest.raises(cold.InputError, match="name edges by their ids"):
        cold.SearchOracle([(1, 2), (2, 3)], directed=True, restrictions=[(1, 2)])
    with pytest.raises(cold.InvalidArgumentError, match="is asked together with"):
        cold.SearchOracle(EDGES, restrictions_sql="TABLE ban")


def test_a_fault_of_the_query_is_named_as_its_own(dsn):
    edges = "SELECT 1 AS id, 1 AS source, 2 AS target, 1 AS cost"
    with (
        psycopg.connect(dsn) as connection,
        pytest.raises(cold.InputError, match='the restrictions query: relation "nothing"'),
    ):
        read_edges_sql(connection, edges, restrictions_sql="TABLE nothing")
