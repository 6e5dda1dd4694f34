"""The add-in's VBA around a call: the Function Wizard, a start that fails, and the 1904 system."""

import datetime

import pytest

import udfs
from tests.excel.simulated import ERROR_BASE
from xlvar.excel.buttons import HELP, RESTART, SELF_TEST

VALUE, NA = ERROR_BASE + 2015, ERROR_BASE + 2042
DENIED = (
    "Could not create Python process.\nError message: Access is denied.\r\n\n"
    "Command: python.exe\nWorking Dir: <unspecified>"
)


@pytest.fixture
def opened(excel):
    excel.load("ThisWorkbook", "document")
    excel.app.run("ThisWorkbook.Workbook_Open")
    return excel


def asked(excel):
    return [name for name, *_ in excel.asked]


def test_the_wizards_keystrokes_never_reach_python_and_ok_does(opened):
    opened.toolbar.is_on = False
    assert [opened.enter("A1", "XV_VERSION") for _ in range(3)] == [NA] * 3
    assert opened.native.calls == []
    opened.toolbar.is_on = True
    assert opened.enter("A1", "XV_VERSION").startswith("xlvar")
    opened.app.run("ThisWorkbook.CatchUp")
    assert asked(opened) == ["Dirty"]  # even with no error showing, which IFERROR could hide


@pytest.mark.parametrize("toolbar_returns", [True, False])
def test_a_placeholder_left_by_opening_a_workbook_is_calculated_again(opened, toolbar_returns):
    opened.toolbar.is_on = False
    assert opened.enter("B2", "XV_VERSION").startswith("xlvar")
    assert opened.enter("A1", "XV_VERSION") == NA
    for _ in range(2):
        opened.app.run("ThisWorkbook.host_AfterCalculate")
    ((_, _, _, macro),) = opened.asked
    opened.toolbar.is_on = toolbar_returns
    opened.app.run(macro.partition("!")[2])
    assert asked(opened) == ["OnTime", "Dirty"]
    assert opened.asked[1][1].vba_get("Address") == "$A$1"
    assert opened.enter("A1", "XV_VERSION").startswith("xlvar")


def test_nothing_is_put_off_when_no_event_could_make_it_up(excel):
    excel.toolbar.is_on = False
    assert excel.enter("A1", "XV_VERSION").startswith("xlvar")
    excel.load("ThisWorkbook", "document")
    excel.app.run("ThisWorkbook.Workbook_Open")
    excel.app.application.vba_set("EnableEvents", False)
    assert excel.enter("A1", "XV_VERSION").startswith("xlvar")


def test_a_failed_start_is_tried_once_for_all_cells_and_keeps_its_cause(excel):
    excel.native.refusal = DENIED
    assert [excel.enter(f"A{row}", "XV_VERSION") for row in (1, 2, 3)] == [VALUE] * 3
    assert len(excel.native.commands) == 1
    assert excel.call("XV_WHY", excel.range("A3")).endswith("Error message: Access is denied.")
    excel.click(HELP)
    assert (len(excel.native.commands), excel.messages[0][-17:]) == (2, "Access is denied.")
    excel.click(SELF_TEST)
    assert excel.messages[1].startswith("Self-test: FAIL")
    assert "Documents/xlvar self-test.txt" in excel.messages[1]
    excel.native.refusal = ""
    excel.click(RESTART)
    assert excel.call("XV_VERSION").startswith("xlvar")


def history(epoch):
    """Returns under serial numbers, flat but for two falls of 10% in February and March 2020."""
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(day) for day in range(0, 120)]
    falls = (datetime.date(2020, 2, 20), datetime.date(2020, 3, 10))
    rows = [[float((d - epoch).days), -0.1 * (d in falls) + 1e-9 * d.day] for d in days]
    return [["Date", "A"], *rows]


FROM_1904 = history(datetime.date(1904, 1, 1))
PERIOD = "2020-02-01 to 2020-03-31"
FALL = pytest.approx(0.9 * 0.9 - 1, abs=1e-5)


def test_serials_are_counted_from_1904_where_the_workbook_does(excel, server):
    data = excel.fill("A1", FROM_1904)
    assert excel.enter("E1", "XV_STRESS", data, PERIOD) in (VALUE, NA)
    excel.app.workbook.vba_set("Date1904", True)
    assert excel.enter("E1", "XV_STRESS", data, PERIOD) == FALL
    assert excel.enter("E1", "XV_STRESS", FROM_1904, [[42400.0, 42459.0]]) == FALL
    assert server.call_by_stock("XV_STRESS", (FROM_1904, PERIOD), True) == FALL


def test_a_formula_does_not_take_the_system_of_a_button_that_is_under_way(server):
    cells = history(datetime.date(1899, 12, 30))
    assert server.call_during_a_button("XV_STRESS", (cells, PERIOD)) == FALL


def test_a_book_in_cells_follows_the_date_system_though_its_cells_are_the_same(server):
    prices = [["Date", "A"], *([42000.0 + day, 100.0 + day % 7] for day in range(300))]

    def last_date(system):
        cells = ([["asset", "quantity"], ["A", 1.0]], prices)
        blanks = [None] * (len(udfs.XV_BOOK_VAR.__signature__.parameters) - 3)
        call = (system, "XV_BOOK_VAR", (*cells, *blanks, "show=summary"))
        return str(server.call_udf("xlvar.excel.epochs", "call_in", call))

    assert "2015-10-22" in last_date("1900")
    assert "2019-10-23" in last_date("1904")
    assert "both the 1900 and the 1904" in last_date("mixed")


def test_a_range_follows_its_own_workbook_and_a_mixture_of_serials_is_refused(excel):
    excel.app.workbook.vba_set("Date1904", True)
    data = excel.fill("A1", FROM_1904)
    excel.app.activate_workbook(excel.app.add_workbook())
    assert excel.enter("E1", "XV_STRESS", data, PERIOD) == FALL
    assert excel.enter("E1", "XV_STRESS", data, [[43862.0, 43921.0]]) == VALUE
    assert "1904" in excel.call("XV_WHY", excel.range("E1"))
