"""Backtests of books of instruments."""

import pickle

import numpy as np
import pytest

from tests.jobs.books import DATES, MIXED, YIELDS, book_of, var_of
from xlvar.backtest.engine import Schedule, roll
from xlvar.book.forecasts import book_contender, realised
from xlvar.book.methods import find_book_method
from xlvar.commands.backtest import COMMAND
from xlvar.commands.run import from_files

ZERO = [{"asset": "Zero", "type": "zero", "face": 1000, "maturity": 5}]
LADDER = "asset,type,face,coupon,maturity\n" + "".join(
    f"Note {life},bond,1000000,2%,{life}\n" for life in (1, 2, 5, 10, 30)
)


def forecasts(book, name, days, **options):
    method = find_book_method(name)
    rolled = pickle.loads(pickle.dumps(book_contender(book, method, method.settle(options), 1)))
    return roll([rolled], Schedule.of(book.returns.days, 250, days=days), [0.99])[0]


def test_a_bond_keeps_its_life_and_is_priced_on_each_days_own_curve():
    book, yields = book_of(ZERO, curve_kind="spot"), YIELDS["USD 5Y"] / 100
    prices = 1000 * np.exp(-5 * yields)
    assert realised(book, Schedule.of(book.days)) == pytest.approx(np.diff(prices))
    expected = [
        np.quantile(-prices[day] * np.expm1(-5 * np.diff(yields[day - 250 : day + 1])), 0.99)
        for day in range(560, 600)
    ]
    assert forecasts(book, "historical", 40).var == pytest.approx(expected)


@pytest.mark.parametrize(
    "name",
    [
        "historical",
        "montecarlo",
        "fhs",
        "ewma",
        "garch",
        "delta",
        "delta-gamma-ewma",
        "delta-gamma-garch",
    ],
)
def test_a_forecast_is_the_report_of_the_evening_before(name):
    # Sizes in money and lives in years make the two books the same.
    rows = [{"asset": "ACME", "value": 1e5}, MIXED[4]]
    options = {"simulations": 2000} if name == "montecarlo" else {}
    expected = var_of(rows, method=name, window=250, as_of=DATES[-2], options=options)
    assert forecasts(book_of(rows), name, 1, **options).var == pytest.approx([expected], rel=1e-6)


def test_delta_on_a_book_of_stocks_is_the_normal_method():
    book = book_of([{"asset": "ACME", "weight": 0.4}, {"asset": "BETA", "weight": 0.6}], value=50)
    assert forecasts(book, "delta-gamma", 5).var == pytest.approx(forecasts(book, "normal", 5).var)


def test_a_treasury_ladder_through_2020_and_2022(shared_data, tmp_path):
    (tmp_path / "ladder.csv").write_text(LADDER, encoding="utf-8")
    flags = {"method": "historical, delta-gamma-ewma", "as_of": "2022-12-30", "curve_kind": "par"}
    flags |= {"test_days": 751, "window": 250, "cores": 1}
    files, sources = (
        [shared_data / "us_treasury_curve_daily.csv"],
        {"positions": tmp_path / "ladder.csv"},
    )
    found = COMMAND.perform(
        from_files(COMMAND, files, sources, flags), None, lambda *_: None
    ).results
    assert (found["first_date"], found["rows_dropped"]) == ("2020-01-02", 0)
    for row in found["league"]:
        assert row["days"] == 751
        assert 0.003 < row["rate"] < 0.03
    assert not any("No new VaR" in warning for warning in found["warnings"])
