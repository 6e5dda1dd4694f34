"""Native Excel charts of tables that are already on a sheet."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from openpyxl.chart import BarChart, Reference, ScatterChart, Series
from openpyxl.chart.data_source import AxDataSource, StrRef
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties
from openpyxl.utils.datetime import to_excel

from xlvar.report import style
from xlvar.report.package import legal
from xlvar.report.page import Placed

POINT, DEGREE = 12_700, 60_000
MOST_STEPS = 7
SHORTENED = ((1e9, ',,,"bn"'), (1e6, ',,"m"'), (1e3, ',"k"'))


@dataclass(frozen=True)
class Axis:
    """`low` and `high` fix the ends. An axis of dates gets its format and ends by itself."""

    title: str
    number_format: str = "General"
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Line:
    """Column `y`, by that name, against column `x`. `kind`: line, thin, dashed, dots, marks."""

    data: Placed
    x: str
    y: str
    kind: str = "line"
    colour: str | None = None


def line_chart(title: str, lines: Sequence[Line], x: Axis, y: Axis) -> ScatterChart:
    """Lines and points on a numeric or date axis. An empty cell leaves a gap."""
    chart = ScatterChart(scatterStyle="lineMarker")
    chart.points = {}
    for at, line in enumerate(line for line in lines if line.data.table.rows):
        up, across = (_cells(chart, line.data, name) for name in (line.y, line.x))
        series = Series(up, across, title=legal(line.y))
        _draw(series, line.kind, line.colour or style.PALETTE[at % len(style.PALETTE)])
        chart.series.append(series)
    days = [value for line in lines for value in line.data.table.column(line.x)]
    if days and isinstance(days[0], datetime.date | np.datetime64):
        ends = np.array(days, "datetime64[D]")
        first, last = to_excel(ends.min().item()), to_excel(ends.max().item())
        x = Axis(x.title, "yyyy-mm" if last - first > 200 else style.DATE, first, last + 1)
        chart.x_axis.majorUnit = max(1, round((last - first) / 6))
    else:
        chart.x_axis.majorUnit = _tick(_figures(days))
    chart.x_axis.majorGridlines = None
    heights = [value for line in lines for value in line.data.table.column(line.y)]
    _dress(chart, title, x, _short(y, _figures(heights)))
    _orient(across=chart.x_axis, up=chart.y_axis)
    for axis in (chart.x_axis, chart.y_axis):
        axis.crosses, axis.crossBetween = "min", "midCat"
    return chart


def bar_chart(
    title: str,
    data: Placed,
    category: str,
    values: Sequence[str],
    value_axis: Axis,
    horizontal: bool = True,
) -> BarChart:
    """A group of bars for each row of the table, one bar for each of the columns in `values`."""
    chart = BarChart(barDir="bar" if horizontal else "col", gapWidth=50)
    chart.points = {}
    for at, name in enumerate(values):
        series = Series(_cells(chart, data, name), title=legal(name))
        series.cat = AxDataSource(strRef=StrRef(f=str(_cells(chart, data, category))))
        series.graphicalProperties.solidFill = style.PALETTE[at % len(style.PALETTE)]
        series.invertIfNegative = False
        chart.series.append(series)
    lengths = _figures([value for name in values for value in data.table.column(name)])
    _dress(chart, title, Axis(category), _short(_from_nought(value_axis, lengths), lengths))
    chart.x_axis.tickLblSkip, chart.x_axis.crosses = 1, "autoZero"
    chart.y_axis.crosses, chart.y_axis.crossBetween = "autoZero", "between"
    if horizontal:
        chart.y_axis.majorUnit = _tick([0.0, *lengths])
        chart.x_axis.scaling.orientation = "maxMin"  # the first row at the top
        chart.y_axis.crosses, chart.y_axis.tickLblPos = "max", "high"
        _orient(across=chart.y_axis, up=chart.x_axis)
    else:
        _orient(across=chart.x_axis, up=chart.y_axis)
    return chart


def _cells(chart: Any, data: Placed, name: str) -> Reference:
    column = data.column + data.table.header.index(name)
    cells = Reference(data.sheet, column, data.row + 1, column, data.row + len(data.table.rows))
    chart.points[str(cells)] = data.table.column(name)
    return cells


def _figures(values: Sequence[Any]) -> list[float]:
    return [float(v) for v in values if isinstance(v, float | int | np.number) and math.isfinite(v)]


def _tick(figures: Sequence[float]) -> float | None:
    """A round step for labels that lie side by side, which Excel would let run into each other."""
    if not figures or not (span := float(np.ptp(figures))):
        return None
    largest = max(map(abs, figures))
    # Excel starts the axis at nought, unless the figures lie within a sixth of the largest.
    least = (max(span, largest) if span > largest / 6 else span) / MOST_STEPS
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * step for step in (1, 2, 5, 10) if power * step >= least)


def _from_nought(axis: Axis, lengths: Sequence[float]) -> Axis:
    """Bars are read by their length. Left to Excel, the axis of similar ones starts near them."""
    if min(lengths, default=0) >= 0:
        return replace(axis, low=0)
    return replace(axis, low=None, high=0 if max(lengths) <= 0 else axis.high)


def _short(axis: Axis, figures: Sequence[float]) -> Axis:
    """Large amounts as 2.5m, since labels in full run into each other."""
    largest = max(map(abs, figures), default=0)
    if axis.number_format != style.MONEY or largest < 100_000:
        return axis
    step = (largest if 0 in (axis.low, axis.high) else np.ptp(figures) or largest) / 10
    size, suffix = next(unit for unit in SHORTENED if largest >= unit[0])
    decimals = max(0, -math.floor(math.log10(step / size)))
    if decimals > 2:
        return axis
    digits = f"#,##0{'.' * bool(decimals)}{'0' * decimals}{suffix}"
    return replace(axis, number_format=f"{digits};-{digits};0")


def _draw(series: Any, kind: str, colour: str) -> None:
    series.smooth = False
    stroke = series.graphicalProperties.line
    if kind in ("dots", "marks"):
        stroke.noFill = True
        series.marker.symbol, series.marker.size = "circle", 3 if kind == "dots" else 7
        series.marker.graphicalProperties = GraphicalProperties(
            solidFill=colour, ln=LineProperties(solidFill=colour)
        )
        return
    series.marker.symbol = "none"
    stroke.solidFill, stroke.width = colour, int(POINT * (0.5 if kind == "thin" else 1.5))
    if kind == "dashed":
        stroke.prstDash = "dash"


def _dress(chart: Any, title: str, x: Axis, y: Axis) -> None:
    _entitle(chart, title, 11, bold=True)
    chart.roundedCorners = False
    chart.display_blanks = "gap"
    chart.varyColors = False
    for axis, spec in ((chart.x_axis, x), (chart.y_axis, y)):
        _entitle(axis, spec.title, 9, bold=False)
        axis.delete = False
        axis.number_format = spec.number_format
        axis.numFmt.sourceLinked = False
        axis.scaling.min, axis.scaling.max = spec.low, spec.high
        axis.tickLblPos, axis.txPr = "low", _small_text()
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E5E5E5"))
    if len(chart.series) > 1:
        chart.legend.position, chart.legend.txPr = "b", _small_text()
        chart.legend.overlay = False  # left unsaid, Excel draws it over the axis
    else:
        chart.legend = None


def _orient(across: Any, up: Any) -> None:
    """openpyxl puts both axes at the left, and leaves the turn of a title to the reader."""
    across.axPos, up.axPos = "b", "l"
    across.title.tx.rich.bodyPr.rot, up.title.tx.rich.bodyPr.rot = 0, -90 * DEGREE


def _entitle(owner: Any, text: str, size: int, bold: bool) -> None:
    owner.title = legal(text)
    owner.title.overlay = False
    font = CharacterProperties(sz=100 * size, b=bold, solidFill=style.NAVY if bold else "404040")
    for paragraph in owner.title.tx.rich.p:
        paragraph.pPr = ParagraphProperties(defRPr=font)
        paragraph.r[0].rPr = font


def _small_text() -> RichText:
    font = CharacterProperties(sz=800)
    return RichText(p=[Paragraph(pPr=ParagraphProperties(defRPr=font), endParaRPr=font, r=[])])
