"""The sheet that shows whether the extreme-value fits can be trusted."""

from typing import Any

import numpy as np

from xlvar.book.tails import TailEvidence
from xlvar.report import style
from xlvar.report.charts import Axis, Line, line_chart
from xlvar.report.workbook import Report
from xlvar.table import Table

_FITTED = {
    "threshold": "Threshold",
    "exceedances": "Losses in the tail",
    "xi": "Shape, xi",
    "se_xi": "Standard error of xi",
    "alpha": "Tail index, alpha",
    "se_alpha": "Standard error of alpha",
    "beta": "Scale, beta",
    "se_beta": "Standard error of beta",
    "anderson_darling": "Anderson-Darling distance",
}
_GUIDE = (
    "Above a good threshold the mean excess is close to a straight line, and the shape stays "
    "level within its band. The QQ points follow the diagonal where the GPD fits. Hill's alpha "
    "should be level around the chosen k. Dashed lines are 95% bands."
)


def tail_page(report: Report, evidence: TailEvidence, base: float = 1.0) -> None:
    """Losses are shown as shares of `base`, the portfolio's size in the units of its profits."""
    page = report.page(
        "Tail",
        "The tail of the losses",
        "The fits behind the gpd and hill methods, to one period's losses as a share of the "
        "portfolio.",
        one_page=True,
    )
    sized = ("threshold", "beta", "se_beta")
    formats = {at: style.PERCENT for at, name in enumerate(_FITTED) if name in sized}
    page.table(_fits(evidence, base, sized), row_formats=formats)
    page.warnings(evidence.warnings)
    charts = _charts(report, evidence, base)
    if charts:
        page.text(_GUIDE)
    for first in range(0, len(charts), 2):
        page.charts(*charts[first : first + 2])


def _fits(evidence: TailEvidence, base: float, sized: tuple[str, ...]) -> Table:
    columns: dict[str, Any] = {"Fitted": _FITTED.values()}
    for title, fit in (("Generalised Pareto", evidence.gpd), ("Hill", evidence.hill)):
        found = dict(fit.parameters()) if fit else {}
        found.setdefault("exceedances", found.get("k"))
        found |= {name: found[name] / base for name in sized if found.get(name) is not None}
        columns[title] = [found.get(name) for name in _FITTED]
    return Table.of_columns(columns)


def _charts(report: Report, evidence: TailEvidence, base: float) -> list[Any]:
    charts = []
    threshold = evidence.gpd.threshold / base if evidence.gpd else None
    across = Axis("Threshold", style.SHARE)
    if evidence.mean_excess:
        data = _shares(evidence.mean_excess, base, "threshold", "mean_excess", "low", "high")
        lines = _banded(report, data, "threshold", "mean_excess", "Mean excess", threshold)
        charts.append(line_chart("Mean excess", lines, across, Axis("Mean excess", style.SHARE)))
    if evidence.stability:
        data = _shares(evidence.stability, base, "threshold")
        lines = _banded(report, data, "threshold", "xi", "Shape", threshold)
        charts.append(line_chart("Threshold stability", lines, across, Axis("Shape, xi", "0.0")))
    if evidence.quantile_pairs:
        data = _shares(evidence.quantile_pairs, base, "fitted", "observed")
        placed = report.chart_data(Table(("Fitted", "Losses"), data.rows))
        ends = [(end, end) for end in (np.min(data.rows), np.max(data.rows))]
        diagonal = report.chart_data(Table.of_rows(("Fitted", "Perfect fit"), ends))
        lines = [Line(placed, "Fitted", "Losses", "dots"), Line(diagonal, "Fitted", "Perfect fit")]
        axes = Axis("Fitted loss", style.SHARE), Axis("Observed loss", style.SHARE)
        charts.append(line_chart("QQ plot of the GPD", lines, *axes))
    if evidence.hill_plot and evidence.hill_plot.rows:
        k = evidence.hill.k if evidence.hill else None
        lines = _banded(report, evidence.hill_plot, "k", "alpha", "Tail index", k)
        axes = Axis("Losses in the tail, k", style.COUNT, 0), Axis("Tail index, alpha", "0.0", 0)
        charts.append(line_chart("Hill plot", lines, *axes))
    return charts


def _shares(table: Table, base: float, *names: str) -> Table:
    scaled = {name: np.array(table.column(name)) / base for name in names}
    return Table.of_columns({name: scaled.get(name, table.column(name)) for name in table.header})


def _banded(
    report: Report, table: Table, x: str, y: str, label: str, chosen: float | None
) -> list[Line]:
    """An estimate with its band, and an upright line at the `chosen` x."""
    data = Table((x, label, "Low", "High"), table.only(x, y, "low", "high").rows)
    placed = report.chart_data(data)
    lines = [
        Line(placed, x, label),
        *(Line(placed, x, end, "dashed", style.GREY) for end in ("Low", "High")),
    ]
    if chosen is not None:
        heights = [value for row in data.rows for value in row[1:] if value is not None]
        mark = Table.of_rows((x, "Chosen"), [(chosen, min(heights)), (chosen, max(heights))])
        lines.append(Line(report.chart_data(mark), x, "Chosen", "line", style.RED))
    return lines
