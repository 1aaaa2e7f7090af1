"""Radii, inbound sets, files of sources and of pairs, and advice. conftest.py has the map."""

import json
from pathlib import Path

import pytest

from cold.bulk import questions
from cold.cli import output
from tests.cli.running import attempt, cold, refusal, rows


@pytest.fixture(params=["database", "labels", "search"])
def ask(request, town):
    return lambda command, *more, **given: rows(
        command, "roads", *more, "--oracle", request.param, **given
    )


def test_within_and_reachable_include_the_radius(ask):
    assert ask("within", "shops", 2, "--radius", 4) == [(102, 3), (101, 4)]
    assert ask("reachable", 2, "-r", 3) == [(2, 0), (5, 2), (3, 3)]
    assert ask("reachable", 1, "--source-fraction", 0.25, "-r", 3) == [(1, 1.0), (2, 3.0)]


@pytest.mark.parametrize(
    "query",
    ["one-to-many", "knn -k 2", "top-k-range --low 1 --high 9", "within -r 5", "rknn", "rkfn"],
)
def test_sources_get_the_rows_of_single_queries(ask, query, monkeypatch):
    monkeypatch.setattr(questions, "_ANSWER_ROWS", 6)
    command, *options = query.split()
    single = [(s, *row) for s in (5, 7, 2, 2, 4) for row in ask(command, "shops", s, *options)]
    assert single
    assert ask(command, "shops", "--sources", "-", *options, stdin="5\n7\n2\n2\n4\n") == single


def test_sources_are_named_by_their_ids_and_may_lie_on_edges(ask):
    assert ask("knn", "shops", "--sources", "homes.csv") == [(201, 101, 3.0), (202, 102, 1.0)]
    named = "id,source\nAda,5\n"
    assert ask("knn", "shops", "--sources", "-", stdin=named) == [("Ada", 102, 5)]


@pytest.mark.parametrize(
    "text", ["5 4\n1 7\n", "from;to\n5;4\n1;7\n", "trip,target,source\na,4,5\nb,7,1\n"]
)
def test_pairs_get_a_row_each(ask, text):
    assert ask("distance", "--pairs", "-", stdin=text) == [(5, 4, 10), (1, 7, None)]


def test_unknown_places_are_refused_or_skipped_and_counted(town):
    Path("some.csv").write_text("vertex\n99\n5\n7\n")
    Path("pairs.csv").write_text("5,99\n5,4\n")
    for arguments, printed, count in (
        (["knn", "roads", "shops", "--sources", "some.csv"], ["5,102,5"], "1 of 3 sources"),
        (["distance", "roads", "--pairs", "pairs.csv"], ["5,4,10"], "1 of 2 pairs"),
        (["distance-matrix", "roads", "some.csv", "some.csv"], ["5,5,0", "7,7,0"], "2 of 6 places"),
    ):
        assert "--skip-missing" in refusal(*arguments, "-o", "csv")
        ended = attempt(*arguments, "--skip-missing", "-o", "csv")
        assert ended.out.splitlines() == ["source,target,distance", *printed]
        assert f"Skipped {count}" in ended.err


def test_json_that_is_printed_in_parts_is_one_list(town, monkeypatch):
    monkeypatch.setattr(output, "_JSON_ROWS_AT_ONCE", 2)
    for text, count in (("1,2\n" * 5, 5), ("", 0)):
        printed = cold("distance", "roads", "--pairs", "-", "-o", "json", stdin=text)
        expected = [{"source": 1, "target": 2, "distance": 4}] * count
        assert printed == json.dumps(expected, indent=2) + "\n"


def test_top_k_range_says_when_one_row_is_not_all(town):
    cut, whole = (attempt("top-k-range", "roads", "shops", 2, "--high", high) for high in (5, 4))
    assert (cut.out, "cold within" in cut.err, whole.err) == (whole.out, True, "")


def test_inbound_sets_from_files_and_stored(empty_database):
    one_way = ["--directed", "--inbound"]
    assert rows("knn", "roads.csv", "shops.csv", 2, *one_way) == [(101, 4)]
    assert rows("knn", "roads.csv", "shops.csv", 2, *one_way, "--oracle", "labels") == [(101, 4)]
    cold("load", "roads", "roads.csv", "--directed")
    cold("targets", "set", "roads", "out", "shops.csv")
    cold("targets", "set", "roads", "in", "shops.csv", "--inbound")
    assert (rows("knn", "roads", "out", 2), rows("knn", "roads", "in", 2)) == (
        [(102, 3)],
        [(101, 4)],
    )
    assert "is not inbound" in refusal("knn", "roads", "out", 2, "--inbound")
    assert "--inbound for both" in refusal("bichromatic-rknn", "roads", "in", "out", 2)
    assert '"in" (3, kmax 16, inbound)' in cold("info", "roads")


def test_advice_guesses_names_and_names_commands(town):
    assert 'Did you mean "roads"?' in refusal("knn", "raods", "shops", 1)
    unknown = refusal("knn", "roads", "shop", 1)
    assert 'Did you mean "shops"? See cold targets list, or create it with cold targets' in unknown
    assert "cold targets set again with --kmax 3" in refusal("rknn", "roads", "shops", 1, "-k", 3)
    assert "--source-columns SOURCE,TARGET" in refusal(
        "distance", "roads", "--pairs", "-", stdin="1,2,3\n"
    )
    assert "only one" in refusal("knn", "roads", "shops", 1, "--sources", "shops.csv")
    assert "needs --sources" in refusal("knn", "roads", "shops", 1, "--skip-missing")
    assert "only once" in refusal("knn", "roads.csv", "-", "--sources", "-")
    assert attempt("knn", "roads", "shops").status == attempt("distance", "roads", 1).status == 2


@pytest.mark.parametrize("command", [[], ["knn"], ["targets"], ["targets", "set"]], ids=str)
def test_h_is_help(command):
    assert cold(*command, "-h") == cold(*command, "--help")
