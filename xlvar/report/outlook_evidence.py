"""The outlook's sheets for a validator: the regression, the fit and the backtest."""

import numpy as np

from xlvar.backtest.onefactor import MODELS, Walk
from xlvar.jobs.outlook.outlook import Outlook
from xlvar.models.onefactor import tables
from xlvar.phrases import counted
from xlvar.report import style
from xlvar.report.charts import Axis, Line, line_chart
from xlvar.report.page import Page
from xlvar.report.risk_summary import amount_format
from xlvar.report.workbook import Report
from xlvar.table import Table

P_VALUE = "0.000"


def _significant(table: Table, *names: str) -> dict[str, str]:
    """Formats that keep small figures' digits. A format with conditions would lose minus signs."""
    return {
        name: "0.000E+00" if any(0 < abs(x) < 0.001 for x in table.column(name)) else "#,##0.0000"
        for name in names
    }


def retitled(table: Table, *header: str) -> Table:
    assert len(header) == len(table.header)
    return Table(header, table.rows)


def forecast_page(report: Report, outlook: Outlook) -> None:
    period = outlook.question.history.period
    page = report.page(
        "Forecast",
        "The forecast",
        "In standard deviations from the indicator's mean over the history of the prices. Its "
        "uncertainty is added to the VaR as a shock that the assets on that indicator share.",
    )
    titles = ("Indicator", "Forecast", "Uncertainty", "Latest", "Forecast, own units")
    table = retitled(outlook.forecasts(), *titles, "Source", "Assets")
    page.table(table, dict.fromkeys(titles, style.RATIO) | _significant(table, titles[-1]))
    known = outlook.estimate.fit.history
    last = dict(zip(known.indicators.names, known.indicators.latest, strict=True))
    first = dict(zip(last, np.isnan(known.indicators.readings).argmin(axis=0), strict=True))
    for name, found in outlook.estimate.regressions.items():
        page.heading(f"Regression of standardised {name} on earlier readings")
        page.text(
            f"On the readings from {known.labels[first[name]]} to {known.labels[last[name]]}. "
            f"R-squared {found.r_squared:.3f} over {counted(found.observations, period)}. It "
            f"forecasts {found.value:+.2f}, with a standard deviation of {found.sd:.2f}."
        )
        header = ("Term", "Coefficient", "Standard error", "t", "p", f"Lag, {period}s")
        table = retitled(tables.regression(found), *header)
        page.table(table, _significant(table, *header[1:3]) | {"t": style.RATIO, "p": P_VALUE})


def fit_page(report: Report, outlook: Outlook) -> None:
    found, period = outlook.estimate.fit, outlook.question.history.period
    drift = "used" if outlook.question.recipe.with_drift else "shown, but taken as zero"
    page = report.page(
        "Fit",
        "Each asset and its indicator",
        f"Drift ({drift}) and sigma are of log returns per {period}. Rho is the R-squared, "
        "negative for an asset that falls as the indicator rises. Shaded: p is 0.05 or less.",
    )
    header = ("Asset", "Indicator", "Drift", "Sigma", "Rho", "p", f"{period.title()}s")
    formats = dict.fromkeys(("Drift", "Sigma"), style.PERCENT) | dict.fromkeys(
        ("Rho", "p"), P_VALUE
    )
    tones = dict.fromkeys(np.flatnonzero(found.p_values <= 0.05).tolist(), "focus")
    page.table(retitled(tables.parameters(found), *header), formats, tones=tones)
    group = "Sector" if outlook.question.recipe.sectors else "Asset"
    page.heading(f"R-squared of each {group.lower()} on each indicator")
    table = tables.r_squared(found, group)
    page.table(table, dict.fromkeys(table.header, P_VALUE))


def backtest_page(report: Report, outlook: Outlook) -> None:
    page = report.page(
        "Backtest",
        "Does the indicator help?",
        "Today's amounts, held for one horizon after another. Each VaR was estimated only from "
        "what had been published, with the regression's forecast, and is from the value then. "
        "A lower quantile loss is better.",
    )
    page.text(outlook.finding, bold=True)
    walk = outlook.walk
    if isinstance(walk, str):
        return
    _verdicts(page, outlook, walk)
    history, money = outlook.question.history, amount_format(outlook.question.book)
    own, blind = walk.var[walk.aggregates.index(outlook.aggregate)]
    losses, labels = -walk.profits, [history.labels[end] for end in walk.ends]
    series = {"Loss": losses, "One-factor VaR": own, "Forecast-blind VaR": blind}
    dated = history.period != "row"
    ends = [_first_day(label) for label in labels] if dated else [end + 1 for end in walk.ends]
    data = report.chart_data(Table.of_columns({"End": ends, **series}))
    lines = [
        Line(data, "End", "Loss", "dots", style.RED),
        Line(data, "End", "One-factor VaR", colour=style.BLUE),
        Line(data, "End", "Forecast-blind VaR", "dashed", style.GREY),
    ]
    title = f"Losses and VaR, aggregate={outlook.aggregate}"
    page.charts(line_chart(title, lines, Axis("End of the horizon"), Axis("Loss", money)))
    breaches = np.flatnonzero(losses > np.minimum(own, blind))
    if len(breaches):
        page.heading("Losses beyond either VaR")
        rows = ((labels[at], *(column[at] for column in series.values())) for at in breaches)
        page.table(Table.of_rows(("End", *series), rows), dict.fromkeys(series, money))


def _first_day(label: str) -> np.datetime64:
    year, _, quarter = label.partition("-Q")
    return np.datetime64(f"{year}-{3 * int(quarter) - 2:02}" if quarter else label, "D")


def _verdicts(page: Page, outlook: Outlook, walk: Walk) -> None:
    rows: list[tuple[object, ...]] = []
    tones = {}
    for at, way in enumerate(walk.aggregates):
        for model, var in zip(MODELS, walk.var[at], strict=True):
            v = walk.verdict(way, model)
            if v.fault:
                tones[len(rows)] = "bad"
            tests = v.days, v.breaches, v.expected, v.kupiec_p, v.conditional_p
            rows.append(
                (f"{way}, {model}", *tests, var.mean(), v.quantile_loss, v.fault or "passes")
            )
    counts = ("Model", "Forecasts", "Breaches", "Expected", "Kupiec p", "Conditional p")
    book = outlook.question.book
    formats = dict.fromkeys(counts[-2:], P_VALUE) | {
        "Expected": "0.0",
        "Mean VaR": amount_format(book),
    }
    formats["Quantile loss"] = amount_format(book) if book.in_money else "0.000%"
    page.table(
        Table.of_rows((*counts, "Mean VaR", "Quantile loss", "Coverage"), rows),
        formats,
        tones=tones,
    )
    page.text(*walk.warnings(), tone="warn")
