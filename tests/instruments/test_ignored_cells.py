"""Cells that release 0.1 did not read, and that a position can be priced without."""

import pytest

from tests.jobs.books import OPTION, book_of
from xlvar.errors import InputError

BOND = {"asset": "Note", "type": "bond", "face": 1e6, "coupon": 0.04, "maturity": 5}
ZERO = {"asset": "Bill", "type": "zero", "face": 1e6, "maturity": 1}
CALL = {"asset": "Call", "type": "call", "quantity": 10, **OPTION}
FUTURE = {"asset": "ACME", "type": "future", "quantity": 10, "multiplier": 50}
SWAP = {"asset": "Swap", "type": "swap", "side": "pay", "face": 1e6, "coupon": 0.04, "maturity": 5}


@pytest.mark.parametrize(
    ("row", "name", "cell"),
    [
        *((BOND, "price", cell) for cell in (0, 0.985, 9850, "99-16", "#N/A")),
        (BOND, "day_count", "BUS/252"),
        (ZERO, "price", 0),
        *((CALL, "price", cell) for cell in (-1, 0, 60, 630, "ask")),
        (CALL | {"volatility": 0.2}, "price", 630),
        (CALL, "underlying_type", "commodity"),
        (CALL, "exercise", 100),
        (CALL, "underlying_maturity", 0.2),
        (CALL | {"underlying_type": "future"}, "dividend_yield", 0.03),
        (FUTURE, "duration", -3),
    ],
)
def test_the_figures_are_those_of_a_blank_and_the_cell_is_named(row, name, cell):
    blank, found = book_of([row]), book_of([row | {name: cell}])
    assert found.profits == pytest.approx(blank.profits)
    (warning,) = set(found.warnings) - set(blank.warnings)
    assert all(word in warning for word in ("ignored", name, row["asset"]))


@pytest.mark.parametrize(
    "row",
    [
        CALL | {"exercise": "bermudan"},
        CALL | {"underlying_type": "bond future"},
        CALL | {"volatility": None, "price": 630},
        CALL | {"volatility": None, "price": "ask"},
        SWAP | {"day_count": "BUS/252"},
    ],
)
def test_a_cell_that_the_figure_depends_on_is_still_refused(row):
    with pytest.raises(InputError, match="row 2"):
        book_of([row])
