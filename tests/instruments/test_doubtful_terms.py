"""Rows that read as plausible, but are not what their author meant, or are so and must be taken."""

import math

import pytest

from tests.instruments.test_types import BOND, CURVES, FLAT, FORWARD, PUT, SWAP, desk, stressed
from tests.jobs.books import TODAY, var_of
from xlvar.book.ageing import decay
from xlvar.errors import InputError

STOCK = {"asset": "ACME", "quantity": 1000}
GREEKS = {"asset": "Greeks", "type": "sensitivity"}
EURO_PUT = PUT | {"underlying": "USD per EUR", "strike": 1.1, "volatility": 0.1}


def said(rows, *args, **flags):
    return " ".join(doubt.text for doubt in desk(rows, *args, **flags).doubts)


@pytest.mark.parametrize("years", [0.05, 0.5, 1.0])
def test_an_aged_floater_earns_each_coupon_once(years):
    row = {"asset": "FRN", "type": "floater", "face": 1e6, "maturity": 3, "frequency": 12}
    earned = -decay(desk([row], FLAT, curve_kind="spot").revaluer.aged(years))[0]
    paid, part = divmod(12 * years, 1)
    expected = paid * math.expm1(0.04 / 12) + math.expm1(0.04 * part / 12)
    assert earned == pytest.approx(1e6 * expected)


@pytest.mark.parametrize(
    "row",
    [
        GREEKS | {"underlying": "ACME", "dv01": 1000},
        GREEKS | {"underlying": "ACME", "vega": 1000},
        GREEKS | {"underlying": "ACME", "vega": 1000, "volatility": 0.2},
        BOND | {"spread": "ACME"},
    ],
)
def test_a_stock_that_is_held_is_never_turned_into_a_spread_or_a_volatility(row):
    with pytest.raises(InputError, match="which the book takes as a price"):
        desk([STOCK, row])


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        (GREEKS | {"underlying": "TY", "dv01": 100}, "read as a credit spread"),
        (GREEKS | {"underlying": "ACME", "vega": 100}, "read as a volatility"),
        (GREEKS | {"underlying": "KRW per USD", "delta": 1e6}, "Greeks in KRW"),
        ({"asset": "KRW per USD", "type": "future", "value": 1e6}, "not in USD"),
        (BOND | {"price": 985}, "is it per 100"),
        (BOND | {"Market Price": 62}, "does not set the value of Bond"),
        (BOND | {"margin": 0.01}, "A bond has no margin"),
        (BOND | {"discount_curve": "EUR"}, "A bond has no discount_curve"),
        (PUT | {"discount_curve": "EUR"}, "A put has no discount_curve"),
        (PUT | {"price": 70, "volatility": None}, "is it for one unit"),
        (PUT | {"price": 0, "strike": 90}, "holds no time value"),
        (PUT | {"other_curve": "EUR"}, "other_curve is not used"),
        ({"asset": "FRN", "type": "floater", "face": 1e6, "maturity": 3}, "starts today"),
        (SWAP | {"curve": "EUR"}, "named after EUR"),
        (SWAP | {"start": TODAY.replace(year=2022)}, "not from the start"),
        (EURO_PUT | {"rate": 0.04}, "interest rate of EUR is taken as nothing"),
    ],
)
def test_a_doubtful_term_is_named(row, warning):
    assert warning in said([row])


def test_sound_terms_draw_none_of_those_warnings():
    rows = [
        GREEKS | {"underlying": "Credit (bp)", "dv01": 100},
        GREEKS | {"underlying": "ACME vol", "vega": 100},
        BOND | {"price": 104, "spread": "Credit (bp)"},
        PUT | {"price": 3.1},
        SWAP | {"curve": "EUR", "currency": "EUR"},
        FORWARD,
    ]
    assert said(rows) == "Only the Greeks given count, and no other risk or large move: Greeks."


def test_an_option_on_a_rate_with_no_foreign_curve_has_its_released_value():
    home = {name: x for name, x in CURVES.items() if "USD" in name}
    assert "taken as nothing" in said([EURO_PUT], home)
    assert desk([EURO_PUT], home).amounts == pytest.approx(
        desk([EURO_PUT | {"dividend_yield": 0}], home).amounts
    )


def test_a_curve_may_be_named_after_the_rate_that_it_forecasts():
    curves = CURVES | {"EUR EURIBOR 6M 1Y": CURVES["EUR 1Y"], "EUR EURIBOR 6M 5Y": CURVES["EUR 5Y"]}
    rows = [SWAP | {"currency": "EUR"}, EURO_PUT]
    named = [rows[0] | {"curve": "EUR EURIBOR 6M"}, EURO_PUT | {"other_curve": "EUR EURIBOR 6M"}]
    assert desk(named, curves).amounts == pytest.approx(desk(rows).amounts)
    with pytest.raises(InputError, match="its other_curve column"):
        desk([FORWARD | {"other_currency": "EUR", "currency": "USD"}], curves)


@pytest.mark.parametrize("heading", ["spread", "Spread (bp)"])
def test_a_rate_may_be_written_in_basis_points(heading):
    written = [BOND | {heading: "150bp"}, SWAP | {"margin": "-12.5 bps"}, BOND | {"asset": "Bare"}]
    plain = [BOND | {"spread": 0.015}, SWAP | {"margin": -0.00125}, BOND | {"asset": "Bare"}]
    assert desk(written).amounts == pytest.approx(desk(plain).amounts)


def test_a_cross_currency_swap_is_not_valued_as_a_plain_one():
    with pytest.raises(InputError, match="a bond or a floater in each"):
        desk([SWAP | {"other_currency": "EUR"}])


def test_greeks_in_the_base_currency_stand_beside_foreign_positions():
    euro_bond = BOND | {"currency": "EUR", "maturity": 4}
    rows = [euro_bond, GREEKS | {"underlying": "EUR 5Y", "dv01": 100}]
    alone = stressed([euro_bond], ("EUR 5Y", "10bp"))
    assert stressed(rows, ("EUR 5Y", "10bp")) == pytest.approx(alone - 1000)
    won = GREEKS | {"underlying": "KRW per USD", "delta": 1e6, "currency": "USD"}
    assert stressed([won], ("KRW per USD", "-10%")) == pytest.approx(-1e5)


def test_a_dv01_between_two_tenors_is_shared_between_them():
    row = GREEKS | {"underlying": "USD 7Y", "dv01": 100}
    assert stressed([row], ("USD 5Y", "10bp")) == pytest.approx(-600)
    assert stressed([row], ("USD 10Y", "10bp")) == pytest.approx(-400)


def test_a_dv01_to_a_spread_stays_so_beside_a_vega():
    row = GREEKS | {"underlying": "Credit (bp)", "dv01": 100, "vega": 5, "volatility": "ACME vol"}
    assert stressed([row], ("Credit (bp)", "10bp")) == pytest.approx(-1000)


def test_a_duration_of_nothing_makes_no_bond_future():
    row = {"asset": "ACME", "type": "future", "value": 1e6}
    assert var_of([row | {"duration": 0}]) == var_of([row])
    assert stressed([row | {"duration": 0}], ("all prices", "-10%")) == pytest.approx(-1e5)
