import csv
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.economy import daily_prices, monthly
from xlvar.commands.outlook import COMMAND
from xlvar.commands.run import from_files, from_sheets, run
from xlvar.errors import InputError
from xlvar.formulas.onefactor import FORMULAS
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.samples.indicators import INDICATOR_SETTINGS, monthly_indicators
from xlvar.samples.prices import index_prices

FIT, FORECAST, VAR, WEIGHTS, TARGET = (formula.evaluate for formula in FORMULAS)
RETURNS, INDICATORS = monthly(48)
PRICES = daily_prices(RETURNS)
AMOUNTS = {"A": 4e6, "B": 3e6, "C": -2e6, "D": 1e6}
SECTORS = ("Banks", "Banks", "Gold", None)
POSITIONS = (("asset", "value", "sector"), *zip(AMOUNTS, AMOUNTS.values(), SECTORS, strict=True))


def quiet(*_):
    pass


def cells(table):
    if isinstance(table, pd.DataFrame):
        rows = zip(table.index.to_pydatetime(), table.values.tolist(), strict=True)
        return (("Date", *table.columns), *((day, *row) for day, row in rows))
    return table if isinstance(table, tuple) else (table.header, *table.rows)


def outlook(output=None, prices=PRICES, indicators=INDICATORS, positions=POSITIONS, **flags):
    given = {"Prices": prices, "Indicators": indicators, "Positions": positions}
    sheets = {name: sheet_from_cells(cells(x), name) for name, x in given.items() if x is not None}
    return run(COMMAND, from_sheets(COMMAND, sheets, flags), output, quiet).results


def test_the_job_and_the_formulas_give_one_answer():
    found = outlook(periods=2, drift="ewma", basis="now", max_loss="15%")
    fit = cells(FIT(PRICES, INDICATORS, "kind=prices; show=residual"))
    view = cells(FORECAST(INDICATORS, INDICATORS, 2, "show=table"))
    terms, options = (fit, fit, view, 2, 0.99), "drift=table; basis=now; forecast_sd=table"
    for row in found["aggregates"]:
        expected = VAR(AMOUNTS, *terms, f"{options}; aggregate={row['aggregate']}")
        assert row["var"] == expected
    best = TARGET(6e6, 9e5, *terms, f"{options}; show=assets")
    assert list(found["within_limit"].values()) == pytest.approx(best.column("amount"))
    portfolios = {row["portfolio"]: row["var"] for row in found["portfolios"]}
    last = PRICES.iloc[-1]
    for name, weights in (
        ("Equal", 1),
        ("Price-proportional", last / last.sum()),
        ("Minimum variance", cells(WEIGHTS(fit, fit))),
    ):
        assert portfolios[name] == pytest.approx(6e6 * VAR(weights, *terms, options))


def test_the_unconditional_figures_are_the_formulas():
    found, unknown = outlook(periods=2), "covariance=unconditional"
    fit = cells(FIT(PRICES, INDICATORS, "kind=prices; show=unconditional"))
    for row in found["aggregates"]:
        expected = VAR(AMOUNTS, fit, fit, None, 2, 0.99, f"{unknown}; aggregate={row['aggregate']}")
        assert row["unconditional_var"] == pytest.approx(expected)
    weights = np.array(WEIGHTS(fit, fit, unknown).column("weight"))
    assert list(found["unconditional_minimum_variance"].values()) == pytest.approx(6e6 * weights)


def test_unpublished_readings_are_named_and_the_rest_give_the_formulas_answer(tmp_path):
    found = outlook(tmp_path / "o.xlsx", PRICES["2005-06-30":"2008-11-14"], publication_lag=1)
    assert any("not used: Mood after 2008-09" in warning for warning in found["warnings"])
    assert not any("not used" in warning for warning in outlook()["warnings"])
    sheet = openpyxl.load_workbook(tmp_path / "o.xlsx")["Forecast"]
    assert any("from 2005-07 to 2008-09" in str(row[0]) for row in sheet.values)
    used, lag = INDICATORS["2005-07":"2008-09"], "publication_lag=1"
    fit = cells(FIT(PRICES["2005-06-30":"2008-11-14"], INDICATORS, f"kind=prices; {lag}"))
    view = cells(FORECAST(used, used, 1, f"show=table; {lag}"))
    assert found["var"] == VAR(AMOUNTS, fit, fit, view, 1, 0.99, "forecast_sd=table")


@pytest.mark.parametrize(
    "positions",
    [
        (
            ("asset", "type", "quantity", "face", "coupon", "maturity"),
            ("A", "stock", 1, None, None, None),
            ("B", "bond", 1, 100, 0.04, "2034-01-01"),
        ),
        (("asset", "value", "currency"), ("A", 1, "KRW"), ("B", 1, "USD")),
    ],
)
def test_anything_but_stocks_in_one_currency_is_refused_before_it_is_priced(positions):
    with pytest.raises(InputError, match=r"stocks in one currency only; leave out B$"):
        outlook(positions=positions)


def test_an_own_forecast_lies_on_the_curve_beside_riskmetrics():
    found = outlook(forecast=-1)
    assert found["var"] == found["var_by_forecast"]["-1.0"] > found["var_by_forecast"]["1.0"]
    sigma = (RETURNS**2).ewm(alpha=0.06).mean().iloc[-1] ** 0.5
    assert found["blind_var"] == pytest.approx(VAR(AMOUNTS, sigma, 0, 0))
    assert sum(found["components"].values()) == pytest.approx(found["var"])


def test_nothing_after_the_as_of_date_or_unpublished_is_used():
    flags = {"as_of": "2008-09-29", "publication_lag": 1}
    prices, indicators = PRICES.copy(), INDICATORS.copy()
    prices["2008-09-30":] *= 0.5
    indicators["2008-08-01":] += 30
    assert outlook(**flags) == outlook(None, prices, indicators, **flags)


def test_a_horizon_in_days_is_never_read_as_months():
    found = outlook(horizon=63)
    assert found["var"] == outlook(periods=3)["var"]
    assert any("rounded to 3 months" in warning for warning in found["warnings"])


def test_a_suspended_stock_triggers_the_warning():
    prices = PRICES.copy()
    prices.loc["2007-01-01":, "B"] = prices.B["2007-01-02"]
    assert any(w.startswith("B:") and "suspended" in w for w in outlook(None, prices)["warnings"])
    assert not any("suspended" in warning for warning in outlook()["warnings"])


def test_a_tight_limit_leaves_cash_and_a_short_history_has_no_backtest():
    found = outlook(None, PRICES["2006-06":], max_loss=1000)
    assert found["portfolios"][-1]["var"] <= 1000 * (1 + 1e-9)
    assert any("in cash" in warning for warning in found["warnings"])
    assert found["notes"][0].startswith("No backtest") and found["backtest"] == []


def test_an_indicator_that_ends_early_is_warned_of():
    warnings = outlook(indicators=INDICATORS[:42])["warnings"]
    assert any("Mood ends in 2008-06, 6 months before" in warning for warning in warnings)


def test_an_unused_quarterly_indicator_does_not_change_the_period():
    frame = INDICATORS.assign(GDP=INDICATORS.Mood.iloc[::3]).replace(np.nan, None)
    assert outlook(indicators=frame)["period"] == "quarter"
    assert outlook(indicators=frame, factors="Mood", leading="Orders")["period"] == "month"


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"indicators": None}, "--indicators FILE"),
        ({"forecast": 98}, "not standardised"),
        ({"factors": "Mod"}, 'did you mean "Mood"'),
        ({"positions": None, "choose_by": "sector"}, "sector column"),
        ({"positions": None, "max_loss": 5000}, "give --value"),
    ],
)
def test_bad_input_names_its_remedy(given, words):
    with pytest.raises(InputError, match=words):
        outlook(**given)


def test_the_report_holds_the_figures_and_the_sectors(tmp_path):
    found = outlook(tmp_path / "o.xlsx", choose_by="sector", aggregate="residual")
    assert found == json.loads(json.dumps(outlook(choose_by="sector", aggregate="residual")))
    book = openpyxl.load_workbook(tmp_path / "o.xlsx")
    summary = {row[0]: row[1] for row in book["Outlook"].values}
    assert summary["Value at risk (VaR)"] == pytest.approx(found["var"])
    assert summary[-1.5] == pytest.approx(found["var_by_forecast"]["-1.5"])
    components = {row[0]: row[4] for row in book["Breakdown"].values}
    assert components["Banks"] == pytest.approx(components["A"] + components["B"])


def test_the_demo_data_runs(tmp_path):
    given = index_prices(), monthly_indicators(), None
    found = outlook(tmp_path / "o.xlsx", *given, **INDICATOR_SETTINGS)
    assert found["forecasts"][0]["factor"] == "Spread change"
    assert found["var_by_forecast"]["1.5"] > found["blind_var"] > found["var_by_forecast"]["-1.5"]


def test_korean_stocks_under_the_sentiment_index(shared_data, tmp_path):
    sources = {"indicators": shared_data / "kr_esi_monthly.csv"}
    flags = {"factors": "ESI", "confidence": 0.95}
    inputs = from_files(COMMAND, [shared_data / "kr_stocks_daily.csv"], sources, flags)
    found = run(COMMAND, inputs, tmp_path / "o.xlsx", quiet).results
    assert (found["estimated_to"], found["observations"]) == ("2024-11", 119)
    assert {row["days"] for row in found["backtest"]} == {119 - 36}
    summed, independent, residual = (row["var"] for row in found["aggregates"])
    assert summed > residual > independent
    assert any("068270" in warning for warning in found["warnings"])


@pytest.mark.parametrize("unit", [1, 1e6])
def test_libreoffice_shows_each_coefficient_with_its_sign_and_size(unit, convert, tmp_path):
    outlook(tmp_path / "o.xlsx", indicators=INDICATORS * unit)
    book = openpyxl.load_workbook(tmp_path / "o.xlsx")
    as_shown = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true,false,false,-1"
    convert(as_shown, "o.xlsx")
    lines = csv.reader((tmp_path / "o-Forecast.csv").read_text(encoding="utf-8").splitlines())
    rows = zip(book["Forecast"].values, lines, strict=False)
    pairs = [(row[1], line[1]) for row, line in rows if isinstance(row[1], float)]
    assert any(value < -0.01 for value, _ in pairs)
    for value, text in pairs:
        assert float(text.replace(",", "")) == pytest.approx(value, rel=0.1)
