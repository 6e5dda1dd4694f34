"""Prices and sensitivities against QuantLib."""

import datetime

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import revaluation
from xlvar.book.revalue import Revaluer
from xlvar.book.sensitivities import sensitivities
from xlvar.errors import ModelError
from xlvar.instruments.cashflows import Payments
from xlvar.instruments.european import European
from xlvar.instruments.payoff import Leg
from xlvar.instruments.schedule import periods
from xlvar.market.discounting import Curve, payment_times
from xlvar.market.factors import Factors, Links, QuotedCurve

TODAY = ql.Date(15, 1, 2024)
BASIS, CALENDAR, PLAIN = ql.Actual365Fixed(), ql.NullCalendar(), ql.Unadjusted
MONTHS = (1, 3, 6, 12, 24, 60, 84, 120, 240, 360)
TENORS = tuple(months / 12 for months in MONTHS)


@pytest.fixture(autouse=True)
def _evaluation_date():
    ql.Settings.instance().evaluationDate = TODAY


def schedule(start, end, frequency, month_end=False):
    period, rule = ql.Period(12 // frequency, ql.Months), ql.DateGeneration.Backward
    return ql.Schedule(start, end, period, CALENDAR, PLAIN, PLAIN, rule, month_end)


def paying(times, coupon, frequency, spread=0.0):
    return Payments(times, coupon / frequency + (times == times[-1]), times, spread)


def coupon_times(today, maturity, frequency):
    return periods(today, maturity, frequency).ends


def one_bond(curve, quotes, bond):
    columns = tuple(range(len(quotes)))
    factors = Factors(
        tuple(map(str, columns)), ("rate",) * len(quotes), (QuotedCurve("", curve, columns),)
    )
    return Revaluer.of(factors, np.array(quotes), [Leg("bond", 1.0, bond, Links(curves=(0,)))])


@pytest.mark.parametrize("frequency", [1, 2])
@pytest.mark.parametrize(
    "quotes",
    [np.linspace(0.0, 0.016, 10), np.linspace(0.055, 0.04, 10), np.linspace(-0.008, 0.002, 10)],
    ids=["near zero", "inverted", "negative"],
)
def test_bootstrap_matches_quantlib(quotes, frequency):
    basis, price = ql.Thirty360(ql.Thirty360.BondBasis), ql.QuoteHandle(ql.SimpleQuote(100.0))
    ends = [TODAY + ql.Period(months, ql.Months) for months in MONTHS]
    helpers = [
        ql.FixedRateBondHelper(price, 0, 100.0, schedule(TODAY, end, frequency), [quote], basis)
        for end, quote in zip(ends, quotes, strict=True)
    ]
    theirs = ql.PiecewiseLinearZero(TODAY, helpers, basis)
    expected = [theirs.zeroRate(end, basis, ql.Continuous).rate() for end in ends]
    found = Curve(TENORS, "par", frequency).zero_rates(quotes[:, None])[:, 0]
    assert found == pytest.approx(expected, abs=1e-10)


@given(
    st.floats(-0.01, 0.15), st.floats(-0.02, 0.02), st.sampled_from([1, 2, 4]), st.integers(0, 3)
)
def test_a_bond_at_its_par_yield_is_worth_its_face(level, slope, frequency, at):
    curve, quotes = (
        Curve((2.0, 3.0, 7.0, 20.0), "par", frequency),
        level + slope * np.linspace(0, 1, 4),
    )
    bond = paying(payment_times(curve.tenors[at], frequency), quotes[at], frequency)
    assert one_bond(curve, quotes, bond).values == pytest.approx(1, abs=1e-12)


def test_an_impossible_par_curve_is_refused():
    with pytest.raises(ModelError, match="no discount factor fits"):
        Curve((10.0, 30.0), "par", 2).zero_rates(np.array([[0.01], [0.4]]))


@given(
    st.dates(datetime.date(2024, 1, 16), datetime.date(2040, 1, 1)),
    st.sampled_from([1, 2, 4, 12]),
    st.booleans(),
)
def test_coupon_dates_match_quantlib(maturity, frequency, to_month_end):
    end = ql.Date.from_date(maturity)
    end = ql.Date.endOfMonth(end) if to_month_end else end
    dates = schedule(TODAY - 800, end, frequency, ql.Date.isEndOfMonth(end))
    expected = [date - TODAY for date in dates if date > TODAY]
    assert coupon_times(TODAY.to_date(), end.to_date(), frequency) * 365 == pytest.approx(expected)


@pytest.mark.parametrize("compounding", [0, 1, 2])
def test_price_duration_and_convexity_on_a_flat_curve_match_quantlib(compounding):
    end = ql.Date(15, 8, 2036)
    theirs = ql.FixedRateBond(
        0, 1.0, schedule(TODAY - 400, end, 2), [0.045], ql.ActualActual(ql.ActualActual.ISMA)
    )
    rate = ql.InterestRate(
        0.03, BASIS, ql.Compounded if compounding else ql.Continuous, compounding or 1
    )
    flows = [ql.SimpleCashFlow(flow.amount(), flow.date()) for flow in theirs.cashflows()]
    bond = paying(coupon_times(TODAY.to_date(), end.to_date(), 2), 0.045, 2)
    revaluer = one_bond(Curve(TENORS, "spot", compounding), [0.03] * 10, bond)
    found, value = sensitivities(revaluer), revaluer.values[0]
    assert value == pytest.approx(ql.CashFlows.npv(flows, rate, False), rel=1e-12)
    duration = ql.CashFlows.duration(flows, rate, ql.Duration.Modified, False)
    assert -found.slopes("rate")[0] / value == pytest.approx(duration, rel=1e-6)
    convexity = ql.CashFlows.convexity(flows, rate, False)
    assert found.curvatures("rate")[0] / value == pytest.approx(convexity, rel=1e-5)


def test_a_spread_adds_to_the_zero_rate():
    bond = paying(np.array([4.0]), 0.0, 2, spread=0.01)
    assert one_bond(Curve((1.0,), "spot", 0), [0.02], bond).values[0] == pytest.approx(
        np.exp(-0.12)
    )


@given(
    st.sampled_from([1, -1]),
    st.floats(70, 140),
    st.integers(3, 1500),
    st.floats(0.08, 0.9),
    st.floats(-0.01, 0.1),
    st.floats(0, 0.06),
)
def test_option_price_and_greeks_match_quantlib(sign, strike, days, volatility, rate, dividend):
    def flat(level):
        return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, level, BASIS))

    surface = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(TODAY, CALENDAR, volatility, BASIS)
    )
    spot = ql.QuoteHandle(ql.SimpleQuote(100.0))
    theirs = ql.VanillaOption(
        ql.PlainVanillaPayoff(sign, strike), ql.EuropeanExercise(TODAY + days)
    )
    theirs.setPricingEngine(
        ql.AnalyticEuropeanEngine(
            ql.BlackScholesMertonProcess(spot, flat(dividend), flat(rate), surface)
        )
    )
    curve = QuotedCurve("", Curve((1.0,), "spot", 0), (2,))
    factors = Factors(("S", "v", "r"), ("price", "volatility", "rate"), (curve,))
    option = European(sign, 100.0, strike, days / 365, dividend_yield=dividend)
    leg = Leg("option", 1.0, option, Links(0, volatility=1, curves=(0,)))
    revaluer = Revaluer.of(factors, np.array([100.0, volatility, rate]), [leg])
    found = sensitivities(revaluer)
    assert revaluer.values[0] == pytest.approx(theirs.NPV(), abs=1e-10)
    expected = [100 * theirs.delta(), theirs.vega(), theirs.rho()]
    assert found.delta(np.ones(1)) == pytest.approx(expected, rel=1e-4, abs=1e-4)
    assert found.gamma(np.ones(1))[0, 0] == pytest.approx(1e4 * theirs.gamma(), rel=1e-4, abs=1e-3)


def test_a_whole_book_matches_quantlib_in_every_scenario():
    held = revaluation.contracts(60, 60)
    revaluer = revaluation.revalued(held)
    price = revaluation.quantlib_pricer(held, revaluer.factors)
    moves = 4 * revaluation.scenarios(revaluer.factors, 5)
    today = np.array(price(0 * moves[0]))
    assert revaluer.values == pytest.approx(today, abs=1e-10)
    assert revaluer.profits(moves) == pytest.approx(
        np.array([price(x) for x in moves]) - today, abs=1e-10
    )


def test_an_option_is_worth_its_payoff_when_price_or_volatility_is_wiped_out():
    factors = Factors(("S", "v"), ("price", "volatility"))
    put = Leg("put", 1.0, European(-1, 100.0, 110.0, 1.0), Links(0, volatility=1))
    revaluer = Revaluer.of(factors, np.array([100.0, 0.2]), [put])
    after = revaluer.values + revaluer.profits(np.array([[-1.5, 0.0], [0.0, -0.5]]))
    assert after[:, 0] == pytest.approx([110, 10])
