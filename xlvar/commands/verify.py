"""Run a recorded run again, and say whether its figures reproduce."""

import gzip
import json
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from xlvar.book.options import GAPS
from xlvar.book.reading import position_cells
from xlvar.commands.declare import Command, Outcome
from xlvar.commands.register import COMMANDS, all_settings
from xlvar.commands.run import run
from xlvar.errors import InputError, XlvarError
from xlvar.inputs.bundle import SETTINGS, Inputs, assemble, open_files
from xlvar.inputs.range_dates import serials_from
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.instruments.position import Position
from xlvar.jobs.batch.previous import kept_books
from xlvar.parallel import Progress
from xlvar.records.compare import is_close, pairs
from xlvar.records.corrections import Replayed, corrections_since
from xlvar.records.defaults import recorded_methods
from xlvar.records.provenance import plain, versions
from xlvar.records.record import (
    Record,
    file_hash,
    is_unfinished,
    locate_record,
    read_record,
    unfinished,
)
from xlvar.records.reports import check_reports
from xlvar.records.writing import seed_of

MOST_SHOWN = 20
FREE_SETTINGS = ("compare", "test_days", "cores", "scheduler", "previous")
"""A replay may take these otherwise than the run did."""


@dataclass(frozen=True)
class Verification:
    """`inputs` and `figures` describe what differs; `rounded` counts figures that nearly match."""

    inputs: tuple[str, ...]
    software: tuple[str, ...]
    figures: tuple[str, ...]
    compared: int
    rounded: int
    remarks: tuple[str, ...] = ()
    is_unfinished: bool = False

    @property
    def reproduced(self) -> bool:
        return not self.inputs and not self.figures

    @property
    def lines(self) -> list[str]:
        if self.is_unfinished:
            verdict = "The folder is unfinished, so nothing in it is verified."
        elif self.figures:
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
        return [
            verdict,
            *self.inputs,
            *self.software,
            *self.figures[:MOST_SHOWN],
            *rest,
            *self.remarks,
        ]


def verify(path: Path, folder: Path | None, progress: Progress) -> Verification:
    """`folder` is where to look first for inputs that have moved. Nothing is written."""
    asked, path = path, locate_record(path)
    if is_unfinished(path):
        return Verification((f"{unfinished(path)}.",), (), (), 0, 0, is_unfinished=True)
    record = read_record(path, allow_edited=True)
    if record.command not in COMMANDS:
        raise InputError(f"{path} records an unknown command, {record.command}")
    found = [_find(entry, path.parent, folder) for entry in record.inputs]
    changed = tuple(
        f"Input differs: {entry['role']}, {file}."
        for entry, (file, same) in zip(record.inputs, found, strict=True)
        if not same
    )
    faults, remarks = check_reports(record, path, asked)
    changed += (*faults, *[f"Record differs: {path} was edited after the run."] * record.is_edited)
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
    compared = list(pairs(record.results, plain(outcome.results), ""))
    unequal = [(place, was, now) for place, was, now in compared if was != now]
    figures = tuple(
        f"{at}: was {was}, is {now}" for at, was, now in unequal if not is_close(was, now)
    )
    if figures:
        software += _corrected(record, outcome)
    if all(same for _, same in found) and (record.format == 1 or record.is_edited):
        changed += tuple(f"Record differs: {text}." for text in _edits(record, inputs, outcome))
    rounded = len(unequal) - len(figures)
    return Verification(changed, software, figures, len(compared), rounded, tuple(remarks))


def _edits(record: Record, inputs: Inputs, outcome: Outcome) -> list[str]:
    """Where a record that no seal vouches for disagrees with its own replay."""
    today = plain(inputs.settings)
    edits = [
        f"its setting {name} is {value}, but the run used {today[name]}"
        for name, value in record.settings.items()
        if name in today and name not in FREE_SETTINGS and value != today[name]
    ]
    if record.seed != (seed := seed_of(inputs.settings)):
        edits.append(f"its seed is {record.seed}, but the run used {seed}")
    if record.command == "batch" and not _has_positions(record, outcome):
        edits.append("its positions are not those of the positions input")
    return edits


def _has_positions(record: Record, outcome: Outcome) -> bool:
    """Both are read again, since a release may write the same positions in other columns."""
    try:
        was, now = (kept_books(plain(kept["positions"])) for kept in (record.kept, outcome.kept))
    except (XlvarError, TypeError):
        return False
    held = {tuple(x["path"]) for x in record.results["levels"] if x["is_book"] and not x["error"]}
    both = [book for book in now.books if book in held]
    if not held <= set(was.books):
        return False
    return [*map(_terms, was.positions(both))] == [*map(_terms, now.positions(both))]


def _terms(position: Position) -> dict[str, Any]:
    """Format 1 spells out an underlying that is the asset, and has the multiplier in the size."""
    row = dict(zip(*position_cells([position]), strict=True))
    times = row.pop("multiplier", 1) if position.unit == "quantity" else 1
    sized = {position.unit: f"{position.size * times:.12g}", "multiplier": None}
    return {"underlying": position.asset} | row | sized


def _corrected(record: Record, outcome: Outcome) -> tuple[str, ...]:
    said = "\n".join((*outcome.warnings, *outcome.notes))
    replayed = Replayed(record.command, record.settings, said, str(record.results))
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
    if GAPS.name not in record.settings:  # made when there was one rule only
        flags[GAPS.name] = "common"
    entries = [
        (e, file)
        for e, file in zip(record.inputs, files, strict=True)
        if e["role"] != SETTINGS.name
    ]
    if any(entry["is_copy"] for entry, _ in entries):
        from_1904 = any(entry.get("date_system") == "1904" for entry, _ in entries)
        with serials_from("1904" if from_1904 else "1900"):
            sheets = [
                (e["role"], sheet_from_cells(_copied(file), e["label"])) for e, file in entries
            ]
        prices = [sheet for role, sheet in sheets if role == "prices"]
        tables = {role: sheet for role, sheet in sheets if role != "prices"}
    else:
        price_files = [file for entry, file in entries if entry["role"] == "prices"]
        sources = {entry["role"]: file for entry, file in entries if entry["role"] != "prices"}
        prices, tables = open_files(list(dict.fromkeys(price_files)), sources, flags)
        # An earlier release may have read only one of a workbook's price sheets.
        read = {_sheet_name(entry["label"]) for entry, _ in entries if entry["role"] == "prices"}
        prices = [sheet for sheet in prices if _sheet_name(sheet.label) in read] or prices
    return assemble(prices, tables, flags, command.settings, all_settings())


def _sheet_name(label: str) -> str:
    return label.partition(", sheet ")[2]


def _copied(file: Path) -> Any:
    try:
        return json.loads(gzip.decompress(file.read_bytes()))
    except (OSError, ValueError, EOFError):
        raise InputError(f"{file} is damaged") from None
