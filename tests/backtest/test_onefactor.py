import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from tests.economy import history, monthly
from xlvar.backtest.onefactor import Walk, walk_forward
from xlvar.errors import TooLittleData
from xlvar.models.onefactor.estimate import Recipe
from xlvar.models.onefactor.risk import AGGREGATES

AMOUNTS = np.array([4.0, 3.0, -2.0, 1.0])


def walk(past, horizon=1, factors=(0, 1), ways=AGGREGATES, **more):
    return walk_forward(past, Recipe(horizon, 0.94, factors, (0, 1), **more), AMOUNTS, ways, 0.95)


@settings(max_examples=8)
@given(st.integers(0, 3), st.integers(0, 3), st.sampled_from([1, 2]), st.integers(1, 4))
def test_nothing_unpublished_reaches_a_forecast(first_lag, second_lag, horizon, back):
    returns, indicators = monthly(54)
    lags, origin = [first_lag, second_lag], 53 - horizon * back
    before = walk(history(returns, indicators, lags), horizon, with_drift=True)
    returns.iloc[origin + 1 :] *= -3
    for column, lag in enumerate(lags):
        indicators.iloc[origin + 1 - lag :, column] += 40
    after = walk(history(returns, indicators, lags), horizon, with_drift=True)
    made = before.ends.index(origin + horizon) + 1
    assert (before.var[..., :made] == after.var[..., :made]).all()
    assert (before.es[..., :made] == after.es[..., :made]).all()
    # What has just been published must count, or the test above could not fail.
    indicators.iloc[origin - second_lag, 1] += 5
    informed = walk(history(returns, indicators, lags), horizon, with_drift=True)
    assert (informed.var[:, 0, made - 1] != before.var[:, 0, made - 1]).all()


def test_a_forecast_matches_one_worked_by_hand():
    returns, indicators = monthly(60)
    found = walk(history(returns, indicators, 1), 3, (0,), forecasts={"Mood": 9.0})
    seen, known = returns[:57], indicators[:56]
    y = (known.Mood - known.Mood.mean()) / known.Mood.std()
    ols = sm.OLS(y, sm.add_constant(known.shift(4)), missing="drop").fit()
    ahead = ols.get_prediction([[1, *known.iloc[-1]]])
    sigma = (3 * (seen**2).ewm(alpha=0.06).mean().iloc[-1]) ** 0.5
    loading, z = seen.corrwith(known.Mood), np.sign(AMOUNTS) * norm.ppf(0.05)
    spread = (1 - loading**2 + (loading * ahead.se_obs[0]) ** 2) ** 0.5
    own = -np.expm1(sigma * (loading * ahead.predicted[0] + z * spread)) @ AMOUNTS
    assert found.var[0, :, -1] == pytest.approx([own, -np.expm1(sigma * z) @ AMOUNTS])
    assert found.profits[-1] == pytest.approx(np.expm1(returns[57:].sum()) @ AMOUNTS)
    assert set(np.diff(found.ends)) == {3}


def test_a_true_indicator_helps_and_only_the_true_aggregate_has_the_right_coverage():
    found = walk(history(*monthly(300)), factors=(0,))
    assert found.finding("residual").startswith("The indicator helped")
    assert found.verdict("residual", "one-factor").fault is None
    assert found.verdict("sum", "one-factor").fault == "too few breaches"


def test_a_lower_var_that_was_never_tested_is_weak_evidence():
    var = np.broadcast_to([[[0.9], [1.0]]], (1, 2, 80))
    calm = Walk(("sum",), 0.99, tuple(range(80)), np.sin(range(80)) / 2, var, var, np.ones(80), 0)
    assert "may have helped, but with only 0.8 breaches" in calm.finding("sum")


def test_an_unrelated_indicator_does_not_help():
    found = walk(history(monthly()[0], monthly(seed=9)[1]), ways=("sum",))
    assert "helped" not in found.finding("sum")


def test_an_asset_is_held_only_once_it_has_a_history():
    returns, indicators = monthly(60)
    returns.iloc[:40, 0] = np.nan
    found = walk(history(returns, indicators))
    assert found.held.tolist() == [0.6] * 16 + [1.0] * 8
    assert found.profits[0] == pytest.approx(np.expm1(returns.values[36, 1:]) @ AMOUNTS[1:])
    assert "In 16 of the forecasts" in found.warnings()[1]
    with pytest.raises(TooLittleData, match="36 months"):
        walk(history(*monthly(36)))
