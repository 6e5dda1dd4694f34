"""Sheets on a genetic selection, and on how chosen weights fared after a split date."""

from collections.abc import Sequence
from dataclasses import astuple

from xlvar.allocation.selection import Selection
from xlvar.inputs.panel import Panel
from xlvar.jobs.optimize.comparison import TITLES, Comparison
from xlvar.jobs.optimize.experiment import Trial, standings
from xlvar.jobs.optimize.swings import growth
from xlvar.models.losses import tail
from xlvar.report import style
from xlvar.report.charts import Axis, Line, line_chart
from xlvar.report.workbook import Report
from xlvar.table import Table

COLOURS = dict(zip(TITLES, style.PALETTE, strict=False))
_AIMS = {"portfolio": "the portfolio's own VaR", "average": "the mean of the assets' own VaRs"}
_FIGURES = {
    "count": ("Assets chosen", style.COUNT),
    "mean": ("Mean return per period", "0.000%"),
    "return": ("Return, summed over the sample", style.SHARE),
    "target_return": ("Target, summed over the sample", style.SHARE),
    "risk": ("Risk reached", "0.000%"),
    "optimum": ("Exact least risk", "0.000%"),
    "gap": ("Gap to it", "0.000%"),
    "var": ("The portfolio's own VaR", "0.000%"),
}


def genetic_page(report: Report, selection: Selection) -> None:
    mandate, (figures, _) = selection.menu.mandate, selection.summary()
    page = report.page(
        "Genetic search",
        "The genetic search",
        f"It lowers {_AIMS[mandate.objective]}, with {mandate.breeding.population:,} portfolios "
        "in each generation. Fitness is minus that risk, and lower still for a portfolio that "
        "misses the target. A local search then polishes the best.",
    )
    known = (name for name in _FIGURES if figures.get(name) is not None)
    page.pairs(("Figure", "Value"), ((_FIGURES[n][0], figures[n], _FIGURES[n][1]) for n in known))
    data = report.chart_data(Table(("Generation", "Best", "Mean"), selection.history().rows))
    lines = [Line(data, "Generation", name) for name in ("Best", "Mean")]
    across = Axis("Generation", style.COUNT, 0, mandate.breeding.generations)
    page.charts(line_chart("Fitness by generation", lines, across, Axis("Fitness", style.PERCENT)))
    names = selection.menu.gauge.returns.names
    rows = ((names[at], selection.weights[at]) for at in selection.chosen)
    page.table(Table.of_rows(("Asset", "Weight"), rows), {"Weight": style.SHARE})


def holdout_page(report: Report, comparison: Comparison, test: Panel, span: str) -> None:
    promised = tail(comparison.gauge.confidence)
    page = report.page(
        "After the split",
        "After the split",
        f"{span}, which no optimiser saw. The return is of buying and holding. The other figures "
        f"keep the weights constant, and the VaR as it stood at the split; it promises "
        f"{promised * len(test.values):.1f} breaches ({promised:.2%}).",
    )
    formats = {"Return": style.SHARE, "Volatility": style.PERCENT, "Worst loss": style.PERCENT}
    formats |= {"Breaches": style.COUNT, "Breach rate": style.PERCENT, "Kupiec p": "0.000"}
    tested = {name: found for name, found in comparison.portfolios.items() if found.test}
    rows = [
        (TITLES[name], found.figures.var, *astuple(found.test)[: len(formats)])
        for name, found in tested.items()
        if found.test
    ]
    page.table(
        Table.of_rows(("Portfolio", "VaR", *formats), rows), formats | {"VaR": style.PERCENT}
    )
    page.text("A Kupiec p under 0.05 says that there were too many breaches, or too few.")
    paths = {TITLES[name]: growth(test, found.figures.weights) for name, found in tested.items()}
    assert test.dates is not None
    data = report.chart_data(Table.of_columns({"Date": test.dates, **paths}))
    lines = [Line(data, "Date", TITLES[name], "line", COLOURS[name]) for name in tested]
    chart = line_chart("Return since the split", lines, Axis("Date"), Axis("Return", "0%"))
    page.charts(chart, rows=22)


def grid_page(report: Report, trials: Sequence[Trial], confidence: float) -> None:
    page = report.page(
        "Grid",
        "Distributions, targets and sizes",
        "The experiment of Kim and Kim (2015). A target is a percentile of the assets' returns. "
        f"Returns and breaches are after the split; the VaR promises {tail(confidence):.2%}.",
    )
    page.heading("By distribution")
    header = ("Objective", "Method", "Cells", "Best or tied", "Mean return", "Mean breach rate")
    means = Table.of_rows(header, (row.values() for row in standings(trials)))
    page.table(means, {"Mean return": style.SHARE, "Mean breach rate": style.PERCENT})
    page.heading("Each cell")
    formats = {"VaR": style.PERCENT, "Return": style.SHARE, "Breach rate": style.PERCENT}
    formats |= {"Gap to optimum": style.PERCENT}
    rows = []
    for trial in trials:
        after = (trial.test.total_return, trial.test.breach_rate) if trial.test else (None, None)
        cell = trial.objective, trial.method, trial.target, trial.count
        rows.append((*cell, trial.var, *after, trial.gap, trial.error or ", ".join(trial.assets)))
    terms = ("Objective", "Method", "Target", "Count")
    page.table(Table.of_rows((*terms, *formats, "Assets"), rows), formats)
