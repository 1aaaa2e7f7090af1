"""--length and --with-length."""

import pandas
import pytest

import cold as package
from tests.cli.running import attempt, cold, record

ROADS = "tolls.csv", "--length", "toll"


@pytest.fixture(autouse=True)
def _files(folder):
    roads = "id,source,target,weight,toll\n1,1,2,4,10\n2,2,3,3,5\n3,1,3,7,12\n4,7,8,1,0\n"
    (folder / "tolls.csv").write_text(roads)
    (folder / "trips.csv").write_text("source,target\n1,3\n1,7\n")
    (folder / "stops.csv").write_text("vertex\n2\n3\n7\n")


def test_one_route():
    assert cold("distance", *ROADS, 1, 3) == "7\n"
    assert cold("distance", *ROADS, 1, 3, "--with-length") == "7 12\n"
    assert cold("distance", *ROADS, 1, 7, "--with-length") == "unreachable\n"
    found = record("distance", *ROADS, 1, 3, "--source-fraction", 0.5, "--with-length")
    assert found == {"distance": 5.0, "length": 10.0}


def test_pairs():
    found = cold("distance", *ROADS, "--pairs", "trips.csv", "--with-length", "-o", "csv")
    assert found == "source,target,distance,length\n1,3,7,12\n1,7,,\n"


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_a_matrix_in_a_file(name):
    read = pandas.read_csv if name.endswith("csv") else pandas.read_parquet
    cold("distance-matrix", *ROADS, "stops.csv", "stops.csv", "--with-length", "--out", name)
    expected = [[2, 2, 0, 0], [2, 3, 3, 5], [3, 2, 3, 5], [3, 3, 0, 0], [7, 7, 0, 0]]
    assert list(read(name)) == ["source", "target", "distance", "length"]
    assert read(name).to_numpy().tolist() == expected
    oracle = package.SearchOracle("tolls.csv", length="toll")
    package.write_answers(name, oracle.route_matrix, [1], [3, 7])
    assert read(name).to_numpy().tolist() == [[1, 3, 7, 12]]


@pytest.mark.slow
def test_a_stored_graph(empty_database):
    cold("load", "tolls", *ROADS)
    assert "lengths      toll" in cold("info", "tolls")
    assert "length" not in record("info", "tolls")
    found = cold("distance", "tolls", "--pairs", "trips.csv", "--with-length", "-o", "csv")
    assert found.splitlines()[1] == "1,3,7,12"


@pytest.mark.parametrize("asked", [(1, 3), ("--pairs", "trips.csv")])
def test_without_a_second_cost_the_remedy_is_named(asked):
    ended = attempt("distance", "roads.csv", *asked, "--with-length")
    assert (ended.status, ended.out) == (1, "")
    assert "--length NAME" in " ".join(ended.err.split())
