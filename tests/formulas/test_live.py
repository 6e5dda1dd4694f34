"""What a cell keeps between calls never changes an answer, and spares the work that it should."""

import copy
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlvar
from tests.jobs.books import MIXED, OPTION, SERIES, YIELDS, dated, inputs_of, table
from xlvar.book import live
from xlvar.book.loading import load_book
from xlvar.book.risk import Terms, assess
from xlvar.book.settings import RiskSettings
from xlvar.errors import InputError
from xlvar.formulas.book import xv_book_var
from xlvar.instruments import european
from xlvar.models.cache import CACHE

FIXED = {"asset": "Call", "type": "call", "quantity": 3, "multiplier": 100, **OPTION}
BOOK = [
    *MIXED,
    FIXED
    | {"volatility": 0.2, "underlying": "BETA", "strike": 50, "currency": "EUR", "rate": 0.02},
    {"asset": "Swap", "type": "swap", "face": 2e5, "coupon": 0.04, "maturity": 4, "side": "pay"},
    {"asset": "Zero", "type": "zero", "value": 9e4, "maturity": 3},
]
LATE = SERIES | {"BETA": [float("nan")] * 300 + list(SERIES["BETA"][300:])}


@pytest.fixture(autouse=True)
def cold():
    live.forget()
    CACHE.clear()


def summary(positions, prices=None, curves=None, **options):
    options |= {"base_currency": "USD", "curve_kind": "par", "show": "summary"}
    args = (table(positions), prices or dated(SERIES), curves or dated(YIELDS))
    return xv_book_var.evaluate(*args, None, None, None, options).rows


def assert_is_the_report(positions, prices=SERIES, curves=YIELDS, **options):
    rows = summary(positions, dated(prices), dated(curves), **options)
    inputs = inputs_of(positions, prices, curves, **options)
    report = assess(*load_book(inputs), Terms.of(RiskSettings.of(inputs.settings))).summary()
    assert {name: x for name, x in rows if name in report}.items() <= report.items()
    assert [text for name, text in rows if name == "warning"] == report["warnings"]


EDITS = st.tuples(st.integers(0, len(BOOK) - 1), st.sampled_from([0.01, 1.5, 40.0, -1.0, 0.0]))


@settings(max_examples=8)
@given(st.lists(EDITS, min_size=2, max_size=3), st.booleans(), st.booleans())
def test_after_any_edits_to_sizes_the_cell_is_still_the_report(edits, has_gaps, ageing):
    book, prices = copy.deepcopy(BOOK), LATE if has_gaps else SERIES
    summary(book, dated(prices), ageing=ageing)
    for at, factor in edits:
        size = next(name for name in ("quantity", "face", "value") if name in book[at])
        book[at][size] *= factor
        assert_is_the_report(book, prices, ageing=ageing)


@pytest.mark.parametrize(
    "terms",
    [
        {"method": "montecarlo", "options": "simulations=5000", "horizon": 3, "ageing": True},
        {"method": "historical", "options": "scaling=overlap", "horizon": 5},
        {"method": "weighted", "horizon": 2},
        {"method": "t"},
        {"method": "delta-gamma"},
    ],
)
def test_so_it_is_under_any_method(terms):
    summary(BOOK, **terms)
    assert_is_the_report([BOOK[0], BOOK[1] | {"value": 333.3}, *BOOK[2:]], **terms)


@pytest.mark.parametrize("term", [{"strike": 90}, {"maturity": 0.3}, {"type": "call"}])
def test_an_edited_term_is_repriced(term):
    summary(BOOK)
    assert_is_the_report([row | term if row["asset"] == "Put" else row for row in BOOK])


@pytest.mark.parametrize(("name", "row"), [("ACME", -1), ("ACME vol", 17), ("USD 5Y", 311)])
def test_an_edited_price_never_gives_a_stale_answer(name, row):
    first = summary(BOOK)
    prices, curves = copy.deepcopy((SERIES, YIELDS))
    (prices | curves)[name][row] *= 3
    assert_is_the_report(BOOK, prices, curves)
    assert summary(BOOK, dated(prices), dated(curves)) != first == summary(BOOK)


def test_cells_changed_in_place_or_to_an_equal_of_another_type_are_read_again():
    cells = [list(row) for row in dated(SERIES)]
    cells[40][4] = 1.0
    first = summary(BOOK, cells)
    cells[-1][1] += 1e-9
    assert summary(BOOK, cells) != first
    cells[40][4] = True
    with pytest.raises(InputError, match="TRUE"):
        summary(BOOK, cells)


def test_an_edited_quantity_reprices_nothing_and_a_new_bond_no_option():
    summary(BOOK)
    with mock.patch.object(european, "black_scholes", wraps=european.black_scholes) as pricer:
        with mock.patch.object(live, "make_book", side_effect=AssertionError):
            summary([row | {"quantity": 8} if row["asset"] == "Call" else row for row in BOOK])
        summary([*BOOK, {"asset": "More", "type": "zero", "face": 1e5, "maturity": 2}])
    assert 0 < max(call.kwargs["spot"].shape[1] for call in pricer.call_args_list) < 600


def test_an_edited_weight_is_in_percent_if_its_column_is():
    def var(heading, acme, beta):
        return xlvar.book_var([["asset", heading], ["ACME", acme], ["BETA", beta]], dated(SERIES))

    var("Allocation", 96.0, 4.0)
    assert var("Allocation", 96.0, 3.0) == pytest.approx(var("weight", 0.96, 0.03))
