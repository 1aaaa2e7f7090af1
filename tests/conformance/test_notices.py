"""Notices and errors of reading, as a caller in Python meets them on every engine."""

import warnings

import pytest

import cold
from tests.loaders.inputs import file_of

UNEQUAL = [("A", "B", 60), ("B", "A", 90)]


def test_notice_is_a_warning_and_stays_in_the_report(engine):
    with pytest.warns(cold.ColdWarning, match="Pass directed=True to keep each") as caught:
        graph = engine.load(UNEQUAL)
    assert graph.report.notices == tuple(str(warning.message) for warning in caught)
    assert dict(graph.report.facts)["rows"] == "2"
    assert graph.report.seconds["reading"] > 0
    assert issubclass(cold.ColdWarning, UserWarning)


def test_warning_points_at_the_callers_line(dsn):
    with cold.connect(dsn) as db, pytest.warns(UserWarning, match="two ways|quotes") as caught:
        _ = cold.LabelOracle(UNEQUAL), cold.SearchOracle(UNEQUAL), db.load("Pointed", UNEQUAL)
    assert [warning.filename for warning in caught] == [__file__] * 4


def test_warning_that_is_an_error_stores_nothing(dsn):
    with cold.connect(dsn) as db, warnings.catch_warnings(action="error", category=UserWarning):
        with pytest.raises(UserWarning):
            db.load("doubted", UNEQUAL)
        assert "doubted" not in db.graphs()


@pytest.mark.parametrize(
    ("content", "options", "advice"),
    [
        ("1 2 -3", {}, "or pass weighted=False to count hops."),
        ("a;b;1,500", {}, 'Pass decimal="," if it marks decimals, else decimal=".".'),
        (
            "9,1,2,3",
            {},
            'columns="SOURCE,TARGET[,WEIGHT]", as positions from 1, or pass delimiter=',
        ),
        ("from,to / to,x", {}, "Pass header=True or header=False."),
        ("1 2", {"format": "konect"}, 'Pass format="edgelist".'),
        ("1 2", {"format": "vcf"}, "Pass format= with one of"),
        ("1,2,or --directed", {}, 'weight "or --directed" is not a number'),
    ],
)
def test_error_names_keywords_and_leaves_the_users_text_alone(engine, content, options, advice):
    with pytest.raises(cold.ColdError) as caught:
        engine.load(file_of(content), **options)
    assert advice in str(caught.value)


def test_saved_oracle_opens_with_its_target_sets(engine, tmp_path):
    saved = cold.LabelOracle([(1, 2, 4), (2, 3, 5)])
    saved.set_targets("shops", [3])
    saved.save(tmp_path / "roads.cold")
    assert engine.load(tmp_path / "roads.cold").targets("shops").knn(1) == [(3, 9)]
    with pytest.raises(cold.InvalidArgumentError, match="directed cannot apply"):
        engine.load(str(tmp_path / "roads.cold"), directed=True)
