"""`xlvar read`: print the table as it was understood."""

import csv
import io
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from xlvar.book.options import AS_OF, BOOK_SETTINGS, READING
from xlvar.cli import flags
from xlvar.cli.console import say
from xlvar.commands.check import COMMAND as CHECK
from xlvar.commands.run import from_files
from xlvar.doubts import ranked
from xlvar.errors import InputError, OutputError
from xlvar.files import check_output, write_atomically
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.checks import require_prices
from xlvar.inputs.sheets import Sheet, open_sheet
from xlvar.market.curves import split_tenor
from xlvar.market.prices import RETURNS_REMEDY, read_market

Rows = Sequence[Sequence[object]]
_POSITIONS = typer.Option(
    "--positions", help="Show how these holdings are read against the prices."
)
_FOR_HOLDINGS = [o for o in BOOK_SETTINGS if o.name in ("columns", "base_currency", "fx")]
_TENOR_WORD = re.compile(
    r"\d[ _-]?(?:[mywd]|mo|yr|month|year)s?\b|^DGS|\d(?:년|개월|年|[ヶケかカヵ]月)", re.IGNORECASE
)
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=\s*[-=+@\uff0d\uff1d\uff0b\uff20])")
"""Where Excel would start a formula, whichever separator it splits the line by."""
_OUTPUT = typer.Option(
    "--output", "-o", help="Write a CSV file that Excel opens, in place of printing."
)


def _are_tenors(names: Sequence[str]) -> bool:
    """Whether the names are plainly points of a curve, as 2Y and DGS10 are and CAC 40 is not."""
    return all(split_tenor(name) and _TENOR_WORD.search(name) for name in names)


def _read(files: list[Path], positions: Path | None, output: Path | None, **values: Any) -> None:
    """Print prices as understood, as CSV; or for holdings, how each column and row was read."""
    files, given = flags.expanded(files), flags.given_settings(values)
    inputs = from_files(CHECK, files, {"positions": positions}, given)
    if output is not None:
        if output.suffix.casefold() != ".csv":
            raise OutputError(f"xlvar read writes CSV, so {output.name} must end in .csv")
        check_output(output, inputs.paths)
    _write(_holdings(inputs, positions is not None) or _series(inputs), output)


def _holdings(inputs: Inputs, is_named: bool) -> Rows | None:
    """The account of the positions that were named, or of a file that turns out to list some."""
    from xlvar.book.holdings.account import column_account, is_statement, row_account
    from xlvar.book.holdings.listed import Listed
    from xlvar.book.holdings.settle import read_holdings
    from xlvar.book.reading import read_rows

    settings = inputs.settings
    found = (
        [] if is_named else [s for s in inputs.prices if is_statement(_whole(s, inputs), settings)]
    )
    if len(found) > 1:
        raise InputError(f"{found[0].label} and {found[1].label} both list holdings; give one")
    if found:
        sheet = _whole(found[0], inputs)
        inputs = replace(inputs, prices=tuple(s for s in inputs.prices if s is not found[0]))
    elif is_named:
        sheet = inputs.tables["positions"]
    else:
        return None
    if inputs.prices:
        read_market(inputs)  # so that a fault in the prices is told
    holdings = read_holdings(sheet, settings, Listed.of(inputs))
    rows, notes = read_rows(holdings, settings)
    for note in notes:
        say(f"note: {note}")
    for doubt in ranked(doubt for holding in holdings.held for doubt in holding.doubts):
        say(f"warning: {doubt.text}")
    for holding in holdings.held:
        if holding.unpriced and holding.fault:
            say(f"warning: a run would stop: {holding.fault}")
    return [*column_account(holdings), [], *row_account(holdings, rows)]


def _whole(sheet: Sheet, inputs: Inputs) -> Sheet:
    """Of a web page, prices are its largest table, but holdings may be in any."""
    is_part = any(note.startswith("read the largest") for note in sheet.notes)
    return open_sheet(sheet.path, inputs.settings, "Positions") if is_part and sheet.path else sheet


def _series(inputs: Inputs) -> Rows:
    market = read_market(inputs, "unknown")
    if is_curve := _are_tenors(market.panel.names):
        market = read_market(inputs, "levels")
    panel = market.panel
    for note in (*market.notes, *market.warnings):
        say(f"note: {note}")
    if not market.is_returns and not is_curve:
        try:
            require_prices(panel, RETURNS_REMEDY)
        except InputError as error:
            say(f"note: read as they are. If they are meant as prices: {error}.")
    days = range(1, len(panel.values) + 1) if panel.dates is None else panel.dates
    rows = ([day, *row] for day, row in zip(days, panel.values.tolist(), strict=True))
    return [["row" if panel.dates is None else "date", *panel.names], *rows]


def _write(rows: Rows, output: Path | None) -> None:
    """Excel takes a file for UTF-8 only if it starts with a byte order mark."""
    stream = sys.stdout if output is None else io.StringIO()
    writer = csv.writer(stream, lineterminator="\n" if output is None else "\r\n")
    writer.writerows(map(_cell, row) for row in rows)
    if output is not None and isinstance(stream, io.StringIO):
        write_atomically(output, stream.getvalue().encode("utf-8-sig"))
        say(f"Wrote {output}")


def _cell(cell: object) -> object:
    if isinstance(cell, float):
        return "" if cell != cell else repr(cell).removesuffix(".0")
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell


read = flags.with_parameters(
    _read,
    [
        flags.parameter("positions", Path | None, _POSITIONS, None),
        flags.parameter("output", Path | None, _OUTPUT, None),
        *flags.setting_parameters((AS_OF, *READING, *_FOR_HOLDINGS)),
    ],
)
