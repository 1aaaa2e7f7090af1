"""The query commands, on stored graphs and on files."""

import pytest

from tests.cli.running import attempt, cold, record, refusal, rows

pytestmark = pytest.mark.usefixtures("town")

_ANSWERS = {
    "distance-matrix {graph} {shops} {shops}": [
        *[(101, 101, 0), (101, 102, 7), (101, 103, 6)],
        *[(102, 101, 7), (102, 102, 0), (102, 103, 5)],
        *[(103, 101, 6), (103, 102, 5), (103, 103, 0)],
    ],
    "distance-matrix {graph} {homes} {homes}": [
        *[(201, 201, 0.0), (201, 202, 5.0)],
        *[(202, 201, 5.0), (202, 202, 0.0)],
    ],
    "path {graph} 5 4": [(1, 5, 0, 5), (2, 2, 2, 2), (3, 3, 5, 3), (4, 4, 10, None)],
    "one-to-many {graph} {shops} 2": [(102, 3), (101, 4), (103, 8)],
    "one-to-many {graph} {shops} 7": [],
    "knn {graph} {shops} 2": [(102, 3)],
    "knn {graph} {shops} 1 --source-fraction 0.25 -k 2": [(101, 1.0), (102, 6.0)],
    "knn {graph} {homes} 5 -k 9": [(201, 3.0), (202, 6.0)],
    "top-k-range {graph} {shops} 2 -k 3 --low 4 --high 8": [(101, 4)],
    "top-k-range {graph} {shops} 2 -k 3 --low 4": [(101, 4), (103, 8)],
    "rknn {graph} {shops} 2": [(102, 3), (101, 4)],
    "rknn {graph} {shops} 5 -k 2": [(102, 5), (101, 6)],
    "rkfn {graph} {shops} 2": [(103, 8)],
    "bichromatic-rknn {graph} {homes} {shops} 2": [(201, 1.0)],
    "route-rknn {graph} {shops} 5 4": [(103, 0), (102, 5), (101, 6)],
    "route-rknn {graph} {shops} --route homes.csv": [(102, 1.0), (101, 3.0), (103, 4.0)],
}


@pytest.mark.parametrize(
    ("graph", "ending"),
    [
        ("roads", ""),
        ("roads --oracle search", ""),
        ("roads --oracle labels", ".csv"),
        ("roads.csv", ".csv"),
        ("roads.csv --oracle labels", ".csv"),
        ("saved.cold", ""),
    ],
)
def test_every_engine_gives_the_same_rows(graph, ending, folder, saved_town):
    (folder / "saved.cold").symlink_to(saved_town)
    names = {"graph": graph, "shops": f"shops{ending}", "homes": f"homes{ending}"}
    found = {command: rows(*command.format(**names).split()) for command in _ANSWERS}
    assert repr(found) == repr(_ANSWERS)  # which tells 1 from 1.0


def test_distance_is_a_bare_number():
    assert cold("distance", "roads", 5, 4) == "10\n"
    fractions = "--source-fraction", 0.75, "--target-fraction", 0.25
    assert cold("distance", "roads", 1, 1, *fractions) == "2.0\n"


def test_no_path_is_an_answer_and_not_an_error():
    assert cold("distance", "roads", 1, 7) == "unreachable\n"
    assert record("distance", "roads", 1, 7) == {"distance": None}
    assert rows("distance-matrix", "roads", "-", "shops", stdin="7\n") == []
    status, out, err = attempt("path", "roads", 1, 7, "-o", "csv")
    assert (status, out) == (0, "seq,vertex,distance,edge\n")
    assert "No path" in err


@pytest.mark.parametrize("method", ["eager", "lazy", "lazy-ep", "eager-m"])
def test_method_chooses_the_search_oracle(method):
    assert rows("rknn", "roads", "shops", 2, "--method", method) == [(102, 3), (101, 4)]


def test_method_reaches_the_oracle():
    query = "rknn", "roads.csv", "shops.csv", 2, "--directed"
    assert "needs an undirected graph" in refusal(*query, "--method", "lazy")


def test_nearest_lists_vertices():
    assert rows("nearest", "roads", 5, "-k", 3) == [(5, 0), (2, 2), (3, 5)]


def test_ids_may_begin_with_a_dash():
    assert cold("distance", "-", -1, -3, stdin="-1 2\n2 -3\n") == "2\n"
    assert cold("distance", "--", "-", "-k", "--output", stdin="-k --output\n") == "1\n"


def test_matrix_keeps_ids_in_the_type_of_the_graph(folder):
    (folder / "seven.txt").write_text("7\n")
    assert rows("distance-matrix", "-", "seven.txt", "seven.txt", stdin="7 07\n") == [("7", "7", 0)]
    named = "id,vertex\nhome,5\n"
    assert rows("distance-matrix", "roads", "-", "seven.txt", stdin=named + "far,8\n") == [
        ("far", 7, 1)
    ]


def test_plain_word_is_the_stored_graph_whatever_lies_in_the_folder(folder):
    (folder / "roads").write_text("1 2 99\n")
    assert cold("distance", "roads", 1, 2) == "4\n"
    assert cold("distance", "./roads", 1, 2) == "99\n"
    (folder / "lanes").write_text("1 2\n")
    assert "write ./lanes" in refusal("distance", "lanes", 1, 2)


def test_columns_of_targets_have_an_option_of_their_own(folder):
    (folder / "bare.txt").write_text("101,1\n102,3\n")
    query = "knn", "roads.csv", "bare.txt", 2
    assert "--target-columns" in refusal(*query)
    assert rows(*query, "--target-columns", "2,1") == [(102, 3)]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("distance roads 1 66", 'vertex "66" is not in the graph'),
        ("distance roads 66 1 --source-fraction 0.5", "edge 66 is not in the graph"),
        ("distance roads 1 1 --source-fraction 2", "fraction 2.0 is not on the edge"),
        ("distance lanes 1 2", 'graph "lanes" does not exist'),
        ("distance lanes.csv 1 2", "No file has that name"),
        ("distance ./lanes.csv 1 2", "No such file"),
        ("distance roads 1 2 --undirected", "--undirected cannot apply"),
        ("knn roads banks 1", 'target set "banks" does not exist'),
        ("knn roads banks 1 --oracle labels", 'target set "banks" does not exist'),
        ("knn roads shops.csv 1", "cold targets set"),
        ("knn roads shops 1 -k 0", "k = 0"),
        ("rknn roads shops 1 -k 3", "above the kmax"),
        ("rknn roads shops 1 --method lazy --oracle labels", "only the search oracle"),
        ("top-k-range roads shops 1 --low 2 --high 1", "not a range"),
        ("route-rknn roads shops", "the route is missing"),
    ],
)
def test_bad_query_is_refused_with_its_cause(command, cause):
    assert cause in refusal(*command.split())
