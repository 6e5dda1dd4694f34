"""The record that a run leaves beside its report: enough to run it again and compare."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from xlvar.errors import InputError
from xlvar.records.compare import PROSE

FORMAT = 2
FOLDER_RECORD = "run.json"
UNFINISHED = "UNFINISHED.txt"

_NUMBER, _TEXT = (int, float, type(None)), (str, type(None))
_INPUT = {"role": str, "label": str, "path": str, "relative_path": _TEXT, "sha256": str}
_INPUT |= {"is_copy": bool}
_LEVEL = {"book": str, "path": list, "is_book": bool, "error": _TEXT, "last_date": (*_TEXT, int)}
_LEVEL |= {"lacks": list} | dict.fromkeys(("var", "es", "var_limit", "es_limit"), _NUMBER)
_RESULTS: dict[str, dict[str, Any]] = {
    "report": dict.fromkeys(("var", "es", "confidence", "observations"), _NUMBER),
    "batch": {"var": _NUMBER, "es": _NUMBER, "terms": dict, "levels": list},
    "outlook": {"var": _NUMBER},
    "check": {"rows": int},
}


@dataclass(frozen=True)
class Record:
    """The JSON file's fields; docs/batch.md describes them. Format 1 has no `run` or `seal`."""

    format: int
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
    run: str = ""
    is_edited: bool = False


def record_path(output: Path, is_folder: bool) -> Path:
    return output / FOLDER_RECORD if is_folder else output.with_suffix(".run.json")


def seal(stored: Mapping[str, Any]) -> str:
    """A checksum of the other fields, whatever their layout. It is no signature."""
    rest = {name: value for name, value in stored.items() if name != "seal"}
    return digest(json.dumps(rest, sort_keys=True, separators=(",", ":")).encode())


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_hash(path: Path) -> str:
    """The SHA-256 of a file, or nothing if it cannot be read."""
    try:
        return digest(path.read_bytes())
    except OSError:
        return ""


def locate_record(path: Path) -> Path:
    """The record itself, given it, its report, or a batch's folder."""
    if path.is_dir():
        return path / FOLDER_RECORD
    if path.suffix.casefold() != ".xlsx":
        return path
    own = record_path(path, False)
    places = (own, path.with_name(FOLDER_RECORD), path.resolve().parent.parent / FOLDER_RECORD)
    return next((place for place in places if place.exists() or is_unfinished(place)), own)


def is_unfinished(record: Path) -> bool:
    """Whether a batch has begun in this record's folder and has not ended."""
    return record.name == FOLDER_RECORD and record.with_name(UNFINISHED).exists()


def unfinished(record: Path) -> str:
    return (
        f"{record.parent} is unfinished: a batch was stopped part-way, or is still running; run "
        "it again to finish it"
    )


def damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} is damaged, or is not a run record of xlvar ({cause}); restore it from a copy, "
        "or make the run again"
    )


def read_record(path: Path, allow_edited: bool = False) -> Record:
    path = locate_record(path)
    try:
        stored = json.loads(path.read_bytes())
    except OSError as error:
        if is_unfinished(path):
            raise InputError(unfinished(path)) from None
        raise InputError(f"cannot read the run record {path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise damaged(path, "it is cut short, or is not JSON") from None
    if isinstance(stored, dict) and type(stored.get("format")) is int and stored["format"] > FORMAT:
        raise InputError(
            f"{path} has format {stored['format']}, from a newer xlvar; this one reads up to "
            f"format {FORMAT}, so upgrade it"
        )
    if fault := _fault(stored):
        raise damaged(path, f"it has no usable {fault}")
    is_sealed = stored["format"] > 1 or "seal" in stored or "run" in stored
    is_edited = is_sealed and stored.get("seal") != seal(stored)
    if is_edited and not allow_edited:
        raise damaged(path, "it was edited after the run")
    found = {field.name: stored[field.name] for field in fields(Record) if field.name in stored}
    found["is_edited"] = is_edited
    return Record(**found)


def _fault(stored: Any) -> str | None:
    """The first field that is absent, empty or of the wrong kind."""
    filled = dict.fromkeys(("versions", "settings", "reports", "results"), dict) | {"inputs": list}
    kinds = {"format": int, "command": str, "made": str, "seed": int, "given": dict, "kept": dict}
    if name := _misfit(stored, kinds | filled) or next((n for n in filled if not stored[n]), None):
        return name
    results, is_batch = stored["results"], stored["command"] == "batch"
    if any(_misfit(entry, _INPUT) for entry in stored["inputs"]):
        return "inputs"
    if _misfit(results, _RESULTS.get(stored["command"], {})) or results.keys() <= set(PROSE):
        return "results"
    if is_batch and (not results["levels"] or any(map(_bad_level, results["levels"]))):
        return "levels"
    return _misfit(stored["kept"], {"positions": list}) if is_batch else None


def _bad_level(level: Any) -> bool:
    return bool(_misfit(level, _LEVEL)) or not all(type(part) is str for part in level["path"])


def _misfit(table: Any, kinds: Mapping[str, Any]) -> str | None:
    if not isinstance(table, dict):
        return "fields"
    return next((n for n, kind in kinds.items() if not isinstance(table.get(n, ...), kind)), None)
