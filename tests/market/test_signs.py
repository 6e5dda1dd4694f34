"""Stillness, lags, the units of volatilities and the spacing of rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlvar.market import lags
from xlvar.market.spacing import not_daily, row_unit, spacing_warnings
from xlvar.market.volatility import volatility_units
from xlvar.models.stillness import frozen_rows


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [
        ("m" * 50 + "s" * 9, 0),
        ("m" * 50 + "s" * 10, 10),
        ("m" * 50 + "s" * 250, 250),
        ("m" * 50 + "s" * 30 + "m", 0),
        ("s" * 300, 0),
        (("s" * 29 + "m") * 9 + "s" * 40, 0),
        ("ssssm" * 40 + "s" * 12, 0),
        ("ssssm" * 40 + "s" * 25, 25),
    ],
    ids=["nine", "ten", "a year", "resumed", "pegged", "policy rate", "weekly", "weekly, frozen"],
)
def test_a_series_is_frozen_only_if_it_used_to_move(pattern, rows):
    assert frozen_rows(np.array(list(pattern)) == "s") == rows


def two_cities(seed, days=1000):
    """The second closes first, so it takes half of the world's move a day late."""
    world, own = np.random.default_rng(seed).normal(0, 0.01, (2, days + 1))
    return np.column_stack([world[1:], (world[1:] + world[:-1]) / 2 + own[1:]])


@given(st.integers(0, 10_000))
def test_the_follower_is_told_from_the_leader(seed):
    [lag] = lags.find_lags(two_cities(seed), [0, 1])
    assert (lag.leader, lag.follower) == (0, 1)
    assert lag.correlation == pytest.approx(0.5 / 1.5**0.5, abs=0.1)


@given(st.integers(0, 10_000), st.integers(60, 600))
def test_many_heavy_tailed_series_of_one_market_have_no_lags(seed, days):
    draws = np.random.default_rng(seed).standard_t(3, (days, 31))
    assert lags.find_lags(draws[:, 1:] + draws[:, :1], range(30)) == []


def test_tenors_of_one_curve_are_not_tested_against_each_other():
    assert lags.find_lags(two_cities(1), [0, 1], [(0, 1)]) == []


def test_five_days_recover_four_fifths_of_the_late_half():
    shocked, risks = np.array([True, False]), np.array([0.0, 1.0])
    covariance, _ = lags.covariance_for_shocks(two_cities(1, 200_000), None, shocked, risks)
    assert covariance[0, 1] / covariance[0, 0] == pytest.approx(0.5 + 0.5 * 4 / 5, abs=0.015)


@pytest.mark.parametrize(
    ("heading", "level", "divisor", "reading"),
    [
        ("VIX", 18, 100, None),
        ("Vol", 0.18, 1, None),
        ("MOVE", 2.2, 1, "220%"),
        ("MOVE", 3.4, 100, "3.4%"),
        ("MOVE (%)", 2.2, 100, None),
        ("vol_pct", 2.2, 100, None),
        ("Coin (fraction)", 3.4, 1, None),
        ("IV 90%", 2.2, 1, "220%"),
        ("Vol (%)", 0.18, 1, "18%"),
        ("HKD vol (%)", 0.8, 100, "0.8%"),
    ],
)
def test_the_heading_settles_a_volatility_or_a_warning_gives_the_reading(
    heading, level, divisor, reading
):
    units = volatility_units(heading, np.array([level, np.nan]))
    assert units.divisor == divisor
    assert f"volatility of {reading}" in units.doubt if reading else units.doubt is None


@pytest.mark.parametrize(
    ("frequency", "unit"),
    [("B", "day"), ("D", "day"), ("W-FRI", "week"), ("BME", "month"), ("QE", "quarter")],
)
def test_the_unit_of_a_row(frequency, unit):
    dates = pd.date_range("2001-01-01", periods=60, freq=frequency).to_numpy("datetime64[D]")
    assert row_unit(dates) == unit
    assert (not_daily(dates) is None) == (spacing_warnings(dates) == ()) == (unit == "day")


def test_a_history_that_turns_from_monthly_to_daily_is_uneven():
    months = pd.date_range("2001-01-01", periods=60, freq="ME")
    dates = months.append(pd.bdate_range("2006-01-02", periods=300)).to_numpy("datetime64[D]")
    assert "59 of 359" in spacing_warnings(dates)[0]
