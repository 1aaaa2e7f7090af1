"""Loading, describing, saving and dropping graphs, and changing their target sets."""

import re
from typing import get_args

import pytest
from psycopg.conninfo import conninfo_to_dict

from cold.labels.labels import Order
from tests.cli.running import attempt, cold, record, refusal, rows
from tests.fixtures.clusters import query_value

pytestmark = pytest.mark.usefixtures("empty_database")


def test_load_reports_what_it_read_and_stored():
    summary = cold("load", "roads", "roads.csv")
    for finding in ('weight = "weight"', "7 vertices, 6 edges, undirected", "hubs on average"):
        assert finding in summary
    assert [row[:6] for row in rows("list")] == [("roads", 7, 6, False, True, "bigint")]
    assert record("info", "roads")["edge_ids"] is True
    assert record("verify", "roads")["labels"] == 7
    assert [row[0] for row in rows("upgrade")] == ["cold", "roads"]


def test_load_takes_standard_input_and_options():
    options = "--columns", "3,1", "--directed", "--order", "degree", "--max-memory", "1.5GB"
    loaded = record("load", "g", "-", *options, stdin="b x a\nc y b\n")
    assert (loaded["order"], loaded["id_type"]) == ("degree", "text")
    assert cold("distance", "g", "a", "c") == "2\n"
    assert cold("distance", "g", "c", "a") == "unreachable\n"


def test_notice_goes_to_standard_error():
    status, out, err = attempt("load", "g", "-", "-o", "csv", stdin="# Directed graph\n1 2\n")
    assert (status, len(out.splitlines())) == (0, 2)
    assert re.fullmatch(r"notice: .*--directed.*\n", err)


def test_dry_run_stores_nothing(empty_database):
    assert "1 -- 2 (4), 2 -- 3 (3)" in cold("load", "roads", "roads.csv", "--dry-run")
    query = "SELECT 1 AS source, 2 AS target, 5 AS cost"
    assert "1 -> 2 (5)" in cold("load", "roads", "--edges-sql", query, "--dry-run")
    assert query_value(empty_database, "SELECT to_regnamespace('cold')") is None
    assert rows("list") == []


def test_help_names_every_order():
    shown = " ".join(cold("load", "--help").replace("│", " ").split())
    listed = re.search(r"How to rank hubs: (.*?)\.", shown)[1]
    assert tuple(re.split(", | or ", listed)) == get_args(Order)


def test_replacement_and_loss_of_targets_must_be_asked_for():
    cold("load", "roads", "roads.csv")
    cold("targets", "set", "roads", "shops", "shops.csv")
    load = "load", "roads", "-"
    assert "--replace" in refusal(*load, stdin="1 3\n")
    assert "--drop-lost-targets" in refusal(*load, "--replace", stdin="1 3\n")
    cold(*load, "--replace", "--drop-lost-targets", stdin="1 3\n")
    assert rows("targets", "list", "roads", "shops") == [(101, 1), (102, 3)]


def test_drop_spares_a_view_unless_told(empty_database):
    cold("load", "roads", "roads.csv")
    query_value(empty_database, "CREATE VIEW mine AS SELECT roads.distance(1, 2)")
    assert "--cascade" in refusal("drop", "roads")
    assert cold("drop", "roads", "--cascade") == ""
    assert rows("list") == []


def test_saved_oracle_loads_as_it_is(saved_town):
    cold("load", "copy", saved_town)
    assert rows("targets", "list", "copy") == [("homes", 2, 2, True), ("shops", 3, 2, True)]
    assert "--order cannot apply" in refusal("load", "g", saved_town, "--order", "degree")
    assert "--unweighted cannot apply" in refusal("distance", saved_town, 1, 2, "--unweighted")
    assert "--threads cannot apply" in refusal("save", "copy", "copy.cold", "--threads", 1)


def test_save_labels_a_file_and_overwrites_no_other(folder):
    cold("save", "roads.csv", "hops.cold", "--unweighted")
    assert cold("distance", "hops.cold", 5, 4) == "3\n"
    before = (folder / "shops.csv").read_text()
    assert "is not a saved oracle" in refusal("save", "roads.csv", "shops.csv")
    assert (folder / "shops.csv").read_text() == before


def test_targets_are_set_added_moved_removed_and_dropped():
    cold("load", "roads", "roads.csv")
    assert "rkfn needs --farthest" in cold(
        "targets", "set", "roads", "s", "shops.csv", "--no-farthest"
    )
    assert record("targets", "add", "roads", "s", "homes.csv")["size"] == 5
    moved = record("targets", "add", "roads", "s", "-", stdin="id,vertex\n101,5\n102,3\n")
    assert moved == {"name": "s", "changed": 1, "size": 5}
    assert "lacked 1" in attempt("targets", "remove", "roads", "s", "-", stdin="103\n202\n9\n").err
    assert rows("targets", "list", "roads", "s") == [
        (101, 5, None, None),
        (102, 3, None, None),
        (201, None, 1, 0.75),
    ]
    assert record("targets", "remove", "roads", "s", "homes.csv")["changed"] == 1
    cold("targets", "drop", "roads", "s")
    assert rows("targets", "list", "roads") == []


def test_empty_file_creates_an_empty_set_but_empties_none():
    cold("load", "roads", "roads.csv")
    assert record("targets", "set", "roads", "s", "-")["size"] == 0
    cold("targets", "set", "roads", "s", "shops.csv")
    assert "would be emptied" in refusal("targets", "set", "roads", "s", "-")
    assert rows("targets", "list", "roads") == [("s", 3, 16, True)]


def test_first_target_is_not_taken_for_a_header():
    cold("load", "g", "-", stdin="node b\nb c\n")
    cold("targets", "set", "g", "s", "-", stdin="node\nc\n")
    assert rows("targets", "list", "g", "s") == [("c", "c"), ("node", "node")]


def test_grant_and_revoke(empty_database, new_role):
    cold("load", "roads", "roads.csv")
    other = new_role(empty_database)
    role = conninfo_to_dict(other)["user"]
    change = "targets", "set", "roads", "s", "shops.csv", "--dsn", other
    cold("grant", "roads", role)
    assert cold("--dsn", other, "distance", "roads", 1, 2) == "4\n"
    assert "permission denied" in refusal(*change)
    cold("grant", "roads", role, "--change-targets")
    cold(*change)
    cold("revoke", "roads", role)
    assert rows("list", "--dsn", other) == []


def test_bad_load_is_refused_with_its_cause_and_leaves_nothing(folder):
    (folder / "negative.txt").write_text("1 2 3\n2 3 -3\n")
    causes = {
        "load g": "exactly one input",
        "load g roads.csv --edges-sql x": "exactly one input",
        "load g missing.csv": "No such file",
        "load g negative.txt": "negative.txt, line 2",
        "load g --edges-sql nonsense": "syntax error",
        "load g roads.csv --order best": "is not an order",
        "load g roads.csv --max-memory lots": "is not a size",
        "load g roads.csv --max-memory 4": "do not fit in memory",
        "load public roads.csv": '"public"',
    }
    for command, cause in causes.items():
        assert cause in refusal(*command.split())
    assert rows("list") == []
