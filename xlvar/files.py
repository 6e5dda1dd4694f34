"""Writing files so that nothing is lost: never over an input, and never half-way."""

import contextlib
import errno
import os
import re
import secrets
from collections.abc import Iterable
from pathlib import Path

from xlvar.errors import OutputError

PARTIAL_SUFFIX = ".xlvar-partial"

_DEVICE = re.compile(r"(?is)(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *([.:].*)?")


def names_a_device(name: str) -> bool:
    """Whether Windows takes this file name for a device, whatever its extension."""
    return bool(_DEVICE.fullmatch(name))


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, an output that is an input, a folder, or open in Excel."""
    if os.name == "nt" and names_a_device(path.name):
        raise OutputError(f"Windows keeps the name {path.name} for a device; choose another")
    try:
        if not path.exists():
            return
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise OutputError(f"{path} is an input of this run; choose another output with -o")
        if path.is_dir():
            raise OutputError(f"{path} is a folder; give a file name with -o")
        # Excel holds a Windows lock on an open workbook, which makes this fail.
        path.open("r+b").close()
    except OSError as error:
        raise explained(path, error) from error
    owner = path.with_name(f"~${path.name}")
    if owner.exists():
        raise OutputError(
            f"{path} is open in Excel; close it, or choose another output with -o. "
            f"If nobody has it open, delete the leftover lock file {owner.name}"
        )


def write_atomically(path: Path, content: bytes, shown: Path | None = None) -> None:
    """Replace `path` in one step. After any failure it holds what it held before.

    `shown` is what an error calls it, where `path` is only a draft.
    """
    partial = path.with_name(f".{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise explained(shown or path, error) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def explained(path: Path, error: OSError) -> OutputError:
    if isinstance(error, PermissionError):
        cause = "it is open in Excel or is read-only. Close it, or choose another output with -o"
    elif error.errno == errno.ENOSPC:
        cause = "the disk is full. Free some space and run again; existing files are unchanged"
    else:
        cause = error.strerror or str(error)
    return OutputError(f"cannot write {path}: {cause}")
