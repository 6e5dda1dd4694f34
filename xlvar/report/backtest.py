"""The backtest report: the league and the advice, then the evidence behind them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xlvar.backtest.advice import Standing, advice, recommended
from xlvar.backtest.coverage import breached
from xlvar.backtest.league import Entry
from xlvar.backtest.verdict import SIGNIFICANCE
from xlvar.doubts import Doubt, Rank
from xlvar.inputs.bundle import Inputs
from xlvar.jobs.backtest.trial import Trial
from xlvar.market.quality import Quality
from xlvar.phrases import percent
from xlvar.report import style
from xlvar.report.charts import Axis, Line, line_chart
from xlvar.report.page import Page, Placed
from xlvar.report.record import quality_page, record_page
from xlvar.report.workbook import Report
from xlvar.table import Table, or_blank

P_VALUE = '[<0.001]"<0.001";0.000'
P_VALUES = {
    "Kupiec": "kupiec_p",
    "Binomial": "binomial_p",
    "Independence": "independence_p",
    "Conditional coverage": "conditional_p",
    "Dynamic quantile": "dq_p",
    "ES": "es_p",
}
AMONG_THE_BEST = (
    "A method is among the best if it passes the coverage tests and its quantile loss cannot be "
    "told from the lowest. The Tests sheet gives the best set on quantile loss alone."
)
MEANINGS = (
    "Kupiec and Binomial: is the number of breaches right? Too few fails as well as too many.",
    "Independence: is a breach as likely after a breach as after any other day? Conditional "
    "coverage tests this and the number together. A method passes if neither Kupiec nor "
    "conditional coverage rejects it.",
    "Dynamic quantile: can breaches be predicted from the last four days or from the VaR itself? "
    "When breaches are rare it rejects too often, so it does not decide the ranking.",
    "ES: were the losses beyond the VaR, taken together, larger than the ES promised?",
    "Quantile loss charges both for breaches and for a needlessly high VaR; lower is better. The "
    "best set holds the methods whose loss cannot be told from the lowest, at 90% confidence.",
)


def backtest_report(
    trial: Trial, doubts: Sequence[Doubt], quality: Quality, inputs: Inputs
) -> Report:
    report, book = Report(), trial.book
    league = report.page("League", "Which method to trust", f"{trial.terms}.", one_page=True)
    _tests(report, trial)
    charts = report.page("Charts", "Profit and loss against VaR", "Best method first.")
    _breaches(report, trial)
    daily = _daily(report, trial)
    _league(league, trial, doubts)
    leader = _highest(trial.standings[0])
    if leader.verdict:
        league.charts(_chart(report, trial, daily, leader), rows=20)
    if trial.choices:
        league.heading("Chosen for you")
        league.text(*trial.choices)
    for entry in map(_highest, trial.standings):
        if entry.verdict:
            charts.charts(_chart(report, trial, daily, entry), rows=15)
    quality_page(report, quality, book.warnings, book.notes, book.filled)
    record_page(report, inputs, _facts(trial))
    return report


def _highest(standing: Standing) -> Entry:
    return max(standing.entries, key=lambda entry: (bool(entry.verdict), entry.confidence))


def _money(trial: Trial) -> str:
    return style.money_format(trial.book.base, trial.book.in_money)


def _days(trial: Trial) -> tuple[str, np.ndarray]:
    rows, dates = np.array(trial.league.schedule.rows), trial.book.dates
    return ("Day", rows + 1) if dates is None else ("Date", dates[rows])


def _league(page: Page, trial: Trial, doubts: Sequence[Doubt]) -> None:
    standings = trial.standings
    first, *rest = advice(standings)
    tone = "warn" if any(doubt.rank == Rank.WRONG for doubt in doubts) else "good"
    page.text(first, tone=tone if recommended(standings) else "bad", bold=True)
    page.doubts(doubts)
    page.text(*[" ".join(rest)] * bool(rest))
    columns: dict[str, list[Any]] = {"Method": [standing.method for standing in standings]}
    for level in trial.confidences:
        verdicts = [standing.verdicts.get(level) for standing in standings]
        expected = max((verdict.expected for verdict in verdicts if verdict), default=0)
        name = f"Breaches at {percent(level)} (expect {expected:,.1f})"
        columns[name] = [verdict and verdict.breaches for verdict in verdicts]
    columns["Quantile loss over the lowest"] = [standing.excess_loss for standing in standings]
    columns["Among the best"] = [_in_set(standing) for standing in standings]
    top = max(trial.confidences)
    verdicts = [standing.verdicts.get(top) for standing in standings]
    columns[f"Basel zone at {percent(top)}"] = [verdict and verdict.zone for verdict in verdicts]
    columns["Coverage tests"] = [standing.remark for standing in standings]
    tones = {at: "good" for at, standing in enumerate(standings) if standing.passes}
    formats = {"Quantile loss over the lowest": style.SHARE}
    placed = page.table(Table.of_columns(columns), formats, tones=tones)
    _shade_zones(placed, f"Basel zone at {percent(top)}")
    page.text(AMONG_THE_BEST)


def _shade_zones(placed: Placed, name: str) -> None:
    placed.shade(name, map(style.ZONE_TONES.get, placed.table.column(name)))


def _in_set(standing: Standing) -> str | None:
    levels = len(standing.entries)
    if standing.excess_loss is None:
        return None
    if standing.faults and standing.outside_set < levels:
        return "no: fails coverage"
    words = {0: "yes", levels: "no"}
    return words.get(standing.outside_set, f"at {levels - standing.outside_set} of {levels}")


def _tests(report: Report, trial: Trial) -> None:
    page = report.page(
        "Tests",
        "Every test",
        f"The six tests give p-values; a shaded one rejects the method at {SIGNIFICANCE:.0%}. The "
        "zone counts the last 250 days only.",
    )
    entries = [entry for standing in trial.standings for entry in standing.entries]
    header = ("Method", "Confidence", "Days", "Breaches", "Expected", *P_VALUES)
    header += ("Zone", "Zone breaches", "Quantile loss", "Best set", "Refit days")
    figures = ("days", "breaches", "expected", *P_VALUES.values())
    figures += ("zone", "zone_breaches", "quantile_loss")
    rows = (
        (
            entry.method,
            percent(entry.confidence),
            *(getattr(entry.verdict, name, None) for name in figures),
            {True: "yes", False: "no", None: None}[entry.best_set],
            entry.forecasts.refit,
        )
        for entry in entries
    )
    loss = style.money_format(trial.book.base / 10) if trial.book.in_money else "0.0000%"
    formats = dict.fromkeys(P_VALUES, P_VALUE) | {"Expected": "#,##0.0", "Quantile loss": loss}
    placed = page.table(Table.of_rows(header, rows), formats, freeze=True)
    for name in P_VALUES:
        rejects = (p is not None and p < SIGNIFICANCE for p in placed.table.column(name))
        placed.shade(name, ("bad" if rejected else None for rejected in rejects))
    _shade_zones(placed, "Zone")
    page.heading("What the tests ask")
    page.text(*MEANINGS)
    page.warnings(trial.method_warnings(trial.standings))


def _breaches(report: Report, trial: Trial) -> None:
    entry, profits = _highest(trial.standings[0]), trial.league.profits
    title = f"Breaches of {entry.method} at {percent(entry.confidence)}"
    page = report.page("Breaches", title, "Each day on which the loss was above the VaR.")
    label, days = _days(trial)
    hits = breached(profits, entry.forecasts.var)
    if not hits.any():
        return page.text("There were none.")
    losses, var = -profits[hits], entry.forecasts.var[hits]
    amounts = {"Loss": losses, "VaR": var, "ES": entry.forecasts.es[hits], "Excess": losses - var}
    table = Table.of_columns({label: days[hits], **amounts})
    page.table(table, dict.fromkeys(amounts, _money(trial)), freeze=True)


def _daily(report: Report, trial: Trial) -> Placed:
    """Every day's profit and limit. A VaR is stored negated, as the line that a loss crosses."""
    label, days = _days(trial)
    columns: dict[str, Any] = {label: days, "Profit": trial.league.profits}
    for standing in trial.standings:
        columns |= {_line_name(e): or_blank(-e.forecasts.var) for e in standing.entries}
    return report.chart_data(Table.of_columns(columns))


def _line_name(entry: Entry) -> str:
    return f"Minus VaR, {entry.method} {percent(entry.confidence)}"


def _chart(report: Report, trial: Trial, daily: Placed, entry: Entry) -> Any:
    (label, days), profits = _days(trial), trial.league.profits
    hits = breached(profits, entry.forecasts.var)
    marks = report.chart_data(Table.of_columns({label: days[hits], "Breach": profits[hits]}))
    lines = [
        Line(daily, label, "Profit", "thin", "A6A6A6"),
        Line(daily, label, _line_name(entry), "line", style.BLUE),
        Line(marks, label, "Breach", "marks", style.RED),
    ]
    count = f"{hits.sum()} breach{'es' * bool(hits.sum() != 1)}"
    title = f"{entry.method} at {percent(entry.confidence)}: {count}"
    ends = (None, None) if label == "Date" else (int(days[0]), int(days[-1]) + 1)
    return line_chart(title, lines, Axis(label, "0", *ends), Axis("Profit", _money(trial)))


def _facts(trial: Trial) -> dict[str, Any]:
    first, last = trial.span
    return {
        "First day tested": first,
        "Last day tested": last,
        "Days tested": len(trial.league.schedule.rows),
        "Window": trial.league.schedule.window,
        "Dates left out for gaps": trial.book.dropped,
    } | {f"Options of {name}": options or "none" for name, options in trial.options.items()}
