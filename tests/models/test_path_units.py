"""Returns whose units are in doubt must not lose their risk by compounding on too small a base."""

import re

import numpy as np
import pandas as pd
import pytest

import xlvar
from tests.jobs.books import book_of, simple_returns, var_of
from tests.samples import warnings_of
from xlvar.book.forecasts import book_contender
from xlvar.models.compounding import portfolio_base
from xlvar.models.methods import find_method
from xlvar.records.corrections import Replayed, corrections_since

SHOCKS = np.random.default_rng(3).standard_normal(1000)


@pytest.mark.parametrize(("size", "units", "base"), [(0.2, "percent", 100), (20, "money", None)])
def test_calm_percent_and_small_money_keep_their_risk(size, units, base):
    runs = np.lib.stride_tricks.sliding_window_view(size * SHOCKS, 10)
    moves = base * ((1 + runs / base).prod(axis=1) - 1) if base else runs.sum(axis=1)
    args = size * SHOCKS, 0.99, "historical", None, 10
    assert xlvar.var(*args, scaling="overlap") == pytest.approx(-np.quantile(moves, 0.01))
    assert f"units={units}" in warnings_of("XV_VAR", *args, scaling="overlap")


@pytest.mark.parametrize("method", ["fhs", "garch", "ewma-gpd"])
def test_paths_of_calm_percent_returns_are_not_capped_at_one_percent(method):
    found = xlvar.var(0.2 * SHOCKS, 0.99, method, None, 10, simulations=2000)
    assert found == pytest.approx(xlvar.var(0.2 * SHOCKS, 0.99, method) * 10**0.5, rel=0.2)


@pytest.mark.parametrize(("size", "is_said"), [(0.02, False), (0.06, True)])
def test_fractions_that_may_be_percent_are_said_to_be_a_guess(size, is_said):
    said = warnings_of("XV_VAR", size * SHOCKS, 0.99, "historical", None, 10, scaling="overlap")
    assert ("units=fraction" in said) == is_said


def test_a_steady_return_has_no_base_to_fit():
    assert portfolio_base(np.full((1000, 1), 0.001), np.ones(1), np.ones(1)) == np.inf


@pytest.mark.parametrize(("size", "heading", "base"), [(0.08, "2Y (%)", 100), (6, "2Y (bp)", 1e4)])
def test_a_heading_settles_the_units(size, heading, base):
    runs = np.lib.stride_tricks.sliding_window_view(size * SHOCKS, 10)
    moves = base * ((1 + runs / base).prod(axis=1) - 1)
    returns = pd.DataFrame({heading: size * SHOCKS})
    found = xlvar.var(returns, 0.99, "historical", None, 10, scaling="overlap")
    assert found == pytest.approx(-np.quantile(moves, 0.01))


@pytest.mark.parametrize("size", [0.02, 0.05])
def test_the_ticker_bp_is_not_a_unit(size):
    args = 0.99, "historical", None, 60
    found = xlvar.var(pd.DataFrame({"Return (BP)": size * SHOCKS}), *args, scaling="overlap")
    assert found == xlvar.var(size * SHOCKS, *args, scaling="overlap")


@pytest.mark.parametrize(("size", "units"), [(0.03, "percent"), (0.09, "percent"), (6, "bp")])
def test_a_guess_says_what_it_may_cost(size, units):
    long = np.random.default_rng(4).standard_normal(50_000)
    args = size * long, 0.99, "historical", None, 10
    guessed, right = (xlvar.var(*args, scaling="overlap", units=x) for x in ("auto", units))
    said = re.search(r"roughly (\d+)% too low", warnings_of("XV_VAR", *args, scaling="overlap"))
    assert int(said[1]) / 100 == pytest.approx(1 - guessed / right, abs=0.04)


def test_a_book_of_wild_stocks_still_compounds():
    prices = {"WILD": np.exp(np.cumsum(0.15 * SHOCKS[:601]))}
    flags = {"horizon": 10, "options": "scaling=overlap"}
    moves = prices["WILD"][10:] / prices["WILD"][:-10] - 1
    found = var_of([{"asset": "WILD", "value": 1}], prices, **flags)
    assert found == pytest.approx(-np.quantile(moves, 0.01))


def test_a_wild_book_is_backtested_in_the_units_of_its_var():
    prices = {"WILD": np.exp(np.cumsum(0.3 * SHOCKS[:601]))}
    book, method = book_of([{"asset": "WILD", "value": 1}], prices), find_method("montecarlo")
    forecast = book_contender(book, method, method.settle(), 1).begin()
    deviation = simple_returns(prices["WILD"]).std(ddof=1)
    lognormal = -np.expm1(-2.326 * deviation - deviation**2 / 2)
    assert forecast(0, book.days, True).var(0.99) == pytest.approx(lognormal, rel=0.02)


def test_a_record_of_a_wild_book_names_its_units_and_no_method_that_was_only_compared():
    settings = {"method": "montecarlo", "compare": ["copula", "fhs"], "horizon": 10}
    guessed = "The returns were read as units=percent; set units if that is wrong."
    found = corrections_since("0.1.0", Replayed("report", settings, "", guessed))
    assert [each.name for each in found] == ["units of a book's returns"]


def test_the_copula_formula_takes_the_units_that_its_warning_asks_for():
    args = 0.06 * SHOCKS, 0.99, None, None, None, 10
    assert "set units" in warnings_of("XV_COPULA_VAR", *args, simulations=2000)
    found = xlvar.formula("XV_COPULA_VAR", *args, simulations=2000, units="percent")
    assert found == xlvar.var(args[0], 0.99, "copula", None, 10, simulations=2000, units="percent")
    assert found == pytest.approx(0.06 * 2.326 * 10**0.5, rel=0.12)
