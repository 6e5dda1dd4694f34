"""The outlook report."""

import numpy as np

from xlvar.inputs.bundle import Inputs
from xlvar.jobs.outlook.outlook import CURRENT, FORECASTS, MOST_CORRELATED, WITHIN_LIMIT, Outlook
from xlvar.report import style
from xlvar.report.charts import Axis, Line, bar_chart, line_chart
from xlvar.report.outlook_evidence import backtest_page, fit_page, forecast_page, retitled
from xlvar.report.record import quality_page, record_page
from xlvar.report.risk_summary import MOST_BARS, amount_format
from xlvar.report.workbook import Report
from xlvar.table import Table

ADDING_UP = (
    "They differ in how the part of each return that the indicator does not explain moves across "
    "assets: all against you at once (sum, an upper bound), each on its own (independent, which "
    "understates risk), or as they have moved together in the past (residual). The unconditional "
    "VaR has no forecast either, but keeps what the assets share through the indicators."
)


def outlook_report(outlook: Outlook, inputs: Inputs) -> Report:
    report, question = Report(), outlook.question
    _summary(report, outlook)
    _portfolios(report, outlook)
    _breakdown(report, outlook)
    forecast_page(report, outlook)
    fit_page(report, outlook)
    backtest_page(report, outlook)
    quality_page(report, question.quality, (), question.notes)
    history = question.history
    facts = {
        "Period": history.period,
        "First period": history.labels[0],
        "Last period": history.labels[-1],
        "Horizon, in periods": question.recipe.horizon,
        "Indicators read": history.indicators.names,
    }
    record_page(report, inputs, facts)
    return report


def _summary(report: Report, outlook: Outlook) -> None:
    book, money = outlook.question.book, amount_format(outlook.question.book)
    page = report.page("Outlook", "Risk under an economic forecast", f"{outlook.terms}.", True)
    page.doubts(outlook.doubts)
    amounts, share = book.amounts, f"Share of {book.base_name}"
    figures = {
        "Value at risk (VaR)": outlook.parts.total,
        "Expected shortfall (ES)": outlook.risk.total(amounts, "es"),
        "Forecast-blind VaR": outlook.blind_var,
        "Expected profit": float(amounts @ outlook.risk.moves.expected),
    }
    rows = ((name, amount, amount / book.base) for name, amount in figures.items())
    headline = Table.of_rows(("Measure", "Amount", share), rows)
    formats = {"Amount": money, share: style.PERCENT}
    page.table(
        headline if book.in_money else headline.without("Amount"), formats, tones={0: "focus"}
    )
    forecasts = outlook.forecasts().only("factor", "forecast", "factor_now", "source")
    titles = ("Indicator", "Forecast", "Latest", "Source")
    page.table(retitled(forecasts, *titles), dict.fromkeys(titles, style.RATIO))
    page.text(f"Backtest: {outlook.finding}".replace("Backtest: No ", "No "), bold=True)
    page.heading("VaR across forecasts, in standard deviations of every indicator")
    blind = outlook.blind_var
    curve = Table.of_rows(
        ("Forecast", "One-factor VaR", "Forecast-blind VaR", "Difference"),
        ((x, var, blind, var - blind) for x, var in zip(FORECASTS, outlook.curve, strict=True)),
    )
    placed = page.table(curve, dict.fromkeys(curve.header, money) | {"Forecast": "+0.0;-0.0;0.0"})
    lines = [
        Line(placed, "Forecast", "One-factor VaR"),
        Line(placed, "Forecast", "Forecast-blind VaR", "dashed", style.GREY),
    ]
    across = Axis("Forecast of the indicator", "0.0", FORECASTS[0], FORECASTS[-1])
    page.charts(line_chart("VaR across forecasts", lines, across, Axis("VaR", money)), rows=15)
    page.heading("Ways of adding up")
    titles = ("Aggregate", "VaR", "ES", "Forecast-blind VaR")
    ways = retitled(outlook.aggregates(), *titles, "Unconditional VaR")
    chosen = ways.column("Aggregate").index(outlook.aggregate)
    page.table(ways, dict.fromkeys(ways.header, money), tones={chosen: "focus"})
    skipped = f" Beyond {MOST_CORRELATED} assets, residual is given only with aggregate=residual."
    page.text(ADDING_UP + skipped * ("residual" not in outlook.risks))


def _portfolios(report: Report, outlook: Outlook) -> None:
    book, money = outlook.question.book, amount_format(outlook.question.book)
    page = report.page(
        "Portfolios",
        "Portfolios compared",
        f"The same {book.base_name} under the same forecast. The loss ratio is VaR over the "
        f"expected value. '{WITHIN_LIMIT}' has the best expected return of the long-only "
        f"portfolios whose summed VaR is at most {outlook.max_loss / book.base:.2%} of it.",
    )
    others = [way for way in outlook.risks if way != outlook.aggregate]
    titles = ("Portfolio", "Expected value", f"VaR, {outlook.aggregate}", "Loss ratio")
    table = outlook.comparison().without(f"var_{outlook.aggregate}")
    table = retitled(table, *titles, *(f"VaR, {way}" for way in others))
    placed = page.table(table, dict.fromkeys(table.header, money) | {"Loss ratio": style.PERCENT})
    axis = Axis("Loss ratio", "0%")
    page.charts(bar_chart("Loss ratio", placed, "Portfolio", ["Loss ratio"], axis), rows=13)
    page.heading("Weights")
    order = np.lexsort((-np.abs(book.amounts), -outlook.portfolios[WITHIN_LIMIT]))
    weights = {name: amounts[order] / book.base for name, amounts in outlook.portfolios.items()}
    if outlook.safest is not None:
        weights["Minimum variance, unconditional"] = outlook.safest[order] / book.base
    trades = (outlook.portfolios[WITHIN_LIMIT] - outlook.portfolios[CURRENT])[order]
    columns = weights | {"Trade to the limit": trades}
    page.table(
        Table.of_columns(
            {"Asset": [*(book.names[at] for at in order), "Total"]}
            | {name: [*column, round(column.sum(), 6)] for name, column in columns.items()}
        ),
        dict.fromkeys(weights, style.SHARE) | {"Trade to the limit": money},
        total=True,
    )


def _breakdown(report: Report, outlook: Outlook) -> None:
    book, parts, sectors = outlook.question.book, outlook.parts, outlook.question.sectors
    page = report.page(
        "Breakdown",
        "Who carries the VaR",
        "Standalone: the position held alone. Marginal: the VaR added per unit added. Component: "
        "its part of the total. Incremental: the VaR saved by selling it. With aggregate=sum, "
        "standalone, component and incremental VaR are the same.",
    )
    columns = {
        "Value": book.amounts,
        "Expected profit": book.amounts * outlook.risk.moves.expected,
        "Standalone VaR": parts.standalone,
        "Component VaR": parts.component,
        "Share of VaR": parts.share,
        "Component ES": outlook.risk.contributions(book.amounts, "es").component,
    }
    unsummed = {"Marginal VaR": parts.marginal, "Incremental VaR": parts.incremental}
    formats = dict.fromkeys([*columns, *unsummed], amount_format(book))
    formats |= {"Marginal VaR": style.PERCENT, "Share of VaR": style.SHARE}
    by_asset = _ranked("Asset", book.names, columns, unsummed)
    largest = by_asset.head(min(MOST_BARS, len(book.names)))
    if sectors is not None:
        names, member = np.unique(sectors, return_inverse=True)
        totals = {name: np.bincount(member, column) for name, column in columns.items()}
        by_sector = _ranked("Sector", tuple(map(str, names)), totals, {})
        page.table(by_sector, formats, total=True)
        largest = by_sector.head(min(MOST_BARS, len(names)))
    key = largest.header[0]
    bars = report.chart_data(largest.only(key, "Share of VaR"))
    title = f"Share of VaR by {key.lower()}, largest first"
    page.charts(bar_chart(title, bars, key, ["Share of VaR"], Axis("Share", "0%"), False), rows=14)
    page.table(by_asset, formats, total=True)


def _ranked(
    key: str, names: tuple[str, ...], summed: dict[str, np.ndarray], unsummed: dict[str, np.ndarray]
) -> Table:
    order = np.argsort(-summed["Component VaR"], kind="stable")
    return Table.of_columns(
        {key: [*(names[at] for at in order), "Total"]}
        | {name: [*column[order], column.sum()] for name, column in summed.items()}
        | {name: [*column[order], None] for name, column in unsummed.items()}
    )
