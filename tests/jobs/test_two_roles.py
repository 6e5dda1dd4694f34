"""A series that is both a volatility and a price."""

import numpy as np
import pytest

from tests.jobs.books import OPTION, SERIES, book_of, inputs_of, simple_returns, var_of
from xlvar.book.loading import load_book
from xlvar.book.stress import load_shocks, stress_scenarios
from xlvar.book.views import factor_exposures

VOL = SERIES["ACME vol"]
FUTURE = {
    "asset": "F",
    "type": "future",
    "underlying": "ACME vol",
    "quantity": 10,
    "multiplier": 100,
}
PUTS = {"asset": "Put", "type": "put", "quantity": -10_000, **OPTION}
GAPPY = SERIES | {"ACME vol": np.where(np.arange(len(VOL)) % 97 == 50, np.nan, VOL)}


def times(row, multiple):
    return row | {"quantity": row["quantity"] * multiple}


@pytest.mark.parametrize(("large", "small"), [(FUTURE, PUTS), (PUTS, FUTURE)])
@pytest.mark.parametrize(
    "flags",
    [{}, {"prices": GAPPY}, {"method": "delta"}, {"horizon": 10, "options": "scaling=overlap"}],
)
def test_a_tiny_position_on_the_other_side_changes_little(large, small, flags):
    both = var_of([large, times(small, 1e-4)], **flags)
    assert both == pytest.approx(var_of([large], **flags), rel=1e-3)


def test_the_future_keeps_its_returns_and_the_result_says_so():
    book = book_of([FUTURE, times(PUTS, 1e-6)])
    expected = 1000 * VOL[-1] * simple_returns(VOL)
    assert book.profits == pytest.approx(expected, abs=0.1)
    assert book.history.realised() == pytest.approx(expected, abs=0.1)
    assert "moves by returns" in str(book.warnings)


@pytest.mark.parametrize("vega", [-400, -2500])
def test_a_vega_and_a_future_move_as_one_whichever_leads(vega):
    rows = [FUTURE, {"asset": "V", "type": "sensitivity", "underlying": "ACME vol", "vega": vega}]
    shocks = {"Shocks": [{"scenario": "Up", "factor": "ACME vol", "shock": 0.25}]}
    market, book = load_book(inputs := inputs_of(rows, tables=shocks))
    profits = book.returns.values
    assert profits[:, 1] == pytest.approx(profits[:, 0] * vega / 1000)
    (found,) = stress_scenarios(market, book, load_shocks(inputs), book.settings)[1]
    assert found.profits == pytest.approx([25 * 1000, 25 * vega])
    assert found.moves["ACME vol"] == pytest.approx(0.25)
    assert list(factor_exposures(book).column("vega")) == pytest.approx([1000 + vega])
