"""The conventions that every formula shares, on cells shaped as Excel sends them."""

import random
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import xlvar
from tests.samples import cells, simulated_prices, simulated_returns
from xlvar.errors import XlvarError
from xlvar.formulas.allocation import xv_minvar_weights
from xlvar.formulas.data import xv_returns
from xlvar.formulas.risk import xv_contrib, xv_var

FRAME = simulated_returns(300, 3)
HEADER, *ROWS = cells(FRAME)
WEIGHTS = (0.5, 0.3, 0.2)
NA = -2146826246
var = xv_var.evaluate


def ewma_var(frame, weights):
    """Depends on the order of the rows, unlike a quantile."""
    return 2.3263478740408408 * np.sqrt(((frame @ weights) ** 2).ewm(alpha=0.06).mean().iloc[-1])


def serials(rows):
    return [(float(row[0].toordinal() - 693594), *row[1:]) for row in rows]


def replaced(row, column, value):
    changed = [list(line) for line in (HEADER, *ROWS)]
    changed[row - 1][column - 1] = value
    return changed


LAYOUTS = {
    "header and dates": [HEADER, *ROWS],
    "dates only": ROWS,
    "header only": [row[1:] for row in (HEADER, *ROWS)],
    "bare": [row[1:] for row in ROWS],
    "newest first": [HEADER, *ROWS[::-1]],
    "shuffled serials": random.Random(0).sample(serials(ROWS), len(ROWS)),
    "blank corner": [(None, *HEADER[1:]), *serials(ROWS)],
    "iso text": [HEADER, *((f"{row[0]:%Y-%m-%d}", *row[1:]) for row in ROWS[::-1])],
    "compact dates": [(float(f"{row[0]:%Y%m%d}"), *row[1:]) for row in ROWS[::-1]],
    "numeric tickers": [("Date", 5930.0, 660.0, 270.0), *ROWS],
    "only numeric tickers": [(5930.0, 660.0, 270.0), *(row[1:] for row in ROWS)],
    "blanks around": [(None,) * 5, *((*row, None) for row in (HEADER, *ROWS)), *[("",) * 5] * 99],
    "row numbers": [(float(at), *row[1:]) for at, row in enumerate(ROWS, 1)],
    "a repeated row": [HEADER, *ROWS, ROWS[-1]],
    "currency cells": [(row[0], *map(Decimal, row[1:])) for row in ROWS],
    "dates across": list(zip(HEADER, *ROWS, strict=True)),
    "frame with a date column": FRAME.reset_index().iloc[::-1],
    "frame by period": FRAME.to_period("D").iloc[::-1],
    "frame by compact date": FRAME.set_axis(FRAME.index.strftime("%Y%m%d").astype(int))[::-1],
    "frame by text with a zone": FRAME.set_axis(FRAME.index.strftime("%F 00:00:00-05:00"))[::-1],
    "frame with numeric dates": pd.DataFrame(serials(ROWS[::-1]), columns=["on", *FRAME]),
    "nullable frame": FRAME.astype("Float64"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_reads_the_same(layout):
    found = var(LAYOUTS[layout], None, "EWMA", (WEIGHTS,))
    assert found == pytest.approx(ewma_var(FRAME, WEIGHTS), rel=1e-12)
    assert found == xlvar.var(FRAME, method="ewma", weights=WEIGHTS)


def test_one_series_may_be_a_row():
    assert var((tuple(FRAME["S0"]),)) == pytest.approx(-FRAME["S0"].quantile(0.01))


@pytest.mark.parametrize(
    "weights",
    [
        ((0.5,), (0.3,), (0.2,)),
        (("weight",), (0.5,), (0.3,), (0.2,)),
        (("s2", 0.2), ("S0", 0.5), ("S1", 0.3), (None, None)),
        (("asset", "weight"), ("S2", 0.2), ("S0", 0.5), ("S1", 0.3)),
        (("S2", "S0", "S1"), (0.2, 0.5, 0.3)),
        {"S2": 0.2, "S0": 0.5, "S1": 0.3},
        pd.Series([0.2, 0.5, 0.3], ["S2", "S0", "S1"]),
        pd.Series(WEIGHTS),
        (("Share of book", "Stake"), ("S2", 0.2), ("S0", 0.5), ("S1", 0.3)),
        (("weight", "asset"), (0.2, "S2"), (0.5, "S0"), (0.3, "S1")),
        (("asset", "value", "weight"), ("S2", 9.0, 0.2), ("S0", 9.0, 0.5), ("S1", 9.0, 0.3)),
    ],
)
def test_every_form_of_weights(weights):
    assert var(FRAME, None, None, weights) == pytest.approx(-(FRAME @ WEIGHTS).quantile(0.01))


def test_results_feed_into_other_formulas():
    prices = simulated_prices(300, 3)
    returns = xv_returns.evaluate(cells(prices))
    spilled = (returns.header, *returns.rows)
    weights = xv_minvar_weights.evaluate(spilled)
    expected = -(prices.pct_change().dropna() @ weights.column("weight")).quantile(0.01)
    assert var(spilled, None, None, (weights.header, *weights.rows)) == pytest.approx(expected)


def test_a_gap_in_an_asset_that_is_not_held_costs_no_rows():
    expected = -(FRAME @ (2, 0, -1)).quantile(0.01)
    gappy = FRAME.assign(S1=FRAME["S1"].where(FRAME["S0"] > 0))
    assert var(gappy, None, None, ((2.0, 0.0, -1.0),)) == pytest.approx(expected)
    assert var(gappy, None, None, (("S0", 2.0), ("S2", -1.0))) == pytest.approx(expected)


def test_confidence_and_options_in_every_spelling():
    assert var(FRAME, 97.5) == var(FRAME, "97.5%") == var(FRAME, ((0.975,),)) != var(FRAME)
    spellings = ("Lambda = 0.97;", (("LAMBDA", 0.97), ("mean", None)), (("lambda=0.97",),))
    found = {var(FRAME, None, "ewma", None, None, None, options) for options in spellings}
    assert found == {xlvar.var(FRAME, method="ewma", lambda_=0.97)}


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ((FRAME, 0.01), r"did you mean 0\.99\?"),
        ((FRAME, "5%"), r"did you mean 0\.95\?"),
        ((FRAME, 1.0), "below 1"),
        ((FRAME, True), "must be a number"),
        ((FRAME, NA), "confidence is #N/A"),
        ((FRAME, None, "hist"), "use historical, weighted"),
        ((FRAME, None, None, ((0.5, 0.5),)), "2 values, but the returns have 3"),
        ((FRAME, None, None, ((0.5, None, 0.5),)), "a blank at row 1, column 2"),
        ((FRAME, None, None, (("S00", 1.0),)), 'did you mean "S0"'),
        ((FRAME, None, None, (("S0", 1.0), ("s0", 1.0))), "twice"),
        ((FRAME, None, None, None, 2.5), "whole number"),
        ((FRAME, None, None, None, 1, -5.0), "above 0"),
        ((FRAME, None, None, None, 1, 1, "lamda=1"), "valid here: quantile, .*show"),
        ((FRAME, None, "montecarlo", None, 1, 1, "simulations=1e8"), "to 10,000,000"),
        ((replaced(7, 3, NA),), "#N/A at row 7, column 3"),
        ((replaced(7, 3, "0.01"),), 'the text "0.01" at row 7, column 3'),
        ((replaced(2, 2, True),), "True at row 2, column 2"),
        ((replaced(9, 1, "soon"),), "row 9, column 1"),
        ((replaced(9, 1, ROWS[0][0]),), "different values for 2020-01-02 at rows 2 and 9"),
        ((replaced(9, 2, float("inf")),), "too large"),
        (([("n/a", *ROWS[0][2:]), *(row[1:] for row in ROWS)],), "row 1, column 1"),
        ((simulated_prices(),), "look like prices"),
        ((simulated_prices() / 1e5,), "look like prices"),
        ((1 + FRAME,), "look like prices"),
        ((FRAME.assign(S1=50 + FRAME["S1"].cumsum()),), "S1: these look like prices"),
        ((FRAME, None, None, (("S0", "50%"), ("S1", 0.3), ("S2", 0.2))), '"50%" for S0'),
        ((FRAME, None, None, (("asset", "quantity"), ("S1", 300.0))), "holds quantities"),
        ((FRAME, None, "ewma", None, 1, 1, (("lambda=0.97", None), ("mean", "zero"))), "must be"),
        ((FRAME.set_axis(FRAME.index.strftime("%m/%d/%Y")),), "pandas.to_datetime"),
        (([(5.0, 700.0, 941.0), *(row[1:] for row in ROWS)],), "may be tickers"),
        (([(1e6 * row[1], row[0]) for row in serials(ROWS)],), "Asset 2: these look like prices"),
        ((FRAME.T.to_numpy(), 0.99, "normal"), "Time must run down"),
        ((None,), "returns is required"),
    ],
)
def test_bad_input_names_its_cause(args, message):
    with pytest.raises(XlvarError, match=message) as caught:
        var(*args)
    assert len(str(caught.value)) <= 245


def test_percent_money_and_interest_on_cash_are_valid_returns():
    assert var(100 * FRAME) == pytest.approx(100 * var(FRAME))
    assert var((1e6 * FRAME).round()) == pytest.approx(1e6 * var(FRAME), abs=1)
    assert var(FRAME.assign(cash=np.linspace(1e-4, 2e-4, 300))) < var(FRAME)


def test_tables_hold_only_plain_values():
    table = xv_contrib.evaluate(FRAME)
    assert {type(cell) for row in table.rows for cell in row} == {str, float}


def test_returns_given_as_prices_are_refused():
    with pytest.raises(XlvarError, match="look like returns"):
        xlvar.returns(FRAME)


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W"), ("monthly", "ME")])
def test_period_returns_are_pandas(frequency, rule):
    prices = simulated_prices()
    expected = np.log(prices.resample(rule).last()).diff().dropna()
    np.testing.assert_allclose(xlvar.returns(prices, "log", frequency), expected)


def test_a_move_across_a_holiday_is_neither_lost_nor_zero():
    dates = pd.bdate_range("2024-01-01", periods=4)
    prices = pd.DataFrame(
        {"A": [10, 11, 12, 15], "B": [20, None, 30, 33], "new": [None, None, 5, 6]}, dates
    )
    np.testing.assert_allclose(xlvar.returns(prices), [[0.2, 0.5, np.nan], [0.25, 0.1, 0.2]])
    np.testing.assert_allclose(xlvar.returns(prices, gaps="own")["B"], [np.nan, 0.5, 0.1])


def test_a_long_halt_in_one_asset_does_not_silently_merge_the_others_days():
    prices = simulated_prices()
    prices.iloc[100:130, 1] = np.nan
    with pytest.raises(XlvarError, match="S1 has no price for 30 rows"):
        xlvar.returns(prices)
    assert len(xlvar.returns(prices, gaps="own")) - len(xlvar.returns(prices, gaps="common")) == 30


def test_numeric_tickers_match_wherever_a_name_is_given():
    frame = FRAME.iloc[:, :2].set_axis(["005930", "000660"], axis=1)
    assert var(frame, None, None, ((5930.0, 1.0),)) == var(frame["005930"])
    assert xlvar.var(frame, method="diagonal", market=5930) == xlvar.var(
        frame, method="diagonal", market="005930"
    )


def test_a_ticker_called_day_is_not_a_date():
    prices = simulated_prices().rename(columns={"S0": "DAY"})
    assert xv_returns.evaluate([row[1:] for row in cells(prices)]).header[0] == "DAY"


def test_each_bound_takes_its_own_column_of_a_shared_table():
    table = (("asset", "max_weight", "min_weight"), *((name, 0.34, 0.32) for name in FRAME))
    weights = xv_minvar_weights.evaluate(FRAME, None, table, table).column("weight")
    assert (min(weights), max(weights)) == pytest.approx((0.32, 0.34))


@pytest.mark.parametrize(
    ("name", "args"),
    [
        ("XV_STRESS", (FRAME, ((-0.2, None, None),))),
        ("XV_MINVAR_WEIGHTS", (FRAME, None, None, ((0.4,), (None,), (None,)))),
        ("XV_ONEFACTOR_VAR", (((100.0, None),), ((0.01, 0.02),), ((0.1, 0.2),), 0.5)),
    ],
)
def test_a_range_with_only_its_first_cell_filled_is_not_spread_over_all_assets(name, args):
    with pytest.raises(XlvarError, match="one number and then blanks"):
        xlvar.formula(name, *args)


def test_an_argument_given_as_an_option_is_told_its_place():
    with pytest.raises(XlvarError, match="give it as argument 3 of XV_COPULA_FIT"):
        xlvar.formula("XV_COPULA_FIT", FRAME, margins="ranks")
