"""Distances in words, and words as distances."""

import math
from fractions import Fraction

import pytest

from cold import InvalidArgumentError
from cold.graph.units import has_unit, in_words, parse_distance, unit_in_name, unit_named


@pytest.mark.parametrize(
    ("distance", "unit", "words"),
    [
        (0, "seconds", "0 s"),
        (0.004, "seconds", "0.004 s"),
        (0.43, "seconds", "0.4 s"),
        (3.14, "seconds", "3.1 s"),
        (59.6, "seconds", "1 min"),
        (103.2, "seconds", "1 min 43 s"),
        (3599.7, "seconds", "1 h"),
        (90.4, "minutes", "1 h 30 min"),
        (1.5, "minutes", "1 min 30 s"),
        (50, "days", "1,200 h"),
        (849.6, "metres", "850 m"),
        (999.7, "metres", "1 km"),
        (2095.15, "metres", "2.1 km"),
        (0.25, "kilometres", "250 m"),
        (1234.4, "kilometres", "1,234 km"),
        (100, "yards", "300 ft"),
        (7920, "feet", "1.5 mi"),
        (1234.567, "euros", "1,234.57 euros"),
        (100, "euros", "100 euros"),
        (1, "hops", "1 hop"),
        (3, "hops", "3 hops"),
        (1234.5678, None, "1,234.5678"),
        (None, "seconds", "unreachable"),
        (math.inf, "metres", "unreachable"),
    ],
)
def test_a_distance_is_worded(distance, unit, words):
    assert in_words(distance, unit) == words


@pytest.mark.parametrize(
    ("text", "unit", "distance"),
    [
        ("10min", "seconds", 600),
        ("1h30min", "minutes", 90),
        (" 1 H 2 mins 3.5 s", "seconds", 3723.5),
        (".5km", "metres", 500),
        ("1mi", "feet", 5280),
        ("1mi", "kilometres", 1.609344),
        ("3 Euros", "euros", 3),
        ("1hop", "hops", 1),
        ("2.5€", "€", 2.5),
    ],
)
def test_words_are_converted(text, unit, distance):
    assert has_unit(text)
    assert parse_distance(text, unit, text) == distance


def test_no_boundary_is_lost_where_floats_would_lose_one():
    texts = [f"{hundredths / 100}" for hundredths in range(1, 1000)]
    exact = [float(Fraction(text) * 60) for text in texts]
    assert [parse_distance(f"{text}min", "seconds", "") for text in texts] == exact
    assert any(float(text) * 60 < seconds for text, seconds in zip(texts, exact, strict=True))


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("10min", None, "is a time, and the graph does not know its unit.*set_unit"),
        ("2km", "seconds", 'is a length.* in seconds.*10min.*weight="length"'),
        ("10m", "seconds", "Minutes are written min"),
        ("1h30m", "seconds", "adds a length to a time"),
        ("10min", "euros", "in euros. Pass a number of euros\\."),
        ("1h30", "seconds", "is not a distance"),
        ("3 leagues", "metres", "is not a distance.*500m"),
    ],
)
def test_words_that_do_not_fit_are_refused_with_a_remedy(text, unit, message):
    with pytest.raises(InvalidArgumentError, match=message):
        parse_distance(text, unit, text)


def test_numbers_have_no_unit():
    assert not any(
        map(has_unit, ["10", "1e3", "1.5E-2", "inf", "nan", "", "min", "1_000", "1,5km"])
    )


def test_a_unit_has_one_name():
    assert list(map(unit_named, ["KM", "meters", " min ", "Euros"])) == [
        *("kilometres", "metres", "minutes", "Euros")
    ]
    for wrong in ("", "10min", "a\nb", "x" * 41, 60):
        with pytest.raises(InvalidArgumentError, match="is not a unit"):
            unit_named(wrong)


def test_only_a_clear_name_gives_a_second_cost_its_unit():
    clear = {"km": "kilometres", "length_m": "metres", "travelTimeMin": "minutes"}
    assert {name: unit_in_name(name) for name in clear} == clear
    assert not any(map(unit_in_name, ["toll", "cost_min", "m", "euro_per_km", "€/km", "", None]))
