"""What a button does. Excel only gives values, shows progress or a message, and opens a file."""

import contextlib
import datetime
import itertools
import re
import secrets
import sys
import time
import webbrowser
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import xlwings as xw

from xlvar.commands.declare import Command
from xlvar.commands.run import from_sheets, run, sheet_names
from xlvar.errors import InputError
from xlvar.excel.blank import blank_workbook
from xlvar.excel.buttons import NEW, Button
from xlvar.excel.help import help_page
from xlvar.excel.text import CATEGORY, clipped, explained
from xlvar.files import write_atomically
from xlvar.inputs.arguments import MAX_CELLS
from xlvar.inputs.sheets import Sheet, sheet_from_cells

_SECONDS_BETWEEN_UPDATES = 0.25


class StatusBar:
    """A `Progress` shown in Excel. Each update calls another process, so few are made."""

    def __init__(self, app: xw.App) -> None:
        self._app = app
        self._label, self._shown_at = "", 0.0

    def __call__(self, label: str, done: int, total: int) -> None:
        now = time.monotonic()
        if label != self._label or done == total or now > self._shown_at + _SECONDS_BETWEEN_UPDATES:
            self._label, self._shown_at = label, now
            self.show(f"{label}: {done:,} of {total:,}")

    def show(self, text: str | None) -> None:
        # Excel refuses calls while a dialog is open, which is no reason to lose a run.
        with contextlib.suppress(Exception):
            self._app.status_bar = False if text is None else clipped(f"xlvar: {text}")


def as_macro(button: Button) -> Callable[..., Any]:
    def call():  # type: ignore[no-untyped-def]  # xlwings reads hints as converters
        press(button, xw.Book.caller())

    call.__name__ = call.__qualname__ = button.name
    call.__doc__ = clipped(button.tip)
    return xw.script(category=CATEGORY)(call)


def press(button: Button, book: xw.Book) -> None:
    app = book.app
    status = StatusBar(app)
    try:
        status.show(button.label)
        if button.command is not None:
            message = _run_job(button.command, book, status)
        elif button is NEW:
            message = _new_workbook(app)
        else:
            message = _show_help()
    except Exception as error:
        message = f"{button.label} stopped: {explained(error)}."
    finally:
        status.show(None)
    if message:
        app.alert(message, "xlvar", mode="critical")


def _run_job(command: Command, book: xw.Book, status: StatusBar) -> str:
    """Run the job and open its report. Gives what the user must be told, if anything."""
    wanted = {name.casefold() for name in sheet_names(command)}
    sheets = {
        sheet.name: _read(sheet, f"{book.name}, sheet {sheet.name}")
        for sheet in book.sheets
        if sheet.name.casefold() in wanted
    }
    inputs = from_sheets(command, sheets)
    stem = re.sub(r'[\\/:*?"<>|\[\]]', "_", Path(book.name).stem)[:60]
    default, moment = Path(command.output), f"{datetime.datetime.now():%Y-%m-%d %H%M%S}"
    output = _unused(_report_folder(book), f"{stem} {default.stem} {moment}", default.suffix)
    outcome = run(command, inputs, output, status)
    alarm = "\n".join(outcome.headline) if outcome.alarm else ""
    return "\n\n".join(filter(None, [alarm, _open(book.app, outcome.opens or output)]))


def _read(sheet: xw.Sheet, label: str) -> Sheet:
    used = sheet.used_range
    rows, columns = used.shape
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{label} uses {rows:,} rows and {columns:,} columns, more than {MAX_CELLS:,} cells; "
            "delete the empty rows and columns beyond the data, and save"
        )
    return sheet_from_cells(_values(used), label, used.row, used.column)


def _values(used: xw.Range) -> Sequence[Sequence[Any]]:
    if sys.platform == "darwin":  # its raw values are AppleScript objects
        return used.options(ndim=2, err_to_str=True).value
    cells = _grid(used.raw_value)
    if not any(Decimal in set(map(type, row)) for row in cells):
        return cells
    # Excel rounds a cell formatted as money to four decimals; a saved file holds every digit.
    return [
        [exact if isinstance(cell, Decimal) else cell for cell, exact in zip(*pair, strict=True)]
        for pair in zip(cells, _grid(used.api.Value2), strict=True)
    ]


def _grid(value: Any) -> Sequence[Sequence[Any]]:
    return value if isinstance(value, tuple | list) else ((value,),)


def _own_folder() -> Path:
    return Path.home() / "Documents" / "xlvar"


def _report_folder(book: xw.Book) -> Path:
    """The workbook's folder, unless it is unsaved, only online, or not ours to write in."""
    # xlwings raises for a OneDrive or SharePoint address that it cannot map to a folder.
    with contextlib.suppress(Exception):
        path = Path(book.fullname)
        if path.is_absolute() and path.is_file():
            probe = path.with_name(f".xlvar-{secrets.token_hex(4)}")
            probe.touch(exist_ok=False)
            probe.unlink()
            return path.parent
    return _own_folder()


def _unused(folder: Path, stem: str, suffix: str) -> Path:
    marks = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
    return next(path for mark in marks if not (path := folder / f"{stem}{mark}{suffix}").exists())


def _open(app: xw.App, path: Path) -> str:
    try:
        app.books.open(str(path))
    except Exception:
        return f"xlvar wrote {path}, but Excel did not open it. Open it from there."
    return ""


def _new_workbook(app: xw.App) -> str:
    path = _unused(_own_folder(), "Risk workbook", ".xlsx")
    write_atomically(path, blank_workbook())
    return _open(app, path)


def _show_help() -> str:
    path = _own_folder() / "xlvar help.html"
    write_atomically(path, help_page().encode())
    return "" if webbrowser.open(path.as_uri()) else f"No browser opened. The help is in {path}."
