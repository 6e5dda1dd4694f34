"""The one-page summary that opens the risk report."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xlvar.book.book import Book
from xlvar.book.evidence import Evidence
from xlvar.book.risk import Risk
from xlvar.doubts import Doubt
from xlvar.models.overlap import past_moves
from xlvar.report import style
from xlvar.report.charts import Axis, Line, bar_chart, line_chart
from xlvar.report.page import Page
from xlvar.report.workbook import Report
from xlvar.table import Table

LARGEST = 5
MOST_BARS = 12
BINS = 60

Opening = Callable[[Page, str], None]
"""Writes what comes first on the page, given the format of amounts."""


def amount_format(book: Book) -> str:
    return style.money_format(book.base, book.in_money)


def in_currency(book: Book) -> str:
    return f"Amounts are in {book.currency}. " if book.in_money and book.currency else ""


def summary_page(
    report: Report,
    risk: Risk,
    evidence: Evidence,
    title: str | None,
    doubts: Sequence[Doubt],
    opening: Opening | None,
) -> None:
    book, money = risk.book, amount_format(risk.book)
    first, last = risk.span
    dated = book.dates is not None
    page = report.page(
        "Summary",
        (f"{title}: market risk" if title else "Market risk") + f" at {last}" * dated,
        f"{in_currency(book)}{risk.terms.described(book.dates)}. {book.returns.days:,} returns"
        + (f" from {first} to {last}." if dated else "."),
        one_page=True,
    )
    if opening:
        opening(page, money)
    page.doubts(doubts)
    share = f"Share of {book.base_name}"
    headline = _headline(risk, evidence, share)
    page.table(
        headline if book.in_money else headline.without("Amount"),
        {"Amount": money, share: style.PERCENT},
        tones={1: "focus", 2: "focus"},
    )
    page.heading("Largest contributors")
    order = np.argsort(-evidence.parts.component, kind="stable")
    contributors = Table.of_columns(
        {
            "Asset": [book.names[at] for at in order],
            "Component VaR": book.scale * evidence.parts.component[order],
            "Share of VaR": evidence.parts.share[order],
            "Weight": book.amounts[order] / book.base,
        }
    )
    formats = {"Component VaR": money, "Share of VaR": style.SHARE, "Weight": style.SHARE}
    page.table(largest_shares(contributors, LARGEST), formats)
    bars = report.chart_data(largest_shares(contributors, MOST_BARS).only("Asset", "Share of VaR"))
    shares = bar_chart(
        "Who carries the VaR", bars, "Asset", ["Share of VaR"], Axis("Share of VaR", "0%")
    )
    page.charts(_histogram(report, risk), shares)
    page.charts(_history(report, risk), rows=16)


def _headline(risk: Risk, evidence: Evidence, share: str) -> Table:
    book, figures = risk.book, risk.figures
    undiversified = book.scale * evidence.parts.standalone.sum()
    rows = [
        ("Net value of the positions", book.amounts.sum()),
        ("Value at risk (VaR)", figures.var),
        ("Expected shortfall (ES)", figures.es),
        ("VaR, low end of its 95% interval", figures.low),
        ("VaR, high end of its 95% interval", figures.high),
        ("Undiversified VaR", undiversified),
        ("Saved by diversification", undiversified - figures.var),
    ]
    return Table.of_rows(
        ("Measure", "Amount", share),
        (
            (label, amount, amount and amount / book.base)
            for at, (label, amount) in enumerate(rows)
            if at < 3 or (amount is not None and math.isfinite(amount))
        ),
    )


def _losses(risk: Risk) -> tuple[np.ndarray, str]:
    """Past losses as shares of the book, on the footing of the VaR, and a label that says so."""
    book, horizon = risk.book, risk.terms.horizon
    past = past_moves(book.history.moves, horizon, risk.terms.options)
    profits = book.profits_under(past.scale * past.values)
    scaled = f", moves times √{horizon}" if past.span == 1 else f", each run of {horizon} rows"
    return -profits / book.base, f"Loss, share of {book.base_name}{scaled * (horizon > 1)}"


def _histogram(report: Report, risk: Risk) -> Any:
    """Bars are an outline on a numeric axis, so that VaR and ES sit at their exact places."""
    losses, label = _losses(risk)
    counts, edges = np.histogram(losses, bins=int(np.clip(len(losses) // 8, 5, BINS)))
    outline = [
        corner
        for left, right, count in zip(edges, edges[1:], counts, strict=False)
        for corner in ((left, 0), (left, count), (right, count), (right, 0))
    ]
    lines = [
        Line(
            report.chart_data(Table.of_rows(("Loss", "Past days"), outline)),
            "Loss",
            "Past days",
            "thin",
        )
    ]
    for name, amount, kind in (
        ("VaR", risk.figures.var, "line"),
        ("ES", risk.figures.es, "dashed"),
    ):
        if amount is not None:
            at = amount / risk.book.base
            mark = Table.of_rows(("Loss", f"{name} {at:.2%}"), [(at, 0), (at, counts.max())])
            lines.append(Line(report.chart_data(mark), mark.header[0], mark.header[1], kind))
    return line_chart(
        "Distribution of losses", lines, Axis(label, _percent(losses)), Axis("Days", style.COUNT, 0)
    )


def _history(report: Report, risk: Risk) -> Any:
    losses, label = _losses(risk)
    dates = risk.book.dates
    days = np.arange(1, len(losses) + 1) if dates is None else dates
    var = risk.figures.var / risk.book.base
    past = report.chart_data(Table.of_columns({"Date": days[-len(losses) :], "Loss": losses}))
    level = report.chart_data(
        Table.of_rows(("Date", "Today's VaR"), [(days[0], var), (days[-1], var)])
    )
    return line_chart(
        "What today's positions would have lost",
        [Line(past, "Date", "Loss", "thin"), Line(level, "Date", "Today's VaR")],
        Axis("Row" if dates is None else "Date"),
        Axis(label, _percent(losses)),
    )


def _percent(losses: np.ndarray) -> str:
    return "0%" if np.ptp(losses) > 0.1 else style.SHARE if np.ptp(losses) > 0.01 else style.PERCENT


def largest_shares(table: Table, count: int) -> Table:
    """The rows stay in their order. A hedge matters as much as a risk of the same size."""
    sizes = np.nan_to_num(np.abs(np.array(table.column("Share of VaR"), float)))
    kept = np.sort(np.argsort(-sizes, kind="stable")[:count])
    return Table(table.header, tuple(table.rows[at] for at in kept))
