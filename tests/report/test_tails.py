import io

import openpyxl
import pytest

from tests.tail_samples import pairs, stocks
from xlvar.book.tails import examine_tail
from xlvar.formulas.tails import xv_gpd_fit
from xlvar.report.tails import tail_page
from xlvar.report.workbook import Report

SERIES = stocks(1, 600)["S0"].to_numpy()


def sheet(profits, given, base):
    report = Report()
    tail_page(report, examine_tail(profits, given, base), base)
    return openpyxl.load_workbook(io.BytesIO(report.to_bytes()))["Tail"]


def test_it_charts_the_fit_that_the_formula_gives():
    page = sheet(2e6 * SERIES, {"threshold": "q85", "k": 25, "lambda": 0.9}, 2e6)
    rows, fit = {row[0]: row[1:] for row in page.values}, pairs(xv_gpd_fit.evaluate(SERIES, "q85"))
    assert rows["Threshold"][0] == pytest.approx(fit["threshold"])
    assert rows["Losses in the tail"] == (90, 25)
    assert len(page._charts) == 4


@pytest.mark.parametrize("profits", [SERIES[:3], 0 * SERIES])
def test_with_no_tail_it_says_why(profits):
    page = sheet(profits, {}, 1.0)
    assert not page._charts
    assert any(str(row[0]).startswith("No GPD fit: only") for row in page.values)
