"""What-if against two reports; hedges against a regression, a plain programme and a search."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import xlvar
from tests.examples import run_example
from tests.formulas.test_book import BOOK, CURVES, PRICES, USD
from tests.jobs.books import OPTION
from tests.samples import simulated_prices, warnings_of
from xlvar.errors import InputError
from xlvar.formulas.remarks import latest

CALL = {"asset": "Call", "type": "call", "multiplier": 100, **OPTION}
TRADES = pd.DataFrame([{"asset": "ACME", "quantity": -400}, CALL | {"quantity": 15}])
HEDGES = pd.DataFrame(
    [
        {"asset": "Future", "type": "future", "underlying": "ACME", "multiplier": 50},
        CALL,
        {"asset": "Long note", "type": "bond", "coupon": 0.04, "maturity": 9, "face": 1000},
    ]
)


def after(trades, *terms, **options):
    return xlvar.book_var(pd.concat([BOOK, trades]), PRICES, CURVES, *terms, **USD, **options)


def profits(rows):
    """On each past day, from the formula that is checked against the report."""
    found = xlvar.formula("XV_BOOK_VAR", rows, PRICES, CURVES, show="scenarios", **USD)
    return found["profit"].to_numpy()


@pytest.fixture(scope="module")
def history():
    base = profits(BOOK)
    units = (pd.concat([BOOK, HEDGES.iloc[[at]].assign(quantity=1)]) for at in range(3))
    return base, np.column_stack([profits(rows) - base for rows in units])


@pytest.mark.parametrize("method", ["historical", "normal", "gpd", "delta-gamma"])
def test_before_and_after_are_the_reports_of_the_two_books(method):
    terms = (0.975, method, 4)
    found = xlvar.whatif(BOOK, TRADES, PRICES, CURVES, *terms, **USD)
    assert found["var_before"] == xlvar.book_var(BOOK, PRICES, CURVES, *terms, **USD)
    assert found["var_after"] == pytest.approx(after(TRADES, *terms), rel=1e-7)
    assert found["es_after"] == pytest.approx(after(TRADES, *terms, measure="es"), rel=1e-7)
    assert found["var_change"] == found["var_after"] - found["var_before"]


def test_each_trade_alone():
    each = xlvar.formula("XV_WHATIF", BOOK, TRADES, PRICES, CURVES, show="trades", **USD)
    assert list(each["asset"]) == ["ACME", "Call"]
    assert list(each["var_after"]) == pytest.approx([after(TRADES.iloc[[at]]) for at in (0, 1)])


def test_a_tiny_trade_in_a_new_series_changes_no_draws():
    stocks, tiny = pd.DataFrame({"value": [1e6]}, ["BETA"]), pd.DataFrame({"value": [1]}, ["ACME"])
    found = xlvar.whatif(stocks, tiny, PRICES, method="montecarlo", simulations=1000)
    assert abs(found["var_change"]) < 0.05
    assert "Alone, the positions have a VaR of" in " ".join(found[found.index == "warning"])


def test_a_large_trade_in_a_new_listing_leaves_the_calendar_as_it_was():
    prices = PRICES.assign(New=PRICES["BETA"].where(np.arange(len(PRICES)) > 500))
    stocks, trade = (
        pd.DataFrame({"value": [1e5]}, ["ACME"]),
        pd.DataFrame({"value": [5e5]}, ["New"]),
    )
    found = xlvar.whatif(stocks, trade, prices)
    assert found["var_before"] == xlvar.book_var(stocks, prices)
    assert "were filled: New" in " ".join(found[found.index == "warning"])


def test_no_trades_change_nothing_and_closing_out_leaves_nothing():
    stocks = pd.DataFrame({"quantity": [300, 70]}, ["ACME", "BETA"])
    assert xlvar.whatif(stocks, stocks.iloc[:0], PRICES)["var_change"] == 0
    assert xlvar.whatif(stocks, -stocks, PRICES, method="gpd")["var_after"] == 0
    assert xlvar.whatif(0 * stocks, stocks, PRICES)["var_change"] == xlvar.book_var(stocks, PRICES)


def test_under_a_covariance_the_hedge_is_the_regression(history):
    base, units = history
    slopes = np.linalg.lstsq(np.column_stack([units, np.ones(len(base))]), base)[0][:3]
    found = xlvar.hedge(BOOK, HEDGES, PRICES, CURVES, method="normal", **USD)
    assert found.to_numpy() == pytest.approx(-slopes, rel=1e-6)


def least_es(base, units, lower=-1e9, upper=1e9):
    sizes, count = cp.Variable(units.shape[1]), len(base) // 20
    risk = cp.sum_largest(-(base + units @ sizes) / 1000, count) / count
    problem = cp.Problem(cp.Minimize(risk), [sizes >= lower, sizes <= upper])
    problem.solve(solver=cp.SCIPY)
    return 1000 * problem.value, sizes.value


def test_under_scenarios_it_is_the_programmes_optimum_and_can_be_traded(history):
    hedges = HEDGES.assign(min=[None, 0, -200], max=[None, 5, None], quantity=[7, None, -3])
    least, _ = least_es(*history, np.array([-1e9, 0, -200]), np.array([1e9, 5, 1e9]))
    found = xlvar.hedge(BOOK, hedges, PRICES, CURVES, 0.95, **USD)
    assert found["Long note"] == -200
    traded = HEDGES.assign(quantity=found.to_numpy())
    assert after(traded, 0.95, measure="es") == pytest.approx(least, rel=1e-7)


def test_the_gain_out_of_sample_comes_from_a_hedge_that_never_saw_those_rows(history):
    base, units = history
    _, sizes = least_es(base[:400], units[:400])
    before, later = (-np.sort(x[400:])[:10].mean() for x in (base, base + units @ sizes))
    found = xlvar.formula("XV_HEDGE", BOOK, HEDGES, PRICES, CURVES, 0.95, show="summary", **USD)
    assert found["holdout_rows"] == 200
    assert found["holdout_gain"] == pytest.approx(1 - later / before, rel=1e-6)
    assert found["gain"] == pytest.approx(-found["es_change"] / found["es_before"])


@pytest.mark.parametrize(
    "options",
    [{"method": "weighted"}, {"method": "montecarlo", "simulations": 2000}, {"method": "delta"}],
)
def test_no_nearby_hedge_is_better(options):
    best = xlvar.hedge(BOOK, HEDGES, PRICES, CURVES, 0.95, **USD, **options).to_numpy()

    def es(sizes):
        trades = HEDGES.assign(quantity=sizes)
        return xlvar.whatif(BOOK, trades, PRICES, CURVES, 0.95, **USD, **options)["es_after"]

    assert all(es(best) < es(best * (1 + step)) for step in 0.02 * np.r_[np.eye(3), -np.eye(3)])


def test_a_swap_hedges_a_bond_by_about_the_ratio_of_their_dv01s():
    bond, swap = BOOK.iloc[[4]], {"asset": "Swap", "type": "swap", "coupon": 0.04, "maturity": 7}
    payer = pd.DataFrame([swap | {"side": "pay", "face": 1e5}])
    own, other = (xlvar.book_greeks(x, PRICES, CURVES, **USD)["dv01"].sum() for x in (bond, payer))
    for method in ("historical", "normal"):
        lots = xlvar.hedge(bond, payer, PRICES, CURVES, method=method, **USD)["Swap"]
        assert lots == pytest.approx(-own / other, rel=0.05)
        found = xlvar.whatif(bond, payer.assign(quantity=lots), PRICES, CURVES, **USD)
        assert found["var_after"] < 0.1 * found["var_before"]
    receiver = payer.assign(side="receive")
    assert "change its side" in warnings_of("XV_HEDGE", bond, receiver, PRICES, CURVES, **USD)


def test_a_book_of_weights_is_hedged_in_weights():
    fund, hedges = pd.DataFrame({"weight": [1.0]}, ["BETA"]), pd.DataFrame({"asset": ["ACME"]})
    returns = PRICES.pct_change().cov()
    beta = returns["ACME"]["BETA"] / returns["ACME"]["ACME"]
    assert xlvar.hedge(fund, hedges, PRICES, method="normal")["ACME"] == pytest.approx(-beta)


def test_what_is_doubtful_in_the_hedges_is_said():
    twice = pd.concat([HEDGES, HEDGES.iloc[:1].assign(asset="Copy")])
    assert "Copy: no risk beyond" in warnings_of("XV_HEDGE", BOOK, twice, PRICES, CURVES, **USD)
    for change, words in (({"side": "short"}, "clear the side"), ({"min": 2, "max": 1}, "above")):
        with pytest.raises(InputError, match=words):
            xlvar.hedge(BOOK, HEDGES.assign(**change), PRICES, CURVES, **USD)


def test_the_example_in_the_docs_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulated_prices(300, 2).set_axis(["ACME", "Index"], axis=1).to_csv("prices.csv")
    names = run_example("cells.md")
    assert names["effect"]["var_before"] == names["var"]
    assert names["sizes"]["Index future"] < 0


def rows(*each):
    return pd.DataFrame(list(each))


def test_a_negative_payer_pays_with_a_warning_but_is_no_trade_and_no_hedge():
    payer = rows({"asset": "Swap", "type": "swap", "coupon": 0.04, "maturity": 7, "side": "pay"})
    held, negative, market = payer.assign(face=1e6), payer.assign(face=-1e6), (PRICES, CURVES)
    assert xlvar.book_var(negative, *market, **USD) == xlvar.book_var(held, *market, **USD)
    assert "read as paying fixed" in warnings_of("XV_BOOK_VAR", negative, *market, **USD)
    assert "read as paying fixed" not in warnings_of("XV_BOOK_VAR", held, *market, **USD)
    for ask in (xlvar.whatif, xlvar.hedge):
        with pytest.raises(InputError, match="could mean either side"):
            ask(held, held.assign(quantity=-1), *market, **USD)
    assert xlvar.whatif(negative, held.assign(side="receive"), *market, **USD)["var_after"] == 0


FUTURE = {"asset": "BETA", "type": "future", "multiplier": 50}
SHORT = {"asset": "BETA", "side": "short"}


@pytest.mark.parametrize(
    ("held", "doubtful", "sound", "words"),
    [
        (FUTURE, {"asset": "BETA"}, FUTURE, "as a future with a multiplier of 50"),
        (CALL, CALL | {"multiplier": None}, CALL, "as a call with a multiplier of 100"),
        (SHORT, SHORT, {"asset": "BETA"}, "to cover it, write buy"),
    ],
)
def test_a_trade_that_seems_meant_to_close_a_position_but_does_not_says_so(
    held, doubtful, sound, words
):
    def said(trade):
        both = rows(held | {"quantity": 10}), rows(trade | {"quantity": -10})
        return warnings_of("XV_WHATIF", *both, PRICES, CURVES, **USD)

    assert words in said(doubtful)
    assert words not in said(sound)


def test_a_trade_of_twice_the_fund_may_be_two_percent():
    fund = rows({"asset": "ACME", "Allocation": 96}, {"asset": "BETA", "Allocation": 4})
    assert "as 200% of" in warnings_of("XV_WHATIF", fund, fund.assign(Allocation=[-2, 2]), PRICES)


def test_a_trade_with_no_currency_is_in_the_books_only_one():
    held = rows({"asset": "BETA", "quantity": 1000, "currency": "EUR"})
    found = xlvar.whatif(held, rows({"asset": "BETA", "quantity": -250}), PRICES)
    assert found["var_after"] == pytest.approx(0.75 * xlvar.book_var(held, PRICES))


def test_a_bound_is_obeyed_or_named_as_unused():
    held, own = rows({"asset": "ACME", "quantity": 1000}), rows({"asset": "ACME"})
    assert xlvar.hedge(held, own.assign(**{"Min qty": -10}), PRICES)["ACME"] == -10
    assert "not used: at_least" in warnings_of("XV_HEDGE", held, own.assign(at_least=-10), PRICES)
    assert "not used" not in warnings_of("XV_HEDGE", held, own.assign(why="Cheap"), PRICES)


def test_a_forward_as_a_hedge_is_told_its_other_leg():
    market = PRICES, CURVES.join(CURVES.rename(columns=lambda name: name.replace("USD", "EUR")))
    terms = {"asset": "Forward", "type": "forward", "currency": "EUR", "other_currency": "USD"}
    one = rows(terms | {"maturity": 0.5, "quantity": 100, "other_quantity": -112})
    held = one.assign(asset="Held", quantity=1e6, other_quantity=-1.12e6)
    assert xlvar.hedge(held, one, *market, **USD)["Forward"] == pytest.approx(-1e6)
    assert "other_quantity 1,120,000.00" in warnings_of("XV_HEDGE", held, one, *market, **USD)


def test_options_that_look_free_without_their_time_decay_say_so():
    held = rows({"asset": "ACME", "quantity": 1000})
    call = CALL | {"volatility": 0.2, "maturity": 0.02, "strike": 100}
    both, market = rows(call, call | {"asset": "Put", "type": "put"}), (PRICES, CURVES)
    assert "time decay costs" in warnings_of("XV_HEDGE", held, both, *market, **USD)
    trades = both.assign(quantity=100)
    xlvar.book_var(pd.concat([held, trades]), *market, **USD)
    [booked] = [text for text in latest() if "time decay costs" in text]
    assert booked in warnings_of("XV_WHATIF", held, trades, *market, **USD)
    assert "time decay" not in warnings_of("XV_WHATIF", held, trades, *market, ageing=True, **USD)
