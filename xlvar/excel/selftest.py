"""The Self-test button: the self-test workbook, calculated by this Excel, and the doctor's checks.

The file for a bug report is made of those two alone. No workbook of the user's is read.
"""

import datetime
import locale
import platform
import sys
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path

import xlwings as xw

from xlvar.errors import OutputError
from xlvar.excel.doctor import Finding, diagnose
from xlvar.excel.machine import Machine
from xlvar.excel.text import explained
from xlvar.files import write_atomically

_LIBRARIES = ("arch", "numpy", "openpyxl", "pandas", "pyarrow", "scipy")
_MOST_SHOWN = 3


def self_test(app: xw.App, path: Path) -> tuple[bool, str]:
    """Whether all is well, and the message that says so. The details go to `path`."""
    machine = Machine.this()
    findings = [*([] if machine.is_mac else _calculated(app)), *diagnose(machine)]
    problems = [finding for finding in findings if finding.status == "problem"]
    verdict = "FAIL" if problems else "PASS"
    lines = [f"xlvar self-test: {verdict}", *_computer(app), "", *map(str, findings), ""]
    write_atomically(path, "\r\n".join("\n".join(lines).split("\n")).encode("utf-8-sig"))
    shown = [
        f"{each.text} {each.remedy}".strip() for each in problems[:_MOST_SHOWN] or findings[:1]
    ]
    if len(problems) > _MOST_SHOWN:
        shown.append(f"And {len(problems) - _MOST_SHOWN} more.")
    where = f"For a bug report, send {path}. It holds no positions or prices."
    return not problems, "\n\n".join([f"Self-test: {verdict}", *shown, where])


def _computer(app: xw.App) -> list[str]:
    return [
        f"{datetime.datetime.now():%Y-%m-%d %H:%M}",
        f"Excel {app.version} on {platform.platform()}, code page {locale.getencoding()}",
        f"Python {sys.version}",
        ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES),
    ]


def shipped_workbook(name: str) -> bytes:
    """A file of `workbooks/`, from the checkout or from where pip put it."""
    checkout = Path(__file__).parents[2] / "workbooks"
    for folder in (checkout, Path(sysconfig.get_path("data"), "share", "xlvar")):
        if (folder / name).is_file():
            return (folder / name).read_bytes()
    raise OutputError(f"xlvar's file {name} is missing; reinstall xlvar")


def _calculated(app: xw.App) -> list[Finding]:
    try:
        rows = _front_sheet(app)
    except Exception as error:
        text = f"Excel did not calculate the self-test workbook: {explained(error)}."
        return [Finding("problem", text, "Close any dialog in Excel, and try again.")]
    words = [row[0] for row in rows]
    verdict = next((at for at, word in enumerate(words) if word in ("PASS", "FAIL")), None)
    if verdict is None:
        return [Finding("problem", "The self-test workbook gave no verdict.", "Report this.")]
    tally = f"The self-test workbook: {words[verdict + 1]}"
    if words[verdict] == "PASS":
        return [Finding("ok", tally)]
    return [
        Finding("problem", tally, "Rely on no formula until this passes."),
        *(Finding("problem", f"{row[0]} differs: {row[2]}") for row in rows if row[1] == "differs"),
    ]


def _front_sheet(app: xw.App) -> list[list[object]]:
    """Opens a copy, calculates it whatever Excel's mode, and closes it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "xlvar self-test.xlsx")
        path.write_bytes(shipped_workbook("self-test.xlsx"))
        book = app.books.open(str(path))
        try:
            for name in ("Live", "Self-test"):
                sheet = book.sheets[name].api
                # Marks every formula of the sheet as due, and none in the user's workbooks.
                sheet.EnableCalculation = False
                sheet.EnableCalculation = True
                sheet.Calculate()
            return [list(row) for row in book.sheets["Self-test"].used_range.raw_value]
        finally:
            book.api.Close(False)
