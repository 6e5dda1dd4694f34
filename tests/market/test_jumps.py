"""Faults planted in simulated series are found on their day, and clean series raise nothing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlvar.market.quality.jumps import find_jumps

SEEDS = st.integers(0, 10_000)


def prices(seed=1, volatility=0.012, start=170.0):
    return start * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, volatility, 300)))


def yields(start=0.04):
    return (start + np.cumsum(np.random.default_rng(2).normal(0, 0.0002, 300))).round(4)


def changed(values, rows, factor):
    values = values.copy()
    values[rows] *= factor
    return values


def causes(values, kind="price", **more):
    return {jump.at: jump.cause for jump in find_jumps(values, kind, **more)}


@given(SEEDS, st.sampled_from(["price", "currency", "volatility"]), st.floats(0.001, 0.05))
def test_a_random_walk_has_no_jumps(seed, kind, volatility):
    assert causes(prices(seed, volatility), kind) == {}


@given(SEEDS, st.integers(1, 299), st.sampled_from([4 / 3, 1.5, 2, 3, 10, 100, 0.5, 0.01]))
def test_a_split_or_a_change_of_units_is_found_on_its_day_wherever_it_falls(seed, day, ratio):
    [jump] = find_jumps(changed(prices(seed), slice(day, None), 1 / ratio), "price")
    assert jump.at == day and jump.is_suspect
    assert jump.move == pytest.approx(1 / ratio - 1, abs=0.05 / ratio)


@pytest.mark.parametrize(
    ("factor", "cause"),
    [
        (0.75, "4-for-3 split"),
        (0.8, "5-for-4 split"),
        (1 / 7, "7-for-1 split"),
        (5, "1-for-5 reverse split"),
        (100, "change of units, by a factor of 100"),
        (0.57, "a very large move"),
    ],
)
def test_the_cause_is_named(factor, cause):
    assert cause in causes(changed(prices(), slice(150, None), factor))[150]


def test_a_fall_of_a_quarter_in_rough_days_is_no_split():
    crash = changed(changed(prices(), slice(150, None), 0.75), slice(152, None), 1.15)
    assert causes(crash) == {}


def test_a_fall_of_a_quarter_over_a_long_halt_is_no_split():
    spans = changed(np.ones(299), 149, 80)
    assert causes(changed(prices(), slice(150, None), 0.75), spans=spans) == {}


@pytest.mark.parametrize(
    ("values", "kind", "factor"),
    [
        (prices(), "price", 10),
        (prices(volatility=0.004, start=1.25), "currency", 1.1),
        (prices(volatility=0.07, start=18), "volatility", 10),
        (yields(), "rate", 10),
        (yields(), "rate", 0.75),
        (yields(0.012), "spread", 100),
    ],
)
def test_one_bad_value_of_any_kind_marks_the_day_in_and_the_day_out(values, kind, factor):
    found = causes(changed(values, 150, factor), kind)
    assert list(found) == [150, 151] and "undoes" in found[150] and "way back" in found[151]


def test_volatility_may_double_in_a_day():
    assert causes(changed(prices(volatility=0.07), slice(150, None), 2.1), "volatility") == {}


def test_a_low_yield_that_turns_from_percent_to_a_fraction_is_found():
    assert "factor of 100" in causes(changed(yields(0.012), slice(150, None), 0.01), "rate")[150]


def test_an_exchange_rate_that_is_turned_over_is_found():
    rates = prices(volatility=0.003, start=1.15)
    rates[150:] = 1 / rates[150:]
    assert causes(rates, "currency") == {150: "a rate quoted the other way round"}


@pytest.mark.parametrize(
    ("values", "kind", "whole", "cut"),
    [
        (prices(), "price", 173.728, 17),
        (prices(), "price", 173.728, 1),
        (prices(volatility=0.003), "currency", 1.2734, 1.2),
        (prices(volatility=0.003), "currency", 1.2734, 1),
        (yields(), "rate", 0.0485, 0.04),
    ],
)
def test_a_last_value_that_is_cut_off_is_found(values, kind, whole, cut):
    values = (values * whole / values[-1]).round(4)
    assert causes(values, kind) == {}
    values[-1] = cut
    assert "cut off" in causes(values, kind)[299]


@pytest.mark.parametrize("ratio", [1.1, 1 / 1.1])
def test_a_marked_split_counts_only_if_the_price_shows_it(ratio):
    unadjusted = changed(prices(), slice(150, None), 1 / 1.1)
    assert causes(unadjusted) == causes(prices(), marks={150: ratio}) == {}
    assert "the file marks" in causes(unadjusted, marks={150: ratio})[150]
