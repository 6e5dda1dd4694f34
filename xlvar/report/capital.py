"""The capital sheet: the internal model beside the standardised charge."""

from collections.abc import Sequence

from xlvar.backtest.basel import BASEL_DAYS, zone
from xlvar.book.book import Book
from xlvar.book.capital import Capital, Internal
from xlvar.book.charges import Charge
from xlvar.models.capital import AVERAGED_DAYS
from xlvar.report import style
from xlvar.report.page import Page
from xlvar.report.risk_summary import amount_format
from xlvar.report.workbook import Report
from xlvar.table import Table


def capital_page(report: Report, book: Book, capital: Capital, reported: int | None = None) -> None:
    """`reported` is the breaches of the report's own method, where a batch has counted them."""
    internal, charges, money = capital.internal, capital.charges, amount_format(book)
    page = report.page(
        "Capital",
        "Capital: internal model and standardised charge",
        "An illustration of two rules, not a regulatory return.",
    )
    totals = {
        "Internal model": None if isinstance(internal, str) else internal.figures.capital,
        "Standardised charge": None if isinstance(charges, str) else sum(c.charge for c in charges),
    }
    share = f"Share of {book.base_name}"
    rows = ((rule, total, total and total / book.base) for rule, total in totals.items())
    table = Table.of_rows(("Rule", "Capital", share), rows)
    page.table(
        table if book.in_money else table.without(share), {"Capital": money, share: style.PERCENT}
    )
    page.heading("Internal model")
    if isinstance(internal, str):
        page.text(f"No figure: {internal}.", tone="warn")
    else:
        _internal(page, internal, money, reported)
    page.heading("Standardised charge")
    page.text(
        f"{capital.rates.label}. Long and short positions are not netted, futures and options are "
        "charged on their delta, and exchange-rate risk is not charged."
    )
    page.text(*capital.warnings, tone="warn")
    if isinstance(charges, str):
        page.text(f"No figure: {charges}.", tone="warn")
    else:
        _charges(page, charges, money)


def _internal(page: Page, internal: Internal, money: str, reported: int | None) -> None:
    figures = internal.figures
    page.text(
        f"The larger of the last VaR and the multiplier times the mean. Each VaR is a historical "
        f"simulation of today's positions over the {internal.window:,} days before it."
    )
    placed = page.pairs(
        ("Part", "Figure"),
        [
            ("Last ten-day 99% VaR", figures.last_var, money),
            (f"Mean of the last {AVERAGED_DAYS}", figures.mean_var, money),
            (f"One-day breaches in {BASEL_DAYS} days", internal.breaches, None),
            ("Basel zone of this model", internal.zone, None),
            ("Plus factor", figures.plus, style.RATIO),
            ("Multiplier with the plus factor", figures.multiplier + figures.plus, style.RATIO),
        ],
    )
    placed.shade("Figure", map(style.ZONE_TONES.get, placed.table.column("Figure")))
    there = (
        ""
        if reported is None
        else f" There the zone is {zone(reported)}, with {reported} breached."
    )
    page.text(
        f"The plus factor must come from the model that sets the capital, so this zone tests the "
        f"{internal.window:,}-day historical simulation. A batch's zone tests the report's own "
        f"method and window, by default all earlier days, so the two can differ.{there}"
    )


def _charges(page: Page, charges: Sequence[Charge], money: str) -> None:
    ordered = sorted(charges, key=lambda charge: -charge.charge)
    rows = [(c.name, c.charge, c.value, c.rate, c.life, c.group) for c in ordered]
    total = ("Total", sum(c.charge for c in charges), None, None, None, None)
    formats = {"Charge": money, "Amount": money, "Rate": style.PERCENT, "Years left": style.RATIO}
    table = Table.of_rows(("Asset", *formats, "Group"), [*rows, total])
    page.table(
        table if any(c.life for c in charges) else table.without("Years left"), formats, total=True
    )
