"""Stress tests and capital of whole books."""

import numpy as np
import pytest

from tests.jobs.books import DATES, MIXED, SERIES, YIELDS, book_of, dated, inputs_of, simple_returns
from xlvar.book.capital import capital_for
from xlvar.commands.report import COMMAND
from xlvar.errors import InputError
from xlvar.formulas.capital import xv_capital
from xlvar.formulas.data import xv_returns
from xlvar.formulas.stress import xv_stress
from xlvar.models.capital import KOREA_1998

STOCKS = [{"asset": "ACME", "value": 700}, {"asset": "BETA", "value": 300}]
ZERO = {"asset": "Zero", "type": "zero", "face": 1000, "maturity": 5}
EUROS = {"asset": "Euros", "type": "cash", "value": 100, "currency": "EUR"}
VALUE = 1000 * np.exp(-5 * 0.038)


def results(positions, *shocks, **flags):
    rows = [{"scenario": "S", **shock} for shock in shocks]
    inputs = inputs_of(positions, tables={"Shocks": rows}, curve_kind="spot", **flags)
    return COMMAND.perform(inputs, None, lambda *_: None).results


def profit(positions, *shocks):
    return results(positions, *({"factor": name, "shock": size} for name, size in shocks))[
        "stress"
    ]["S"]


@pytest.mark.parametrize(
    ("shocks", "expected"),
    [
        ([("ACME", "-10%")], -70),
        ([("BETA", 0.1), ("all prices", -0.1)], -40),
        ([("EUR", -0.1)], -11),
        ([("all currencies", -0.1)], -11),
        ([("USD", "100bp")], VALUE * np.expm1(-0.05)),
        ([("all rates", 0.01), ("USD 5Y", "-50 bp")], VALUE * np.expm1(0.025)),
    ],
)
def test_shocks_reach_their_factors(shocks, expected):
    assert profit([*STOCKS, ZERO, EUROS], *shocks) == pytest.approx(expected)


def test_a_volatility_shock_is_in_points():
    before, after = (
        book_of([MIXED[2] | {"volatility": level}], curve_kind="spot").amounts[0]
        for level in (0.2, 0.3)
    )
    assert profit([MIXED[2]], ("ACME vol", 0.1)) == pytest.approx(after - before)


def test_a_replay_sums_rates_and_compounds_prices_beyond_the_window():
    found = results([STOCKS[0], ZERO], {"start": DATES[11], "end": DATES[60]}, window=100)
    rise = (YIELDS["USD 5Y"][60] - YIELDS["USD 5Y"][10]) / 100
    expected = 700 * (SERIES["ACME"][60] / SERIES["ACME"][10] - 1) + VALUE * np.expm1(-5 * rise)
    assert found["stress"]["S"] == pytest.approx(expected)


def test_a_window_that_leaves_out_a_bad_price_still_gets_its_stress_test():
    prices = SERIES | {"ACME": np.where(np.arange(601) == 5, -37.0, SERIES["ACME"])}
    found = results([STOCKS[0], ZERO], {"factor": "ACME", "shock": -0.1}, prices=prices, window=300)
    assert found["stress"]["S"] == pytest.approx(-70)
    assert "Only the window is searched" in found["warnings"][-1]


def test_the_report_and_the_formula_agree():
    returns = xv_returns.evaluate(dated(SERIES))
    returns, weights = (returns.header, *returns.rows), {"BETA": 300}
    found = results(STOCKS[1:], {"factor": "ACME", "shock": -0.1, "others": "conditional"})
    expected = xv_stress.evaluate(returns, {"ACME": -0.1}, weights, None, "others=conditional")
    assert found["stress"]["S"] == pytest.approx(expected, rel=1e-12)
    windows = xv_stress.evaluate(returns, "window", weights).column("value")
    assert [found["stressed_var"], found["stressed_es"]] == pytest.approx(windows, rel=1e-12)


def test_a_shock_that_reaches_nothing_is_pointed_out():
    found = results(STOCKS[:1], {"factor": "BETA", "shock": -0.1})
    assert found["stress"] == {"S": 0}
    assert "no position depends on BETA" in found["warnings"][-1]


@pytest.mark.parametrize(
    ("shocks", "message"),
    [
        ([("ACNE", -0.1)], 'did you mean "ACME"'),
        ([("ACME", -10)], "like -10%"),
        ([("all rates", 1)], "like 100bp"),
        ([("ACME", None)], "must be a number"),
        ([("ACME", -0.1), ("acme", 0.1)], "twice"),
        ([("KRW per USD", 0.1)], "by its code"),
    ],
)
def test_unclear_shocks_are_refused(shocks, message):
    with pytest.raises(InputError, match=message):
        profit([*STOCKS, ZERO, MIXED[5]], *shocks)


def test_internal_capital_matches_a_slow_version():
    losses = -700 * simple_returns(SERIES["ACME"]) - 300 * simple_returns(SERIES["BETA"])
    var = np.array([np.quantile(losses[day - 250 : day], 0.99) for day in range(350, 601)])
    breaches = int((losses[350:] > var[:-1]).sum())
    found = capital_for(book_of(STOCKS), None, KOREA_1998)
    assert found.internal.breaches == breaches > 0
    assert found.internal.figures.capital == pytest.approx(
        xv_capital.evaluate(var, breaches, "horizon=1")
    )
    assert sum(charge.charge for charge in found.charges) == 80


def test_a_short_history_still_gets_its_standardised_charge():
    book = book_of([MIXED[3], ZERO, ZERO | {"group": "B"}, EUROS], window=300, curve_kind="spot")
    found = capital_for(book, None, KOREA_1998)
    assert "needs 500 daily returns" in found.internal
    assert [charge.charge for charge in found.charges] == pytest.approx(
        [800, 0.3 * VALUE, 0.065 * VALUE, 0]
    )
    assert "No group is given for Zero" in found.warnings[0]
