"""Each type in a whole book, against closed forms."""

import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.jobs.books import (
    OPTION,
    SERIES,
    TODAY,
    YIELDS,
    book_of,
    inputs_of,
    simple_returns,
    table,
    var_of,
)
from xlvar.book.capital import capital_for
from xlvar.book.greeks import greeks, key_slopes
from xlvar.book.methods import BOOK_METHODS, find_book_method
from xlvar.book.reading import position_cells, read_positions
from xlvar.book.sensitivities import sensitivities
from xlvar.commands.report import COMMAND
from xlvar.commands.run import run
from xlvar.errors import InputError, Objection
from xlvar.inputs.hints import hints_of
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.models.capital import KOREA_1998

WALK = YIELDS["USD 5Y"] - YIELDS["USD 5Y"][-1]
PRICES = SERIES | {"Credit (bp)": 300 + 40 * WALK[::-1] - 40 * WALK[0], "TY": 110 - 8 * WALK}
PRICES["USD per GBP"] = SERIES["USD per EUR"] * 1.25 / 1.1
CURVES = YIELDS | {"EUR 1Y": 2 + WALK / 2, "EUR 5Y": 2.5 + WALK / 3}
FLAT = {"USD 1Y": 4 + WALK, "USD 10Y": 4 + WALK, "EUR 1Y": 2 + WALK / 2}
SWAP = {"asset": "Swap", "type": "swap", "face": 1e6, "coupon": 0.038, "maturity": 5, "side": "pay"}
BOND = {"asset": "Bond", "type": "bond", "face": 1e7, "coupon": 0.04, "maturity": 10}
PUT = {"asset": "Put", "type": "put", "quantity": 10, "multiplier": 100, **OPTION}
FORWARD = {"asset": "Forward", "type": "forward", "quantity": 1e6, "currency": "EUR", "maturity": 1}
FORWARD |= {"other_quantity": -1.12e6, "other_currency": "USD"}
FUTURE = {"asset": "TY", "type": "future", "value": -1e7, "maturity": 0.2, "group": "A"}
FUTURE["underlying_maturity"] = 10
NOTE = {"asset": "Note", "type": "sensitivity", "underlying": "ACME", "delta": 5e4, "gamma": -900}
NOTE |= {"vega": -700, "volatility": "ACME vol", "dv01": 30, "maturity": 2, "value": 1e5}
DESK = [
    SWAP | {"maturity": 4.3},
    FORWARD,
    FUTURE,
    NOTE,
    BOND | {"price": 62, "spread": "Credit (bp)"},
    {"asset": "Floater", "type": "floater", "face": 1e6, "maturity": 2.7, "margin": 0.01},
    PUT | {"exercise": "American", "price": 3.1},
    PUT | {"asset": "Euro put", "underlying": "USD per EUR", "strike": 1.1, "volatility": 0.1},
]


def desk(rows, curves=CURVES, **flags):
    return book_of(rows, PRICES, curves, **flags)


def stressed(rows, *shocks, **flags):
    cells = [{"scenario": "S", "factor": factor, "shock": size} for factor, size in shocks]
    inputs = inputs_of(rows, PRICES, CURVES, tables={"Shocks": cells}, **flags)
    return run(COMMAND, inputs, None, lambda *_: None).results["stress"]["S"]


def test_a_swap_at_its_par_rate_is_worth_nothing_and_has_a_par_bonds_dv01():
    book = desk([SWAP, BOND | {"face": 1e6, "coupon": 0.038, "maturity": 5}])
    assert book.amounts == pytest.approx([0, 1e6], abs=1e-6)
    assert book.profits == pytest.approx(0, abs=1e-6)
    assert desk([SWAP]).base == pytest.approx(1e6, rel=0.12)


@settings(max_examples=12)
@given(st.floats(0.3, 9), st.floats(-3, 0.2), st.sampled_from([None, 0.03]))
def test_a_payer_and_a_receiver_cancel(life, start, fixing):
    payer = SWAP | {"maturity": life, "start": start, "fixing": fixing}
    book = desk([payer, payer | {"asset": "Other", "side": "Receive fixed"}], window=20)
    assert abs(book.returns.values).max() > 0.1
    assert [book.amounts.sum(), *book.profits] == pytest.approx([0] * 21, abs=1e-6)


@pytest.mark.parametrize("base", ["USD", "EUR", "KRW"])
def test_a_forward_equals_two_zeros(base):
    zeros = [
        {"asset": code, "type": "zero", "face": face, "currency": code, "maturity": 1}
        for code, face in (("EUR", 1e6), ("USD", -1.12e6))
    ]
    forward, pair = (desk(rows, base_currency=base) for rows in ([FORWARD], zeros))
    assert forward.amounts.sum() == pytest.approx(pair.amounts.sum())
    assert forward.profits == pytest.approx(pair.profits, abs=1e-9 * forward.base)


def test_a_large_shock_to_a_name_that_a_curve_shares_goes_to_the_currency():
    euros = 1.1e6 * 1.01**-2
    assert stressed([FORWARD], ("EUR", -0.1)) == pytest.approx(-0.1 * euros)
    with pytest.raises(InputError, match="both a curve and a currency"):
        stressed([FORWARD], ("EUR", "100bp"))


def test_a_floater_with_no_margin_is_at_par_until_its_next_coupon():
    floater = {"asset": "F", "type": "floater", "face": 100, "maturity": 3.25, "fixing": 0.05}
    book = desk([floater], FLAT, curve_kind="spot")
    assert book.amounts == pytest.approx([102.5 * np.exp(-0.01)])
    assert greeks(book.revaluer).dv01 == pytest.approx(book.amounts * 0.25e-4)
    assert "No fixing is given" in " ".join(desk([floater | {"fixing": None}]).warnings)


def test_a_bond_is_worth_its_price_and_a_named_spread_moves_it():
    marked = BOND | {"price": 62, "maturity": 9.75}
    book = desk([marked])
    assert book.amounts == pytest.approx([1e7 * (0.62 + 0.01)])
    assert "credit risk is left out: Bond, with a gross value of 6,300,000" in book.warnings[0]
    zero = {"asset": "Z", "type": "zero", "face": 100, "maturity": 5, "price": 62}
    zero["spread"] = "Credit (bp)"
    assert not desk([zero]).warnings
    assert stressed([zero], ("all spreads", "100bp")) == pytest.approx(62 * np.expm1(-0.05))
    moves = np.diff(PRICES["Credit (bp)"]) / 1e4 + np.diff(WALK) / 100
    assert desk([zero], FLAT, curve_kind="spot").profits == pytest.approx(62 * np.expm1(-5 * moves))


def test_an_option_on_a_future_has_blacks_value_and_a_doubtful_one_is_named():
    call = PUT | {"type": "call", "maturity": 2, "volatility": 0.2, "rate": 0.05}
    expected = 1e5 * np.exp(-0.1) * (2 * stats.norm.cdf(0.1 * 2**0.5) - 1)
    future = {"asset": "ACME", "type": "future", "value": 1}
    book = desk([call | {"underlying_type": "future"}, future])
    assert book.amounts[0] == pytest.approx(expected)
    assert "underlying_type" not in " ".join(book.warnings)
    assert "set underlying_type" in " ".join(desk([call, future]).warnings)


def test_put_call_parity_on_an_exchange_rate_uses_both_curves():
    put = PUT | {"underlying": "USD per EUR", "strike": 1.12, "maturity": 1, "multiplier": 1e5}
    forward = FORWARD | {"quantity": -1e6, "other_quantity": 1.12e6}
    book = desk([put | {"quantity": -10}, put | {"asset": "Call", "type": "call"}, forward])
    assert [book.amounts.sum(), *book.profits] == pytest.approx([0] * 601, abs=1e-6)


@given(
    st.sampled_from(["call", "put"]), st.floats(40, 220), st.floats(-0.02, 0.1), st.floats(0, 0.1)
)
def test_an_american_option_is_worth_at_least_the_european_and_its_exercise(kind, strike, r, q):
    row = PUT | {"type": kind, "strike": strike, "maturity": 2, "rate": r, "dividend_yield": q}
    book = desk([row | {"asset": x, "exercise": x} for x in ("american", "european")], window=50)
    american, european = (book.amounts + book.returns.values).T / 1000
    gain = (100 * (1 + simple_returns(SERIES["ACME"])[-50:]) - strike) * (
        1 if kind == "call" else -1
    )
    assert (american >= np.maximum(european, gain) - 1e-9).all()


@pytest.mark.parametrize("terms", [{}, {"volatility": None}, {"exercise": "american"}])
def test_an_option_is_worth_its_price(terms):
    book = desk([PUT | {"price": 4.25} | terms])
    assert book.amounts == pytest.approx([4250])


def test_a_sensitivity_row_follows_its_formula_and_shows_its_own_greeks():
    book, move = desk([NOTE]), simple_returns(SERIES["ACME"])
    expected = 5e4 * move - 100 * 900 * move**2 / 2 - 700 * np.diff(SERIES["ACME vol"])
    assert book.profits == pytest.approx(expected - 30 * 100 * np.diff(YIELDS["USD 2Y"]))
    found = greeks(book.revaluer)
    shown = [*book.amounts, *found.delta, *found.gamma, *found.vega, *found.dv01]
    assert shown == pytest.approx([1e5, 5e4, -900, -700, 30])


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"underlying": "USD 5Y", "dv01": 2}, -200 * np.diff(YIELDS["USD 5Y"])),
        ({"underlying": "USD", "dv01": 4}, -100 * np.diff(sum(YIELDS.values()))),
        ({"underlying": "Credit (bp)", "dv01": 2}, -2 * np.diff(PRICES["Credit (bp)"])),
        ({"underlying": "ACME vol", "vega": 2}, 2 * np.diff(SERIES["ACME vol"])),
        ({"underlying": "KRW", "delta": 2}, 2 * simple_returns(1 / SERIES["KRW per USD"])),
    ],
)
def test_a_sensitivity_may_be_to_any_factor(terms, expected):
    assert desk([{"asset": "S", "type": "sensitivity", **terms}]).profits == pytest.approx(expected)


def test_a_bond_future_hedges_a_bond_in_stress_and_sensitivities():
    book = desk([BOND, FUTURE])
    bond, future = greeks(book.revaluer).dv01
    assert future == pytest.approx(-bond, rel=1e-4)
    assert abs(key_slopes(sensitivities(book.revaluer), book.weights)).max() < 1e-4 * bond * 1e4
    for factor in ("all rates", "USD curve", "USD 10Y"):
        assert 0 < stressed([BOND, FUTURE], (factor, "100bp")) < 0.005 * 1e7
    assert stressed([FUTURE, PUT], ("all prices", -0.2)) == stressed([PUT], ("all prices", -0.2))
    assert stressed([FUTURE], ("all rates", "1%"), ("TY", -0.02)) == pytest.approx(2e5)
    assert desk([FUTURE]).profits == pytest.approx(-1e7 * simple_returns(PRICES["TY"]))


def test_a_bond_future_needs_no_curve():
    cells = [{"scenario": "S", "factor": "all rates", "shock": "100bp"}]
    inputs = inputs_of([FUTURE | {"duration": 6.5}], PRICES, None, tables={"Shocks": cells})
    assert run(COMMAND, inputs, None, lambda *_: None).results["stress"] == {
        "S": pytest.approx(65e4)
    }


@pytest.mark.parametrize(
    ("row", "charge", "said"),
    [
        (FUTURE, 700_000, "as its underlying bond"),
        (FUTURE | {"underlying_maturity": 2}, 250_000, "as its underlying bond"),
        (FUTURE | {"underlying_maturity": None}, 700_000, "longest band"),
        (FUTURE | {"underlying_maturity": None, "group": "AA"}, 800_000, "no such group"),
        (SWAP, 40_000, "A swap is charged as"),
        (FORWARD, 0.005 * (1.1e6 * np.exp(-0.02) + 1.12e6 * np.exp(-0.04)), "two zero-coupon"),
    ],
)
def test_the_standardised_charge_says_how_each_was_treated(row, charge, said):
    found = capital_for(desk([row], FLAT, curve_kind="spot", window=50), None, KOREA_1998)
    assert sum(each.charge for each in found.charges) == pytest.approx(charge)
    assert said in " ".join(found.warnings)


def test_a_bond_future_in_a_mistyped_group_is_not_charged_as_equity():
    found = capital_for(desk([FUTURE | {"group": "AA"}], window=50), None, KOREA_1998)
    assert "which has no rate" in found.charges


@pytest.mark.parametrize(
    ("row", "value"),
    [
        (PUT | {"strike": 104}, 4000),
        (PUT | {"strike": 96}, 0),
        (BOND, 1.02e7),
        (FORWARD, -2e4),
        (SWAP, 0),
    ],
)
@pytest.mark.parametrize("days", [0, 3])
def test_an_expired_position_is_named_and_stops_nothing(row, value, days):
    stock, row = (
        {"asset": "BETA", "value": 1000},
        row | {"maturity": TODAY - datetime.timedelta(days)},
    )
    book = desk([stock, row])
    assert book.amounts == pytest.approx([1000, 0 if days else value])
    assert book.profits == pytest.approx(1000 * simple_returns(SERIES["BETA"]))
    [doubt] = book.doubts
    assert (row["asset"] in doubt.text, doubt.voids_limits) == (True, bool(days))
    assert var_of([row], PRICES, CURVES, method="garch") == 0


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (SWAP | {"side": None}, "no side; write receive or pay"),
        (SWAP | {"side": "long"}, "use receive or pay"),
        (SWAP | {"start": 6}, "not before its maturity"),
        (SWAP | {"day_count": "act/366"}, "use act/act, act/360"),
        (SWAP | {"fixing": 4.5}, "write 4.5%"),
        (FORWARD | {"other_quantity": 1e6}, "opposite sign"),
        (FORWARD | {"other_quantity": -1.12}, "times today's rate"),
        (FORWARD | {"other_currency": "EUR"}, "for itself"),
        (BOND | {"price": 0.62, "type": "floater", "coupon": None}, "per 100"),
        (PUT | {"price": 150, "volatility": None}, "no volatility gives"),
        (PUT | {"exercise": "bermudan"}, "use european, american"),
        (NOTE | {"volatility": None}, "name the volatility series"),
        (NOTE | {"quantity": 5}, "signed totals"),
    ],
)
def test_bad_terms_are_all_named_by_their_rows(row, message):
    with pytest.raises(InputError, match=f"(?s)row 2.*{message}.*row 3.*{message}"):
        desk([row, row | {"asset": "Twin"}])


@pytest.fixture(scope="module")
def whole():
    return desk(DESK, window=300)


@pytest.mark.parametrize("name", BOOK_METHODS)
def test_every_type_works_under_every_method(whole, name):
    method = find_book_method(name)
    options = {"simulations": 1000} if name in ("montecarlo", "copula") else {}
    model = whole.fit(method, 1, method.settle(options))
    var = model.losses(whole.weights).var(0.99)
    if not any(isinstance(text, Objection) for text in model.losses(whole.weights).warnings(0.99)):
        assert var == pytest.approx(np.quantile(-whole.profits, 0.99), rel=0.6)
    assert model.marginal(whole.weights, 0.99, "var").sum() == pytest.approx(var, rel=1e-6)


def test_stored_cells_read_back_as_the_same_positions():
    def read(cells):
        return read_positions(sheet_from_cells(cells, "Positions"), hints_of())[0]

    assert read(position_cells(read(table(DESK)))) == read(table(DESK))


def test_one_exchange_rate_is_one_factor():
    loan = {"asset": "Loan", "type": "cash", "value": -1e6, "currency": "GBP"}
    futures = {"asset": "6B", "type": "future", "underlying": "USD per GBP", "quantity": 80}
    rows = [loan, futures | {"multiplier": 62_500}]
    assert stressed(rows, ("GBP", -0.1)) == pytest.approx(-500_000)
    assert stressed(rows, ("USD per GBP", -0.1)) == pytest.approx(-500_000)
    assert stressed(rows, ("all prices", -0.2)) == 0
    assert desk(rows).revaluer.factors.names == ("USD per GBP",)


def test_a_future_on_won_per_dollar_is_in_won():
    future = {"asset": "F", "type": "future", "underlying": "KRW per USD", "quantity": 1}
    future["multiplier"] = 1e4
    move = simple_returns(SERIES["KRW per USD"])
    assert desk([future]).profits == pytest.approx(1e4 * move / (1 + move))
    assert stressed([future], ("KRW", -0.2)) == pytest.approx(1e4 * 0.25 * 0.8)
    assert desk([future], base_currency=None).currency == "KRW"
    with pytest.raises(InputError, match="so it is in KRW, not USD"):
        desk([future | {"currency": "USD"}])


def test_a_shock_to_a_volatility_moves_its_futures_by_the_same_points():
    future = {"asset": "ACME vol", "type": "future", "quantity": 2, "multiplier": 1000}
    alone = stressed([PUT], ("ACME vol", 0.25))
    assert stressed([PUT, future], ("ACME vol", 0.25)) == pytest.approx(alone + 2000 * 25)


STRADDLE = [PUT | {"asset": kind, "type": kind, "maturity": "8D"} for kind in ("call", "put")]


def test_with_ageing_a_straddle_that_expires_in_the_horizon_has_its_payoff():
    moves = 10**0.5 * simple_returns(SERIES["ACME"])
    value = desk(STRADDLE).amounts.sum()
    expected = np.quantile(value - 1e5 * abs(moves), 0.99)
    assert var_of(STRADDLE, horizon=10, ageing=True) == pytest.approx(expected, rel=1e-4)
    assert 0.9 * value < expected <= value
    assert var_of(STRADDLE, horizon=10) < 0.3 * value


@pytest.mark.parametrize("ageing", [False, True])
def test_decay_that_is_left_out_is_said(ageing):
    found = run(COMMAND, inputs_of(STRADDLE, horizon=10, ageing=ageing), None, lambda *_: None)
    assert found.results["decay"] == pytest.approx(found.results["value"], rel=1e-4)
    assert any("--ageing" in warning for warning in found.warnings) != ageing


@pytest.mark.parametrize("method", ["normal", "delta", "historical"])
def test_with_ageing_a_bond_earns_its_yield_and_its_coupon_is_paid(method):
    rows, flags = (
        [BOND | {"maturity": 5.01}],
        {"curve_kind": "spot", "horizon": 10, "method": method},
    )
    carry = desk(rows, FLAT, **flags).amounts[0] * np.expm1(0.04 * 14 / 365)
    still, aged = (var_of(rows, PRICES, FLAT, ageing=x, **flags) for x in (False, True))
    assert still - aged == pytest.approx(carry, rel=0.25 if method == "historical" else 0.02)
