"""What must hold of any book, over random mixed books on histories with random gaps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.instruments.test_types import CURVES, DESK, PRICES
from tests.jobs.books import DAYS, MIXED, inputs_of
from xlvar.book.capital import capital_for
from xlvar.book.loading import load_book
from xlvar.book.risk import Terms, measure
from xlvar.book.settings import RiskSettings
from xlvar.book.shocks import shocked
from xlvar.book.stress import load_shocks
from xlvar.commands.batch import COMMAND as BATCH
from xlvar.commands.run import run
from xlvar.models.capital import KOREA_1998

few = settings(max_examples=10)
ROWS = [*MIXED, *(row | {"asset": f"Desk {row['asset']}"} for row in DESK if row["asset"] != "TY")]
ROWS.append(DESK[2] | {"value": -2e5})
ANCHOR = {"asset": "ACME", "quantity": 200_000}
"""It has no gaps and most of the exposure, so that the books compared share a calendar."""
SIZES = ("quantity", "face", "value", "other_quantity", "delta", "gamma", "vega", "dv01")
SHOCKS = [
    {"scenario": "All", "factor": f"all {kind}", "shock": size}
    for kind, size in {
        "prices": -0.3,
        "rates": 0.02,
        "volatilities": 0.2,
        "currencies": 0.1,
        "spreads": 0.03,
    }.items()
]
METHODS = st.sampled_from(["historical", "normal", "ewma", "weighted", "delta-gamma"])


@st.composite
def markets(draw):
    """A late start, a halt and scattered holidays, each in a random series."""
    prices, curves = dict(PRICES), dict(CURVES)
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    begin, rows = random.integers(50, 400), np.arange(DAYS + 1)
    for gap in (rows < begin, (rows > begin) & (rows < begin + 70), random.random(DAYS + 1) < 0.04):
        table = (prices, curves)[int(random.random() < 0.3)]
        name = random.choice([name for name in table if name != "ACME"])
        table[name] = np.where(gap & (rows < DAYS), np.nan, table[name])
    return prices, curves


books = st.lists(st.sampled_from(ROWS), min_size=1, max_size=6, unique_by=lambda row: row["asset"])


def times(row, factor):
    """A swap takes its sign from its side."""
    if row.get("type") == "swap" and factor < 0:
        row, factor = row | {"side": "receive"}, -factor
    return row | {name: factor * row[name] for name in SIZES if name in row}


def figures(rows, market, **flags):
    """VaR, ES and the profit under the shocks; and the book."""
    inputs = inputs_of(rows, *market, tables={"Shocks": SHOCKS}, **flags)
    book = load_book(inputs)[1]
    found = measure(book, Terms.of(RiskSettings.of(inputs.settings)))
    moves = shocked(load_shocks(inputs)[0].shocks, book.revaluer.factors)
    return [found.var, found.es, book.profits_under(np.nan_to_num(moves)[None])[0]], book


@few
@given(books, st.sampled_from(ROWS), markets(), METHODS)
def test_a_tiny_position_changes_little(rows, extra, market, method):
    before, was = figures([ANCHOR, *rows], market, method=method)
    after, now = figures([ANCHOR, *rows, times(extra, 1e-6)], market, method=method)
    assert after == pytest.approx(before, rel=1e-4)
    assert (now.days, now.valued_on) == (was.days, was.valued_on)


@few
@given(books, markets(), METHODS)
def test_a_perfect_hedge_has_no_risk(rows, market, method):
    hedges = [
        times(row, -1)
        | {"asset": f"Hedge {at}"}
        | ({"underlying": row["asset"]} if row["asset"] in PRICES else {})
        for at, row in enumerate(rows)
    ]
    alone = figures(rows, market, method=method)[0]
    assert alone[1] > 0
    assert figures([*rows, *hedges], market, method=method)[0] == pytest.approx(
        [0] * 3, abs=1e-6 * alone[1]
    )


@few
@given(
    st.sampled_from([ROWS[0], ROWS[1], times(ROWS[2], -1), ROWS[4], ROWS[5], *DESK[4:]]),
    markets(),
    st.sampled_from(["historical", "montecarlo", "fhs"]),
    st.booleans(),
)
def test_a_long_holding_loses_at_most_its_value(row, market, method, ageing):
    options = "simulations=500" if method != "historical" else None
    flags = {"method": method, "horizon": 250, "ageing": ageing, "options": options, "window": 300}
    if method == "historical":
        flags["options"] = "scaling=overlap"
        flags["window"] = None
    (var, es, stress), found = figures([row], market, **flags)
    assert max(var, es, -stress) <= found.amounts.sum() * (1 + 1e-9)


@few
@given(books, markets(), METHODS, st.randoms(use_true_random=False))
def test_splitting_reordering_and_cash_change_nothing(rows, market, method, random):
    halves = [times(rows[0], 0.25), times(rows[0], 0.75), *rows[1:]]
    halves.append({"asset": "Dollars", "type": "cash", "value": 1e9})
    random.shuffle(halves)
    shuffled = [dict(random.sample(list(table.items()), len(table))) for table in market]
    expected = figures(rows, market, method=method)[0]
    assert figures(halves, shuffled, method=method)[0] == pytest.approx(
        expected, rel=1e-6, abs=1e-6
    )


@pytest.mark.parametrize("method", ["montecarlo", "diagonal", "garch"])
def test_cash_changes_no_figure_of_a_nearly_flat_book_of_stocks(method):
    rows = [{"asset": "BETA", "value": 0}, *({"asset": "ACME", "value": x} for x in (1e6, -9e5))]

    def risk(held):
        inputs = inputs_of(held, method=method)
        book = load_book(inputs)[1]
        charges = capital_for(book, None, KOREA_1998).charges
        return measure(book, Terms.of(RiskSettings.of(inputs.settings))).var, sum(
            c.charge for c in charges
        )

    assert risk([*rows, {"asset": "Cash", "type": "cash", "value": 5}]) == risk(rows)
    assert risk([*rows, MIXED[5]])[1] == risk(rows)[1] == 8000


@settings(max_examples=2)
@given(books, books, markets())
def test_a_batch_level_equals_the_report_on_it(first, second, market):
    levels = {"A": first, "B": second, "Firm": first + second}
    rows = [row | {"book": name} for name in "AB" for row in levels[name]]
    inputs = inputs_of(rows, *market, command=BATCH, cores=1)
    for level in run(BATCH, inputs, None, lambda *_: None).results["levels"]:
        assert [level["var"], level["es"]] == pytest.approx(
            figures(levels[level["book"]], market)[0][:2]
        )
