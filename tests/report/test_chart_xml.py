"""What Excel needs spelt out in a chart's XML, where LibreOffice draws it well regardless."""

import datetime
import io
import tempfile
import zipfile
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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


def drawn(make, rows):
    report = Report()
    report.page("Chart", "Chart").charts(make(report.chart_data(Table.of_rows("xy", rows))))
    with zipfile.ZipFile(io.BytesIO(report.to_bytes())) as package:
        return ElementTree.fromstring(package.read("xl/charts/chart1.xml"))


def bars(*lengths):
    rows = [(f"<{at}>", length) for at, length in enumerate(lengths)]
    return drawn(lambda data: bar_chart("", data, "x", ["y"], Axis("y", "#,##0")), rows)


def points(chart, part):
    return {pt.get("idx"): pt.findtext("{*}v") for pt in chart.findall(f".//{{*}}{part}//{{*}}pt")}


def test_a_chart_stores_its_points():
    rows = [(np.datetime64("2024-01-01"), 1.5), (datetime.date(2024, 1, 2), np.nan)]
    chart = drawn(lambda data: line_chart("", [Line(data, "x", "y")], Axis("x"), Axis("y")), rows)
    assert points(chart, "xVal") == {"0": "45292", "1": "45293"}
    assert points(chart, "yVal") == {"0": "1.5"}
    assert points(bars(3, 4), "cat") == {"0": "<0>", "1": "<1>"}


@pytest.mark.parametrize(
    ("lengths", "ends"), [((51, 49), {"min": 0}), ((-51, -49), {"max": 0}), ((5, -1), {})]
)
def test_bars_start_from_nought(lengths, ends):
    scaling = bars(*lengths).find(".//{*}valAx/{*}scaling")
    found = {end: scaling.find(f"{{*}}{end}") for end in ("min", "max")}
    assert {end: float(at.get("val")) for end, at in found.items() if at is not None} == ends


@pytest.mark.parametrize(
    ("largest", "code"), [(900, "#,##0"), (4e5, '#,##0,"k"'), (-2.5e6, '#,##0.0,,"m"')]
)
def test_large_amounts_have_short_labels(largest, code):
    assert bars(largest).find(".//{*}valAx/{*}numFmt").get("formatCode").split(";")[0] == code


@settings(max_examples=15, deadline=None)
@given(st.text(st.sampled_from("a<&\x00\x1f\ud800\ufffe\uffff한😀"), min_size=1))
def test_any_name_gives_a_workbook_that_opens_and_no_temporary_file(name):
    report, table = Report(), Table.of_rows(("x", "y" + name), [("x" + name, 1.0)] * 2)
    page = report.page("Chart", name)
    page.charts(bar_chart(name, page.table(table), "x", ["y" + name], Axis(name)))
    report.page("Long", "Long").long_table(table, {})
    with mock.patch.object(tempfile, "_mkstemp_inner", side_effect=OSError("the disk is full")):
        book = openpyxl.load_workbook(io.BytesIO(report.to_bytes()))
    kept = "x" + "".join(letter for letter in name if letter in "a<&한😀")
    assert len(book["Chart"]._charts) == 1
    assert list(book["Long"].values)[-2:] == [(kept, 1), (kept, 1)]
