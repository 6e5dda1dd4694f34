"""Run a recorded run again, and say whether its figures reproduce."""

import gzip
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from xlvar.commands.declare import Command, Outcome
from xlvar.commands.register import COMMANDS, all_settings
from xlvar.commands.run import run
from xlvar.errors import InputError, XlvarError
from xlvar.inputs.bundle import SETTINGS, Inputs, assemble, open_files
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.parallel import Progress
from xlvar.records.corrections import Replayed, corrections_since
from xlvar.records.defaults import recorded_methods
from xlvar.records.provenance import plain, versions
from xlvar.records.record import Record, file_hash, locate_record, read_record

TOLERANCE = 1e-7
"""Another processor or library version moves the last digits, and a fit magnifies that."""

PROSE = ("warnings", "notes", "error", "failures", "over_limit", "out_of_date", "advice", "choices")
MOST_SHOWN = 20


@dataclass(frozen=True)
class Verification:
    """`inputs` and `figures` describe what differs; `rounded` counts figures that nearly match."""

    inputs: tuple[str, ...]
    software: tuple[str, ...]
    figures: tuple[str, ...]
    compared: int
    rounded: int

    @property
    def reproduced(self) -> bool:
        return not self.inputs and not self.figures

    @property
    def lines(self) -> list[str]:
        if self.figures:
            verdict = "The figures do not reproduce."
        elif self.inputs:
            verdict = "A file differs from the recorded one, though the figures are the same."
        elif self.rounded:
            verdict = (
                f"All {self.compared:,} figures reproduce, {self.rounded:,} to within rounding."
            )
        else:
            verdict = f"All {self.compared:,} figures reproduce exactly."
        more = len(self.figures) - MOST_SHOWN
        rest = [f"... and {more:,} more."] if more > 0 else []
        return [verdict, *self.inputs, *self.software, *self.figures[:MOST_SHOWN], *rest]


def verify(path: Path, folder: Path | None, progress: Progress) -> Verification:
    """`folder` is where to look first for inputs that have moved. Nothing is written."""
    asked, path = path, locate_record(path)
    record = read_record(path)
    if record.command not in COMMANDS:
        raise InputError(f"{path} records an unknown command, {record.command}")
    found = [_find(entry, path.parent, folder) for entry in record.inputs]
    changed = tuple(
        f"Input differs: {entry['role']}, {file}."
        for entry, (file, same) in zip(record.inputs, found, strict=True)
        if not same
    )
    if asked.suffix.casefold() == ".xlsx" and file_hash(asked) not in record.reports.values():
        changed += (f"Report differs: {asked} was changed or saved again after the run.",)
    software = tuple(
        f"Software differs: {name} was {was}, and is {now}."
        for name, now in versions().items()
        if (was := record.versions.get(name)) != now
    )
    command = COMMANDS[record.command]
    try:
        inputs = _inputs(command, record, [file for file, _ in found])
        outcome = run(command, inputs, None, progress)
    except XlvarError as error:
        return Verification(changed, software, (f"The run now fails: {error}.",), 0, 0)
    pairs = list(_pairs(record.results, plain(outcome.results), ""))
    unequal = [(place, was, now) for place, was, now in pairs if was != now]
    figures = tuple(
        f"{at}: was {was}, is {now}" for at, was, now in unequal if not _close(was, now)
    )
    if figures:
        software += _corrected(record, inputs, outcome)
    return Verification(changed, software, figures, len(pairs), len(unequal) - len(figures))


def _corrected(record: Record, inputs: Inputs, outcome: Outcome) -> tuple[str, ...]:
    said = "\n".join((*outcome.warnings, *outcome.notes))
    replayed = Replayed(record.command, record.settings, frozenset(inputs.tables), said)
    return tuple(
        f"Corrected in xlvar {found.release}, {found.name}: {found.effect}"
        for found in corrections_since(str(record.versions.get("xlvar")), replayed)
    )


def _find(entry: dict[str, Any], home: Path, folder: Path | None) -> tuple[Path, bool]:
    """The recorded file wherever it is now, else a file in its place; and which of the two."""
    try:
        name = PureWindowsPath(entry["path"]).name  # splits on either kind of slash
        places = [
            folder and folder / name,
            home / (entry["relative_path"] or name),
            Path(entry["path"]),
        ]
        files = [place for place in places if place and place.is_file()]
        same = [f for f in files if file_hash(f) == entry["sha256"]]
    except (KeyError, TypeError, OSError) as error:
        raise InputError(f"cannot check a recorded input: {error}") from None
    if not files:
        raise InputError(
            f"the {entry['role']} input, {entry['path']}, is missing; if it has moved, give its "
            "folder with --inputs"
        )
    return (same or files)[0], bool(same)


def _inputs(command: Command, record: Record, files: list[Path]) -> Inputs:
    """`given` already holds what the Settings sheet said, and `kept` what a setting pointed to."""
    flags = {name: record.kept.get(name, value) for name, value in record.given.items()}
    flags.pop("scheduler", None)
    flags |= recorded_methods(record)
    entries = [
        (e, file)
        for e, file in zip(record.inputs, files, strict=True)
        if e["role"] != SETTINGS.name
    ]
    if any(entry["is_copy"] for entry, _ in entries):
        tables = {e["role"]: sheet_from_cells(_copied(file), e["label"]) for e, file in entries}
        prices = [tables.pop("prices")] if "prices" in tables else []
    else:
        price_files = [file for entry, file in entries if entry["role"] == "prices"]
        sources = {entry["role"]: file for entry, file in entries if entry["role"] != "prices"}
        prices, tables = open_files(price_files, sources, flags)
    return assemble(prices, tables, flags, command.settings, all_settings())


def _copied(file: Path) -> Any:
    try:
        return json.loads(gzip.decompress(file.read_bytes()))
    except (OSError, ValueError, EOFError):
        raise InputError(f"{file} is damaged") from None


def _pairs(was: Any, now: Any, place: str) -> Iterator[tuple[str, Any, Any]]:
    """Each recorded value with today's. Prose is skipped, since releases may reword it."""
    if isinstance(was, dict) and isinstance(now, dict):
        for key, value in was.items():
            if key == "currency" and value is None:
                continue  # release 0.1.0 left it out for stocks, though base_currency gave it
            if key not in PROSE or isinstance(value, float):  # an asset may be called "notes"
                yield from _pairs(value, now.get(key), f"{place} {key}".strip())
    elif isinstance(was, list) and isinstance(now, list):
        if len(was) != len(now):
            yield f"number of {place}", len(was), len(now)
            return
        for at, (old, new) in enumerate(zip(was, now, strict=True), 1):
            label = old.get("book", old.get("method", at)) if isinstance(old, dict) else at
            yield from _pairs(old, new, f"{place} [{label}]")
    else:
        yield place, was, now


def _close(was: Any, now: Any) -> bool:
    numbers = isinstance(was, int | float) and isinstance(now, int | float)
    return numbers and math.isclose(was, now, rel_tol=TOLERANCE, abs_tol=1e-12)
