"""The positions table: an `asset` column, a size, and the terms of any instruments."""

import datetime
from collections.abc import Sequence
from typing import Any

from xlvar.errors import InputError
from xlvar.inputs.reading.axis import TOP_ROWS
from xlvar.inputs.reading.lists import column_name
from xlvar.inputs.records import read_records
from xlvar.inputs.sheets import Sheet
from xlvar.instruments.cells import checked, heading_of, text_column
from xlvar.instruments.columns import SIZES, VALUE
from xlvar.instruments.position import Position, terms_of
from xlvar.instruments.table import PositionTable
from xlvar.market.currencies import currencies_in
from xlvar.options import Options

ASSET_HEADINGS = ("asset", "ticker", "symbol", "code", "종목코드", "종목")
MOST_FAULTS = 50

Books = dict[str | None, tuple[Position, ...] | InputError]


def read_positions(sheet: Sheet, hints: Options) -> tuple[tuple[Position, ...], tuple[str, ...]]:
    """The positions, and notes on what was decided in reading them."""
    rows, notes = _read_rows(sheet, hints)
    return checked(_all_or_faults([position for _, position in rows])), notes


def read_books(sheet: Sheet, hints: Options) -> tuple[Books, tuple[str, ...]]:
    """The positions by their `book` cell. A book with bad rows has their errors instead."""
    rows, notes = _read_rows(sheet, hints)
    gathered: dict[str | None, list[Position | InputError]] = {}
    for book, position in rows:
        gathered.setdefault(book, []).append(position)
    return {book: _all_or_faults(own) for book, own in gathered.items()}, notes


def position_cells(positions: Sequence[Position]) -> list[list[Any]]:
    """A header and rows of plain values that `read_positions` reads as the same positions."""
    rows = []
    for position in positions:
        row = {"asset": position.asset, position.unit: position.size, "book": position.book}
        row["type"] = position.KIND
        for name in terms_of(type(position)):
            term = getattr(position, name)
            row[name] = term.isoformat() if isinstance(term, datetime.date) else term
        rows.append(row)
    header = list(dict.fromkeys(name for row in rows for name in row if row[name] is not None))
    return [header, *([row.get(name) for name in header] for row in rows)]


def _all_or_faults(rows: Sequence[Position | InputError]) -> tuple[Position, ...] | InputError:
    """One run lists every bad row."""
    faults = [row for row in rows if isinstance(row, InputError)]
    if len(faults) > 1:
        more = [f"and {len(faults) - MOST_FAULTS:,} more"] * (len(faults) > MOST_FAULTS)
        lines = "\n".join([*map(str, faults[:MOST_FAULTS]), *more])
        return InputError(f"{len(faults):,} rows of the positions cannot be read:\n{lines}")
    return faults[0] if faults else tuple(row for row in rows if isinstance(row, Position))


def _read_rows(
    sheet: Sheet, hints: Options
) -> tuple[list[tuple[str | None, Position | InputError]], tuple[str, ...]]:
    records = read_records(sheet, ASSET_HEADINGS, hints)
    table, books, ambiguous = PositionTable(records), records.text("book"), False
    if not table.has_sizes:
        raise InputError(
            f"{sheet.label} needs a quantity, value or weight column; "
            f"it has {', '.join(records.columns)}"
        )
    key = next(heading for heading in ASSET_HEADINGS if heading in records.columns)
    money = _heading_currency(sheet, heading_of(records, "value", VALUE.also))
    rows: list[tuple[str | None, Position | InputError]] = []
    for row, asset in enumerate(text_column(records, key)):
        sizes = {"quantity" if x == "face" else x for x in table.given(row) if x in SIZES}
        if asset is None and not sizes:
            continue
        ambiguous |= len(sizes) > 1
        try:
            position = _position(table, row, asset, key, books[row])
            _require_own_currency(position, money)
            rows.append((books[row], position))
        except InputError as error:
            rows.append((books[row], error))
    if not rows:
        raise InputError(f"{sheet.label} lists no positions")
    notes = (*records.notes, *table.unused_note(sheet.label, key, "book"))
    if ambiguous:
        notes += (
            f"{sheet.label}: where a row has several sizes, quantity is used before value, and "
            "value before weight.",
        )
    return rows, notes


def _position(table: PositionTable, row: int, asset: Any, key: str, book: str | None) -> Position:
    place = table.records.place(row, key)
    if checked(asset) is None:
        raise InputError(f"{place}: a position has no asset; name it")
    if not SIZES.keys() & table.given(row):
        raise InputError(
            f"{place}: {asset} has no quantity, value or weight. "
            "A blank is not a zero; fill it in or remove the row"
        )
    return table.position(row, asset, place, book)


def _heading_currency(sheet: Sheet, column: str) -> str | None:
    """The currency in a heading such as "Value (USD)", which the column's name leaves out."""
    top = (sheet.grid.row(row) for row in range(min(TOP_ROWS, len(sheet.grid.filled))))
    headings = (str(cell) for line in top for cell in line if column_name(cell) == column)
    return next((code for heading in headings for code in currencies_in(heading)), None)


def _require_own_currency(position: Position, money: str | None) -> None:
    own = position.currency
    if position.unit == "value" and money and own and own != money:
        raise InputError(
            f"{position.place}: {position.asset} is in {own}, but its value is headed {money}; "
            f"give its quantity, or its value in {own} under the plain heading value"
        )
