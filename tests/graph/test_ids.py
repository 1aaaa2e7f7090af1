from uuid import UUID

import numpy as np
import pytest

from cold.errors import UnknownVertexError
from cold.graph.ids import Ids, as_id


@pytest.mark.parametrize(
    ("value", "id_type", "expected"),
    [
        ("7", "bigint", 7),
        (7.0, "bigint", 7),
        (np.uint8(7), "bigint", 7),
        (-(2**63), "bigint", -(2**63)),
        (7, "text", "7"),
        (str(UUID(int=5)).upper(), "uuid", UUID(int=5)),
        *((value, "bigint", None) for value in ("07", "+7", "-0", " 7", 7.5, True, 2**63, 2.0**53)),
        ((0, 1), "text", "(0, 1)"),
        ("a\0", "text", None),
        ("a\ud800", "text", None),
        (5, "uuid", None),
    ],
)
def test_a_value_is_an_id_only_if_it_can_mean_just_one(value, id_type, expected):
    found = as_id(value, id_type)
    assert (found, type(found)) == (expected, type(expected))


@pytest.mark.parametrize("values", [[3, 4, 5], [-(2**63), 4, 2**63 - 1]], ids=["gapless", "sparse"])
def test_numbers_are_positions_and_any_other_id_is_named(values):
    ids = Ids("bigint", np.array(values))
    assert ids.numbers(values[::-1]).tolist() == [2, 1, 0]
    assert [ids.number(value) for value in values] == [0, 1, 2]
    for unknown in (2, 6, 2**63 - 2, 1 - 2**63, 2**64, "x"):
        for find in (ids.number, lambda vertex: ids.numbers([4, vertex])):
            with pytest.raises(UnknownVertexError, match=f'"{unknown}"'):
                find(unknown)
