"""A button around its job: asking first, being cancelled, the self-test, and leaving."""

import datetime
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from tests.excel.test_buttons import JOBS, as_com, numbers
from xlvar.cli.app import app
from xlvar.excel.buttons import HISTORY, SELF_TEST
from xlvar.excel.sheets import network_paths
from xlvar.inputs.sheets import sheet_from_cells

YES, NO = 6, 7


def with_settings(path, **settings):
    rows = [["setting", "value"], *map(list, settings.items())]
    return as_com(path) | {"Settings": (rows,)}


@pytest.mark.parametrize(
    ("text", "is_network"),
    [
        (r"\\files\risk\today", True),
        ("//files/risk", True),
        (r" \/files@SSL/risk", True),
        (r"\\?\UNC\files\risk", True),
        (r"\??\UNC\files\risk", True),
        (r"C:\today; \\files\risk", True),
        (r"C:\\risk\\today", False),
        ("see https://files.invalid/risk", False),
        ("USD/KRW", False),
    ],
)
def test_network_paths_are_known_by_their_spelling(text, is_network):
    sheet = sheet_from_cells([["setting", "value"], ["previous", text]], "Settings")
    assert len(network_paths({"SETTINGS": sheet})) == is_network


def test_a_network_path_is_opened_only_after_a_yes(press, workbook, tmp_path):
    """The device spelling of a local folder, so that a yes reaches no other computer."""
    path = rf"\\?\{tmp_path / 'absent'}"
    sheets = with_settings(workbook, previous=path)
    (question,) = press(JOBS["batch"], workbook, sheets, answer=NO).messages
    assert path in question
    assert list(workbook.parent.iterdir()) == [workbook]
    _, failure = press(JOBS["batch"], workbook, sheets, answer=YES).messages
    assert "absent" in failure


@pytest.mark.parametrize(("job", "cores"), [("backtest", 1), ("batch", 2)])
def test_esc_stops_a_job_and_leaves_no_file(press, workbook, job, cores):
    sheets = with_settings(workbook, method="copula", compare="fhs, copula", cores=float(cores))
    seen = press(JOBS[job], workbook, sheets, escape_at=" of ")
    assert seen.messages == [f"{JOBS[job].label} was cancelled, and left no file."]
    assert (seen.opened, seen.statuses[-1]) == ([], False)
    assert list(workbook.parent.iterdir()) == [workbook]


def test_an_alarm_is_shown_before_the_report_can_cover_it(press, workbook):
    sheets = as_com(workbook) | {"Limits": ([["book", "var_limit"], ["Main", 1.0]],)}
    assert press(JOBS["batch"], workbook, sheets).events == ["message", "open"]


def test_a_workbook_on_the_1904_system_gives_the_same_report_and_replays(press, workbook):
    header, *rows = as_com(workbook)["Prices"][0]
    expiry = rows[-1][0] + datetime.timedelta(90)

    def report(written, **user):
        sheets = with_settings(workbook, as_of=written(rows[-30][0]), compare="none")
        sheets["Prices"] = ([header, *([written(day), *rest] for day, *rest in rows)],)
        columns = ["asset", "type", "quantity", "underlying", "strike", "maturity", "volatility"]
        call = ["Call", "call", 10.0, header[1], rows[-30][1], written(expiry), 0.2]
        sheets["Positions"] = ([[*columns, "rate"], [*call, 0.02]],)
        seen = press(JOBS["report"], workbook, sheets, **user)
        assert seen.messages == []
        return seen.opened[0]

    counted = report(
        lambda day: float((day.date() - datetime.date(1904, 1, 1)).days), from_1904=True
    )
    assert numbers(counted) == numbers(report(lambda day: day))
    assert CliRunner().invoke(app, ["verify", str(counted)]).exit_code == 0


def test_history_reads_the_batches_of_this_workbook(press, workbook):
    press(JOBS["batch"], workbook, as_com(workbook))
    seen = press(HISTORY, workbook, as_com(workbook))
    assert (seen.messages, "history" in seen.opened[0].name) == ([], True)


@pytest.mark.parametrize(("verdict", "result"), [("PASS", "ok"), ("FAIL", "differs")])
def test_the_self_test_says_one_thing_and_writes_nothing_of_the_users(
    press, workbook, tmp_path, verdict, result
):
    front = [
        [verdict, None, None],
        ["1 of 1 checks agree.", None, None],
        ["XV_ES", result, "A note"],
    ]
    sheets = {"Positions": ([["asset", "quantity"], ["Secret Corp", 123456.0]],)}
    seen = press(SELF_TEST, workbook, sheets, front=front)
    assert seen.events == ["open", "Live", "Self-test", "close", "message"]
    (file,) = (tmp_path / "home").rglob("*.txt")
    text = file.read_text(encoding="utf-8-sig")
    # On Windows the doctor fails too, since this made-up home has no add-in.
    passed = verdict == "PASS" and sys.platform != "win32"
    assert seen.messages[0].startswith("Self-test: PASS" if passed else "Self-test: FAIL")
    assert str(file) in seen.messages[0]
    assert ("XV_ES differs" in text) == (verdict == "FAIL")
    assert "answered its first formula" in text
    assert not any(private in text for private in ("Secret", "123456", workbook.stem))


def test_xlwings_exit_hook_is_cancelled():
    code = (
        "import atexit, sys, types, xlwings; engine = types.ModuleType('engine');"
        "engine.cleanup = atexit.register(lambda: print('CleanUp'));"
        "sys.modules.pop('xlwings._xlwindows', None); sys.modules['xlwings._xlmac'] = engine;"
    )
    printed = [
        subprocess.check_output([sys.executable, "-c", code + more], text=True).strip()
        for more in ("", "import udfs")
    ]
    assert printed == ["CleanUp", ""]
