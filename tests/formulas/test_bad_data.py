"""Formulas on markets that close at different times, and on rows that are not daily."""

import numpy as np
import pandas as pd
import pytest

import xlvar
from tests.market.test_signs import two_cities
from xlvar.errors import XlvarError

RETURNS = pd.DataFrame(
    two_cities(1), pd.bdate_range("2020-01-01", periods=1000), ["New York", "Seoul"]
)
WEEKLY = RETURNS.set_axis(pd.date_range("2001-01-05", periods=1000, freq="W-FRI"))


def conditional(returns):
    shocks, weights = {"New York": -0.2}, {"Seoul": 1e6}
    return xlvar.formula("XV_STRESS", returns, shocks, weights, others="conditional")


def slope(returns):
    return np.polyfit(returns["New York"], returns["Seoul"], 1)[0]


def test_a_conditional_shock_counts_the_followers_next_day():
    assert conditional(RETURNS) == pytest.approx(-2e5 * slope(RETURNS.rolling(5).sum().dropna()))
    assert conditional(WEEKLY) == pytest.approx(-2e5 * slope(WEEKLY))


def test_weekly_rows_have_no_zone_and_no_capital():
    def zones(returns):
        table = xlvar.formula("XV_BACKTEST", returns, 0.99, "normal", None, 700)
        tested = xlvar.formula("XV_VAR_TEST", returns[["Seoul"]], 0.03)
        return table["zone"].notna()[0], pd.notna(tested["zone"]), pd.notna(tested["plus_factor"])

    assert zones(RETURNS) == (True, True, True)
    assert zones(WEEKLY) == (False, False, False)
    weekly = WEEKLY[["Seoul"]].abs()
    with pytest.raises(XlvarError, match=r"rows are 7 days apart.*force=yes"):
        xlvar.formula("XV_CAPITAL", weekly)
    forced = xlvar.formula("XV_CAPITAL", weekly, 0, "force=yes")
    assert forced == pytest.approx(max(3 * weekly.Seoul[-60:].mean(), weekly.Seoul.iloc[-1]))
