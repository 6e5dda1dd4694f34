import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import optimize

import xlvar
from tests.samples import simulated_returns, warnings_of
from xlvar.allocation import quadratic
from xlvar.allocation.bounds import Bounds
from xlvar.errors import ModelError

RETURNS = simulated_returns(300, 6) + 0.001
COVARIANCE, MEANS = RETURNS.cov().to_numpy(), RETURNS.mean().to_numpy()


def slsqp(objective, low, high, *constraints):
    budget = {"type": "eq", "fun": lambda w: w.sum() - 1}
    return optimize.minimize(
        objective,
        np.full(6, 1 / 6),
        bounds=[(low, high)] * 6,
        constraints=[budget, *constraints],
        options={"ftol": 1e-14, "maxiter": 500},
    ).x


def test_edhec_matches_quadprog(shared_data, reference):
    weights = xlvar.minvar_weights(pd.read_csv(shared_data / "edhec.csv", index_col=0))
    assert weights.to_dict() == pytest.approx(reference["minvar_edhec"]["weights"], abs=1e-9)


def test_loose_bounds_give_the_closed_forms():
    least, tangent = np.linalg.solve(COVARIANCE, np.column_stack([np.ones(6), MEANS - 1e-4])).T
    np.testing.assert_allclose(xlvar.minvar_weights(RETURNS, min_weight=-50), least / least.sum())
    found = xlvar.meanvar_weights(RETURNS, None, 1e-4, -50)
    np.testing.assert_allclose(found, tangent / tangent.sum())


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0.05, 0.25), (-0.1, 0.4)])
def test_bounded_problems_match_slsqp(low, high):
    def variance(w):
        return 1e4 * w @ COVARIANCE @ w

    safest = xlvar.minvar_weights(RETURNS, "sample", low, high)
    np.testing.assert_allclose(safest, slsqp(variance, low, high), atol=1e-5)
    sharpest = slsqp(lambda w: -1e3 * (w @ MEANS) / np.sqrt(variance(w)), low, high)
    found = xlvar.meanvar_weights(RETURNS, None, 0, low, high)
    np.testing.assert_allclose(found, sharpest, atol=1e-5)
    target = 0.2 * safest @ MEANS + 0.8 * sharpest @ MEANS
    reach = {"type": "ineq", "fun": lambda w: 1e3 * (w @ MEANS - target)}
    found = xlvar.meanvar_weights(RETURNS, target, 0, low, high)
    np.testing.assert_allclose(found, slsqp(variance, low, high, reach), atol=1e-5)


@pytest.mark.parametrize("bold_steps", [40, 0])
@settings(max_examples=150)
@example(days=3, assets=4, seed=0, low=0, slack=50, tolerance=0)
@given(
    st.integers(3, 60),
    st.integers(1, 40),
    st.integers(0, 999),
    st.sampled_from([0, -0.2]),
    st.sampled_from([1, 2, 50]),
    st.sampled_from([0, 0.01, 1]),
)
def test_no_feasible_direction_improves(bold_steps, days, assets, seed, low, slack, tolerance):
    values = simulated_returns(days, assets, seed).to_numpy(copy=True)
    values[:, -1] = values[:, 0] * (seed % 2)
    covariance = np.atleast_2d(np.cov(values.T))
    bounds, gains = Bounds.of(range(assets), low, slack / assets), tolerance * values.mean(axis=0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(quadratic, "BOLD_STEPS", bold_steps)
        patch.setattr(quadratic, "FEW", 5)
        weights = quadratic.Programme(covariance, bounds).solve(gains)
    assert weights.sum() == pytest.approx(1, abs=1e-9)
    assert (bounds.lower <= weights).all() and (weights <= bounds.upper).all()
    slope = 1e4 * (covariance @ weights - gains)
    limits = list(zip(bounds.lower, bounds.upper, strict=True))
    best = optimize.linprog(slope, A_eq=np.ones((1, assets)), b_eq=[1], bounds=limits)
    assert slope @ weights - best.fun < 1e-6


@example(days=5, assets=15, seed=15, low=-0.3)
@given(st.integers(5, 40), st.integers(2, 25), st.integers(0, 999), st.sampled_from([0, -0.3]))
def test_the_frontier_rises_evenly_even_when_singular(days, assets, seed, low):
    returns = simulated_returns(days, assets, seed)
    table = xlvar.formula("XV_MEANVAR_WEIGHTS", returns, None, 0, low, show="frontier", points=5)
    np.testing.assert_allclose(table[returns.columns].sum(axis=1), 1, atol=1e-8)
    np.testing.assert_allclose(np.diff(table["mean"], 2), 0, atol=1e-7)
    assert (np.diff(table["volatility"]) > -1e-8).all()
    top = low * returns.mean().sum() + (1 - low * assets) * returns.mean().max()
    assert table["mean"].iloc[-1] == pytest.approx(top, abs=1e-8)


def test_duplicates_share_evenly_and_are_named():
    single = xlvar.minvar_weights(RETURNS)
    name = single.idxmax()
    doubled = RETURNS.assign(twin=RETURNS[name])
    weights = xlvar.minvar_weights(doubled)
    assert [weights[name], weights["twin"]] == pytest.approx([single[name] / 2] * 2, rel=1e-3)
    assert f"{name} and twin" in warnings_of("XV_MINVAR_WEIGHTS", doubled)


def test_doubtful_data_is_flagged():
    assert "covariance=shrunk" in warnings_of("XV_MINVAR_WEIGHTS", simulated_returns(20, 50))
    assert "halted: the price" in warnings_of("XV_MINVAR_WEIGHTS", RETURNS.assign(halted=0.0))


def test_bounds_per_asset_by_name():
    free = xlvar.minvar_weights(RETURNS)
    least, most = free.idxmin(), free.idxmax()
    weights = xlvar.minvar_weights(RETURNS, "sample", {least.lower(): 0.4}, {most: 0.001})
    assert (weights[least], weights[most]) == (0.4, 0.001)


@pytest.mark.parametrize(
    ("args", "reason"),
    [
        ((None, 0, 0.2), "minimum weights add up to 1.2"),
        ((None, 0, 0, 0.1), "maximum weights add up to 0.6"),
        ((None, 0, {"S2": 0.5}, 0.3), "above max_weight 0.3 for S2"),
        ((0.08,), "out of reach"),
        ((None, 0.04), "no portfolio beats risk_free"),
    ],
)
def test_impossible_requests_get_a_reason(args, reason):
    with pytest.raises(ModelError, match=reason):
        xlvar.meanvar_weights(RETURNS, *args)
