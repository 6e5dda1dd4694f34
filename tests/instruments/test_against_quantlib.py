"""Values and sensitivities beside QuantLib's, over seeded random terms."""

import numpy as np
import pytest
import QuantLib as ql

from benchmarks import desk
from benchmarks.quantlib_book import QuantLibBook
from xlvar.book.greeks import greeks
from xlvar.instruments import cashflows
from xlvar.instruments.early_exercise import premium_by_tree
from xlvar.instruments.european import black_scholes

EXACT = ("bond", "floater", "swap", "forward", "european")


def both(kind, count):
    held = desk.positions(kind, count)
    revaluer = desk.revalued(held)
    return held, revaluer, QuantLibBook(held, revaluer.factors, revaluer.levels, desk.TODAY)


@pytest.mark.parametrize("kind", EXACT)
def test_values_in_scenarios(kind):
    _, revaluer, peer = both(kind, 60)
    moves = np.vstack([0 * revaluer.levels, desk.scenarios(revaluer.factors, 3, days=60)])
    expected = np.array([peer.values(move) for move in moves])
    assert revaluer.values + revaluer.profits(moves) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("kind", ["american", "on-future", "on-rate"])
def test_american_values_are_within_the_tolerance_near_today_and_far_from_it(kind):
    held, revaluer, peer = both(kind, 50)
    moves = [0 * revaluer.levels, *(desk.scenarios(revaluer.factors, 2, days) for days in (1, 30))]
    moves = np.vstack(moves)
    strikes = np.array([abs(p.size) * p.multiplier * p.strike for p in held])
    for move, own in zip(moves, revaluer.values + revaluer.profits(moves), strict=True):
        expected = peer.values(move)
        assert (abs(own - expected) <= np.maximum(0.002 * abs(expected), 0.0002 * strikes)).all()


@pytest.mark.parametrize("kind", [*EXACT, "american"])
def test_dv01_delta_and_vega(kind):
    _, revaluer, peer = both(kind, 25)
    found, room = greeks(revaluer), 5e-3 if kind == "american" else 1e-4

    def slope(of_kind, step):
        move = step * revaluer.factors.of_kind(of_kind)
        return (peer.values(move) - peer.values(-move)) / 2

    def near(expected):
        return pytest.approx(expected, rel=room, abs=room * np.abs(expected).max())

    assert found.dv01 == near(-slope("rate", 1e-4))
    if kind in ("european", "american"):
        assert found.delta == near(slope("price", 1e-4) * 1e4)
        assert found.vega == near(slope("volatility", 1e-4) * 100)
    if kind in ("bond", "floater"):
        assert np.nan_to_num(found.cs01) == near(-slope("spread", 1e-4))


def test_a_whole_mixed_book_in_every_scenario():
    own, expected = desk.mixed_book(4, 25)
    assert own == pytest.approx(expected, abs=1e-3 * expected.std())


@pytest.mark.parametrize("spot", [0.6, 0.8, 1.0])
def test_two_boundaries_under_negative_rates_match_finite_differences(spot):
    today = ql.Date(15, 1, 2024)
    ql.Settings.instance().evaluationDate = today
    basis, terms = ql.Actual365Fixed(), (-0.005, -0.03, 0.1)
    rate, paid = (ql.YieldTermStructureHandle(ql.FlatForward(today, x, basis)) for x in terms[:2])
    surface = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(today, ql.NullCalendar(), 0.1, basis)
    )
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)), paid, rate, surface
    )
    put = ql.VanillaOption(ql.PlainVanillaPayoff(-1, 1.0), ql.AmericanExercise(today, today + 365))
    put.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, 200, 200))
    s, r, q, v = (np.array([x]) for x in (spot, *terms))
    found = black_scholes(-1, s, 1, 1, v, r, q) + premium_by_tree(s, r, q, v)
    assert found == pytest.approx(put.NPV(), abs=1e-4)


@pytest.mark.parametrize("kind", ["swap", "floater"])
def test_thinned_discount_factors_change_no_price_even_at_rates_of_forty_percent(kind, monkeypatch):
    def prices():
        revaluer = desk.revalued(desk.positions(kind, 150))
        moves = np.outer([0, -0.05, 0.36], revaluer.factors.of_kind("rate"))
        terms = sum(len(flows.exponents) for _, flows in revaluer.layout.now[0][1].groups)
        return revaluer.values + revaluer.profits(moves), terms

    thinned, fewer = prices()
    monkeypatch.setattr(cashflows, "MANY_TERMS", np.inf)
    exact, every = prices()
    assert fewer < 0.8 * every
    assert thinned == pytest.approx(exact, abs=1e-10)
