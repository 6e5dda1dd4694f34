import pytest

from tests.jobs.books import MIXED, OPTION, book_of, var_of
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
