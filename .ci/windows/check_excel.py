"""Every formula example and every button, through xlwings' real DLL and COM server."""

import datetime
import os
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import win32api
import win32con
import win32gui
from stand_in import Excel
from variants import CellError, ComError

from tests.excel.test_buttons import filled_template, numbers
from workbooks.calls import CALLS
from xlvar.commands.run import from_files, run
from xlvar.excel.buttons import HELP, HISTORY, MACROS, SELF_TEST
from xlvar.excel.functions import to_cells

RETURNS = np.random.default_rng(1).normal(0, 0.01, (300, 1)).tolist()
VAR = pytest.approx(-np.quantile(RETURNS, 0.01), rel=1e-12)
BY_COMMAND = {button.command.name: button for button in MACROS if button.command}


@pytest.fixture(scope="module")
def python(addin, tmp_path_factory):
    """Started as an unlucky Excel would: with another program's Python, and a garbled home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XLVAR_LIMITS", "time_limit=600")  # the machine may be busy
        patch.setenv("PYTHONHOME", str(tmp_path_factory.mktemp("other")))
        patch.setenv("USERPROFILE", r"C:\Users\???")
        server = addin.activate()
    yield server
    addin.activate(-1)


@pytest.fixture
def excel(python):
    excel = Excel(python)
    yield excel
    win32gui.DestroyWindow(excel.window)


def with_settings(folder, **settings):
    (folder / "위험 관리").mkdir()
    path = filled_template(folder / "위험 관리" / "내 책 1.xlsx")
    book = openpyxl.load_workbook(path)
    for name, value, *_ in book["Settings"].iter_rows(min_row=2):
        value.value = settings.get(name.value, value.value)
    book["Positions"].append([book["Prices"]["B1"].value, 10, None, None, "채권"])
    book.save(path)
    return path


def as_range(value):
    if not isinstance(value, tuple | list):
        return value
    return [list(row) if isinstance(row, tuple | list) else [row] for row in value]


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call.formula.name)
def test_every_example_gives_the_python_apis_value(python, call):
    blanks = [None] * (len(call.formula.parameters) - len(call.values))
    got = python.formula(call.formula.name, *map(as_range, call.values), *blanks)
    wanted = to_cells(call.result)
    if isinstance(wanted, list) and len(wanted) == 1:  # xlwings flattens one row
        wanted = wanted[0] if len(wanted[0]) > 1 else wanted[0][0]
    assert got == wanted


def test_dates_korean_money_and_error_cells(python):
    first = datetime.date(1950, 1, 1)
    dated = [
        ["날짜", "삼성전자"],
        *([first + datetime.timedelta(i), *r] for i, r in enumerate(RETURNS)),
    ]
    assert python.formula("XV_VAR", dated) == VAR
    assert python.formula("XV_CONTRIB", dated)[1][0] == "삼성전자"
    assert python.formula("XV_VAR", RETURNS, *[None] * 4, Decimal("2.5")) / 2.5 == VAR
    assert "#N/A at row 2," in python.formula("XV_VAR", [[0.01], [CellError(2042)], *RETURNS])


def test_long_work_stops_at_its_time_limit_and_python_goes_on(python):
    returns = np.random.default_rng(2).standard_t(5, (5000, 50)).tolist()
    message = python.formula("XV_BACKTEST", returns, 0.99, "copula", None, None, "time_limit=1")
    assert message.startswith("#NUM! stopped at the time limit")
    assert python.formula("XV_VAR", RETURNS) == VAR


def test_a_cells_warnings_are_filed_as_the_vba_files_them(python):
    cell = "[Book1]Sheet1!$A$1=XV_VAR(B:B)"
    assert python.formula("XV_VAR", [*RETURNS[:99], [None], *RETURNS[99:]]) == VAR
    python.call("CallUDF", "xlvar.excel.remarks", "file_under", (cell, "XV_VAR"))
    assert "row" in python.call("CallUDF", "xlvar.excel.remarks", "filed_under", (cell, ""))


def test_serials_counted_from_1904(python):
    prices = [["Date", "A"], [42400, 100], [42401, 101], [42402, 99]]
    cells = (prices, None, None, None)
    got = python.call("CallUDF", "xlvar.excel.epochs", "call_in", ("1904", "XV_RETURNS", cells))
    assert got[1][0] == "2020-02-02"


@pytest.mark.parametrize("button", BY_COMMAND.values(), ids=list(BY_COMMAND))
def test_a_job_gives_the_commands_numbers_on_two_cores(excel, button, tmp_path):
    path = with_settings(tmp_path, cores=2)
    assert excel.press(button, path) == ""
    assert (excel.statuses[-1], excel.held) == (False, False)
    (opened,) = excel.opened
    output = tmp_path / button.command.output
    inputs = from_files(
        button.command, [path], flags={"cores": 1} if button.command.name == "batch" else {}
    )
    outcome = run(button.command, inputs, output, lambda *_: None)
    assert numbers(opened) == numbers(outcome.opens or output)
    if button.command.name == "batch":  # which History needs
        assert excel.press(HISTORY, path) == ""
        assert any(numbers(excel.opened[1]).values())


@pytest.mark.parametrize(
    "button", [b for b in MACROS if not b.command and b is not HISTORY], ids=lambda b: b.name
)
def test_the_other_buttons_write_to_documents(excel, button, tmp_path):
    own = Path(os.environ["USERPROFILE"], "Documents", "xlvar")
    for old in own.glob("*"):
        old.unlink()
    message = excel.press(button, with_settings(tmp_path))
    (written,) = own.iterdir()
    assert message.partition("\n")[0] == ("Self-test: PASS" if button is SELF_TEST else ""), message
    assert excel.opened == ([] if button in (SELF_TEST, HELP) else [written])


def test_esc_cancels_a_batch_on_two_cores(excel, tmp_path):
    def hold_escape(status):
        if " of " in status:
            win32gui.SetForegroundWindow(excel.window)
            win32api.keybd_event(win32con.VK_ESCAPE, 0, 0, 0)

    path = with_settings(tmp_path, cores=2, method="copula", compare="fhs, copula")
    excel.on_status = hold_escape
    try:
        assert "was cancelled" in excel.press(BY_COMMAND["batch"], path)
    finally:
        win32api.keybd_event(win32con.VK_ESCAPE, 0, win32con.KEYEVENTF_KEYUP, 0)
    assert list(path.parent.iterdir()) == [path]


def test_the_dll_gives_the_cause_of_a_failed_start_on_its_second_line(addin):
    with pytest.raises(ComError, match=r"Python process\.\nError message: .*\s+Command: "):
        addin.activate(command=r'"C:\absent\python.exe" $(CLSID)')
