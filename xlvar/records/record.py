"""The record that a run leaves beside its report: enough to run it again and compare."""

import contextlib
import gzip
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from xlvar.errors import InputError
from xlvar.files import write_atomically
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.sheets import Sheet
from xlvar.models.method import SEED
from xlvar.records.provenance import now, plain, versions

FORMAT = 1
FOLDER_RECORD = "run.json"


@dataclass(frozen=True)
class Record:
    """The JSON file's fields, after `format`. docs/batch.md describes them."""

    command: str
    made: str
    versions: dict[str, str]
    given: dict[str, Any]
    settings: dict[str, Any]
    seed: int
    inputs: list[dict[str, Any]]
    reports: dict[str, str]
    results: dict[str, Any]
    kept: dict[str, Any]


def record_path(output: Path, is_folder: bool) -> Path:
    return output / FOLDER_RECORD if is_folder else output.with_suffix(".run.json")


def write_record(
    output: Path, command: str, inputs: Inputs, results: Mapping[str, Any], kept: Mapping[str, Any]
) -> None:
    path = record_path(output, output.is_dir())
    reports = [output]
    if output.is_dir():
        _archive(path)
        reports = sorted([*output.glob("firm.xlsx"), *output.glob("books/[!~]*.xlsx")])
    settings = inputs.settings
    seed = settings.get("options", {}).get("seed", settings.get("seed", SEED.default))
    record = Record(
        command,
        now(),
        versions(),
        plain(inputs.given),
        plain(settings),
        SEED.parse(seed, "seed"),
        [_describe(role, sheet, path) for role, sheet in inputs.sheets],
        {r.relative_to(path.parent).as_posix(): file_hash(r) for r in reports},
        plain(results),
        plain(kept),
    )
    text = json.dumps({"format": FORMAT, **asdict(record)}, indent=1, ensure_ascii=False)
    write_atomically(path, text.encode("utf-8", "backslashreplace"))


def file_hash(path: Path) -> str:
    """The SHA-256 of a file, or nothing if it cannot be read."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return ""


def _describe(role: str, sheet: Sheet, record: Path) -> dict[str, Any]:
    """An open workbook may never be saved as it was, so a copy of its cells is kept."""
    path, digest = sheet.path, sheet.sha256
    if path is None:
        content = gzip.compress(json.dumps(sheet.cells()).encode(), compresslevel=3, mtime=0)
        path = record.with_suffix(f".{role}.json.gz")
        digest = hashlib.sha256(content).hexdigest()
        write_atomically(path, content)
    beside = None
    with contextlib.suppress(ValueError):  # on another Windows drive
        beside = Path(os.path.relpath(path.resolve(), record.resolve().parent)).as_posix()
    return {
        "role": role,
        "label": sheet.label,
        "path": str(path.resolve()),
        "relative_path": beside,
        "sha256": digest,
        "is_copy": sheet.path is None,
    }


def locate_record(path: Path) -> Path:
    """The record itself, given it, its report, or a batch's folder."""
    if path.is_dir():
        return path / FOLDER_RECORD
    if path.suffix.casefold() != ".xlsx":
        return path
    own = record_path(path, False)
    places = (own, path.with_name(FOLDER_RECORD), path.resolve().parent.parent / FOLDER_RECORD)
    return next((place for place in places if place.exists()), own)


def read_record(path: Path) -> Record:
    path = locate_record(path)
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise InputError(
                f"{path} has format {stored['format']}, from a newer xlvar; this one reads up to "
                f"format {FORMAT}, so upgrade it"
            )
        record = Record(**{field.name: stored[field.name] for field in fields(Record)})
        tables = (
            record.versions,
            record.given,
            record.reports,
            record.results,
            record.kept,
            *record.inputs,
        )
        if not all(isinstance(table, dict) for table in tables):
            raise TypeError
        return record
    except OSError as error:
        raise InputError(f"cannot read the run record {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not a run record of xlvar, or is damaged") from None


def _archive(path: Path) -> None:
    """Keep a copy of the record that a new run is about to replace, named by its time."""
    if not path.exists():
        return
    content = path.read_bytes()
    made = "unreadable"
    with contextlib.suppress(InputError):
        made = "".join(filter(str.isalnum, read_record(path).made[:19]))
    mark = hashlib.sha256(content).hexdigest()[:6]
    write_atomically(path.with_name(f"run-{made}-{mark}.json"), content)
