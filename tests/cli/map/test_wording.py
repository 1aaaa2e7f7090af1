"""Titles, and the bands of distance."""

import math

import pytest

from cold.cli.map.bands import DistanceBands
from cold.cli.map.titles import label_of, question, worded


@pytest.mark.parametrize(
    ("asked", "numbers", "title"),
    [
        ("knn", [1], "Which of the inns is nearest to Ayr?"),
        ("top_k_range", [2, 0, math.inf], "Which 2 inns are nearest to Ayr?"),
        ("top_k_range", [2, 0, 90], "Which 2 inns are nearest to Ayr, under 1 min 30 s away?"),
        ("rkfn", [3], "For which inns is Ayr among the 3 farthest, compared with the other inns?"),
        ("bichromatic_rknn", [1], "For which inns is Ayr the nearest, compared with the pubs?"),
    ],
)
def test_a_title_is_the_question(asked, numbers, title):
    assert question(asked, "Ayr", ["inns", "pubs"], numbers, "seconds").split() == title.split()


def test_a_file_is_called_by_its_stem():
    names = ["data/day_clinics.csv.gz", "shops", "-", "/dev/fd/63"]
    assert [label_of(name, "targets") for name in names] == [
        "day clinics",
        "shops",
        "targets",
        "targets",
    ]


def test_a_number_with_no_unit_is_rounded():
    assert [worded(far, None) for far in (2095.152290205, 12.34567, 7)] == ["2,095", "12.35", "7"]


def test_bands_are_round_and_hold_their_upper_limits():
    bands = DistanceBands([*range(1, 24), 900], "minutes")
    assert list(bands.legend.values()) == [
        "Up to 5 min",
        "5 min to 10 min",
        "10 min to 15 min",
        "15 min to 20 min",
        "Over 20 min",
    ]
    assert [bands.look(far)[-1] for far in (0, 5, 5.01, 20, 900)] == list("00134")


@pytest.mark.parametrize("distances", [[], [0, 0], [1e-9], [3e15]])
@pytest.mark.parametrize("unit", [None, "seconds", "miles"])
def test_any_distances_get_five_different_bands(distances, unit):
    assert len(set(DistanceBands(distances, unit).legend.values())) == 5
