import numpy as np
import pytest
from arch.bootstrap import MCS
from hypothesis import given
from hypothesis import strategies as st

from xlvar.backtest.scoring import best_set, quantile_losses
from xlvar.models.method import SEED

PROFITS = np.random.default_rng(0).normal(size=1000)


def losses(*levels, days=1000):
    return np.array([quantile_losses(PROFITS[:days], np.full(days, v), 0.95) for v in levels])


def test_quantile_loss_by_hand():
    found = quantile_losses(np.array([1.0, -3.0]), np.array([2.0, 2.0]), 0.95)
    assert found == pytest.approx([0.05 * 3, 0.95 * 1])


@given(st.floats(-5, 5))
def test_no_constant_beats_the_sample_quantile(other):
    best, rival = losses(-np.sort(PROFITS)[49], other).mean(axis=1)
    assert 0 <= best <= rival + 1e-15


@pytest.mark.parametrize("units", [1e-8, 1e12])
def test_the_set_keeps_near_equals_and_drops_bad_forecasts(units):
    assert best_set(units * losses(0.5, 1.62, 1.67, 4.0)) == [False, True, True, False]


def test_identical_methods_share_their_fate():
    assert best_set(losses(1.645, 4.0, 1.645, 4.0)) == [True, False, True, False]
    assert best_set(losses(1.645, 1.645)) == [True, True]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_losses_a_constant_apart_are_told_apart():
    assert best_set(np.array([[1.0] * 64, [3.0] * 64])) == [True, False]


def test_a_few_days_tell_nothing_apart():
    assert best_set(losses(1.645, 9.0, days=10)) == [True, True]


@pytest.mark.parametrize("seed", range(6))
def test_the_confidence_set_is_archs(seed):
    losses = (
        np.random.default_rng(seed).exponential(size=(8, 150)) + np.linspace(0, 0.5, 8)[:, None]
    )
    theirs = MCS(losses.T, 0.1, 1000, seed=SEED.default)
    theirs.compute()
    assert 0 < len(theirs.included) < 8
    assert np.flatnonzero(best_set(losses)).tolist() == theirs.included
