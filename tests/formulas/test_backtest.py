import datetime

import numpy as np
import pandas as pd
import pytest

from xlvar.errors import InputError, TooLittleData
from xlvar.formulas.backtest import xv_backtest, xv_var_test

RETURNS = 0.01 * np.random.default_rng(8).standard_t(4, (400, 2))
DATES = [datetime.datetime(2020, 1, 1) + datetime.timedelta(day) for day in range(400)]
LEVELS = "0.995, 0.99, 0.95, 0.9"

PNL = [-3.0, -3.0, 1.0, -3.0, 1.0, 1.0]
VAR = [2.0, 2.0, 2.0, 4.0, 4.0, 0.5]


@pytest.fixture(scope="module")
def korea(shared_data):
    prices = pd.read_csv(shared_data / "kospi200_kosdaq_2001_2011.csv", index_col=0)
    return np.diff(np.log(prices.to_numpy()), axis=0)


def var_test(*args):
    return dict(xv_var_test.evaluate(*args).rows)


def dated(values):
    return list(zip(DATES, values, strict=False))


@pytest.mark.parametrize(
    ("method", "options", "breaches"),
    [("normal", "covariance=sma", [27, 36, 72, 115]), ("ewma", None, [34, 46, 106, 161])],
)
def test_the_exact_rows_on_the_sample_of_kim_and_lee(korea, method, options, breaches):
    table = xv_backtest.evaluate(korea, LEVELS, method, None, 1000, options)
    assert table.column("breaches") == breaches
    assert table.column("days") == [1553] * 4
    assert table.column("expected") == [7.765, 15.53, 77.65, 155.3]


def test_a_row_for_each_method_and_confidence_under_the_promised_header():
    table = xv_backtest.evaluate(RETURNS, ((95.0,), ("99%",)), (("EWMA", "normal", "ewma"),))
    assert " ".join(table.header[:15]) == (
        "method confidence days breaches expected rate kupiec_p binomial_p independence_p "
        "conditional_p dq_p es_p zone quantile_loss best_set"
    )
    pairs = [row[:2] for row in table.rows]
    assert pairs == [("ewma", 0.95), ("ewma", 0.99), ("normal", 0.95), ("normal", 0.99)]


def test_the_series_gives_the_same_verdict_through_var_test():
    args = ([(day, *row) for day, row in zip(DATES, RETURNS.tolist(), strict=True)], 0.95, "ewma")
    table = xv_backtest.evaluate(*args, (2.0, -1.0), 100)
    series = xv_backtest.evaluate(*args, (2.0, -1.0), 100, "show=series")
    assert series.rows[0][:2] == ("2020-04-10", 2 * RETURNS[100, 0] - RETURNS[100, 1])
    again = var_test(series.column("pnl"), series.only("var", "es").rows, 0.95)
    shared = [name for name in table.header if name in again]
    assert len(shared) == 14
    assert [again[name] for name in shared] == list(table.only(*shared).rows[0])
    assert sum(series.column("breach")) == again["breaches"]


def test_an_option_reaches_only_the_methods_that_know_it():
    both = xv_backtest.evaluate(RETURNS, 0.95, "normal, ewma", None, 300, "lambda=0.8")
    alone = xv_backtest.evaluate(RETURNS, 0.95, "ewma", None, 300, "lambda=0.8")
    usual = xv_backtest.evaluate(RETURNS, 0.95, "normal, ewma", None, 300)
    losses = [table.column("quantile_loss") for table in (both, alone, usual)]
    assert losses[0] == [losses[2][0], losses[1][0]] != losses[2]


def test_rows_with_a_gap_are_dropped_and_counted():
    holed = RETURNS.copy()
    holed[[5, 350], 0] = np.nan
    table = xv_backtest.evaluate(holed, 0.95, None, None, 200)
    assert table.column("days") == [198]
    assert "2 rows with a gap" in table.column("warnings")[0]


@pytest.mark.parametrize(
    ("args", "error", "message"),
    [
        ((RETURNS, 0.99, None, None, 50), TooLittleData, "window of 50: .* at least 100"),
        ((RETURNS, 0.99, None, None, 400), TooLittleData, "400 returns are too few"),
        ((RETURNS, "0.99, 0.05"), InputError, "did you mean 0.95"),
        ((RETURNS, 0.99, "ewma, magic"), InputError, 'unknown method " ?magic"'),
        ((RETURNS, 0.99, None, None, None, "refits=5"), InputError, "valid here: .*refit"),
        ((100 * np.cumprod(1 + RETURNS, axis=0),), InputError, "look like prices"),
    ],
)
def test_bad_backtests_are_refused(args, error, message):
    with pytest.raises(error, match=message):
        xv_backtest.evaluate(*args)


@pytest.mark.parametrize(
    ("pnl", "var"),
    [
        ([PNL], [VAR]),
        (["P&L", *PNL], VAR),
        (dated(PNL)[::-1], VAR[::-1]),
        (PNL[::-1], [("Date", "VaR"), *dated(VAR)[::-1]]),
        (dated(PNL)[::-1], dated([*VAR, 9.0])),
        ([5.0, -9.0, *PNL], [None, None, *VAR]),
        (["P&L", -9.0, *PNL], [None, None, *VAR]),
        (["P&L", -9.0, *PNL], ["VaR", None, *VAR]),
        (pd.Series(PNL, DATES[:6]), pd.Series(VAR, DATES[:6])[::-1]),
        (pd.Series(PNL, DATES[:6])[::-1], np.array(VAR[::-1])),
    ],
)
def test_any_layout_lines_each_day_up_with_its_own_var(pnl, var):
    found, plain = var_test(pnl, var, 0.9), var_test(PNL, VAR, 0.9)
    assert (found["days"], found["breaches"]) == (6, 2)
    for name in ("quantile_loss", "independence_p"):
        assert found[name] == plain[name]


def test_one_number_stands_for_every_day_and_basel_gets_its_plus_factor():
    pnl = np.where(np.arange(250) % 40 == 0, -2.0, 1.0)
    found = var_test(pnl, 1.5)
    assert (found["breaches"], found["zone"], found["plus_factor"]) == (7, "yellow", 0.65)
    assert var_test(pnl, 1.5, 0.95)["plus_factor"] is None


@pytest.mark.parametrize(
    ("pnl", "var", "message"),
    [
        (PNL, VAR[1:], "pnl has 6 rows but var has 5"),
        (PNL, [None, *VAR], "pnl has 6 rows but var has 7"),
        (PNL, [-x for x in VAR], "VaR is positive for a loss"),
        (PNL, [(x, x / 2) for x in VAR], "swap them"),
        (RETURNS, 1.0, "pnl must be one series"),
        ([dated(PNL)[at] for at in (1, 0, 2, 3, 4, 5)], VAR, "include the date column in both"),
    ],
)
def test_a_history_that_cannot_be_lined_up_is_refused(pnl, var, message):
    with pytest.raises(InputError, match=message):
        xv_var_test.evaluate(pnl, var)
