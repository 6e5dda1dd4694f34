import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.meanvariance import minimum_variance
from xlvar.allocation.onefactor import LimitOutOfReach, best_within, least_variance
from xlvar.models.onefactor.model import Assets


def assets(sigma, rho):
    count = len(sigma)
    return Assets(tuple("x" * count), np.zeros(count), sigma, rho, np.zeros(count, int))


@given(st.integers(0, 1000), st.integers(1, 12), st.floats(1, 4), st.floats(-1, 1))
def test_least_variance_matches_the_quadratic_programme(seed, count, cap, floor):
    random = np.random.default_rng(seed)
    model = assets(random.uniform(0.01, 0.2, count), random.uniform(-0.9, 0.9, count))
    bounds = Bounds.of(model.names, floor / count, cap / count)
    expected = minimum_variance(np.diag(model.sigma**2 * (1 - abs(model.rho))), bounds)
    assert least_variance(model, bounds) == pytest.approx(expected, abs=1e-8)


def test_a_riskless_asset_takes_its_cap_and_the_rest_share_what_is_left():
    model = assets(np.array([0, 0.1, 0.2]), np.zeros(3))
    assert least_variance(model, Bounds.of(model.names, 0, 0.5)) == pytest.approx([0.5, 0.4, 0.1])


@settings(max_examples=200)
@example(seed=7, count=7, cap=6.0, cash=False, ties=True)
@given(st.integers(0, 10_000), st.integers(1, 15), st.floats(1, 15), st.booleans(), st.booleans())
def test_the_loss_limit_matches_a_linear_programme(seed, count, cap, cash, ties):
    random = np.random.default_rng(seed)
    gains = random.normal(0.01, 0.02, count).round(2 if ties else 12)
    risks = random.uniform(-0.02, 0.3, count).round(1 if ties else 12)
    limit, cap, floor = random.uniform(0.02, 0.25), cap / count, 0.1 / count
    lower, upper = [floor] * count + [0] * cash, [cap] * count + [1] * cash
    bounds = Bounds.of("x" * len(lower), np.array(lower), np.array(upper))
    pad = [0] * cash
    best = linprog(
        [*-gains, *pad], [[*risks, *pad]], [limit], [[1] * len(lower)], [1], np.c_[lower, upper]
    )
    if not best.success:
        with pytest.raises(LimitOutOfReach, match="least VaR"):
            best_within(gains, risks, 100, 100 * limit, bounds)
        return
    weights = best_within(gains, risks, 100, 100 * limit, bounds)
    assert gains @ weights == pytest.approx(-best.fun, abs=1e-9)
    assert risks @ weights <= limit + 1e-12
    assert weights.sum() <= 1 + 1e-12 and (cash or weights.sum() == pytest.approx(1))
    assert floor - 1e-12 <= weights.min() and weights.max() <= cap + 1e-12


def test_of_equally_good_portfolios_the_safest_is_taken():
    weights = best_within(np.zeros(3), np.array([0.2, 0.1, 0.3]), 1, 0.5, Bounds.of("abc"))
    assert weights.tolist() == [0, 1, 0]
