"""The risk report."""

from collections.abc import Sequence

import numpy as np

from xlvar.book.book import Book
from xlvar.book.breakdown import approximate, split_risk
from xlvar.book.evidence import Evidence, Safest
from xlvar.book.methods import find_book_method
from xlvar.book.risk import Figures, Risk
from xlvar.doubts import Doubt
from xlvar.inputs.bundle import Inputs
from xlvar.report import style
from xlvar.report.charts import Axis, bar_chart
from xlvar.report.instruments import breakdown_page, positions_page, revaluation_page
from xlvar.report.record import quality_page, record_page
from xlvar.report.risk_summary import (
    MOST_BARS,
    Opening,
    amount_format,
    largest_shares,
    summary_page,
)
from xlvar.report.workbook import Report
from xlvar.table import Table


def risk_report(
    risk: Risk,
    evidence: Evidence,
    title: str | None = None,
    doubts: Sequence[Doubt] | None = None,
    opening: Opening | None = None,
) -> Report:
    """The sheets on the book's risk. Add any others, then call `close_report`.

    `title` is the book's name, and `doubts` are by default the risk's own.
    """
    report, book = Report(), risk.book
    summary_page(report, risk, evidence, title, risk.doubts if doubts is None else doubts, opening)
    _methods(report, risk, evidence)
    _contributions(report, risk, evidence)
    if splits := split_risk(risk, evidence):
        breakdown_page(report, risk, splits)
    if (approximated := approximate(risk, evidence)) is not None:
        positions_page(report, book)
        revaluation_page(report, book, approximated)
    _worst_days(report, risk, evidence)
    if evidence.safest:
        _minimum_variance(report, risk, evidence.safest)
    return report


def close_report(report: Report, risk: Risk, inputs: Inputs) -> None:
    quality_page(report, risk.quality, risk.book.warnings, risk.book.notes, risk.book.filled)
    first, last = risk.span
    facts = {
        "First return": first,
        "Last return": last,
        "Returns used": risk.book.returns.days,
        "Dates left out for gaps": risk.book.dropped,
        "Method options": risk.terms.options or "none",
        "Seed": risk.terms.options.get("seed", "none: the method draws no random numbers"),
        "Fitted": risk.figures.parameters or "nothing",
    }
    record_page(report, inputs, facts)


def _methods(report: Report, risk: Risk, evidence: Evidence) -> None:
    book, money = risk.book, amount_format(risk.book)
    page = report.page(
        "Methods",
        "Methods side by side",
        "The same positions, history, confidence and horizon under each method. The shaded row is "
        "the one reported. The interval covers the true VaR 95% of the time, if the method holds.",
    )
    rows: list[tuple[object, ...]] = []
    remarks, warned = [], dict[str, list[str]]()
    for name, found in evidence.methods.items():
        if isinstance(found, str):
            rows.append((name, *[None] * 6, find_book_method(name).summary))
            remarks.append(f"{name} gave no figure: {found}.")
            continue
        shares = found.var / book.base, found.es and found.es / book.base
        figures = found.var, found.es, *shares, found.low, found.high
        rows.append((name, *figures, find_book_method(name).summary))
        for warning in found.warnings:
            warned.setdefault(warning, []).append(name)
    remarks += [f"{', '.join(names)}: {warning}" for warning, names in warned.items()]
    header = ("Method", "VaR", "ES", "VaR %", "ES %", "VaR from", "VaR to", "What it is")
    formats = dict.fromkeys(header, money) | dict.fromkeys(("VaR %", "ES %"), style.PERCENT)
    table = Table.of_rows(header, rows)
    table = table if book.in_money else table.without("VaR %", "ES %")
    placed = page.table(table, formats, tones={0: "focus"}, freeze=True)
    chart = bar_chart(
        "VaR and ES by method", placed, "Method", ["VaR", "ES"], Axis("Loss", money, 0), False
    )
    page.charts(chart)
    page.warnings(remarks)


def _contributions(report: Report, risk: Risk, evidence: Evidence) -> None:
    book, parts, money = risk.book, evidence.parts, amount_format(risk.book)
    # An option or a future is not bought by the unit of its value.
    by_value = np.array_equal(book.amounts, book.scale * book.weights)
    page = report.page(
        "Contributions",
        "Contributions",
        "Standalone: the position held alone. "
        + "Marginal: the VaR added per unit added. " * by_value
        + "Component: its part of the total. Incremental: the VaR saved by selling it.",
    )
    order = np.argsort(-parts.component, kind="stable")
    columns = {
        "Value": book.amounts,
        "Weight": book.amounts / book.base,
        "Standalone VaR": book.scale * parts.standalone,
        "Marginal VaR": parts.marginal,
        "Component VaR": book.scale * parts.component,
        "Share of VaR": parts.share,
        "Incremental VaR": book.scale * parts.incremental,
        "Component ES": book.scale * evidence.es_components,
    }
    if not by_value:
        del columns["Marginal VaR"]
    unsummed = ("Marginal VaR", "Incremental VaR")
    table = Table.of_columns(
        {"Asset": [*(book.names[at] for at in order), "Total"]}
        | {
            name: [*column[order], None if name in unsummed else column.sum()]
            for name, column in columns.items()
        }
    )
    formats = dict.fromkeys(columns, money) | {"Marginal VaR": style.PERCENT}
    formats |= dict.fromkeys(("Weight", "Share of VaR"), style.SHARE)
    page.table(table if book.in_money else table.without("Value"), formats, total=True, freeze=True)
    largest = report.chart_data(
        largest_shares(table.head(len(order)), MOST_BARS).only("Asset", "Weight", "Share of VaR")
    )
    title = "Weight and share of VaR, largest contributors"
    page.charts(
        bar_chart(title, largest, "Asset", ["Weight", "Share of VaR"], Axis("Share", "0%"), False)
    )


def _worst_days(report: Report, risk: Risk, evidence: Evidence) -> None:
    book, money = risk.book, amount_format(risk.book)
    page = report.page(
        "Worst days", "The worst days", "What today's positions would have lost on each past date."
    )
    header = ("Date", "Loss", "Loss %", "Worst position", "Its loss")
    rows = ((d.day, d.loss, d.loss / book.base, d.asset, d.asset_loss) for d in evidence.worst_days)
    table = Table.of_rows(header, rows)
    formats = {"Loss": money, "Loss %": style.PERCENT, "Its loss": money}
    page.table(table if book.in_money else table.without("Loss %"), formats, freeze=True)


def _minimum_variance(report: Report, risk: Risk, safest: Safest) -> None:
    book, money = risk.book, amount_format(risk.book)
    page = report.page(
        "Minimum variance",
        "Minimum-variance weights beside today's",
        f"Long-only, fully invested, for the same {book.base_name}, from the sample covariance. "
        "Its risk is measured on the history that chose it, which flatters it.",
    )
    rows = [
        _risk_row("Today", book, risk.figures),
        _risk_row("Minimum variance", safest.book, safest.figures),
    ]
    formats = {"Volatility": style.PERCENT, "VaR": money, "ES": money}
    page.table(Table.of_rows(("Portfolio", *formats), rows), formats)
    page.text(
        *safest.warnings, *[safest.figures] if isinstance(safest.figures, str) else [], tone="warn"
    )
    today, best = book.exposures / book.base, safest.book.weights
    order = np.argsort(-np.maximum(np.abs(today), best), kind="stable")
    table = Table.of_columns(
        {
            "Asset": [safest.book.names[at] for at in order],
            "Today": today[order],
            "Minimum variance": best[order],
            "Trade": (safest.book.amounts - book.exposures)[order],
        }
    )
    largest = report.chart_data(table.head(MOST_BARS).without("Trade"))
    series = ["Today", "Minimum variance"]
    page.charts(
        bar_chart("The largest weights", largest, "Asset", series, Axis("Weight", "0%"), False)
    )
    page.table(table, dict.fromkeys(series, style.SHARE) | {"Trade": money})


def _risk_row(name: str, book: Book, figures: Figures | str) -> tuple[object, ...]:
    found = (None, None) if isinstance(figures, str) else (figures.var, figures.es)
    return name, book.profits.std(ddof=1) / book.base, *found
