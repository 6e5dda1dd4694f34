"""What a button does. Excel only gives values, shows progress or a message, and opens a file."""

import contextlib
import datetime
import functools
import glob
import itertools
import re
import secrets
import shutil
import time
import webbrowser
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xlwings as xw

from xlvar.commands import history
from xlvar.commands.declare import Command, Outcome
from xlvar.commands.run import from_sheets, run, sheet_names
from xlvar.errors import listing
from xlvar.excel.blank import blank_workbook
from xlvar.excel.buttons import DASHBOARD, HISTORY, NEW, SELF_TEST, Button
from xlvar.excel.folders import own_folder
from xlvar.excel.help import help_page
from xlvar.excel.host import escape_watch, new_caller, release_caller
from xlvar.excel.selftest import self_test, shipped_workbook
from xlvar.excel.sheets import network_paths, read_sheets
from xlvar.excel.text import CATEGORY, clipped, explained
from xlvar.files import write_atomically
from xlvar.interrupt import Interrupted, interruptible
from xlvar.models.cache import CACHE

_SECONDS_BETWEEN_UPDATES = 0.25


@dataclass(frozen=True)
class Ending:
    """What the user is told after a button, and the file that then opens."""

    message: str = ""
    opens: Path | None = None
    is_bad: bool = True


class StatusBar:
    """A `Progress` shown in Excel. Each update calls another process, so few are made."""

    def __init__(self, app: xw.App) -> None:
        self._app = app
        self._text: str | None = None
        self._hint = ""
        self._label, self._shown_at = "", 0.0

    def __call__(self, label: str, done: int, total: int) -> None:
        now = time.monotonic()
        if label != self._label or done == total or now > self._shown_at + _SECONDS_BETWEEN_UPDATES:
            self._label, self._shown_at = label, now
            self.show(f"{label}: {done:,} of {total:,}")

    def offer_escape(self) -> None:
        self._hint = " (Esc cancels)"
        self.show(self._text)

    def show(self, text: str | None) -> None:
        self._text = text
        # Excel refuses calls while a dialog is open, which is no reason to lose a run.
        with contextlib.suppress(Exception):
            self._app.status_bar = False if text is None else clipped(f"xlvar: {text}{self._hint}")


def as_macro(button: Button) -> Callable[..., Any]:
    def call():  # type: ignore[no-untyped-def]  # xlwings reads hints as converters
        try:
            new_caller()  # so that no formula that recalculates meanwhile takes it for its own
            press(button, xw.Book.caller())
        finally:
            release_caller()

    call.__name__ = call.__qualname__ = button.name
    call.__doc__ = clipped(button.tip)
    return xw.script(category=CATEGORY)(call)


def press(button: Button, book: xw.Book) -> None:
    app = book.app
    status = StatusBar(app)
    try:
        status.show(button.label)
        ending = _perform(button, book, status)
    except Interrupted:
        ending = Ending(f"{button.label} was cancelled, and left no file.", is_bad=False)
    except Exception as error:
        ending = Ending(f"{button.label} stopped: {explained(error)}.")
    finally:
        status.show(None)
    # The message comes first: a workbook opens in a window of its own, which would cover it.
    if ending.message:
        app.alert(ending.message, "xlvar", mode="critical" if ending.is_bad else "info")
    if ending.opens:
        try:
            app.books.open(str(ending.opens))
        except Exception:
            message = f"xlvar wrote {ending.opens}, but Excel did not open it. Open it from there."
            app.alert(message, "xlvar", mode="critical")


def _perform(button: Button, book: xw.Book, status: StatusBar) -> Ending:
    if button.command is not None:
        return _run_job(button.command, book, status)
    if button is HISTORY:
        return _show_history(book, status)
    if button is NEW:
        return _new_workbook("Risk workbook", blank_workbook())
    if button is DASHBOARD:
        return _new_workbook("Dashboard", shipped_workbook("dashboard.xlsx"))
    if button is SELF_TEST:
        passed, message = self_test(book.app, _unused(own_folder(), f"Self-test {_now()}", ".txt"))
        return Ending(message, is_bad=not passed)
    return _show_help()


def _run_job(command: Command, book: xw.Book, status: StatusBar) -> Ending:
    sheets = read_sheets(book, sheet_names(command, (sheet.name for sheet in book.sheets)))
    if (paths := network_paths(sheets)) and not _may_open(book.app, paths):
        return Ending()
    inputs = from_sheets(command, sheets)
    stem, default = _stem(book), Path(command.output)
    output = _unused(_report_folder(book), f"{stem} {default.stem} {_now()}", default.suffix)
    outcome = _cancellable(lambda: run(command, inputs, output, status), output, book.app, status)
    return Ending("\n".join(outcome.headline) if outcome.alarm else "", outcome.opens or output)


def _stem(book: xw.Book) -> str:
    return re.sub(r'[\\/:*?"<>|\[\]]', "_", Path(book.name).stem)[:60]


def _show_history(book: xw.Book, status: StatusBar) -> Ending:
    folder, stem = _report_folder(book), _stem(book)
    output = _unused(folder, f"{stem} history {_now()}", ".xlsx")
    sheets = read_sheets(book, (history.PNL, "Settings"))
    job = functools.partial(history.of_workbook, folder, stem, sheets, output, status)
    _cancellable(job, output, book.app, status)
    return Ending(opens=output)


def _cancellable(
    job: Callable[[], Outcome], output: Path, app: xw.App, status: StatusBar
) -> Outcome:
    """Esc raises `Interrupted`, once all that the job wrote is gone. `output` must be new."""
    escape = escape_watch(app)
    if escape is None:
        return job()
    status.offer_escape()
    try:
        return interruptible(job, escape)
    except Interrupted:
        CACHE.clear()
        shutil.rmtree(output, ignore_errors=True)
        for path in output.parent.glob(f"{glob.escape(output.stem)}.*"):  # with its record
            with contextlib.suppress(OSError):
                path.unlink()
        raise


def _may_open(app: xw.App, paths: Sequence[str]) -> bool:
    question = (
        f"The Settings sheet names a place on a network:\n\n{listing(paths)}\n\nTo open it, "
        "Windows signs in to that computer as you. Do you trust it, and want to go on?"
    )
    return app.alert(question, "xlvar", buttons="yes_no", mode="critical") == "yes"


def _now() -> str:
    return f"{datetime.datetime.now():%Y-%m-%d %H%M%S}"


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
    return own_folder()


def _unused(folder: Path, stem: str, suffix: str) -> Path:
    marks = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
    return next(path for mark in marks if not (path := folder / f"{stem}{mark}{suffix}").exists())


def _new_workbook(stem: str, content: bytes) -> Ending:
    path = _unused(own_folder(), stem, ".xlsx")
    write_atomically(path, content)
    return Ending(opens=path)


def _show_help() -> Ending:
    path = own_folder() / "xlvar help.html"
    write_atomically(path, help_page().encode())
    opened = webbrowser.open(path.as_uri())
    return Ending("" if opened else f"No browser opened. The help is in {path}.")
