import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlvar.backtest.turning import deepest_falls, falls


@given(st.lists(st.integers(1, 30), min_size=1, max_size=12), st.integers(0, 3))
def test_no_other_two_falls_are_deeper_together(levels, first):
    def depth(*rows):
        return sum(
            np.log(levels[a] / levels[b]) for a, b in zip(rows[::2], rows[1::2], strict=True)
        )

    rows = range(first, len(levels))
    choices = [(), *itertools.combinations(rows, 2), *itertools.combinations(rows, 4)]
    found = sum(deepest_falls(np.array(levels, float), first), ())
    assert list(found) == sorted(set(found))
    assert depth(*found) == pytest.approx(max(depth(*choice) for choice in choices))


def test_a_fall_by_hand():
    [found] = falls(np.array([0.05, 0.2, -0.1]), np.array([0.25, 0.5, 2.0]), [(1, 2)])
    assert (found.at_high, found.at_low) == pytest.approx((0.4, -0.05))
    assert (found.difference, found.fall) == pytest.approx((0.45, 0.25))
