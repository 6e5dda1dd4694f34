"""A sheet to positions: the statement is understood first, then each row is read by its type."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from xlvar.book.checks import as_one
from xlvar.book.holdings.holding import Holding
from xlvar.book.holdings.listed import Listed
from xlvar.book.holdings.settle import Holdings, read_holdings
from xlvar.errors import InputError
from xlvar.inputs.reading.grid import text_of
from xlvar.inputs.reading.numbers import not_a_value
from xlvar.inputs.reading.words import is_error
from xlvar.inputs.sheets import Sheet
from xlvar.inputs.statement.vocabulary import remedy
from xlvar.instruments.cells import checked
from xlvar.instruments.position import Position
from xlvar.instruments.table import PositionTable
from xlvar.options import Options

Books = dict[str | None, tuple[Position, ...] | InputError]
Rows = dict[Holding, Position | InputError]


def read_positions(
    sheet: Sheet, hints: Options, prices: Listed | None = None
) -> tuple[tuple[Position, ...], tuple[str, ...]]:
    """The positions, and notes on what was decided in reading them.

    With `prices`, each is matched to its series and checked against what its row says it is worth.
    """
    rows, notes = read_rows(read_holdings(sheet, hints, prices), hints)
    return checked(_all_or_faults(list(rows.values()))), notes


def read_books(
    sheet: Sheet, hints: Options, prices: Listed | None = None
) -> tuple[Books, tuple[str, ...]]:
    """The positions by their `book` cell. A book with bad rows has their errors instead."""
    rows, notes = read_rows(read_holdings(sheet, hints, prices), hints)
    gathered: dict[str | None, list[Position | InputError]] = {}
    for holding, position in rows.items():
        gathered.setdefault(holding.book, []).append(position)
    return {book: _all_or_faults(own) for book, own in gathered.items()}, notes


def read_rows(holdings: Holdings, hints: Options) -> tuple[Rows, tuple[str, ...]]:
    """Each holding's position or fault, and notes. One that is unpriced and skipped has neither."""
    records = holdings.records(hints)
    table = PositionTable(records)
    rows: Rows = {}
    for at, holding in enumerate(holdings.held):
        if holding.fault:
            rows[holding] = holding.fault
        elif not holding.unpriced:
            try:
                rows[holding] = _position(table, at, holding)
            except InputError as error:
                rows[holding] = error
    return rows, (*holdings.notes, *records.notes)


def _position(table: PositionTable, at: int, holding: Holding) -> Position:
    row, place = holding.row, table.records.place(at, "asset")
    asset = text_of(row.own["asset"])
    if not asset:
        cure = remedy("HEADING=asset")
        raise InputError(
            f"{place}: a position has no asset; name it, or if another column does, {cure}"
        )
    for name, cell in (("asset", asset), ("book", holding.book)):
        if is_error(cell):
            raise not_a_value(table.records.place(at, name), cell, "a value")
    if holding.size is None and "value" not in holding.terms and not holding.foreign_terms:
        raise InputError(
            f"{place}: {asset} has no quantity, value or weight. "
            "A blank is not a zero; fill it in or remove the row"
        )
    try:
        position = table.position(at, asset, place, holding.book)
    except InputError as error:
        if role := next((role for role in holding.foreign_terms if role in str(error)), None):
            raise InputError(f"{error}, or {remedy(f'{row.at[role].heading}=ignore')}") from None
        raise
    if holding.doubts or holding.stated_value is not None:
        return replace(position, doubts=tuple(holding.doubts), stated_value=holding.stated_value)
    return position


def position_cells(positions: Sequence[Position]) -> list[list[Any]]:
    """A header and rows of plain values that `read_positions` reads as the same positions."""
    rows = [position.cells() for position in positions]
    header = list(dict.fromkeys(name for row in rows for name in row if row[name] is not None))
    return [header, *([row.get(name) for name in header] for row in rows)]


def _all_or_faults(rows: Sequence[Position | InputError]) -> tuple[Position, ...] | InputError:
    if faults := [row for row in rows if isinstance(row, InputError)]:
        return as_one(faults, f"{len(faults):,} rows of the positions cannot be read")
    return tuple(row for row in rows if isinstance(row, Position))
