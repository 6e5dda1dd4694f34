"""Putting the add-in in the user's start-up folder, and taking it out again."""

from pathlib import Path

from xlvar.errors import OutputError
from xlvar.excel.machine import STORE_PYTHON, STORE_REMEDY, Machine
from xlvar.excel.xlam import build_addin, built_with, xlwings_file, xlwings_version
from xlvar.files import write_atomically


def addin_path(machine: Machine, folder: Path | None = None) -> Path:
    return (folder or machine.startup_folder) / "xlvar.xlam"


def script_path(machine: Machine) -> Path:
    """xlwings' script, through which Excel for macOS starts Python."""
    return machine.script_folder / f"xlwings-{xlwings_version()}.applescript"


def install(machine: Machine, folder: Path | None = None) -> Path:
    path = addin_path(machine, folder)
    if machine.has_store_python and folder is None:
        raise OutputError(f"{STORE_PYTHON} {STORE_REMEDY}")
    _put(path, build_addin(machine.interpreter()))
    if machine.is_mac:
        script = script_path(machine)
        _put(script, xlwings_file(script.name).read_bytes())
    return path


def remove(machine: Machine, folder: Path | None = None) -> Path | None:
    """The file removed, if there was one. The macOS script stays: xlwings' add-in shares it."""
    path = addin_path(machine, folder)
    if not path.exists():
        return None
    try:
        path.unlink()
    except OSError as error:
        raise _refused(path, error) from error
    return path


def is_current(path: Path) -> bool:
    """Whether the add-in is what this xlvar would build for the interpreter that it names."""
    record = built_with(path)
    return record is not None and path.read_bytes() == build_addin(record["interpreter"])


def _put(path: Path, content: bytes) -> None:
    """An equal file is left alone, so a repeat works even while Excel holds it open."""
    try:
        if not path.is_file() or path.read_bytes() != content:
            write_atomically(path, content)
    except OSError as error:
        raise _refused(path, error) from error
    except OutputError as error:
        if isinstance(error.__cause__, PermissionError):
            raise _refused(path, error.__cause__) from error
        raise


def _refused(path: Path, error: OSError) -> OutputError:
    return OutputError(
        f"cannot change {path} ({error.strerror}); close every Excel window and run this again"
    )
