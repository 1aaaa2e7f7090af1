from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cold.cli.wording import CommandLine
from cold.errors import InputError
from cold.graph.scale import LONGEST_DISTANCE, NO_EDGE, scale_weights
from cold.runtime.notices import using


@given(st.lists(st.decimals(0, 10**6, places=6), min_size=1, max_size=20))
def test_decimal_weights_become_integers_with_no_digit_lost_or_added(weights):
    scaled, scale = scale_weights(np.array(list(map(float, weights))), vertex_count=100)
    assert [Decimal(w).scaleb(-scale.decimals) for w in scaled.tolist()] == weights
    assert not scale.rounded
    assert scale.decimals == 0 or (scaled % 10).any()


def test_a_very_fine_weight_does_not_spoil_the_sum_of_coarse_ones():
    scaled, scale = scale_weights(np.array([0.1, 0.2, 0.3, 1e-17]), vertex_count=5)
    assert scaled[0] + scaled[1] == scaled[2]
    assert scale.unscale(int(scaled[0] + scaled[1])) == 0.3


def test_weights_are_rounded_only_as_far_as_overflow_demands_and_the_load_says_so():
    scaled, scale = scale_weights(np.array([1e9, 1 / 3]), vertex_count=3)
    assert LONGEST_DISTANCE / 40 < scaled.sum() * scale.edge_unit <= LONGEST_DISTANCE
    assert scaled[1] == round(10**scale.decimals / 3)
    assert f"rounded to {scale.decimals} decimals" in scale.notices[0]


def test_whole_floats_are_whole_and_negative_weights_mean_no_edge():
    scaled, scale = scale_weights(np.array([2.0, -0.5, 0.0]), vertex_count=3)
    assert (scaled.tolist(), scale.decimals, scale.notices) == ([2, NO_EDGE, 0], 0, [])


def test_weights_too_heavy_to_add_are_refused():
    with using(CommandLine()), pytest.raises(InputError, match="--unweighted"):
        scale_weights(np.array([2**60, 2**60]), vertex_count=3)
