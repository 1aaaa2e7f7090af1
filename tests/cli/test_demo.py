"""`cold demo`."""

import re

import networkx
import pytest

from tests.cli.running import cold, refusal

pytestmark = pytest.mark.usefixtures("empty_database")


def answers(tour):
    """The rows of words under each statement, by its function."""
    steps = re.findall(r"demo\.(\w+)\(.*;\n\n.*\n.*\n((?: .*\n)*)", tour)
    return {function: [row.split() for row in table.splitlines()] for function, table in steps}


def test_tour_of_les_miserables_is_true_and_has_rows_for_every_query():
    found = answers(cold("demo"))
    assert {"distance", "one_to_many", "knn", "top_k_range", "rknn", "rkfn"} <= set(found)
    hops = networkx.shortest_path_length(networkx.les_miserables_graph(), "Napoleon")
    assert found["distance"] == [[str(hops["Gavroche"])]]
    for query in ("knn", "top_k_range", "rknn", "rkfn"):
        assert 0 < len(found[query]) < len(found["one_to_many"])
        assert all(hops[name] == int(distance) for name, distance in found[query])


def test_demo_takes_a_file_and_may_run_again():
    assert answers(cold("demo", "roads.csv"))["knn"] == [["2", "0"], ["5", "2"]]
    found = answers(cold("demo", "-", stdin="it's a\\b 0.5\nit's 100% 1\n"))
    assert found["one_to_many"] == [["it's", "0.0"], ["a\\b", "0.5"], ["100%", "1.0"]]


def test_demo_spares_a_graph_of_the_users_own():
    cold("load", "demo", "roads.csv")
    assert "did not make it" in refusal("demo")
    assert cold("distance", "demo", 1, 2) == "4\n"
