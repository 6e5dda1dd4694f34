"""The positions table: an `asset` column, a size, and the terms of any instruments."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlvar.errors import InputError
from xlvar.inputs.reading.axis import TOP_ROWS
from xlvar.inputs.reading.lists import column_name
from xlvar.inputs.records import read_records
from xlvar.inputs.sheets import Sheet
from xlvar.instruments.columns import checked, heading_of, text_column
from xlvar.instruments.contracts import TERMS, Contract, ContractTable
from xlvar.market.currencies import currencies_in
from xlvar.options import Options

ASSET_HEADINGS = ("asset", "ticker", "symbol", "code", "종목코드", "종목")
SIZES = ("quantity", "value", "weight")

Books = dict[str | None, tuple["Position", ...] | InputError]


@dataclass(frozen=True)
class Position:
    """One row. `size` is in the `unit` named: quantity, value or weight.

    With no `contract` it is a stock in the base currency.
    """

    asset: str
    size: float
    unit: str
    place: str
    book: str | None = None
    sector: str | None = None
    contract: Contract | None = None

    @property
    def terms(self) -> Contract:
        if self.contract:
            return self.contract
        units, value, weight = (self.size if self.unit == unit else None for unit in SIZES)
        return Contract(self.asset, "stock", units, value, weight, self.asset, sector=self.sector)

    def is_plain(self, base: str | None) -> bool:
        """Whether it is a holding of the price series with its name, in the base currency."""
        terms = self.terms
        as_named = terms.kind == "stock" and terms.underlying == self.asset
        return as_named and terms.currency in (None, base)


def read_positions(sheet: Sheet, hints: Options) -> tuple[tuple[Position, ...], tuple[str, ...]]:
    """The positions, and notes on what was decided in reading them."""
    rows, notes = _read_rows(sheet, hints)
    return tuple(checked(position) for _, position in rows), notes


def read_books(sheet: Sheet, hints: Options) -> tuple[Books, tuple[str, ...]]:
    """The positions by their `book` cell. A book with a bad row has that row's error instead."""
    rows, notes = _read_rows(sheet, hints)
    gathered: dict[str | None, list[Any]] = {}
    for book, position in rows:
        gathered.setdefault(book, []).append(position)
    books: Books = {
        book: next((row for row in own if isinstance(row, InputError)), tuple(own))
        for book, own in gathered.items()
    }
    return books, notes


def position_cells(positions: Sequence[Position]) -> list[list[Any]]:
    """A header and rows of plain values that `read_positions` reads as the same positions."""
    rows = []
    for position in positions:
        terms = position.terms
        own = (*TERMS[terms.kind], "currency", "sector", "group")
        row = {"asset": position.asset, position.unit: position.size, "book": position.book}
        row |= {"type": terms.kind, **{term: getattr(terms, term, None) for term in own}}
        # The true multiplier is already in the quantity.
        row["multiplier"] = 1.0 if terms.kind == "future" or terms.is_option else None
        if isinstance(terms.maturity, datetime.date):
            row["maturity"] = terms.maturity.isoformat()
        rows.append(row)
    header = list(dict.fromkeys(name for row in rows for name in row if row[name] is not None))
    return [header, *([row.get(name) for name in header] for row in rows)]


def _read_rows(
    sheet: Sheet, hints: Options
) -> tuple[list[tuple[str | None, Position | InputError]], tuple[str, ...]]:
    records = read_records(sheet, ASSET_HEADINGS, hints)
    table, books, ambiguous = ContractTable(records), records.text("book"), False
    if not table.has_sizes:
        raise InputError(
            f"{sheet.label} needs a quantity, value or weight column; "
            f"it has {', '.join(records.columns)}"
        )
    key = next(heading for heading in ASSET_HEADINGS if heading in records.columns)
    money = _heading_currency(sheet, heading_of(records, "value"))
    rows: list[tuple[str | None, Position | InputError]] = []
    for row, asset in enumerate(text_column(records, key)):
        sizes = {"quantity" if size == "face" else size for size in table.given(row)} & set(SIZES)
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


def _position(table: ContractTable, row: int, asset: Any, key: str, book: str | None) -> Position:
    place = table.records.place(row, key)
    if checked(asset) is None:
        raise InputError(f"{place}: a position has no asset; name it")
    if not {*SIZES, "face"} & set(table.given(row)):
        raise InputError(
            f"{place}: {asset} has no quantity, value or weight. "
            "A blank is not a zero; fill it in or remove the row"
        )
    contract = table.contract(row, asset)
    sizes = zip(SIZES, (contract.units, contract.value, contract.weight), strict=True)
    unit, size = next((unit, size) for unit, size in sizes if size is not None)
    return Position(asset, size, unit, place, book, contract.sector, contract)


def _heading_currency(sheet: Sheet, column: str) -> str | None:
    """The currency in a heading such as "Value (USD)", which the column's name leaves out."""
    top = (sheet.grid.row(row) for row in range(min(TOP_ROWS, len(sheet.grid.filled))))
    headings = (str(cell) for line in top for cell in line if column_name(cell) == column)
    return next((code for heading in headings for code in currencies_in(heading)), None)


def _require_own_currency(position: Position, money: str | None) -> None:
    own = position.terms.currency
    if position.unit == "value" and money and own and own != money:
        raise InputError(
            f"{position.place}: {position.asset} is in {own}, but its value is headed {money}; "
            f"give its quantity, or its value in {own} under the plain heading value"
        )
