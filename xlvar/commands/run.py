"""Running a command, the same way for the command line and for a button."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlvar.commands.declare import Command, Outcome
from xlvar.commands.register import all_settings
from xlvar.errors import InputError, OutputError
from xlvar.files import check_output
from xlvar.inputs.bundle import Inputs, assemble, open_files
from xlvar.inputs.sheets import Sheet, names_prices
from xlvar.parallel import Progress
from xlvar.records.lock import locked
from xlvar.records.record import digest, record_path
from xlvar.records.writing import draft_of, new_identity, record_files, write_together
from xlvar.threads import ONE_THREAD


def from_files(
    command: Command,
    files: Sequence[Path],
    sources: Mapping[str, Path | None] | None = None,
    flags: Mapping[str, Any] | None = None,
) -> Inputs:
    """Inputs from price files or a workbook. `flags` are unchecked settings, by name."""
    paths = {source.name: (sources or {}).get(source.name) for source in command.sources}
    prices, tables = open_files(files, paths, flags or {})
    return _assembled(command, prices, tables, flags or {})


def sheet_names(command: Command, present: Iterable[str] = ()) -> list[str]:
    """The sheets that a command reads, from a workbook that has the sheets `present`."""
    others = (source.name.title() for source in command.sources)
    return list(dict.fromkeys(["Prices", *filter(names_prices, present), *others]))


def from_sheets(
    command: Command, sheets: Mapping[str, Sheet], flags: Mapping[str, Any] | None = None
) -> Inputs:
    """Inputs from the sheets of an open workbook, by name."""
    wanted = {name.casefold() for name in sheet_names(command, sheets)}
    tables = {
        name.casefold(): sheet
        for name, sheet in sheets.items()
        if name.casefold() in wanted and not sheet.is_empty
    }
    prices = [tables.pop(name) for name in list(tables) if names_prices(name)]
    if not prices and "curves" not in tables:
        raise InputError(
            "this workbook has no prices on a sheet called Prices; press New risk workbook for "
            "one to fill in"
        )
    return _assembled(command, prices, tables, flags or {})


def _assembled(
    command: Command, prices: Sequence[Sheet], tables: Mapping[str, Sheet], flags: Mapping[str, Any]
) -> Inputs:
    inputs = assemble(prices, tables, flags, command.settings, all_settings())
    if len(prices) < 2:
        return inputs
    from xlvar.market.spare import without_spare

    return without_spare(inputs)


def check_report(output: Path, inputs: Sequence[Path]) -> None:
    check_output(output, inputs)
    if output.suffix.casefold() != ".xlsx":
        raise OutputError(f"the report is a workbook, so {output.name} must end in .xlsx")


def run(command: Command, inputs: Inputs, output: Path | None, progress: Progress) -> Outcome:
    """Run `command`, and leave its record beside the report. With no `output`, write nothing."""
    if output is None:
        with ONE_THREAD:
            return command.perform(inputs, None, progress)
    if command.writes_folder:
        if output.is_file() or output.suffix.casefold() == ".xlsx":
            raise OutputError(f"xlvar {command.name} writes a folder, but {output} names a file")
    else:
        check_report(output, inputs.paths)
    check_output(record_path(output, command.writes_folder), inputs.paths)
    inputs = replace(inputs, run=new_identity())
    with ONE_THREAD:
        if command.writes_folder:  # it holds the folder from its start to its record
            return command.perform(inputs, output, progress)
        return _with_record(command, inputs, output, progress)


def _with_record(command: Command, inputs: Inputs, output: Path, progress: Progress) -> Outcome:
    """The report is a hidden draft until its record is ready, so that the two are never parted."""
    draft = draft_of(output)
    try:
        outcome = command.perform(inputs, draft, progress)
        report = draft.read_bytes()
    except OutputError as error:
        raise OutputError(str(error).replace(draft.name, output.name)) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    record, reports = record_path(output, False), {output.name: digest(report)}
    files = record_files(record, command.name, inputs, reports, outcome.results, outcome.kept)
    with locked(output.with_name(f".{output.stem}.lock"), output):
        write_together({output: report} | files)
    return outcome
