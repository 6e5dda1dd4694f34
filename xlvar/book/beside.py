"""A command's optional tables of positions: its trades and its benchmark."""

from xlvar.book.hedges import ASSET_HEADINGS
from xlvar.book.loading import as_positions, load_positions
from xlvar.errors import InputError
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.reading.axis import TOP_ROWS
from xlvar.inputs.reading.lists import column_name
from xlvar.inputs.sheets import Sheet
from xlvar.instruments.position import Position


def rows_beside(inputs: Inputs, table: str) -> tuple[tuple[Position, ...], tuple[str, ...]]:
    """The rows, read exactly as the positions are, and notes.

    A workbook may have a sheet of that name for some purpose of its own, which stops nothing.
    """
    sheet = inputs.tables.get(table)
    if sheet is None or sheet.is_empty:
        return (), ()
    try:
        rows, notes = load_positions(as_positions(inputs, sheet))
    except InputError:
        if _has_assets(sheet) or sheet.path not in [prices.path for prices in inputs.prices]:
            raise
        return (), (f"{sheet.label} is not used as the {table}, since it has no asset column.",)
    return rows or (), notes


def _has_assets(sheet: Sheet) -> bool:
    top = (sheet.grid.row(row) for row in range(min(TOP_ROWS, sheet.grid.shape[0])))
    return any(column_name(cell) in ASSET_HEADINGS for row in top for cell in row)
