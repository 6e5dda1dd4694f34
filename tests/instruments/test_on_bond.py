"""An option on a bond future, in a book that does not hold the future."""

import pytest

from tests.jobs.books import SERIES, inputs_of
from xlvar.book.greeks import greeks
from xlvar.book.loading import load_book
from xlvar.book.stress import load_shocks, stress_scenarios

TERMS = {"underlying": "ZN", "strike": 100, "maturity": 0.25, "volatility": 0.06}
CALL = {"asset": "Call", "type": "call", "quantity": 1000, "underlying_type": "future", **TERMS}
FUTURE = {"asset": "ZN", "type": "future", "quantity": 1, "multiplier": 1}


def stressed(rows, factor="all rates", shock=0.01):
    tables = {"Shocks": [{"scenario": "Up", "factor": factor, "shock": shock}]}
    inputs = inputs_of(rows, {"ZN": SERIES["ACME"], "Bund": SERIES["BETA"]}, tables=tables)
    market, book = load_book(inputs)
    _, (found,), warnings = stress_scenarios(market, book, load_shocks(inputs), book.settings)
    return found, "left out of rate shocks" in str(warnings), greeks(book.revaluer).dv01[0]


@pytest.mark.parametrize("terms", [{"underlying_maturity": "10Y"}, {"duration": 7.5}])
@pytest.mark.parametrize("factor", ["all rates", "USD 10Y"])
def test_it_follows_yields_as_it_does_beside_the_future(terms, factor):
    alone, warned, dv01 = stressed([CALL | terms], factor)
    beside, _, expected = stressed([CALL, FUTURE | terms], factor)
    assert (alone.profit, dv01) == pytest.approx((beside.profits[0], expected))
    assert alone.profit < -1000 and not warned  # most of a premium of about 1,190


def test_a_stated_duration_is_the_move_of_the_future():
    assert stressed([CALL | {"duration": 7.5, "rate": 0.03}])[0].moves["ZN"] == pytest.approx(
        -0.075
    )


@pytest.mark.parametrize("row", [CALL, FUTURE | {"asset": "Bund"}])
def test_without_those_terms_a_rate_shock_says_what_it_leaves_out(row):
    assert stressed([row])[1]
    assert not stressed([row], "all prices", -0.1)[1]


@pytest.mark.parametrize("order", [1, -1])
def test_two_durations_for_one_series_are_named_and_their_order_does_not_matter(order):
    rows = [FUTURE | {"asset": f"ZN {x}", "underlying": "ZN", "duration": x} for x in (6.0, 7.5)]
    assert stressed(rows[::order])[0].moves["ZN"] == pytest.approx(-0.075)
    for held, is_named in ((rows[::order], True), (rows[:1], False)):
        book = load_book(inputs_of(held, {"ZN": SERIES["ACME"]}))[1]
        assert ("durations from 6 to 7.5" in str(book.warnings)) == is_named
