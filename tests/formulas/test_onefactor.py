import math

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import norm

from tests.economy import daily_prices, monthly
from xlvar.errors import InputError, ModelError, XlvarError
from xlvar.formulas.allocation import xv_minvar_weights
from xlvar.formulas.onefactor import FORMULAS
from xlvar.formulas.risk import xv_var

FIT, FORECAST, VAR, WEIGHTS, TARGET = (formula.evaluate for formula in FORMULAS)
PAPER = (1_234_000, 0.00441117, 0.232274)
ROW = ((-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5),)
RETURNS, INDICATORS = monthly()
SIGMA, RHO = [0.05, 0.1, 0.08], [0.2, 0.4, -0.1]


def cells(table):
    return (table.header, *table.rows)


def test_table_3_1_within_two_won():
    printed = (20_236, 17_999, 15_759, 13_514, 11_265, 9_012, 6_754)
    row = VAR(*PAPER, ROW, 3, 0.95)
    assert row.header == () and row.rows == (pytest.approx(printed, abs=2),)
    assert VAR(*PAPER, list(ROW[0]), 3, 0.95).rows == tuple(zip(row.rows[0]))
    assert VAR(*PAPER[:2], 0, 1.5, 3, 0.95) == pytest.approx(15_411, abs=2)


def test_the_three_bases():
    value, sigma, rho = PAPER
    slope, s = sigma * math.sqrt(3 * rho), sigma * math.sqrt(3 * (1 - rho))
    low = math.exp(0.003 - slope + s * norm.ppf(0.05))
    for option, start in (
        ("basis=today", 0),
        ("basis=mean", 0.003 - slope),
        ("factor_now=-0.27", 0.003 - 0.27 * slope),
    ):
        found = VAR(*PAPER, -1, 3, 0.95, f"drift=0.001; {option}")
        assert found == pytest.approx(value * (math.exp(start) - low))


def test_a_negative_rho_mirrors_the_forecast_and_a_short_fears_a_boom():
    assert VAR(100, 0.05, -0.3, 1) == VAR(100, 0.05, 0.3, -1)
    assert VAR(-100, 0.05, 0.3, 1) > VAR(-100, 0.05, 0.3, -1) > 0


def test_a_forecast_as_uncertain_as_the_indicator_is_no_forecast():
    assert VAR(100, 0.05, 0.3, 0, 3, 0.99, "forecast_sd=1") == pytest.approx(
        VAR(100, 0.05, 0, 0, 3)
    )


def test_forecasts_laid_out_like_sigma_are_per_asset_and_otherwise_alternatives():
    each = [VAR(v, s, r, x) for v, s, r, x in zip([1, 2, 3], SIGMA, RHO, [-1, 0, 1], strict=True)]
    assert VAR([1, 2, 3], SIGMA, RHO, [-1, 0, 1]) == pytest.approx(sum(each))
    assert VAR([[1, 2, 3]], [SIGMA], [RHO], [[-1, 0, 1]]) == pytest.approx(sum(each))
    alternatives = tuple(VAR([1, 2, 3], SIGMA, RHO, x) for x in (-1, 0, 1))
    assert VAR([1, 2, 3], SIGMA, RHO, [[-1, 0, 1]]).rows == (alternatives,)
    assert VAR(6, SIGMA, RHO, 0) == VAR([2, 2, 2], SIGMA, RHO, 0)


def test_perfectly_correlated_twins_add_up_and_no_correlation_is_independence():
    twins = ([1, 2], 0.1, 0.2, -1, 3, 0.99)
    assert VAR(*twins, "aggregate=residual; correlation=1") == pytest.approx(VAR(*twins))
    assert VAR(*twins, {"aggregate": "residual", "correlation": np.eye(2)}) == pytest.approx(
        VAR(*twins, "aggregate=independent")
    )


def test_the_fit_table_feeds_the_others_by_name():
    fit = FIT(RETURNS, INDICATORS)
    assert fit.header == ("asset", "factor", "drift", "sigma", "rho")
    (_, _, drift, sigma, rho), table = fit.rows[2], cells(fit)
    shuffled = (fit.header, *fit.rows[::-1])
    found = VAR({"c": -50}, table, shuffled, {"Orders": 2, "Mood": -1}, 3, 0.99, "drift=table")
    assert found == pytest.approx(VAR(-50, sigma, rho, -1, 3, 0.99, {"drift": drift}))
    precision = 1 / (np.array(fit.column("sigma")) ** 2 * (1 - np.abs(fit.column("rho"))))
    weights = WEIGHTS(table, table)
    assert weights.column("weight") == pytest.approx(precision / precision.sum())
    by_name = VAR(cells(weights), table, table, 0)
    assert by_name == VAR(weights.column("weight"), fit.column("sigma"), fit.column("rho"), 0)


def test_codes_that_excel_made_numbers_are_matched_by_name_under_any_heading():
    sigma, book = (
        {"005930": 0.05, "000660": 0.2},
        (("Ticker", "Value"), (660.0, 9.0), (5930.0, 1.0)),
    )
    assert VAR(book, sigma, 0.2, 0) == VAR([1, 9], [0.05, 0.2], 0.2, 0)
    assert VAR(book[:2], sigma, 0.2, 0) == VAR(9, 0.2, 0.2, 0)
    own = (("value", "sigma"), (1.0, 0.05), (1.0, 0.2))
    assert VAR(own, own, 0.2, 0) == VAR([1, 1], [0.05, 0.2], 0.2, 0)


def test_a_sorted_residual_table_gives_the_same_var():
    fit = FIT(RETURNS, INDICATORS, "show=residual")
    amounts, tail = {"A": 5, "B": -2, "C": 3}, (0, 1, 0.99, "aggregate=residual")
    turned = (fit.header, *fit.rows[::-1])
    assert VAR(amounts, turned, turned, *tail) == pytest.approx(
        VAR(amounts, cells(fit), cells(fit), *tail)
    )


def test_daily_percent_returns_give_the_monthly_fractions():
    daily = 100 * daily_prices(RETURNS).pct_change().iloc[1:]
    found, expected = FIT(daily, INDICATORS, "kind=simple"), FIT(RETURNS, INDICATORS)
    for name in ("drift", "sigma", "rho"):
        assert found.column(name) == pytest.approx(expected.column(name))
    assert VAR(1, 5, 0.2, -1, 1, 0.99, "units=percent") == VAR(1, 0.05, 0.2, -1)


def test_the_fit_ignores_readings_not_yet_published():
    changed = INDICATORS.copy()
    changed.iloc[98:] = 0
    before, after = (FIT(RETURNS[:100], x, "publication_lag=2") for x in (INDICATORS, changed))
    assert before == after != FIT(RETURNS[:100], changed, "publication_lag=1")


@pytest.mark.parametrize(("lag", "options"), [(3, ""), (1, "publication_lag=2")])
def test_the_forecast_matches_statsmodels(lag, options):
    y = (INDICATORS.Mood - INDICATORS.Mood.mean()) / INDICATORS.Mood.std()
    ols = sm.OLS(y, sm.add_constant(INDICATORS.shift(3)), missing="drop").fit()
    expected = ols.params @ [1, *INDICATORS.iloc[-1]]
    assert FORECAST(INDICATORS.Mood, INDICATORS, lag, options) == pytest.approx(expected)
    assert FORECAST(INDICATORS.Mood.values, INDICATORS.values, lag, options) == pytest.approx(
        expected
    )
    summary = FORECAST(INDICATORS.Mood, INDICATORS, lag, f"show=summary; {options}")
    assert summary.column("p")[:3] == pytest.approx(ols.pvalues.values)
    assert summary.rows[3][:2] == ("r_squared", pytest.approx(ols.rsquared))


def test_the_forecast_table_carries_its_deviation_and_todays_reading():
    table = FORECAST(INDICATORS.Mood, INDICATORS, 1, "show=table")
    _, x, sd, now = table.rows[0]
    assert VAR(*PAPER, cells(table), 1, 0.99, "forecast_sd=table; basis=now") == VAR(
        *PAPER, x, 1, 0.99, {"forecast_sd": sd, "factor_now": now}
    )


def test_one_factor_covariance_gives_the_papers_weights():
    fit = cells(FIT(RETURNS, INDICATORS.Mood))
    found = xv_minvar_weights.evaluate(
        RETURNS.join(INDICATORS.Mood), "one-factor", None, None, "factor=Mood"
    )
    assert dict(found.rows) == pytest.approx(dict(WEIGHTS(fit, fit).rows))


@pytest.mark.parametrize("method", ["normal", "montecarlo"])
def test_one_factor_covariance_gives_no_var(method):
    options = "covariance=one-factor; factor=Mood"
    with pytest.raises(InputError, match="XV_ONEFACTOR_VAR"):
        xv_var.evaluate(RETURNS.join(INDICATORS.Mood), 0.99, method, None, None, None, options)


def test_a_suspended_stock_is_warned_of_and_can_be_capped():
    sigma = {"A": 0.08, "B": 0.1, "Halted": 0.001}
    warning = WEIGHTS(sigma, 0.1, "show=summary").rows[-1]
    assert warning[0] == "warning" and warning[1].startswith("Halted") and "100%" in warning[1]
    assert dict(WEIGHTS(sigma, 0.1, "max_weight=Halted: 0.05").rows)["Halted"] == pytest.approx(
        0.05
    )
    assert WEIGHTS([0.08, 0.001, 0.001], 0.1, "show=summary").rows[-1][0] == "warning"
    with pytest.raises(ModelError, match="suspended"):
        WEIGHTS([0.1, 0], 0.1)


def test_the_target_spends_exactly_the_limit():
    terms = (SIGMA, RHO, 1, 3, 0.99)
    amounts = TARGET(1000, 160, *terms, "show=assets").column("amount")
    assert sum(amounts) == pytest.approx(1000)
    assert VAR(amounts, *terms) == pytest.approx(160)
    with pytest.raises(ModelError, match="cash=yes"):
        TARGET(1000, 20, *terms)
    summary = dict(TARGET(1000, 20, *terms, "cash=yes; show=summary").rows)
    assert summary["var"] == pytest.approx(20)
    assert summary["cash"] == pytest.approx(1000 - 20 / VAR(1, 0.1, 0.4, *terms[2:]))


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ((100, 4.4, 0.2, 0), "units=percent"),
        ((100, -0.1, 0.2, 0), "negative"),
        ((100, 0.05, 23, 0), "from -1 to 1"),
        ((100, 0.05, 0.2, 98.5), "not standardised"),
        ((100, 0.05, 0.2, [[0, 98.5]]), "not standardised"),
        ((100, 0.3, 0.2, 0, 250), "counts the indicator's periods"),
        ((100, 0.9, 0.9, 0, 9, 0.99, "forecast_sd=10"), "would move by"),
        (([1, 2], SIGMA, RHO, 0), "2 values for 3 assets"),
        ((100, [0.1, None, 0.2], RHO, 0), "row 2"),
        ((100, SIGMA, RHO, 0, 1, 0.99, "aggregate=residual"), "show=residual"),
        ((100, SIGMA, RHO, 0, 1, 0.99, "aggregate=residual; correlation=-0.9"), "from -0.5 to 1"),
        ((100, SIGMA, RHO, 0, 1, 0.99, "basis=mean; factor_now=1"), "two bases"),
        ((100, SIGMA, RHO, 0, 1, 0.99, "basis=now"), "give factor_now"),
        ((100, SIGMA, RHO, 0, 1, 0.99, "drift=table"), "whole table"),
        ((100, SIGMA, RHO, 0, 1, 0.99, "forecast_sd=-1"), "cannot be -1"),
        ((100, SIGMA, RHO, {"Mood": 1, "Orders": 0}), "whose is which"),
        ((*PAPER, ROW, 1, 0.99, "show=assets"), "needs one forecast"),
    ],
)
def test_bad_input_names_its_cause(args, words):
    with pytest.raises(XlvarError, match=words) as caught:
        VAR(*args)
    assert len(str(caught.value)) < 245


def test_a_forecast_of_the_past_is_refused():
    with pytest.raises(InputError, match="already has a reading"):
        FORECAST(INDICATORS.Mood, INDICATORS.Orders[:100])
