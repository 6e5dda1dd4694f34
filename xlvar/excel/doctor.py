"""The checks behind `xlvar doctor`: what commonly breaks an xlwings add-in, and each remedy."""

import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from xlvar.excel.bridge import FLAGS
from xlvar.excel.folders import own_folder
from xlvar.excel.install import addin_path, is_current, script_path
from xlvar.excel.machine import MAC_LIMIT, STORE_PYTHON, STORE_REMEDY, WITHOUT_EXCEL, Machine
from xlvar.excel.policies import defender_rules, obstacles
from xlvar.excel.xlam import built_with, xlwings_version
from xlvar.version import VERSION

REINSTALL = "Close Excel and run: xlvar addin install"
SLOW_SECONDS = 10
LIMIT_SECONDS = 120
"""How long xlwings' DLL waits for Python."""

# A loss of 1% on a quarter of the days is a VaR of 1%. On Windows the COM server must load too.
_PROBE = """
import sys, udfs
if sys.platform == "win32":
    import xlwings.com_server
print(udfs.XV_VAR([-0.01] * 50 + [0.01] * 150))
"""


@dataclass(frozen=True)
class Finding:
    """A `problem` stops the add-in from working; a `note` may."""

    status: Literal["ok", "note", "problem"]
    text: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.status:<9}{self.text}" + (f"\n{'':<9}{self.remedy}" if self.remedy else "")


def diagnose(machine: Machine, folder: Path | None = None) -> Iterator[Finding]:
    yield Finding("ok", f"xlvar {VERSION} and xlwings {xlwings_version()}, in {machine.python}")
    if not machine.is_windows and not machine.is_mac:
        yield Finding("note", f"{WITHOUT_EXCEL}.")
        yield _first_call(machine.python)
        return
    path = addin_path(machine, folder)
    record = built_with(path)
    python = record["interpreter"] if record else machine.python
    yield from _addin(machine, path, record)
    if Path(python).is_file():
        yield _first_call(python)
    if machine.is_mac:
        yield from _mac(machine)
    else:
        yield _dll(Path(python), record["xlwings"] if record else xlwings_version())
        yield from _locations(machine, python)
        yield from _excel(machine)


def _addin(machine: Machine, path: Path, record: dict[str, str] | None) -> Iterator[Finding]:
    if record is None:
        state = "is damaged, or is not xlvar's" if path.exists() else "is not installed"
        yield Finding("problem", f"The add-in {path} {state}.", REINSTALL)
        return
    python = Path(record["interpreter"])
    if not python.is_file():
        yield Finding("problem", f"The add-in starts {python}, which does not exist.", REINSTALL)
    elif not python.parent.samefile(Path(machine.python).parent):
        yield Finding("problem", f"The add-in starts another Python, {python}.", REINSTALL)
    if is_current(path):
        yield Finding("ok", f"The add-in {path} is up to date.")
    else:
        built = f"xlvar {record['xlvar']} and xlwings {record['xlwings']}"
        yield Finding("problem", f"The add-in, built by {built}, is out of date.", REINSTALL)


def _first_call(python: str) -> Finding:
    """Start Python as the add-in does, and ask for one VaR."""
    start = time.monotonic()
    try:
        done = subprocess.run(
            [python, *FLAGS, "-c", _PROBE],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            errors="replace",
            timeout=LIMIT_SECONDS,
        )
        answered = done.stdout.strip() == "0.01"
        last_words = (done.stderr.strip() or done.stdout.strip()).rpartition("\n")[2]
    except (OSError, subprocess.TimeoutExpired) as error:
        answered, last_words = False, getattr(error, "strerror", "no answer in two minutes")
    seconds = time.monotonic() - start
    if not answered:
        remedy = "Reinstall xlvar in that Python. The add-in does not use PYTHONPATH."
        return Finding("problem", f"{python} did not answer a formula: {last_words}", remedy)
    text = f"A new Python answered its first formula in {seconds:.1f} s."
    if seconds < SLOW_SECONDS:
        return Finding("ok", text)
    remedy = (
        "The first run after installing is the slowest, so run this again. If it stays slow, move "
        "Python to a local disk, or ask for its folder to be left out of virus scanning."
    )
    return Finding("note", text, remedy)


def _dll(python: Path, version: str) -> Finding:
    """xlwings' VBA looks beside the interpreter and one folder up, for its own version only."""
    names = [f"xlwings{bits}-{version}.dll" for bits in (32, 64)]
    for folder in (python.parent, python.parent.parent):
        if all((folder / name).is_file() for name in names):
            return Finding("ok", f"The DLLs of xlwings {version} are in {folder}.")
    return Finding(
        "problem",
        f"{' and '.join(names)} are not beside {python} or in the folder above.",
        "After an upgrade of xlwings, close Excel and run: xlvar addin install. If that does not "
        "help, reinstall xlvar in a virtual environment, not with pip's --user.",
    )


def _locations(machine: Machine, python: str) -> Iterator[Finding]:
    names = ("ONEDRIVE", "ONEDRIVECOMMERCIAL", "ONEDRIVECONSUMER")
    synced = [folder for name in names if (folder := machine.environ.get(name))]
    if any(Path(python).is_relative_to(folder) for folder in synced):
        yield Finding(
            "problem",
            "Python is inside OneDrive, which locks files and moves them off the disk.",
            "Install xlvar in a folder that is not synchronised, then run: xlvar addin install",
        )
    elif synced:
        yield Finding(
            "note",
            "OneDrive is in use. Where Excel knows a workbook only by its web address, reports "
            f"go to {own_folder()}.",
        )
    if machine.has_store_python:
        yield Finding("problem", STORE_PYTHON, STORE_REMEDY)


def _excel(machine: Machine) -> Iterator[Finding]:
    local = Path(machine.environ.get("LOCALAPPDATA") or machine.home / "AppData" / "Local")
    if (local / "Packages" / "Microsoft.Office.Desktop_8wekyb3d8bbwe").is_dir():
        yield Finding(
            "note",
            "Office from the Microsoft Store is or was installed. Its sandbox can keep Excel from "
            "reaching Python.",
            "If formulas say that Python did not answer, install the desktop edition of Office.",
        )
    yield from (Finding("problem", *found) for found in obstacles(machine))
    # Not a problem, since the rule stays on once an administrator has excluded xlvar from it.
    yield from (Finding("note", *found) for found in defender_rules(machine))


def _mac(machine: Machine) -> Iterator[Finding]:
    if not script_path(machine).is_file():
        yield Finding("problem", f"{script_path(machine)} is missing.", REINSTALL)
    yield Finding("note", MAC_LIMIT)
