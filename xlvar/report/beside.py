"""The sheets on proposed trades, and on the benchmark."""

from collections.abc import Mapping, Sequence
from typing import Any

from xlvar.book.firm.limits import MEASURES
from xlvar.book.firm.trial import NOT_CHECKED, OVER, WITHIN, Trial
from xlvar.jobs.report.relative import Relative
from xlvar.report import style
from xlvar.report.charts import Axis, bar_chart
from xlvar.report.workbook import Report
from xlvar.table import Table

_CHANGES = {
    f"{label} {when}": f"{label.casefold()}_{when}"
    for label in ("VaR", "ES")
    for when in ("before", "after", "change")
}
_USES = {
    "Book": "book",
    "Limit on": "measure",
    "Limit": "limit",
    "Before": "before",
    "After": "after",
    "Use before": "use_before",
    "Use after": "use_after",
    "After the trades": "status",
}
_TONES = {OVER: "bad", NOT_CHECKED: "warn", WITHIN: "good"}
MOST_BARS = 12


def _table(rows: Sequence[Mapping[str, Any]], columns: Mapping[str, str]) -> Table:
    return Table.of_rows(columns, ([row.get(key) for key in columns.values()] for row in rows))


def trades_page(report: Report, trial: Trial, money: str) -> None:
    page = report.page(
        "Trades",
        "Before and after the trades",
        "Both sides are revalued in full on the same scenarios. Every other sheet is of the "
        "positions without the trades.",
    )
    page.text(*trial.alarms, tone="bad")
    formats = dict.fromkeys((*_CHANGES, "Limit", "Before", "After"), money)
    page.table(_table(trial.levels, {"Book": "book", **_CHANGES}), formats)
    if trial.limits:
        page.heading("Use of limits")
        rows = [row | {"measure": MEASURES[row["measure"]]} for row in trial.limits]
        shares = dict.fromkeys(("Use before", "Use after"), style.SHARE)
        placed = page.table(_table(rows, _USES), formats | shares)
        placed.shade("After the trades", (_TONES[row["status"]] for row in rows))
    if trial.each:
        page.heading("Each trade alone, in all the books together")
        page.table(_table(trial.each, {"Trade": "asset", **_CHANGES}), formats)
    page.warnings(trial.warnings)


def benchmark_page(report: Report, relative: Relative, money: str) -> None:
    page = report.page(
        "Benchmark",
        "Against the benchmark",
        "The benchmark is bought with the book's value. Active VaR is that of holding the book and "
        "selling the benchmark short. Funds under UCITS must keep the ratio of the VaRs below 2, "
        "at 99% over 20 days.",
    )
    found = relative.risk
    figures = (
        ("Tracking error, one row", found.tracking_error, style.PERCENT),
        ("Beta", found.beta, style.RATIO),
        ("Active VaR", found.active_var, money),
        ("VaR", found.var, money),
        ("Benchmark VaR", found.benchmark_var, money),
        ("Ratio of the VaRs", found.var_ratio, style.RATIO),
    )
    page.pairs(("Figure", "Value"), figures)
    page.warnings(found.warnings)
    largest = report.chart_data(relative.active.head(MOST_BARS).only("Asset", "Active"))
    axis = Axis("Weight less the benchmark's", "0%")
    page.charts(bar_chart("Largest active weights", largest, "Asset", ["Active"], axis), rows=14)
    page.table(relative.active, dict.fromkeys(relative.active.header, style.SHARE))
