import pytest

from tests.jobs.books import MIXED, OPTION, book_of, inputs_of, var_of
from xlvar.book.bounded import HELD_DOWN
from xlvar.book.loading import load_book
from xlvar.book.parts import by_holding
from xlvar.book.risk import OVER_VALUE, Terms, assess
from xlvar.book.settings import RiskSettings
from xlvar.doubts import Doubt, Rank
from xlvar.models.contributions import contributions
from xlvar.models.methods import find_method

CALL = {"asset": "Call", "type": "call", "quantity": 100, **OPTION, "maturity": 0.03}


@pytest.mark.parametrize("method", ["ewma-gpd", "garch"])
def test_a_long_option_loses_at_most_its_price_and_a_short_one_more(method):
    flags = {"method": method, "horizon": 10, "options": "simulations=2000"}
    price = book_of([CALL]).amounts.sum()
    assert var_of([CALL], **flags) == pytest.approx(price)
    assert var_of([CALL | {"quantity": -100}], **flags) > 2 * price


@pytest.mark.parametrize("horizon", [1, 10])
def test_ewma_gpd_shares_out_a_mixed_book(horizon):
    book, method = book_of(MIXED), find_method("ewma-gpd")
    model = book.fit(method, horizon, method.settle({"simulations": 2000}))
    parts = contributions(model, book.weights, 0.99)
    assert parts.component.sum() == pytest.approx(parts.total)
    assert parts.total == pytest.approx(var_of(MIXED, horizon=horizon), rel=0.4)


STRADDLE = [CALL, CALL | {"asset": "Put", "type": "put"}]


def risk_of(rows, **flags):
    inputs = inputs_of(rows, **flags)
    return assess(*load_book(inputs), Terms.of(RiskSettings.of(inputs.settings)))


@pytest.mark.parametrize("method", ["normal", "t", "ewma", "gpd", "ewma-gpd", "delta"])
def test_an_aged_straddle_loses_at_most_its_value(method):
    risk = risk_of(STRADDLE, method=method, horizon=10, ageing=True)
    value = risk.book.amounts.sum()
    assert (risk.figures.var, risk.figures.es) == pytest.approx((value, value))
    assert Doubt(HELD_DOWN, Rank.WRONG) in risk.doubts


@pytest.mark.parametrize("other", [-0.01, 0.01, 5])
def test_other_positions_add_their_own_risk_to_that_and_the_parts_add_up(other):
    flags, stock = {"method": "normal", "horizon": 10}, {"asset": "BETA", "quantity": other}
    cash = {"asset": "Cash", "type": "cash", "value": 1e6}
    risk = risk_of([*STRADDLE, stock, cash], ageing=True, **flags)
    expected = risk.book.amounts[:2].sum() + var_of([stock], **flags)
    assert risk.figures.var == pytest.approx(expected)
    assert by_holding(risk.book, risk.terms, "var").figures.component.sum() == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("rows", "horizon"), [([CALL], 10), ([{"asset": "ACME", "value": 9}], 5000)]
)
def test_a_textbook_figure_above_the_value_is_said_to_be(rows, horizon):
    risk = risk_of(rows, method="normal", horizon=horizon)
    (doubt,) = (x for x in risk.doubts if x.text.startswith(OVER_VALUE))
    assert f"at most {risk.book.amounts.sum():,.2f}" in doubt.text
    assert doubt.rank == Rank.WRONG
    assert OVER_VALUE not in str(risk_of(rows, method="normal", confidence=0.9).warnings)
