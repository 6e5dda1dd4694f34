"""Python values, from a workbook library or from Excel itself, to a grid."""

import datetime
import math
import numbers
import struct
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np

from xlvar.inputs.arguments import ERROR_BASE, ERROR_NAMES, error_name
from xlvar.inputs.reading import arrow
from xlvar.inputs.reading.grid import Grid
from xlvar.inputs.reading.limits import check_cells

NOT_CALCULATED = "#UNCALCULATED!"
"""Stands in a grid for a formula that was saved without its result."""


def stored_error(code: int) -> str:
    """The name of an error as xls and xlsb files number it."""
    return ERROR_NAMES.get(2000 + code, "#ERROR!")


def grid_of_rows(rows: Sequence[Sequence[Any]], label: str) -> Grid:
    width = max(map(len, rows), default=0)
    check_cells(len(rows), width, label)
    values = np.full((len(rows), width), np.nan)
    codes = np.zeros(values.shape, np.int32)
    known = {"": 0}
    for index, row in enumerate(rows):
        line = list(row)
        for column in _other_than_floats(line):
            cell = _plain(line[column])
            if isinstance(cell, str):
                codes[index, column] = known.setdefault(cell, len(known))
                cell = math.nan
            line[column] = cell
        struct.pack_into(f"{len(line)}d", values[index].data, 0, *line)
    return Grid(label, values, codes, arrow.strings(list(known)))


def _other_than_floats(line: list[Any]) -> list[int]:
    """Their columns. In most rows they are only the labels at the left, so the search ends soon."""
    kinds = list(map(type, line))
    others = (column for column, kind in enumerate(kinds) if kind is not float)
    return list(islice(others, len(kinds) - kinds.count(float)))


def _plain(cell: Any) -> float | str:
    if isinstance(cell, str):
        return cell.strip().encode("utf-8", "replace").decode()
    if cell is None:
        return ""
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:19].removesuffix("T00:00:00")
    if error_name(cell):
        return stored_error(cell - ERROR_BASE - 2000)
    if isinstance(cell, numbers.Real | Decimal):
        try:
            return float(cell)
        except (OverflowError, ValueError):
            return "#NUM!"
    return str(cell)
