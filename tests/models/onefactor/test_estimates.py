import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from tests.economy import RHO, history, monthly
from xlvar.errors import ModelError, TooLittleData
from xlvar.models.onefactor import gaps
from xlvar.models.onefactor.fit import fit
from xlvar.models.onefactor.forecast import forecast


def test_the_fit_matches_statsmodels_and_pandas_with_gaps():
    returns, indicators = monthly()
    returns.iloc[:40, 1] = returns.iloc[70:73, 2] = indicators.iloc[50, 0] = np.nan
    found = fit(history(returns, indicators[["Mood"]]), 0.94)
    for at, name in enumerate(returns):
        ols = sm.OLS(returns[name], sm.add_constant(indicators.Mood), missing="drop").fit()
        assert found.assets.rho[at] == pytest.approx(np.sign(ols.params.Mood) * ols.rsquared)
        assert found.p_values[at] == pytest.approx(ols.pvalues.Mood)
        assert found.observations[at] == ols.nobs
        own = returns[name].dropna()
        assert found.assets.drift[at] == pytest.approx(own.ewm(alpha=0.06).mean().iloc[-1])
        assert found.assets.sigma[at] ** 2 == pytest.approx(
            (own**2).ewm(alpha=0.06).mean().iloc[-1]
        )


def test_the_fit_recovers_the_simulated_model():
    found = fit(history(*monthly(3000)), 0.94)
    assert found.assets.rho == pytest.approx(RHO, abs=0.03)
    assert found.factors[:3] == ("Mood",) * 3
    assert found.correlated().correlation[np.triu_indices(4, 1)] == pytest.approx(0.36, abs=0.05)


def test_residual_correlation_is_that_of_the_regressions_residuals():
    returns, indicators = monthly()
    found = fit(history(returns, indicators), 0.94)
    pairs = zip(returns, found.factors, strict=True)
    residuals = [sm.OLS(returns[a], sm.add_constant(indicators[f])).fit().resid for a, f in pairs]
    assert found.correlated().correlation == pytest.approx(np.corrcoef(residuals))


def test_the_blind_model_learns_from_the_same_periods():
    returns, indicators = monthly()
    indicators.iloc[:60] = np.nan
    blind = fit(history(returns, indicators), 0.94).blind(True)
    assert blind.correlation == pytest.approx(returns[60:].corr().values)


def test_a_sector_takes_one_indicator_for_all_its_assets():
    returns, indicators = monthly()
    returns["D"] += 0.004 * (indicators.Orders - 50)
    assert fit(history(returns, indicators), 0.94).factors == ("Mood", "Mood", "Mood", "Orders")
    found = fit(history(returns, indicators), 0.94, ["x", "y", "y", "x"])
    assert found.factors[0] == found.factors[3] == "Mood"
    assert found.r_squared[0, 1] == pytest.approx(
        (returns.A + returns.D).corr(indicators.Orders) ** 2
    )


def test_weak_short_and_trending_indicators_are_said_plainly():
    returns, indicators = monthly()
    assert not fit(history(returns[["A", "B"]], indicators), 0.94).warnings()
    assert "explains nothing" in fit(history(returns[["D"]], indicators), 0.94).warnings()[0]
    assert "fewer than 36" in fit(history(returns[:20], indicators[:20]), 0.94).warnings()[0]
    assert "trend" in fit(history(returns, indicators.cumsum()), 0.94).warnings()[-1]
    with pytest.raises(TooLittleData, match="share 11 months"):
        fit(history(returns[:11], indicators[:11]), 0.94)
    with pytest.raises(ModelError, match="never moves"):
        fit(history(returns, indicators * 0 + 0.1), 0.94)


@given(st.integers(0, 1000), st.floats(0, 0.8))
def test_pairwise_correlation_is_always_a_valid_matrix(seed, missing):
    random = np.random.default_rng(seed)
    values = random.standard_normal((30, 8)) + random.standard_normal((30, 1))
    values[random.random(values.shape) < missing] = np.nan
    matrix = gaps.correlation(values)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-10
    assert (np.diag(matrix) == 1).all()


@pytest.mark.parametrize("ahead", [1, 3])
def test_the_regression_matches_statsmodels_at_a_ragged_edge(ahead):
    returns, indicators = monthly()
    indicators["Orders"] *= 1e7  # the paper's construction orders are in this scale
    known = history(returns, indicators, [0, 2]).today().indicators
    found = forecast("Mood", known.readings[:, 0], known, 119 + ahead)
    y = (indicators.Mood - indicators.Mood.mean()) / indicators.Mood.std()
    x = np.column_stack([indicators.Mood.shift(ahead), indicators.Orders.shift(ahead + 2)])
    ols = sm.OLS(y.values, sm.add_constant(x), missing="drop").fit(method="qr")
    assert found.lags == (ahead, ahead + 2)
    assert found.coefficients == pytest.approx(ols.params, rel=1e-7, abs=0)
    assert found.errors == pytest.approx(ols.bse, rel=1e-7, abs=0)
    assert found.t_values == pytest.approx(ols.tvalues)
    assert found.p_values == pytest.approx(ols.pvalues)
    assert found.r_squared == pytest.approx(ols.rsquared)
    next_one = ols.get_prediction([[1, indicators.Mood.iloc[-1], indicators.Orders.iloc[-3]]])
    assert (found.value, found.sd) == pytest.approx((next_one.predicted[0], next_one.se_obs[0]))
    assert bool(found.warnings()) == (ols.f_pvalue > 0.05)


def test_a_repeated_leading_indicator_is_named():
    returns, indicators = monthly()
    indicators["Twin"] = 2 * indicators.Orders + 1
    known = history(returns, indicators).indicators
    with pytest.raises(ModelError, match="Twin"):
        forecast("Mood", known.readings[:, 0], known, 120)
