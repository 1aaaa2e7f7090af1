"""The type of the ids, when the user chooses it."""

import uuid

import pytest

import cold

ONE = "0000000a-0000-0000-0000-00000000000b"


@pytest.mark.parametrize("engine", [cold.SearchOracle, cold.LabelOracle])
def test_integers_as_text_are_ordered_as_text(engine):
    graph = engine([(1, 10, 4), (1, 9, 4)], id_type="text")
    assert graph.set_targets("ends", [9, 10]).knn("1", 2) == [("10", 4), ("9", 4)]


def test_the_spellings_of_a_uuid_are_one_vertex(tmp_path):
    a, b = uuid.UUID(int=1), uuid.UUID(int=2)
    (file := tmp_path / "links.csv").write_text(f"source,target\n{a},{ONE}\n{ONE.upper()},{b}\n")
    assert cold.SearchOracle(file, id_type="uuid").path(a, b) == [a, uuid.UUID(ONE), b]


def test_coordinates_stay_with_their_vertices():
    points = {9: (8.0, 50.0), 10: (8.002, 50.0), 11: (8.002, 50.002)}
    graph = cold.SearchOracle([(9, 10, 4), (10, 11, 4)], id_type="text", coordinates=points)
    [place] = graph.snap([8.0005], [50.0])
    assert graph.distance(place, "9") == pytest.approx(1)


@pytest.mark.parametrize(
    ("id_type", "error", "message"),
    [
        ("bigint", cold.InputError, 'vertex "007" cannot be .* bigint. .*id_type="text"'),
        ("uuid", cold.InputError, "whose ids are uuid"),
        ("int", cold.InvalidArgumentError, '"int" is not a type of ids'),
    ],
)
def test_ids_that_do_not_fit_are_refused(id_type, error, message):
    with pytest.raises(error, match=message):
        cold.SearchOracle([("1", "007")], id_type=id_type)
