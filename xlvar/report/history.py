"""The history of the batches: VaR, limits and profit over time, for every level."""

import datetime
from collections.abc import Iterator
from typing import Any

from xlvar.backtest.verdict import SIGNIFICANCE
from xlvar.jobs.history.track import PROFITS, History, Track
from xlvar.phrases import percent
from xlvar.records.provenance import now, setting_text, versions
from xlvar.report import style
from xlvar.report.backtest import MEANINGS, P_VALUE, P_VALUES
from xlvar.report.charts import Axis, Line, line_chart
from xlvar.report.page import Page, Placed
from xlvar.report.workbook import Report
from xlvar.table import Table

AMOUNTS = ("VaR", "Minus VaR of the day before", "Hypothetical profit", "Actual profit", "Breach")
SUMMARY = {
    "Book": "book",
    "Runs": "runs",
    "Last VaR": "var",
    "Peak use of a limit": "peak_limit_use",
    "Days over a limit": "days_over_limit",
    "Hypothetical days": "hypothetical_days",
    "Hypothetical breaches": "hypothetical_breaches",
    "Actual days": "actual_days",
    "Actual breaches": "actual_breaches",
    "Basel zone": "zone",
    "Coverage tests": "coverage",
}
_date = datetime.date.fromisoformat


def history_report(history: History) -> Report:
    report, levels = Report(), [track.summary() for track in history.tracks]
    money = style.money_format(100 * max(abs(level["var"] or 0) for level in levels))
    currency = history.steps[-1].run.currency or "the currency of the prices"
    first = report.page(
        "Summary",
        "VaR against profit",
        f"{history.span}. Amounts are in {currency}. A day's profit is set against the VaR of the "
        "run before it; hypothetical profit is what that run's positions made, left alone. The "
        "zone and tests are the worse profit's, under the latest settings.",
    )
    charts = report.page("Charts", "Each level over time", "A gap is a day with no figure.")
    _breaches(report, history, money)
    _tests(report, history)
    _runs(report, history)
    days = _days(report, history, money)
    first.doubts(history.doubts)
    count = len(history.tracks[0].days)
    first.charts(*_charts(history.tracks[0], days.rows(0, count), money)[:2])
    table = Table.of_columns({h: [level[key] for level in levels] for h, key in SUMMARY.items()})
    tones = {at: "focus" for at, level in enumerate(levels) if not level["is_book"]}
    placed = first.table(
        table, {"Last VaR": money, "Peak use of a limit": style.SHARE}, tones=tones
    )
    placed.shade("Basel zone", map(style.ZONE_TONES.get, table.column("Basel zone")))
    placed.shade(
        "Days over a limit", ("bad" if n else None for n in table.column("Days over a limit"))
    )
    for at, track in enumerate(history.tracks):
        charts.charts(*_charts(track, days.rows(at * count, (at + 1) * count), money), rows=15)
    return report


def _charts(track: Track, days: Placed, money: str) -> list[Any]:
    def lines(*drawn: tuple[str, str, str]) -> list[Line]:
        filled = (x for x in drawn if any(v is not None for v in days.table.column(x[0])))
        return [Line(days, "Date", *each) for each in filled]

    joined = "line" if len(track.days) > 2 else "marks"
    profit = lines(
        ("Hypothetical profit", "dots", style.GREY),
        ("Actual profit", "dots", style.AMBER),
        ("Minus VaR of the day before", joined, style.BLUE),
        ("Breach", "marks", style.RED),
    )
    wanted = (
        ("profit against VaR", profit, Axis("Profit", money)),
        ("VaR", lines(("VaR", joined, style.BLUE)), Axis("VaR", money, 0)),
        (
            "use of limits",
            lines(("Limit used", joined, style.NAVY)),
            Axis("Fullest limit", "0%", 0),
        ),
    )
    return [
        line_chart(f"{track.book}: {t}", drawn, Axis("Date"), y) for t, drawn, y in wanted if drawn
    ]


def _days(report: Report, history: History, money: str) -> Placed:
    page = report.page(
        "Days", "Every level on every day", "Breach is the worse profit of such a day."
    )
    header = ("Book", "Date", AMOUNTS[0], "Limit used", *AMOUNTS[1:], "Remark")
    rows = (row for track in history.tracks for row in _day_rows(track))
    formats = dict.fromkeys(AMOUNTS, money) | {"Limit used": style.SHARE}
    return page.long_table(Table(header, tuple(rows)), formats)


def _day_rows(track: Track) -> Iterator[tuple[Any, ...]]:
    hits = {day.date for test in track.tests for day in test.hits}
    for day in track.days:
        made = (day.hypothetical, day.actual)
        worst = min(x for x in made if x is not None) if day.date in hits else None
        floor = None if day.var_before is None else -day.var_before
        yield track.book, _date(day.date), day.var, day.limit_use, floor, *made, worst, day.remark


def _breaches(report: Report, history: History, money: str) -> None:
    page = report.page(
        "Breaches", "Breaches", "Each loss above the VaR of the day before, latest first."
    )
    rows = [
        (_date(day.date), track.book, test.profit, loss, day.var_before, loss - day.var_before)
        for track in history.tracks
        for test in track.tests
        for day in test.hits
        for loss in [-getattr(day, test.profit)]
    ]
    if not rows:
        return page.text("There were none on the days tested.")
    rows.sort(key=lambda row: row[0], reverse=True)
    header = ("Date", "Book", "Profit", "Loss", "VaR", "Excess")
    page.long_table(Table.of_rows(header, rows), dict.fromkeys(header, money))


def _tests(report: Report, history: History) -> None:
    page = report.page(
        "Tests",
        "Coverage tests",
        f"For {' and '.join(PROFITS)} profit, over each stretch with the same settings. A shaded "
        f"p-value rejects the VaR at {SIGNIFICANCE:.0%}. The zone counts the last 250 days tested.",
    )
    p_values = {title: name for title, name in P_VALUES.items() if name != "es_p"}
    figures = {"Days": "days", "Breaches": "breaches", "Expected": "expected", **p_values}
    figures["Zone"] = "zone"
    rows = (
        (
            track.book,
            test.profit,
            _date(test.first),
            _date(test.last),
            percent(test.confidence),
            *(getattr(test.verdict, name) for name in figures.values()),
        )
        for track in history.tracks
        for test in track.tests
    )
    table = Table.of_rows(("Book", "Profit", "From", "To", "Confidence", *figures), rows)
    formats = dict.fromkeys(p_values, P_VALUE) | {"Expected": "#,##0.0"}
    placed = page.table(table, formats, freeze=True)
    for name in p_values:
        rejects = (p is not None and p < SIGNIFICANCE for p in table.column(name))
        placed.shade(name, ("bad" if rejected else None for rejected in rejects))
    placed.shade("Zone", map(style.ZONE_TONES.get, table.column("Zone")))
    page.text(*MEANINGS[:3])


def _runs(report: Report, history: History) -> None:
    page = report.page("Runs", "The runs", f"Read at {now()}, with {setting_text(versions())}.")
    _profit_source(page, history)
    rows: list[tuple[Any, ...]] = []
    for step in history.steps:
        run, changes = step.run, "; ".join(step.changes)
        rows += [(_date(day), "No run", None, None, None) for day in step.missing]
        remark = f"Changed {changes}" if changes else None
        rows.append((_date(run.date), remark, run.identity or run.made, str(run.path), run.sha256))
    tones = {at: "warn" for at, row in enumerate(rows) if row[1]}
    header = ("Date", "Remark", "Run", "Record", "SHA-256")
    page.table(Table.of_rows(header, rows), tones=tones, freeze=page.row < 8)


def _profit_source(page: Page, history: History) -> None:
    if history.pnl:
        source = f"Actual profit is from {history.pnl.label}, SHA-256 {history.pnl.sha256}."
        page.text(source, *history.notes)
