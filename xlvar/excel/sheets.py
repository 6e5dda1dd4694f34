"""The sheets of the calling workbook, as they stand in Excel."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import xlwings as xw

from xlvar.errors import InputError
from xlvar.inputs.arguments import MAX_CELLS
from xlvar.inputs.range_dates import serials_from
from xlvar.inputs.sheets import Sheet, sheet_from_cells

# \\server\share with either slash, \\?\UNC\server or \??\UNC\server, but not https://host.
_NETWORK = re.compile(r"(?<![\w:\\/])[\\/](?:[\\/]|\?\?[\\/])[^;\n]+")


def read_sheets(book: xw.Book, names: Iterable[str]) -> dict[str, Sheet]:
    """Those of the named sheets that the workbook has; case is ignored."""
    wanted = {name.casefold() for name in names}
    from_1904 = book.api.date_1904.get() if sys.platform == "darwin" else book.api.Date1904
    with serials_from("1904" if from_1904 else "1900"):
        return {
            sheet.name: _read(sheet, f"{book.name}, sheet {sheet.name}")
            for sheet in book.sheets
            if sheet.name.casefold() in wanted
        }


def network_paths(sheets: Mapping[str, Sheet]) -> list[str]:
    """The places on a network that the Settings sheet names. None of them is touched."""
    settings = (sheet for name, sheet in sheets.items() if name.casefold() == "settings")
    cells = (cell for sheet in settings for row in sheet.cells() for cell in row)
    texts = (unicodedata.normalize("NFKC", cell) for cell in cells if isinstance(cell, str))
    return [path for text in texts for path in _NETWORK.findall(text)]


def _read(sheet: xw.Sheet, label: str) -> Sheet:
    used = sheet.used_range
    rows, columns = used.shape
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{label} uses {rows:,} rows and {columns:,} columns, more than {MAX_CELLS:,} cells; "
            "delete the empty rows and columns beyond the data, and save"
        )
    return sheet_from_cells(_values(used), label, used.row, used.column)


def _values(used: xw.Range) -> Sequence[Sequence[Any]]:
    if sys.platform == "darwin":  # its raw values are AppleScript objects
        return used.options(ndim=2, err_to_str=True).value
    cells = _grid(used.raw_value)
    if not any(Decimal in set(map(type, row)) for row in cells):
        return cells
    # Excel rounds a cell formatted as money to four decimals; a saved file holds every digit.
    return [
        [exact if isinstance(cell, Decimal) else cell for cell, exact in zip(*pair, strict=True)]
        for pair in zip(cells, _grid(used.api.Value2), strict=True)
    ]


def _grid(value: Any) -> Sequence[Sequence[Any]]:
    return value if isinstance(value, tuple | list) else ((value,),)
