"""Each button: its VBA callback, then its macro through xlwings' own Book, Range and App."""

import datetime
import io
import json
import shlex
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

from tests.excel.simulated import INTERPRETER, Excel
from xlvar.cli.app import app
from xlvar.excel.blank import blank_workbook
from xlvar.excel.buttons import BUTTONS, DASHBOARD, HELP, HISTORY, MACROS, NEW, RESTART
from xlvar.formulas.blocks import PRICES
from xlvar.formulas.register import FORMULAS
from xlvar.samples.indicators import monthly_indicators

JOBS = {button.command.name: button for button in BUTTONS if button.command}
by_label = {"ids": lambda button: button.label}


def filled_template(path):
    """The template with real prices, and a little in every sheet that some job needs."""
    book = openpyxl.load_workbook(io.BytesIO(blank_workbook()))
    for title, cells in (("Prices", PRICES.cells()), ("Indicators", monthly_indicators())):
        for row, values in enumerate(cells, 1):
            for column, value in enumerate(values, 1):
                book[title].cell(row, column, value)
    for name, quantity in zip(PRICES.cells()[0][1:], (100, 30, 2000), strict=True):
        book["Positions"].append([name, quantity, None, None, "Main"])
    settings = {"method": "ewma", "confidence": 0.975, "cores": 1, "compare": "none"}
    for name, value, *_ in book["Settings"].iter_rows(min_row=2):
        value.value = settings.get(name.value, value.value)
    book.save(path)
    return path


def as_com(path):
    def cell(value):
        if isinstance(value, datetime.datetime):
            return value.replace(tzinfo=datetime.UTC)
        return float(value) if type(value) is int else value

    book = openpyxl.load_workbook(path)
    return {
        sheet.title: ([list(map(cell, row)) for row in sheet.values] or [[None]],) for sheet in book
    }


def numbers(path):
    """Every number of a report, but for the record of the run."""
    book = openpyxl.load_workbook(path)
    return {
        sheet.title: [x for row in sheet.values for x in row if isinstance(x, int | float)]
        for sheet in book
        if "record" not in sheet.title.casefold()
    }


@pytest.mark.parametrize("button", JOBS.values(), **by_label)
def test_a_job_button_gives_the_command_lines_numbers(press, workbook, filled, tmp_path, button):
    seen = press(button, workbook, as_com(workbook))
    assert (seen.messages, seen.holds_caller) == ([], False)
    assert (seen.statuses[0], seen.statuses[-1]) == (f"xlvar: {button.label}", False)
    (opened,) = seen.opened
    assert opened.is_relative_to(workbook.parent)
    assert workbook.read_bytes() == filled
    output = tmp_path / button.command.output
    done = CliRunner().invoke(app, [button.command.name, str(workbook), "-o", str(output)])
    assert done.exit_code == 0, done.exception
    wanted = numbers(output / opened.name if button.command.writes_folder else output)
    assert any(wanted.values())
    assert numbers(opened) == wanted


@pytest.mark.parametrize("button", JOBS.values(), **by_label)
def test_a_failure_is_a_plain_message(press, workbook, button):
    seen = press(button, workbook, {"Sheet1": ([[None]],)})
    (message,) = seen.messages
    assert message.startswith(f"{button.label} stopped: this workbook has no prices")
    assert (seen.opened, seen.statuses[-1]) == ([], False)
    assert list(workbook.parent.iterdir()) == [workbook]


def test_a_bad_cell_is_named_by_its_place_on_the_sheet(press, workbook):
    sheets = as_com(workbook)
    sheets["Positions"] = ([["asset", "quantity"], ["NASDAQ", "many"]], 5, 3)
    (message,) = press(JOBS["report"], workbook, sheets).messages
    assert "Positions" in message
    assert "D6" in message or "row 6" in message


def test_a_workbook_cannot_choose_a_cluster(press, workbook):
    sheets = as_com(workbook)
    sheets["Settings"] = ([["setting", "value"], ["scheduler", "none://"]],)
    (message,) = press(JOBS["batch"], workbook, sheets).messages
    assert "--scheduler" in message
    assert list(workbook.parent.iterdir()) == [workbook]


def test_progress_shows_in_the_status_bar(press, workbook):
    sheets = as_com(workbook)
    sheets["Settings"] = ([["setting", "value"], ["compare", "normal, ewma"]],)
    assert any(" of " in str(text) for text in press(JOBS["report"], workbook, sheets).statuses)


def test_money_cells_keep_every_digit(press, workbook):
    sheets = as_com(workbook)
    sheets["Positions"] = ([["asset", "value"], ["NASDAQ", Decimal("1.00004")]],)
    (opened,) = press(JOBS["report"], workbook, sheets).opened
    assert 1.00004 in next(iter(numbers(opened).values()))


@pytest.mark.parametrize("name", ["Book1", "https://files.invalid/Documents/book.xlsx"])
def test_a_workbook_with_no_folder_reports_to_documents(press, workbook, tmp_path, name):
    (opened,) = press(JOBS["check"], name, as_com(workbook)).opened
    assert opened.parent == tmp_path / "home" / "Documents" / "xlvar"


def test_new_risk_workbook_never_replaces_an_earlier_one(press):
    first, second = (press(NEW, "Book1", {}).opened[0] for _ in range(2))
    assert (first.name, second.name) == ("Risk workbook.xlsx", "Risk workbook (2).xlsx")
    assert {"Prices", "Positions", "Settings"} <= set(openpyxl.load_workbook(second).sheetnames)


def test_the_dashboard_opens_as_a_copy(press, tmp_path):
    (opened,) = press(DASHBOARD, "Book1", {}).opened
    assert opened == tmp_path / "home" / "Documents" / "xlvar" / "Dashboard.xlsx"
    assert openpyxl.load_workbook(opened, read_only=True).sheetnames[0] == "Dashboard"


def test_help_lists_every_formula_and_button(press, tmp_path):
    seen = press(HELP, "Book1", {})
    (page,) = (tmp_path / "home").rglob("*.html")
    assert (seen.pages, seen.messages) == ([page.as_uri()], [])
    text = page.read_text(encoding="utf-8")
    assert all(f">{each.name}(" in text for each in FORMULAS)
    assert all(f"<th>{each.label}<" in text for each in BUTTONS)


def test_restart_ends_the_process_that_formulas_use(excel):
    excel.call("XV_VERSION")
    excel.click(RESTART)
    (started, _), stopped = excel.native.commands
    assert stopped == (started, -1)


def test_with_no_workbook_open(excel):
    excel.app.workbook.vba_get("Close", [False])
    excel.click(JOBS["report"])
    assert (excel.native.executed, excel.messages[0][:20]) == ([], "Open a risk workbook")
    excel.click(NEW)
    assert len(excel.native.executed) == 1


def test_a_python_that_fails_shows_no_traceback_and_restores_excel(excel):
    excel.native.crash = 'ModuleNotFoundError: udfs\n  File "<string>", line 1'
    excel.click(HELP)
    (message,) = excel.messages
    assert message.endswith("xlvar doctor.\n\nModuleNotFoundError: udfs")
    assert excel.app.evaluate("Application.DisplayAlerts") is True
    assert excel.app.evaluate("Application.StatusBar") is False


def test_on_macos_buttons_go_through_xlwings_script(addin, server):
    excel = Excel(addin, server, mac=True)
    for button in MACROS:
        excel.click(button)
        script, (path, python, code, name, *_) = excel.native.scripts[-1]
        assert (path, shlex.split(python)) == ("false", [INTERPRETER, "-E", "-P"])
        assert (code, name) == (f"import udfs; udfs.{button.name}()", excel.app.workbook.name)
        assert script.endswith(".applescript")


@pytest.mark.parametrize("name", ["US$ book.xlsx", "a`b.xlsx", 'a"b.xlsx', "a|b.xlsx"])
def test_on_macos_a_workbooks_name_never_reaches_the_shell_as_code(addin, server, name):
    excel = Excel(addin, server, mac=True)
    excel.app.workbook.name = name
    excel.click(HELP)
    assert (excel.native.scripts, excel.messages[0][:6]) == ([], "Rename")


def test_history_reads_this_workbooks_batches_and_its_profit(press, workbook):
    sheets = as_com(workbook)
    assert "press Run all books" in str(press(HISTORY, workbook, sheets).messages)
    press(JOBS["batch"], workbook, sheets)
    (record,) = workbook.parent.glob("*/run.json")
    after = np.busday_offset(json.loads(record.read_bytes())["kept"]["calendar"][-1], 1)
    sheets["PnL"] = ([["date", "book", "pnl"], [str(after), "Main", -1e9]],)
    seen = press(HISTORY, workbook, sheets)
    assert seen.messages == [] and numbers(*seen.opened)["Breaches"][0] == 1e9


def test_a_statement_pasted_on_the_positions_sheet_is_read(press, workbook):
    sheets = as_com(workbook)
    (plain,) = press(JOBS["report"], workbook, sheets).opened
    wanted = numbers(plain)
    first, second, third = PRICES.cells()[0][1:]
    pasted = [
        ["Holdings", None, None],
        ["Symbol", "Level", "Shares Held"],
        [first, "Summary", 100.0],
        [first, "Lot", 60.0],
        [first, "Lot", 40.0],
        [second, "Summary", 30.0],
        [third, "Summary", 2000.0],
        ["Total", None, 2130.0],
    ]
    seen = press(JOBS["report"], workbook, sheets | {"Positions": (pasted,)})
    assert seen.messages == []
    title = next(iter(wanted))
    assert wanted[title]
    assert numbers(seen.opened[0])[title] == wanted[title]
