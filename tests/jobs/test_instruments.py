"""Mixed books, from their tables to their VaR."""

import pickle

import numpy as np
import pytest
from scipy import stats

from tests.jobs.books import (
    MIXED,
    OPTION,
    SERIES,
    YIELDS,
    book_of,
    inputs_of,
    simple_returns,
    var_of,
)
from xlvar.book.loading import load_book, make_book, require_stocks
from xlvar.book.methods import BOOK_METHODS, find_book_method
from xlvar.book.risk import Terms, measure
from xlvar.book.sensitivities import sensitivities
from xlvar.book.settings import RiskSettings
from xlvar.errors import InputError
from xlvar.formulas.risk import xv_var
from xlvar.models.contributions import contributions

ACME, EUR = simple_returns(SERIES["ACME"]), simple_returns(SERIES["USD per EUR"])
NOTE = MIXED[4]


def quick(method):
    return "simulations=5000" if method in ("montecarlo", "copula") else None


@pytest.mark.parametrize("method", ["historical", "normal", "montecarlo", "fhs"])
def test_a_book_of_stocks_gives_exactly_xv_var(method):
    rows = [
        {"asset": "ACME", "value": 5000, "type": "equity", "currency": "USD", "sector": "Tech"},
        {"asset": "BETA", "value": -2000},
    ]
    returns = np.column_stack([ACME, simple_returns(SERIES["BETA"])])
    expected = xv_var.evaluate(returns, 0.99, method, (5000.0, -2000.0), 1, None, quick(method))
    assert var_of(rows, method=method, options=quick(method)) == expected
    assert book_of(rows).sectors == ("Tech", None)


def test_a_foreign_stock_carries_its_exchange_rate():
    book = book_of([{"asset": "ACME", "quantity": 10, "currency": "EUR"}])
    assert book.amounts == pytest.approx([1100])
    assert book.profits == pytest.approx(
        1100 * simple_returns(SERIES["ACME"] * SERIES["USD per EUR"])
    )


def test_a_foreign_future_has_no_value_and_only_its_profit_is_converted():
    row = {"asset": "ACME", "type": "future", "quantity": -3, "multiplier": 50, "currency": "EUR"}
    book = book_of([row])
    assert book.profits == pytest.approx(-3 * 50 * 100 * ACME * 1.1 * (1 + EUR))
    assert (book.amounts[0], book.base_name) == (0, "gross exposure")
    assert book.base == pytest.approx(16_500)


def test_an_inverted_and_a_crossed_rate():
    won = [{"asset": "Won", "type": "cash", "quantity": 1e6, "currency": "KRW"}]
    in_euros = 1e6 / SERIES["KRW per USD"] / SERIES["USD per EUR"]
    book = book_of(won, base_currency="EUR")
    assert book.profits == pytest.approx(in_euros[-1] * simple_returns(in_euros))


def test_the_direction_of_a_rate_is_never_guessed():
    prices, euros = (
        {"EURUSD=X": SERIES["USD per EUR"]},
        [{"asset": "Euros", "type": "cash", "value": 100, "currency": "EUR"}],
    )
    with pytest.raises(InputError, match="no exchange rate takes EUR to USD"):
        book_of(euros, prices)
    assert book_of(euros, prices, fx="EURUSD=X=USD per EUR").amounts == pytest.approx([110])
    assert book_of(euros, prices, fx="EURUSD=X=EUR per USD").amounts == pytest.approx([100 / 1.1])


def test_weights_are_shares_of_the_value_in_the_base_currency():
    rows = [
        {"asset": "ACME", "weight": 0.6, "currency": "EUR"},
        {"asset": "Cash", "type": "cash", "weight": 0.4},
    ]
    book = book_of(rows, value=1000)
    assert book.amounts == pytest.approx([600, 400])
    assert book.profits == pytest.approx(600 * ((1 + ACME) * (1 + EUR) - 1))


def test_a_bond_may_be_sized_by_face_quantity_or_value():
    bond = {"type": "bond", "coupon": 0.04, "maturity": "10Y"}
    sizes = [{"face": 2000}, {"quantity": 2000}, {"quantity": 2, "face": 1000}, {"value": 2000}]
    book = book_of([{"asset": f"Par {size}", **bond, **size} for size in sizes])
    assert book.amounts == pytest.approx([2000] * 4)


def straddle():
    legs = [
        {"asset": kind, "type": kind, "quantity": -1000, **OPTION, "volatility": 0.2, "rate": 0.0}
        for kind in ("call", "put")
    ]
    return [*legs, {"asset": "ACME", "quantity": 1000 * (2 * stats.norm.cdf(0.1 * 0.1**0.5) - 1)}]


def straddle_losses(moves):
    def value(spot, spread=0.2 * 0.1**0.5):
        first = np.log(spot / 100) / spread + spread / 2
        call = spot * stats.norm.cdf(first) - 100 * stats.norm.cdf(first - spread)
        return straddle()[2]["quantity"] * spot - 1000 * (2 * call - spot + 100)

    return value(100.0) - value(100 * (1 + moves))


def test_a_hedged_short_straddle_has_no_delta_var_but_a_large_full_var():
    full = var_of(straddle(), method="montecarlo")
    assert full > 500
    assert var_of(straddle(), method="delta") < 1e-4 * full
    assert var_of(straddle(), method="delta-gamma") == pytest.approx(full, rel=0.05)
    assert book_of(straddle()).amounts.sum() < 0 < book_of(straddle()).base


@pytest.mark.parametrize("horizon", [1, 10])
def test_moves_are_scaled_to_the_horizon_before_revaluing(horizon):
    expected = np.quantile(straddle_losses(ACME * horizon**0.5), 0.99)
    assert var_of(straddle(), horizon=horizon) == pytest.approx(expected, rel=1e-9)


def test_a_method_that_hides_curvature_says_so():
    book = book_of(straddle())
    for method, warned in (("normal", True), ("historical", False), ("weighted", False)):
        terms = Terms.of(RiskSettings(method=method, horizon=10))
        assert any("curvature" in text for text in measure(book, terms).warnings) == warned


def test_simulated_rates_move_by_absolute_changes_even_below_zero():
    yields = YIELDS["USD 5Y"] - 4.3
    zero = [{"asset": "Zero", "type": "zero", "face": 1e6, "maturity": 5}]
    flags = {"curve_kind": "spot", "curve_units": "percent", "method": "montecarlo", "horizon": 10}
    rise = stats.norm.ppf(0.99) * np.diff(yields / 100).std(ddof=1) * 10**0.5
    expected = 1e6 * np.exp(0.025) * (1 - np.exp(-5 * rise))
    assert var_of(zero, curves={"5Y": yields}, **flags) == pytest.approx(expected, rel=0.015)


@pytest.fixture(scope="module")
def mixed():
    return book_of(MIXED)


@pytest.mark.parametrize("name", BOOK_METHODS)
def test_contributions_sum_to_the_total_under_every_method(mixed, name):
    method = find_book_method(name)
    model = mixed.fit(
        method, 2, method.settle({"simulations": 2000} if quick(name) or name == "fhs" else {})
    )
    for figure in ("var", "es"):
        total = model.losses(mixed.weights).measure(figure, 0.99)
        assert total > 0
        assert model.marginal(mixed.weights, 0.99, figure).sum() == pytest.approx(total, rel=1e-9)


@pytest.mark.parametrize("name", ["delta", "delta-gamma"])
def test_approximate_components_are_near_those_of_a_full_simulation(mixed, name):
    def components(method):
        model = mixed.fit(method, 1, method.settle())
        return contributions(model, mixed.weights, 0.99).component

    expected = components(find_book_method("montecarlo"))
    room = 0.1 if name == "delta" else 0.03
    assert components(find_book_method(name)) == pytest.approx(expected, abs=room * expected.sum())


def test_the_second_order_expansion_leaves_a_third_order_error(mixed):
    revaluer, ones = mixed.history.revaluer, mixed.weights
    found, move = sensitivities(revaluer), mixed.history.moves.values.std(axis=0)

    def error(x):
        return (
            revaluer.profits(x[None]).sum() - found.delta(ones) @ x - x @ found.gamma(ones) @ x / 2
        )

    assert error(move / 2) / error(move / 4) == pytest.approx(8, rel=0.1)


def test_subsets_make_books_that_add_up_and_pickle():
    inputs = inputs_of(MIXED)
    market, book = load_book(inputs)
    parts = [
        make_book(market, book.positions[at::2], RiskSettings.of(inputs.settings)) for at in (0, 1)
    ]
    parts = pickle.loads(pickle.dumps((market, parts)))[1]
    assert parts[0].profits + parts[1].profits == pytest.approx(book.profits, abs=1e-6)


def test_as_of_and_window_apply_to_curves_too():
    book = book_of([NOTE], as_of="2024-05-31", window=100)
    assert (str(book.dates[-1]), book.returns.days) == ("2024-05-31", 100)
    assert book.history.revaluer.levels[-1] == pytest.approx(YIELDS["USD 10Y"][-21] / 100)


def test_under_common_only_a_gap_in_a_needed_tenor_drops_the_day():
    holed = YIELDS | {"USD 10Y": np.where(np.arange(601) == 50, np.nan, YIELDS["USD 10Y"])}
    long, short = (
        book_of([NOTE | {"maturity": life}], curves=holed, gaps="common") for life in (7, 4)
    )
    assert (long.dropped, short.dropped) == (1, 0)
    assert "USD 10Y" in long.warnings[0]
    assert long.history.moves.values[49, 0] == pytest.approx(
        (YIELDS["USD 6M"][51] - YIELDS["USD 6M"][49]) / 100
    )


def test_a_file_of_yields_may_stand_in_for_the_prices():
    assert var_of([NOTE], YIELDS, None) == var_of([NOTE])


def test_each_currency_takes_the_curve_with_its_name():
    curves = {"USD 5Y": YIELDS["USD 5Y"], "EUR 5Y": YIELDS["USD 6M"]}
    zero = {"asset": "Zero", "type": "zero", "face": 100, "maturity": 5}
    book = book_of(
        [zero, zero | {"currency": "EUR"}], curves=curves, curve_kind="spot", compounding="annual"
    )
    assert book.amounts == pytest.approx([100 / 1.038**5, 110 / 1.03**5])


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ([MIXED[0], {"asset": "ACNE", "value": 1}, MIXED[0]], {}, r'3.*"ACNE" is not in'),
        ([MIXED[2] | {"underlying": "ACNE"}], {}, '"ACNE" is not in the prices.*ACME'),
        ([MIXED[2] | {"volatility": "VIX"}], {}, '"VIX" is not in the prices'),
        ([MIXED[2]], {"curves": None}, '"Put" needs a yield curve; give curves or.*its rate'),
        ([NOTE | {"currency": "EUR"}], {}, '"Note" does not say which curve'),
        ([NOTE | {"curve": "GBP"}], {}, '"GBP" is not in the curves'),
        ([NOTE], {"base_currency": "EUR"}, "add a curve named EUR"),
        ([NOTE | {"currency": "KRW"}], {"base_currency": None}, "add a curve named KRW"),
        (MIXED[:2], {"fx": "USD per EUR=EUR per USD"}, "which its name contradicts"),
        ([MIXED[0], {"asset": "EUR deposit", "type": "cash", "value": 5}], {}, "count as USD"),
        ([MIXED[2] | {"volatility": "ACME"}], {}, "underlying's prices as its volatility"),
        ([{"asset": "BETA", "Value (USD)": 5, "ccy": "EUR"}], {}, "in EUR, but.*headed USD"),
        ([NOTE | {"face": None, "quantity": 5, "face value": 1000}], {}, "head that column face"),
        (MIXED[:2], {"base_currency": None}, "set base_currency"),
        ([MIXED[0] | {"currency": "EUR"}, MIXED[2]], {}, "different currencies"),
        ([{"asset": "Cash", "type": "cash", "value": 5}], {}, "only cash"),
        (MIXED, {"returns": True}, "valued from prices"),
    ],
)
def test_what_cannot_be_valued_is_named(rows, flags, message):
    with pytest.raises(InputError, match=message):
        book_of(rows, **flags)


@pytest.mark.parametrize(
    ("row", "flags", "message"),
    [
        (NOTE, {"curve_kind": None}, "read as par yields"),
        (NOTE, {"as_of": "2024-09-30"}, "Curves: The data end on 2024-06-28"),
        (NOTE | {"maturity": 25}, {}, "Past the curve's last tenor"),
        (NOTE | {"coupon": 0.125}, {}, "Coupon above 12%"),
        (MIXED[2] | {"multiplier": None}, {}, "no multiplier counts as one unit"),
        (MIXED[2] | {"maturity": 7}, {}, "for days, write 30D"),
        (MIXED[2] | {"volatility": 0.2}, {}, "Volatility is a fixed number"),
    ],
)
def test_doubts_are_warned_of(row, flags, message):
    assert any(message in warning for warning in book_of([row], **flags).warnings)
    assert not book_of([NOTE, MIXED[2]]).warnings


def test_a_job_for_stocks_can_refuse_a_mixed_book(mixed):
    with pytest.raises(InputError, match="leave out BETA, Put, Future"):
        require_stocks(mixed.positions, "optimize")


def test_the_notes_show_each_level_as_it_was_understood(mixed):
    notes = " ".join(mixed.notes)
    for reading in ("1 EUR is 1.1 USD", "1 KRW is 0.000769231 USD", "it stands at 20.0%"):
        assert reading in notes


def test_a_value_may_be_headed_by_its_own_currency():
    book = book_of([{"asset": "BETA", "Market value (EUR)": 100, "CCY": "EUR"}])
    assert book.amounts == pytest.approx([110])


def test_the_horizon_is_in_days_only_for_daily_dates(mixed):
    terms = Terms.of(RiskSettings(horizon=10))
    assert "10 days ahead" in terms.described(mixed.dates)
    assert "10 weeks ahead" in terms.described(mixed.dates[::5])
    assert "10 periods ahead" in terms.described(None)
