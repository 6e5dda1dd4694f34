"""The optimisation report."""

from collections.abc import Mapping, Sequence

import numpy as np

from xlvar.allocation.safety import Appraisal
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.panel import Panel
from xlvar.jobs.optimize.comparison import TITLES, Comparison
from xlvar.market.quality import row_label
from xlvar.phrases import percent
from xlvar.report import style
from xlvar.report.charts import Axis, Line, bar_chart, line_chart
from xlvar.report.record import quality_page, record_page
from xlvar.report.risk_summary import MOST_BARS
from xlvar.report.selection import COLOURS, genetic_page, grid_page, holdout_page
from xlvar.report.swings import swings_page
from xlvar.report.workbook import Report
from xlvar.table import Table

FINE = "0.000%"
Frontiers = Mapping[str, Sequence[Appraisal]]


def optimize_report(comparison: Comparison, frontiers: Frontiers, inputs: Inputs) -> Report:
    report, universe = Report(), comparison.universe
    _summary(report, comparison, frontiers, inputs.settings["frequency"])
    _weights(report, comparison)
    _trades(report, comparison)
    _frontiers(report, comparison, frontiers)
    if comparison.selection:
        genetic_page(report, comparison.selection)
    if universe.test:
        holdout_page(report, comparison, universe.test, _span(universe.test))
    swings_page(report, comparison)
    if comparison.grid:
        grid_page(report, comparison.grid, comparison.gauge.confidence)
    quality_page(report, universe.quality, universe.warnings, universe.notes, universe.filled)
    facts = {
        "Weights chosen from": _span(universe.train),
        "Judged on": _span(universe.test) if universe.test else "nothing: there is no split",
        "Assets to choose from": comparison.gauge.returns.assets,
        "Seed": comparison.mandate.seed,
        "Fitted once for all portfolios": comparison.gauge.shared or "nothing",
    }
    record_page(report, inputs, facts)
    return report


def _span(returns: Panel) -> str:
    count = f"{len(returns.values):,} returns"
    if returns.dates is None:
        return count
    return f"{count} from {row_label(returns.dates, 0)} to {row_label(returns.dates, -1)}"


def _summary(report: Report, comparison: Comparison, frontiers: Frontiers, frequency: str) -> None:
    gauge, universe = comparison.gauge, comparison.universe
    period = {"weekly": "one week", "monthly": "one month"}.get(frequency, "one row of the data")
    page = report.page(
        "Summary",
        "Portfolios side by side",
        f"{percent(gauge.confidence)} VaR by the {gauge.method} method. {gauge.returns.assets} "
        f"assets, {_span(universe.train)}. Figures are for {period}.",
        one_page=True,
    )
    page.doubts(comparison.doubts)
    page.text(comparison.finding, bold=True)
    formats = {"Assets": style.COUNT, "Mean": FINE}
    formats |= dict.fromkeys(("Volatility", "VaR", "ES"), style.PERCENT)
    formats |= dict.fromkeys(("Sharpe ratio", "Safety-first ratio"), style.DECIMAL)
    formats |= {"Turnover": style.SHARE}
    rows = []
    for name, found in comparison.portfolios.items():
        figures, held = found.figures.figures(), int((np.abs(found.figures.weights) > 5e-5).sum())
        numbers = (figures[key] for key in ("mean", "volatility", "var"))
        ratios = figures["sharpe"], figures["ratio"]
        rows.append((TITLES[name], held, *numbers, found.es, *ratios, found.turnover))
    page.table(Table.of_rows(("Portfolio", *formats), rows), formats)
    advice = "The sheet After the split" if universe.test else "A split date"
    page.text(
        "The safety-first ratio is the mean less the risk-free return, over the risk-free return "
        "plus VaR. Turnover is half of all the buying and selling."
        + ("" if universe.has_positions else " With no positions given, today is equal weights."),
        "These figures come from the history that chose the weights, which flatters every "
        f"optimiser. {advice} shows how they fare on returns that they have not seen.",
    )
    risks = (("volatility", "Mean and volatility", "Volatility"), ("var", "Mean and VaR", "VaR"))
    page.charts(*(_frontier_chart(report, comparison, frontiers, *risk) for risk in risks), rows=24)


def _frontier_chart(
    report: Report, comparison: Comparison, frontiers: Frontiers, risk: str, title: str, label: str
) -> object:
    def line(name: str, points: Sequence[Appraisal], kind: str, colour: str) -> Line:
        table = Table.of_rows((label, name), ((getattr(p, risk), p.mean) for p in points))
        return Line(report.chart_data(table), label, name, kind, colour)

    looks = zip(frontiers.items(), ("line", "dashed"), (style.GREY, style.NAVY), strict=True)
    lines = [line(name, points, kind, colour) for (name, points), kind, colour in looks]
    for name, found in comparison.portfolios.items():
        lines.append(line(TITLES[name], [found.figures], "marks", COLOURS[name]))
    return line_chart(title, lines, Axis(label, style.SHARE), Axis("Mean return", style.PERCENT))


def _by_asset(comparison: Comparison, columns: Mapping[str, np.ndarray]) -> Table:
    """A row for each asset that any portfolio holds, the largest holdings first."""
    weights = np.abs([found.figures.weights for found in comparison.portfolios.values()])
    order = [at for at in np.argsort(-weights.sum(axis=0), kind="stable") if weights[:, at].any()]
    names = [comparison.universe.train.names[at] for at in order]
    return Table.of_columns({"Asset": names} | {k: v[order] for k, v in columns.items()})


def _weights(report: Report, comparison: Comparison) -> None:
    page = report.page("Weights", "Weights", "Assets that no portfolio holds are not listed.")
    columns = {TITLES[k]: found.figures.weights for k, found in comparison.portfolios.items()}
    table = _by_asset(comparison, columns)
    total = ("Total", *(weights.sum() for weights in columns.values()))
    formats = dict.fromkeys(columns, f'{style.SHARE};-{style.SHARE};"-"')
    page.table(Table(table.header, (*table.rows, total)), formats, total=True, freeze=True)
    largest, axis = report.chart_data(table.head(MOST_BARS)), Axis("Weight", "0%")
    page.charts(bar_chart("The largest weights", largest, "Asset", list(columns), axis, False))


def _trades(report: Report, comparison: Comparison) -> None:
    universe = comparison.universe
    unit = "in money" if universe.in_money else "as shares of the portfolio"
    page = report.page(
        "Trades",
        "Trades from today's weights",
        f"Purchases are positive and sales negative, {unit}. Dealing costs are not counted.",
    )
    columns = {"Held today": universe.base * universe.today} | {
        TITLES[name]: universe.base * (found.figures.weights - universe.today)
        for name, found in comparison.portfolios.items()
        if name != "today"
    }
    table, trades = _by_asset(comparison, columns), list(columns.values())[1:]
    sums = (
        ("Bought", None, *(trade[trade > 0].sum() for trade in trades)),
        ("Sold", None, *(trade[trade < 0].sum() for trade in trades)),
        ("Net", *(round(column.sum(), 6) + 0.0 for column in columns.values())),
    )
    formats = dict.fromkeys(columns, style.money_format(universe.base, universe.in_money))
    tones = dict.fromkeys((len(table.rows), len(table.rows) + 1), "focus")
    page.table(Table(table.header, table.rows + sums), formats, True, tones, freeze=True)


def _frontiers(report: Report, comparison: Comparison, frontiers: Frontiers) -> None:
    page = report.page(
        "Frontiers",
        "Efficient frontiers",
        "The portfolios behind the summary's charts. The least variance is exact. The least VaR "
        "is the lowest that a search found.",
    )
    formats = {"Mean": FINE, "Volatility": style.PERCENT, "VaR": style.PERCENT}
    names = comparison.gauge.returns.names
    for title, points in frontiers.items():
        page.heading(title)
        rows = ((p.mean, p.volatility, p.var, _largest(p.weights, names)) for p in points)
        page.table(Table.of_rows((*formats, "Largest weights"), rows), formats)


def _largest(weights: np.ndarray, names: Sequence[str]) -> str:
    order = np.argsort(-weights, kind="stable")[:4]
    return ", ".join(f"{names[at]} {weights[at]:.0%}" for at in order if weights[at] >= 0.005)
