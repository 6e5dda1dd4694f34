"""What a job is given: sheets, from files or from an open workbook, and checked settings."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from xlvar.errors import InputError
from xlvar.inputs.hints import HINTS
from xlvar.inputs.settings import read_settings, with_1904_dates_written
from xlvar.inputs.sheets import Sheet, open_named, open_prices, open_sheet
from xlvar.options import Option, Options, applicable, settle

FLAGS_ONLY = ("scheduler",)
"""A workbook from an e-mail must not choose a host that is sent positions and answers with code."""


@dataclass(frozen=True)
class Source:
    """A table beside the prices: the sheet `name.title()` of a workbook, or `--name FILE`."""

    name: str
    help: str


POSITIONS = Source(
    "positions", "The positions: asset, and quantity, value or weight. Else equal weights."
)
SETTINGS = Source("settings", "A table of setting and value. Flags override it.")


@dataclass(frozen=True)
class Inputs:
    """`tables` holds the sources that were given and are not empty, by name.

    `given` is the settings as the user wrote them, before checking and defaults. `run` is the
    identity that the run's reports and record share.
    """

    prices: tuple[Sheet, ...]
    tables: Mapping[str, Sheet]
    settings: Options
    given: Mapping[str, Any]
    run: str = ""

    @property
    def sheets(self) -> list[tuple[str, Sheet]]:
        """Every sheet, with the part it plays."""
        return [*(("prices", sheet) for sheet in self.prices), *self.tables.items()]

    @property
    def paths(self) -> list[Path]:
        return [sheet.path for _, sheet in self.sheets if sheet.path]

    def stamped(self) -> "Inputs":
        """The same without the sheets' cells, small enough to send to every worker."""
        tables = {name: sheet.stamp() for name, sheet in self.tables.items()}
        return replace(self, prices=tuple(sheet.stamp() for sheet in self.prices), tables=tables)


def open_files(
    files: Sequence[Path],
    sources: Mapping[str, Path | None],
    flags: Mapping[str, Any],
) -> tuple[list[Sheet], dict[str, Sheet]]:
    """The price sheets and the other tables. A source with no file is sought in the workbooks."""
    hints = _hints(flags)
    tables: dict[str, Sheet] = {}
    for name, path in sources.items():
        if path is not None:
            tables[name] = open_sheet(path, hints, prefer=name.title())
    sought = [name for name, path in sources.items() if path is None]
    for file in files:
        for title, sheet in open_named(file, sought, hints).items():
            if (name := title.casefold()) in tables and not sheet.is_empty:
                raise InputError(
                    f"both {tables[name].label} and {sheet.label} give {name}; "
                    f"choose one with --{name}"
                )
            if not sheet.is_empty:
                tables[name] = sheet
    if SETTINGS.name in tables:
        hints = _hints({**read_settings(tables[SETTINGS.name], None, hints), **flags})
    return [sheet for file in files for sheet in open_prices(file, hints)], tables


def assemble(
    prices: Sequence[Sheet],
    tables: Mapping[str, Sheet],
    flags: Mapping[str, Any],
    declared: Sequence[Option],
    known: Collection[str],
) -> Inputs:
    """Settle the settings: flags first, then the Settings sheet, then the defaults.

    `known` names the settings of every command, since they all share the one sheet.
    """
    stored = {}
    if SETTINGS.name in tables:
        stored = read_settings(tables[SETTINGS.name], known, _hints(flags))
        if tables[SETTINGS.name].grid.from_1904:
            stored = with_1904_dates_written(stored, declared)
    names = {option.name for option in declared}
    for name in names.intersection(stored, FLAGS_ONLY):
        raise InputError(
            f"{tables[SETTINGS.name].label} sets {name}, which a file may not choose; remove that "
            f"row, and give --{name} on the command line"
        )
    given = {name: value for name, value in stored.items() if name in names} | dict(flags)
    return Inputs(tuple(prices), dict(tables), settle(given, declared), given)


def _hints(given: Mapping[str, Any]) -> Options:
    return settle(applicable(given, HINTS), HINTS)
