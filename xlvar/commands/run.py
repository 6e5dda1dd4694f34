"""Running a command, the same way for the command line and for a button."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from xlvar.commands.declare import Command, Outcome
from xlvar.commands.register import all_settings
from xlvar.errors import InputError, OutputError
from xlvar.files import check_output
from xlvar.inputs.bundle import Inputs, assemble, open_files
from xlvar.inputs.sheets import Sheet
from xlvar.parallel import Progress
from xlvar.records.record import record_path, write_record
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
    return assemble(prices, tables, flags or {}, command.settings, all_settings())


def sheet_names(command: Command) -> list[str]:
    """The sheets of a workbook that a command reads."""
    return ["Prices", *(source.name.title() for source in command.sources)]


def from_sheets(
    command: Command, sheets: Mapping[str, Sheet], flags: Mapping[str, Any] | None = None
) -> Inputs:
    """Inputs from the sheets of an open workbook, by name."""
    wanted = {name.casefold() for name in sheet_names(command)}
    tables = {
        name.casefold(): sheet
        for name, sheet in sheets.items()
        if name.casefold() in wanted and not sheet.is_empty
    }
    if "prices" not in tables and "curves" not in tables:
        raise InputError(
            "this workbook has no prices on a sheet called Prices; press New risk workbook for "
            "one to fill in"
        )
    prices = [tables.pop("prices")] if "prices" in tables else []
    return assemble(prices, tables, flags or {}, command.settings, all_settings())


def run(command: Command, inputs: Inputs, output: Path | None, progress: Progress) -> Outcome:
    """Run `command`, and leave its record beside the report. With no `output`, write nothing."""
    if output is None:
        with ONE_THREAD:
            return command.perform(inputs, None, progress)
    if command.writes_folder:
        if output.is_file() or output.suffix.casefold() == ".xlsx":
            raise OutputError(f"xlvar {command.name} writes a folder, but {output} names a file")
    else:
        check_output(output, inputs.paths)
        if output.suffix.casefold() != ".xlsx":
            raise OutputError(f"the report is a workbook, so {output.name} must end in .xlsx")
    check_output(record_path(output, command.writes_folder), inputs.paths)
    with ONE_THREAD:
        outcome = command.perform(inputs, output, progress)
    write_record(output, command.name, inputs, outcome.results, outcome.kept)
    return outcome
