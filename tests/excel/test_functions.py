"""udfs.py: called from Python, through xlwings' real CallUDF, and by the stock import."""

import cProfile
import datetime
import inspect
import re
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import udfs
from tests.excel.simulated import COM_MISSING, ERROR_BASE
from workbooks.calls import CALLS
from xlvar.errors import ModelError, TooLittleData
from xlvar.excel.buttons import MACROS
from xlvar.excel.functions import as_function
from xlvar.formulas.about import xv_version
from xlvar.formulas.blocks import SP500_RETURNS
from xlvar.formulas.register import FORMULAS
from xlvar.models.cache import CACHE
from xlvar.models.garch.fit import refit_all
from xlvar.table import Table

each_formula = pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)
SERIES = [row[1] for row in SP500_RETURNS.cells()[1:]]


def as_com(value):
    if isinstance(value, tuple | list):
        return tuple(map(as_com, value))
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=datetime.UTC)
    return float(value) if type(value) is int else value


def giving(compute):
    return as_function(replace(xv_version, compute=compute))()


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.formula.name)
def test_every_example_through_call_udf(server, call):
    args = [COM_MISSING if value is None else as_com(value) for value in call.values]
    args += [COM_MISSING] * (len(call.formula.parameters) - len(args))
    got = server.call_udf("udfs", call.formula.name, tuple(args))
    if not isinstance(call.result, Table):
        assert got == call.result
        return
    rows = got if isinstance(got, list) and isinstance(got[0], list) else [got]
    rows = [row if isinstance(row, list) else [row] for row in rows]
    assert rows == call.cells
    assert {type(cell) for row in rows for cell in row} <= {float, int, bool, str}


@each_formula
def test_xlwings_sees_help_for_every_argument_and_nothing_volatile(server, formula):
    info = server.described()[formula.name]
    assert (info["category"], info["volatile"], info["async_mode"]) == ("xlvar", False, None)
    assert info["ret"]["doc"] == formula.summary
    declared = [(arg.name, arg.help, arg.optional) for arg in formula.parameters]
    assert [(arg["name"], arg["doc"], "optional" in arg) for arg in info["args"]] == declared
    assert all(arg.help for arg in formula.parameters)


@each_formula
def test_an_error_cell_as_first_argument_is_named(server, formula):
    if formula.parameters:
        got = server.call_udf("udfs", formula.name, (ERROR_BASE + 2007, *blanks(formula)[1:]))
        assert got.startswith(f"#VALUE! {formula.args[0].name} is #DIV/0!")
    else:
        assert server.call_udf("udfs", formula.name, ()).startswith("xlvar ")


def blanks(formula):
    return [None] * len(formula.parameters)


def test_an_error_cell_in_a_range_is_not_taken_for_a_blank(server):
    cells = [(x,) for x in SERIES]
    cells[6] = (ERROR_BASE + 2042,)
    assert "#N/A at row 7, column 1" in server.call_udf("udfs", "XV_VAR", (tuple(cells),))


def test_money_cells_and_blank_optionals(server):
    cells = tuple((x,) for x in SERIES)
    got = server.call_udf("udfs", "XV_VAR", (cells, None, "", None, None, Decimal("1000.5")))
    assert got == pytest.approx(-1000.5 * np.quantile(SERIES, 0.01), rel=1e-12)


def test_stock_import_writes_a_wrapper_for_every_formula_and_macro(server):
    found = re.findall(r"(?m)^(Function|Sub) (\w+)\(", server.stock_wrappers())
    wanted = [("Function", each.name) for each in FORMULAS] + [("Sub", b.name) for b in MACROS]
    assert sorted(found) == sorted(wanted)


def test_functions_take_lists_and_keywords():
    assert list(inspect.signature(udfs.XV_VAR).parameters)[:3] == [
        "returns",
        "confidence",
        "method",
    ]
    got = udfs.XV_VAR(SERIES, value=100, confidence=0.95)
    assert got == pytest.approx(-100 * np.quantile(SERIES, 0.05), rel=1e-12)
    header, row = udfs.XV_COV([["a"], *([x] for x in SERIES)])
    assert (header[1], row) == ("a", ["a", pytest.approx(np.var(SERIES, ddof=1))])


def test_a_table_is_made_fit_for_excel():
    table = Table(("a", "b", "c", "d"), ((None, True, 2**40, "x" * 300),))
    blank, truth, large, text = giving(lambda: table)[1]
    assert (blank, truth, large, len(text)) == ("", True, 2**40, 255)
    assert (type(truth), type(large)) == (bool, float)
    assert giving(lambda: Table((), ((1.0, 2.0),))) == [[1.0, 2.0]]


@pytest.mark.parametrize(
    ("error", "start"),
    [
        (ModelError("no fit"), "#NUM! no fit"),
        (TooLittleData("x" * 400), "#N/A xxx"),
        (MemoryError(), "#VALUE! there is not enough memory"),
        (KeyError("k"), "#VALUE! unexpected KeyError"),
    ],
)
def test_any_exception_becomes_failure_text(error, start):
    def fail():
        raise error

    text = giving(fail)
    assert text.startswith(start)
    assert len(text) <= 255


CELL = st.none() | st.booleans() | st.floats() | st.text(max_size=4) | st.just(ERROR_BASE + 2042)


@given(st.lists(CELL | st.lists(st.tuples(CELL, CELL), max_size=4).map(tuple), max_size=7))
def test_any_cells_give_a_number_or_a_planned_failure(args):
    got = udfs.XV_VAR(*(args or [None]))
    assert isinstance(got, float) or re.match(r"#(VALUE!|NUM!|N/A) (?!unexpected)", got)


def test_why_reads_failure_text():
    assert udfs.XV_WHY(udfs.XV_VAR(SERIES, 0.01)).endswith("did you mean 0.99?")
    assert udfs.XV_WHY(0.02) == udfs.XV_WHY(None) == udfs.XV_WHY("#1 bank") == "No error."


def test_twenty_cells_fit_once_and_changed_data_fits_again():
    def fits_made(series):
        """Counts entries to the body of the fit, behind its cache. Each cell sends new tuples."""
        with cProfile.Profile() as profile:
            answers = {
                function([(x,) for x in series], 0.9 + step / 110, "garch")
                for function in (udfs.XV_VAR, udfs.XV_ES)
                for step in range(10)
            }
        assert len(answers) == 20
        body = refit_all.__code__
        return sum(entry.callcount for entry in profile.getstats() if entry.code is body)

    CACHE.clear()
    assert fits_made(SERIES) == 1
    assert fits_made(SERIES) == 0
    assert fits_made([*SERIES[:-1], SERIES[-1] + 1e-9]) == 1


def test_the_first_call_imports_nothing_heavy():
    code = (
        "import sys, xlwings; before = set(sys.modules); import udfs;"
        "print(udfs.XV_VAR([-0.01] * 50 + [0.01] * 150), *set(sys.modules) - before)"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    answer, *modules = printed.split()
    assert answer == "0.01"
    heavy = {"scipy", "arch", "openpyxl", "pyopenvba", "typer"}
    assert not {"xlvar.commands", "xlvar.book.methods", "xlvar.inputs.records"} & set(modules)
    assert not heavy & {name.partition(".")[0] for name in modules}
