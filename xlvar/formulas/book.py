"""A book in a cell: the figures of `xlvar report`, from the same tables, by the same code.

What prices a book is imported on use, which keeps the first call of any other formula quick.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from xlvar.formulas.book_inputs import (
    BOOK,
    CURVES,
    FAMILY,
    MARKET,
    OTHERS,
    POSITIONS,
    PRICES,
    SETTINGS,
    TERMS,
    YIELDS,
    book_inputs,
)
from xlvar.formulas.common import show
from xlvar.formulas.declare import Arg, Block, Example, formula
from xlvar.formulas.remarks import FORCE, remark, vouch
from xlvar.formulas.results import Result
from xlvar.inputs.kept import to_sheet
from xlvar.inputs.sheets import Sheet
from xlvar.options import Option, Options, choice, whole
from xlvar.samples.book import sample_book
from xlvar.table import Table, or_blank

if TYPE_CHECKING:
    from xlvar.book.risk import Risk

ARGS = (POSITIONS, PRICES, CURVES, *TERMS)
MEASURE = Option("measure", choice("var", "es"), "var", "Which figure to give.")
SCENARIOS = Block("Scenarios", "Example stress scenarios.", lambda: sample_book()["Shocks"])


@formula(
    FAMILY,
    "The VaR of a book of stocks, bonds, options and the rest, exactly as the risk report gives "
    "it. measure=es gives ES; show=summary adds any warnings, and show=scenarios each scenario's "
    "profit.",
    ARGS,
    [MEASURE, show("value", "summary", "scenarios"), FORCE],
    [
        Example((BOOK, MARKET, YIELDS), "Historical 99% VaR, revalued in full.", SETTINGS),
        Example(
            (BOOK, MARKET, YIELDS, 0.975, "weighted", 10),
            "Ten-day VaR and ES, with the evidence behind them.",
            f"show=summary; {SETTINGS}",
        ),
    ],
    method_options=OTHERS,
)
def xv_book_var(
    positions: Sheet,
    prices: Sheet,
    curves: Sheet | None,
    confidence: float | None,
    method: str | None,
    horizon: int | None,
    options: Options,
    settings: Mapping[str, Any],
) -> Result:
    from xlvar.book.live import live_risk
    from xlvar.book.parts import total_of
    from xlvar.book.views import scenario_profits

    tables = {"positions": positions, "curves": curves}
    terms = {"confidence": confidence, "method": method, "horizon": horizon}
    _, risk = live_risk(book_inputs(prices, tables, settings, **terms))
    if options["show"] == "summary":
        return _summary(risk)
    vouch(risk.warnings, options)
    if options["show"] == "scenarios":
        table, warnings = scenario_profits(risk.book, risk.terms)
        remark(warnings)
        return table
    figure = getattr(risk.figures, options["measure"])
    # With no ES, asking again raises the reason.
    return total_of(risk.book, risk.terms, "es") if figure is None else figure


def _summary(risk: "Risk") -> Table:
    """The plain values of the report's JSON, then what the method fitted."""
    found = risk.summary()
    pairs = {name: x for name, x in found.items() if not isinstance(x, Mapping | list | tuple)}
    pairs |= {name: x for name, x in found["parameters"].items() if name not in pairs}
    notes = (("note", note) for note in risk.book.notes)
    return Table.of_rows(("name", "value"), (*Table.of_pairs(pairs, risk.warnings).rows, *notes))


@formula(
    FAMILY,
    "A book's standalone, marginal, component and incremental VaR, by position or by group. "
    "by=risk splits it into equity, rates, credit, currency and volatility. weight is each "
    "part's value.",
    ARGS,
    [
        Option(
            "by",
            choice("position", "sector", "currency", "type", "book", "risk"),
            "position",
            "What to split it by.",
        ),
        MEASURE,
        Option("top", whole(2), None, "At most this many rows, largest first, the rest as one."),
        FORCE,
    ],
    [
        Example((BOOK, MARKET, YIELDS), "Which positions carry the VaR.", SETTINGS),
        Example((BOOK, MARKET, YIELDS), "Which kinds of risk do.", f"by=risk; {SETTINGS}"),
    ],
    method_options=OTHERS,
)
def xv_book_contrib(
    positions: Sheet,
    prices: Sheet,
    curves: Sheet | None,
    confidence: float | None,
    method: str | None,
    horizon: int | None,
    options: Options,
    settings: Mapping[str, Any],
) -> Table:
    from xlvar.book.kinds import by_kind
    from xlvar.book.live import live_risk
    from xlvar.book.parts import by_book, by_holding, by_label

    tables = {"positions": positions, "curves": curves}
    terms = {"confidence": confidence, "method": method, "horizon": horizon}
    by, measure = options["by"], options["measure"]
    market, risk = live_risk(book_inputs(prices, tables, settings, **terms))
    vouch(risk.warnings, options)
    if by == "position":
        parts = by_holding(risk.book, risk.terms, measure)
    elif by == "risk":
        parts = by_kind(risk.book, risk.terms, measure)
    elif by == "book":
        parts = by_book(market, risk.book, risk.terms, measure)
    else:
        parts = by_label(risk.book, risk.terms, measure, by)
    remark(parts.warnings)
    parts = parts.largest(options["top"]) if options["top"] else parts
    names = ("standalone", "marginal", "component", "share", "incremental")
    figures = {name: or_blank(getattr(parts.figures, name)) for name in names}
    return Table.of_columns({"asset": parts.names, "weight": or_blank(parts.values)} | figures)


@formula(
    FAMILY,
    "Each position's value, delta, gamma, vega and DV01, in the units of the report's Positions "
    "sheet. show=factors gives the book's exposure to each risk factor, key rates among them.",
    (POSITIONS, PRICES, CURVES),
    [show("positions", "factors")],
    [
        Example((BOOK, MARKET, YIELDS), "The Greeks of each position.", SETTINGS),
        Example((BOOK, MARKET, YIELDS), "Key rates and the rest.", f"show=factors; {SETTINGS}"),
    ],
    method_options=OTHERS,
)
def xv_book_greeks(
    positions: Sheet,
    prices: Sheet,
    curves: Sheet | None,
    options: Options,
    settings: Mapping[str, Any],
) -> Table:
    from xlvar.book.live import live_book, warnings_on
    from xlvar.book.views import factor_exposures, position_greeks

    inputs = book_inputs(prices, {"positions": positions, "curves": curves}, settings)
    market, book = live_book(inputs)
    remark(warnings_on(market, book))
    return position_greeks(book) if options["show"] == "positions" else factor_exposures(book)


@formula(
    FAMILY,
    "A book's profit in each stress scenario, revalued in full. show=positions gives each "
    "position's.",
    (
        POSITIONS,
        PRICES,
        Arg(
            "shocks",
            to_sheet,
            "A table as on the Shocks sheet: scenario, factor and shock, or scenario, start and "
            "end to replay a period.",
        ),
        CURVES,
    ),
    [show("scenarios", "positions")],
    [Example((BOOK, MARKET, SCENARIOS, YIELDS), "Shocks, and a past week replayed.", SETTINGS)],
    method_options=OTHERS,
)
def xv_book_stress(
    positions: Sheet,
    prices: Sheet,
    shocks: Sheet,
    curves: Sheet | None,
    options: Options,
    settings: Mapping[str, Any],
) -> Table:
    from xlvar.book.live import live_book, warnings_on
    from xlvar.book.settings import BookSettings
    from xlvar.book.stress import load_shocks, stress_scenarios

    tables = {"positions": positions, "curves": curves, "shocks": shocks}
    inputs = book_inputs(prices, tables, settings)
    market, book = live_book(inputs)
    asked = load_shocks(inputs), BookSettings.of(inputs.settings)
    book, found, warnings = stress_scenarios(market, book, *asked)
    remark((*warnings_on(market, book), *warnings))
    if options["show"] == "scenarios":
        return Table.of_rows(("scenario", "profit"), ((x.name, x.profit) for x in found))
    rows = ((x.name, *pair) for x in found for pair in zip(x.names, x.profits, strict=True))
    return Table.of_rows(("scenario", "asset", "profit"), rows)


FORMULAS = (xv_book_var, xv_book_contrib, xv_book_greeks, xv_book_stress)
