"""The positions table: an `asset` column and one of `quantity`, `value` or `weight`."""

from dataclasses import dataclass

from xlvar.errors import InputError
from xlvar.inputs.records import Records, read_records
from xlvar.inputs.sheets import Sheet
from xlvar.options import Options

ASSET_HEADINGS = ("asset", "ticker", "symbol", "code", "종목코드", "종목")
SIZES = ("quantity", "value", "weight")


@dataclass(frozen=True)
class Position:
    """One row. `size` is in the `unit` named: quantity, value or weight."""

    asset: str
    size: float
    unit: str
    place: str
    book: str | None = None


def read_positions(sheet: Sheet, hints: Options) -> tuple[tuple[Position, ...], tuple[str, ...]]:
    """The positions, and notes on what was decided in reading them."""
    records = read_records(sheet, ASSET_HEADINGS, hints)
    if not set(SIZES) & set(records.columns):
        raise InputError(
            f"{sheet.label} needs a quantity, value or weight column; "
            f"it has {', '.join(records.columns)}"
        )
    key = next(heading for heading in ASSET_HEADINGS if heading in records.columns)
    sizes = {unit: records.numbers(unit) for unit in SIZES}
    books = records.text("book")
    positions, ambiguous = [], False
    for row, asset in enumerate(records.text(key)):
        given = [(unit, size) for unit in SIZES if (size := sizes[unit][row]) is not None]
        if asset is None and not given:
            continue
        _require_complete(records, row, key, asset, bool(given))
        ambiguous |= len(given) > 1
        unit, size = given[0]
        positions.append(Position(str(asset), size, unit, records.place(row, key), books[row]))
    if not positions:
        raise InputError(f"{sheet.label} lists no positions")
    notes = tuple(records.notes)
    if ambiguous:
        notes += (
            f"{sheet.label}: where a row has several sizes, quantity is used before value, and value before weight.",
        )
    return tuple(positions), notes


def _require_complete(records: Records, row: int, key: str, asset: str | None, sized: bool) -> None:
    if asset is None:
        raise InputError(f"{records.place(row, key)}: a position has no asset; name it")
    if not sized:
        raise InputError(
            f"{records.place(row, key)}: {asset} has no quantity, value or weight. "
            "A blank is not a zero; fill it in or remove the row"
        )
