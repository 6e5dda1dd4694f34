"""What Excel needs spelt out in a chart's XML, where LibreOffice draws it well regardless."""

import io
import zipfile
from xml.etree import ElementTree

import pytest

from xlvar.report.charts import Axis, Line, bar_chart, line_chart
from xlvar.report.workbook import Report
from xlvar.table import Table

NAMES = ["A\x0bB", "C"]


def chart_xml(kind):
    report = Report()
    data = report.chart_data(Table.of_rows(("x", *NAMES), [(1, 2, 3), (2, -1, 4)]))
    if kind == "lines":
        chart = line_chart(NAMES[0], [Line(data, "x", y) for y in NAMES], Axis("x"), Axis("y"))
    else:
        chart = bar_chart(NAMES[0], data, "x", NAMES, Axis("y"), kind == "bars")
    report.page("Chart", "Chart").charts(chart)
    with zipfile.ZipFile(io.BytesIO(report.to_bytes())) as package:
        return ElementTree.fromstring(package.read("xl/charts/chart1.xml"))


@pytest.mark.parametrize(("kind", "upright"), [("lines", "y"), ("columns", "y"), ("bars", "x")])
def test_nothing_that_moves_a_charts_parts_is_left_to_excel(kind, upright):
    chart = chart_xml(kind)
    assert [name.text for name in chart.findall(".//{*}ser/{*}tx/{*}v")] == ["AB", "C"]
    for part in (*chart.findall(".//{*}title"), chart.find(".//{*}legend")):
        assert part.find("{*}overlay").get("val") == "0"
    for axis in chart.findall(".//{*}axPos/.."):
        wanted = ("l", "-5400000") if axis.findtext(".//{*}t") == upright else ("b", "0")
        turn = axis.find("{*}title//{*}bodyPr").get("rot")
        assert (axis.find("{*}axPos").get("val"), turn) == wanted
    assert all(axis.find("{*}crossBetween") is not None for axis in chart.findall(".//{*}valAx"))
