"""A formula's arguments, from cell values as Excel sends them or from Python objects.

A range arrives as a tuple of rows; a number as a float; an error cell as a large negative integer.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.models.sample import Array
from xlvar.options import Parser, collect_options, parse_options, shown, to_number

Rows = Sequence[Sequence[Any]]

MAX_CELLS = 20_000_000
ERROR_BASE = -2146828288
ERROR_NAMES = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2045: "#SPILL!",
    2050: "#CALC!",
}


def error_name(cell: Any) -> str | None:
    """Excel's name for the error that this cell holds, if it holds one."""
    if type(cell) is int and 2000 <= cell - ERROR_BASE < 2100:
        return ERROR_NAMES.get(cell - ERROR_BASE, "an Excel error")
    return None


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_range(value: Any) -> bool:
    return isinstance(value, tuple | list | Mapping) or getattr(value, "ndim", 0) > 0


def unwrapped(value: Any, name: str) -> Any:
    """An argument with its packing removed: one cell is its value, and blank cells are `None`."""
    if isinstance(value, tuple | list):
        rows = to_rows(value, name, allow_errors=True)
        if len(rows) > 1 or (rows and len(rows[0]) > 1):
            return rows
        value = rows[0][0] if rows else None
    if error := error_name(value):
        raise InputError(f"{name} is {error}; mend the cell that it comes from")
    return value


def to_rows(value: Any, name: str, allow_errors: bool = False) -> Rows:
    """Any argument as rectangular rows, less blank rows at the end and blank columns at the right.

    A flat sequence is a column. A mapping or a labelled Series is `label | value` rows. A
    DataFrame gets its header row, and its index as a first column unless that only counts.
    """
    rows = _as_rows(value)
    end = len(rows)
    while end and _all_blank(rows[end - 1]):
        end -= 1
    rows = rows[:end]
    width = len(rows[0]) if rows else 0
    if set(map(len, rows)) - {width}:
        raise InputError(f"{name} must be rectangular, but its rows differ in length")
    if end * width > MAX_CELLS and not _all_blank(rows[0][-1:]):
        raise InputError(f"{name} has {end * width:,} cells; the limit is {MAX_CELLS:,}")
    used = width
    while used and all(is_blank(row[used - 1]) for row in rows):
        used -= 1
    if used < width:
        return to_rows([row[:used] for row in rows], name, allow_errors)
    if not allow_errors:
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if error_name(cell):
                    raise bad_cell(cell, name, row, column)
    return rows


def _as_rows(value: Any) -> Rows:
    if isinstance(value, Mapping):
        return list(value.items())
    if hasattr(value, "iloc"):
        cells = value.astype(object).where(value.notna(), None).to_numpy().tolist()
        rows = cells if value.ndim == 2 else [[cell] for cell in cells]
        header = list(value.columns) if value.ndim == 2 else []
        if type(value.index).__name__ != "RangeIndex":
            rows = [[label, *row] for label, row in zip(value.index, rows, strict=True)]
            header = header and [value.index.name or "asset", *header]
        return [header, *rows] if header else rows
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, tuple | list):
        return [(value,)]
    if all(issubclass(kind, tuple | list) for kind in set(map(type, value))):
        return value
    return [tuple(row) if is_range(row) else (row,) for row in value]


def _all_blank(row: Sequence[Any]) -> bool:
    return all(map(is_blank, row))


def bad_cell(cell: Any, name: str, row: int, column: int, wanted: str = "a number") -> InputError:
    """The error for a cell at this place (counted from 0) in the range called `name`."""
    found = error_name(cell) or (
        f"the text {shown(cell)}" if isinstance(cell, str) else shown(cell)
    )
    return InputError(
        f"{name} has {found} at row {row + 1}, column {column + 1} of the range, "
        f"where {wanted} belongs; correct that cell"
    )


def cell_number(cell: Any, name: str, row: int, column: int) -> float:
    """A cell that must hold a number. A blank, text or an error is refused by its place."""
    if isinstance(cell, str) or error_name(cell):
        raise bad_cell(cell, name, row, column)
    try:
        return to_number(cell, name)
    except InputError:
        is_gap = isinstance(cell, float) and math.isnan(cell)
        raise bad_cell(None if is_gap else cell, name, row, column) from None


def to_matrix(value: Any, name: str) -> Array:
    """A range of nothing but numbers, shape (rows, columns)."""
    rows = to_rows(value, name)
    if not rows:
        raise InputError(f"{name} is empty")
    return np.array(
        [
            [cell_number(cell, name, i, j) for j, cell in enumerate(row)]
            for i, row in enumerate(rows)
        ]
    )


def list_of(parse: Parser) -> Parser:
    """A parser of one value, a range of them, or text with commas or semicolons between them."""

    def parse_all(value: Any, name: str) -> tuple[Any, ...]:
        if isinstance(value, str):
            items = value.replace(";", ",").split(",")
        else:
            items = [cell for row in to_rows(value, name) for cell in row]
        parsed = tuple(parse(item, name) for item in items if not is_blank(item))
        if not parsed:
            raise InputError(f"{name} is empty")
        return parsed

    return parse_all


def to_options(value: Any, name: str) -> dict[str, Any]:
    """Options by name, from text, a two-column range or a mapping. Blank values are left out."""
    if isinstance(value, str):
        return parse_options(value)
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        rows = [row for row in to_rows(value, name) if not _all_blank(row)]
        filled = [cell for row in rows for cell in row if not is_blank(cell)]
        if all(isinstance(cell, str) and "=" in cell for cell in filled):
            return parse_options(";".join(filled))
        if len(rows[0]) != 2 or any("=" in str(row[0]) for row in rows):
            raise InputError(f'{name} must be text such as "seed=7", or a name | value range')
        headed = str(rows[0][1]).strip().casefold() == "value"
        pairs = [(row[0], row[1]) for row in rows[headed:]]
    return collect_options(pair for pair in pairs if not is_blank(pair[1]))
