"""The add-in's worksheet functions, executed as VBA."""

import re

import numpy as np
import pandas as pd
import pytest
from pyopenvba.interpreter import _values as vba

import xlvar
from tests.excel.simulated import ERROR_BASE, INTERPRETER, Excel, to_com
from workbooks.calls import CALLS, RANGE_NAMES
from xlvar.formulas.blocks import INDEX_RETURNS, SP500_RETURNS
from xlvar.formulas.declare import Block
from xlvar.formulas.register import FORMULAS

VALUE, NUM, NA = (ERROR_BASE + code for code in (2015, 2036, 2042))
SERIES = [row[1:] for row in SP500_RETURNS.cells()[1:121]]
VAR = pytest.approx(-np.quantile(SERIES, 0.01), rel=1e-12)


@pytest.fixture(scope="module")
def with_data(addin, server):
    excel, row, ranges = Excel(addin, server), 1, {}
    for block in RANGE_NAMES:
        ranges[block] = excel.fill(f"B{row}", block.cells())
        row += len(block.cells()) + 1
    return excel, ranges


def as_rows(answer):
    """What the Python API gives, as the rows of a range."""
    if isinstance(answer, pd.Series):
        answer = answer.reset_index()
    if not isinstance(answer, pd.DataFrame):
        return [[answer]]
    header = [] if isinstance(answer.columns, pd.RangeIndex) else [list(answer.columns)]
    return header + answer.astype(object).where(answer.notna(), "").to_numpy().tolist()


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.formula.name)
def test_every_wrapper_on_ranges_gives_the_python_apis_value(with_data, call):
    excel, ranges = with_data
    args = [ranges[arg] if isinstance(arg, Block) else arg for arg in call.args]
    got = np.atleast_2d(np.array(excel.call(call.formula.name, *args), dtype=object)).tolist()
    wanted = as_rows(xlvar.formula(call.formula.name, *call.values))
    shortened = [[x[:252] if isinstance(x, str) else x for x in row] for row in got]
    assert shortened == [[x[:252] if isinstance(x, str) else x for x in row] for row in wanted]


@pytest.mark.parametrize(
    "formula", [each for each in FORMULAS if each.options is not None], ids=lambda each: each.name
)
def test_every_bad_call_gives_a_real_error_with_its_reason(with_data, formula):
    excel, _ = with_data
    required = [excel.range("A9")] * sum(not arg.optional for arg in formula.args)
    assert excel.enter("A1", formula.name, *required) == VALUE
    why = excel.call("XV_WHY", excel.range("A1"))
    assert why == f"{formula.args[0].name} is required, but is blank"


def test_each_cell_keeps_its_own_error_and_reason(excel):
    data = excel.fill("A1", SERIES)
    pair = excel.fill("B1", [row[1:3] for row in INDEX_RETURNS.cells()[1:61]])
    assert excel.enter("E1", "XV_VAR", data, 0.01) == VALUE
    assert excel.enter("E2", "XV_VAR", excel.range("A1:A9")) == NA
    assert excel.enter("E3", "XV_MEANVAR_WEIGHTS", pair, 0.02) == NUM
    assert excel.enter("E4", "XV_VAR", data) == VAR
    why = [excel.call("XV_WHY", excel.range(f"E{row}")) for row in (1, 2, 3, 4)]
    assert why[0] == "confidence 0.01 is a tail size; did you mean 0.99?"
    assert ("9" in why[1], "target" in why[2], why[3][:8]) == (True, True, "Only 1.2")


def test_why_gives_each_cells_own_warnings(excel):
    series = [((day * 37 % 101 - 50) / 5000,) for day in range(600)]
    few, many = excel.fill("A1", series[:120]), excel.fill("B1", series)

    def why(address):
        return excel.call("XV_WHY", excel.range(address))

    excel.enter("E1", "XV_VAR", few)
    excel.enter("E2", "XV_VAR", many)
    assert why("E1").startswith("Only 1.2 of the 120 returns") and why("E2") == "No error."
    excel.enter("E1", "XV_VAR", many)
    assert why("E1") == "No error."
    excel.call_from("E3", "XV_COV")
    excel.call("XV_COV", excel.fill("C1", series[:20]))
    assert why("E3") == "The covariance rests on only 20 returns."
    excel.call_from("G9", "XV_VAR")
    assert "press F2" in why("G9")


def test_why_gives_the_warnings_of_every_call_in_a_cell(excel):
    series = [((day * 37 % 101 - 50) / 5000,) for day in range(600)]
    excel.call_from("F1", "XV_VAR(A)-XV_VAR")
    for rows in (120, 600):
        excel.call("XV_VAR", excel.fill("A1", series[:rows]))
    assert "Only 1.2" in excel.call("XV_WHY", excel.range("F1"))


def test_a_mended_cell_loses_its_reason(excel):
    data = excel.fill("A1", SERIES)
    excel.enter("E1", "XV_VAR", data, 0.01)
    excel.enter("E1", "XV_VAR", data)
    excel.range("E1").vba_set("Value", vba.VBAErrorValue(2007))
    assert excel.call("XV_WHY", excel.range("E1")).startswith("No reason is on record")


def test_a_cell_with_another_formula_does_not_inherit_a_reason(excel):
    excel.enter("E1", "XV_VAR", excel.fill("A1", SERIES), 0.01)
    excel.call_from("E1", "SUM")
    assert excel.call("XV_WHY", excel.range("E1")).startswith("No reason is on record")


def test_a_nested_failure_keeps_the_inner_reason(excel):
    excel.call_from("E1", "XV_VAR")
    inner = excel.app.interpreter.run("XV_RETURNS", [excel.fill("A1", SERIES)])
    assert excel.enter("E1", "XV_VAR", inner) == VALUE
    assert "prices" in excel.call("XV_WHY", excel.range("E1"))


def test_why_takes_a_call_in_place_of_a_cell(excel):
    excel.call_from("E1", "XV_WHY")
    failure = excel.app.interpreter.run("XV_VAR", [excel.fill("A1", SERIES), 0.05])
    assert excel.call("XV_WHY", failure).endswith("did you mean 0.95?")


def test_whole_columns_are_cut_to_the_used_range_and_keep_their_row_numbers(excel):
    excel.fill("B3", SERIES)
    assert excel.call("XV_VAR", excel.range("B:D")) == VAR
    assert np.shape(excel.native.calls[-1][0]) == (len(SERIES) + 2, 1)
    excel.range("B40").vba_set("Formula", "=NA()")
    excel.enter("B130", "XV_VAR", excel.range("B1:B129"))
    assert "#N/A at row 40, column 1" in excel.call("XV_WHY", excel.range("B130"))
    assert excel.call("XV_VAR", excel.range("X:Z")) == VALUE


def test_cells_formatted_as_money_keep_every_digit(excel):
    data = excel.fill("A1", SERIES)
    value = excel.fill("C1", [[1.00004]])
    for area in (data, value):
        area.vba_set("NumberFormat", "$#,##0.00")
    assert to_com(value.vba_get("Value")) == 1
    assert excel.call("XV_VAR", data, None, None, None, None, value) / 1.00004 == VAR


def test_a_range_of_several_blocks_is_refused(excel):
    excel.fill("A1", SERIES)
    assert excel.enter("E1", "XV_VAR", excel.range("A1:A110,A115:A120")) == VALUE
    assert "one block" in excel.call("XV_WHY", excel.range("E1"))


def test_an_array_constant_is_a_range(excel):
    assert excel.call("XV_VAR", [x for (x,) in SERIES]) == VAR


def test_a_missing_dll_is_an_error_that_points_to_doctor(excel):
    excel.native.has_dll = False
    assert excel.enter("A1", "XV_VERSION") == VALUE
    why = excel.call("XV_WHY", excel.range("A1"))
    assert re.search("xlvar doctor.*Could not load xlwings64", why)
    assert excel.native.loaded[0].startswith(INTERPRETER.removesuffix("python.exe"))


def test_on_macos_a_formula_says_that_it_needs_windows(addin, server):
    excel = Excel(addin, server, mac=True)
    assert excel.enter("A1", "XV_VERSION") == NA
    assert "need Excel for Windows" in excel.call("XV_WHY", excel.range("A1"))


@pytest.mark.parametrize("refused_at_first", [False, True])
def test_the_function_wizard_gets_every_formulas_help(excel, refused_at_first):
    excel.load("ThisWorkbook", "document")
    excel.refuses_help = refused_at_first
    excel.app.run("ThisWorkbook.Workbook_Open")
    if refused_at_first:
        assert not excel.wizard
        excel.refuses_help = False
        excel.app.run("ThisWorkbook.host_WorkbookActivate", excel.app.workbook)
    assert excel.wizard == {
        each.name: (each.summary, "xlvar", tuple(arg.help for arg in each.parameters))
        for each in FORMULAS
    }
