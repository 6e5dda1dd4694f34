"""Making a record, and putting it in place with its report: both or neither."""

import contextlib
import datetime
import gzip
import json
import os
import secrets
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xlvar.files import PARTIAL_SUFFIX, check_output, explained, write_atomically
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.sheets import Sheet
from xlvar.models.method import SEED
from xlvar.records.provenance import now, plain, versions
from xlvar.records.record import FORMAT, digest, seal


def new_identity() -> str:
    return f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"


def seed_of(settings: Mapping[str, Any]) -> int:
    seed = settings.get("options", {}).get("seed", settings.get("seed", SEED.default))
    return int(SEED.parse(seed, "seed"))


def record_files(
    path: Path,
    command: str,
    inputs: Inputs,
    reports: Mapping[str, str],
    results: Mapping[str, Any],
    kept: Mapping[str, Any],
) -> dict[Path, bytes]:
    """The record, last, and the files that go with it. `reports` has hashes of what was written.

    An open workbook may never be saved as it was, so a copy of its cells is kept.
    """
    files, described, uses = {}, [], Counter[str]()
    for role, sheet in inputs.sheets:
        uses[role] += 1
        place, sha256 = sheet.path, sheet.sha256
        if place is None:
            place = path.with_suffix(f".{role}{uses[role] if uses[role] > 1 else ''}.json.gz")
            cells = json.dumps(sheet.cells()).encode()
            files[place] = gzip.compress(cells, compresslevel=3, mtime=0)
            sha256 = digest(files[place])
        described.append(_describe(role, sheet, place, sha256, path))
    stored = {
        "format": FORMAT,
        "run": inputs.run,
        "command": command,
        "made": now(),
        "versions": versions(),
        "given": plain(inputs.given),
        "settings": plain(inputs.settings),
        "seed": seed_of(inputs.settings),
        "inputs": described,
        "reports": dict(sorted(reports.items())),
        "results": plain(results),
        "kept": plain(kept),
    }
    text = json.dumps(stored | {"seal": seal(stored)}, indent=1, ensure_ascii=False)
    return files | {path: text.encode("utf-8", "backslashreplace")}


def _describe(role: str, sheet: Sheet, path: Path, sha256: str, record: Path) -> dict[str, Any]:
    beside = None
    with contextlib.suppress(ValueError):  # on another Windows drive
        beside = Path(os.path.relpath(path.resolve(), record.resolve().parent)).as_posix()
    return {
        "role": role,
        "label": sheet.label,
        "path": str(path.resolve()),
        "relative_path": beside,
        "sha256": sha256,
        "is_copy": sheet.path is None,
        **({"date_system": "1904"} if sheet.path is None and sheet.grid.from_1904 else {}),
    }


def draft_of(path: Path) -> Path:
    """A hidden name beside `path`."""
    return path.with_name(f".{secrets.token_hex(4)}{PARTIAL_SUFFIX}")


def write_together(files: Mapping[Path, bytes]) -> None:
    """Replace all of the files, or after any failure leave each as it was."""
    drafts = {path: draft_of(path) for path in files}
    older = {path: draft_of(path) for path in files if path.exists()}
    begun: list[Path] = []
    try:
        for path, content in files.items():
            check_output(path)
            write_atomically(drafts[path], content, shown=path)
        for path, draft in drafts.items():
            begun.append(path)
            if path in older and len(begun) < len(files):  # the last needs no way back
                path.replace(older[path])
            draft.replace(path)
    except BaseException as error:
        if drafts and (len(begun) < len(files) or drafts[begun[-1]].exists()):
            _put_back(begun, older)
        if isinstance(error, OSError):
            raise explained(path, error) from error
        raise
    finally:
        for leftover in (*drafts.values(), *older.values()):
            with contextlib.suppress(OSError):
                leftover.unlink()


def _put_back(begun: list[Path], older: dict[Path, Path]) -> None:
    for path in begun:
        with contextlib.suppress(OSError):
            if path in older:
                older.pop(path).replace(path)
            else:
                path.unlink()
