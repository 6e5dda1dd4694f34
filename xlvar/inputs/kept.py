"""A formula's ranges as sheets, kept by their content.

Excel sends the whole range on every call, and reading it costs far more than comparing it. Equal
cells give the very same `Sheet`, so whatever was worked out from that sheet can be kept with it.
"""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.inputs.arguments import to_rows
from xlvar.inputs.range_dates import DateSystem, date_system
from xlvar.inputs.sheets import Sheet, sheet_from_cells

MOST_RANGES, MOST_CELLS = 16, 4_000_000
"""A kept cell takes about 50 bytes."""

Cells = tuple[tuple[Any, ...], ...]


@dataclass(frozen=True, eq=False)
class _Kept:
    """`doubtful` are the cells for which equal is not the same: Python takes TRUE for 1."""

    cells: Cells
    doubtful: list[list[int]]
    sheet: Sheet
    system: DateSystem

    def holds(self, cells: Cells, name: str) -> bool:
        own = self.cells
        if self.system != date_system():
            return False
        # A new day or a new price is at the foot, so that is where to look first.
        if (name, len(cells)) != (self.sheet.label, len(own)) or cells[-1] != own[-1]:
            return False
        return cells == own and all(type(cells[i][j]) is type(own[i][j]) for i, j in self.doubtful)


_kept: list[_Kept] = []
_lock = threading.Lock()


def to_sheet(value: Any, name: str) -> Sheet:
    """Cells or a DataFrame. Blank rows at the foot and blank columns at the right are ignored."""
    cells = tuple(map(tuple, to_rows(_labelled(value, name), name, allow_errors=True)))
    if not cells:
        return sheet_from_cells(cells, name)
    with _lock:
        found = next((kept for kept in _kept if kept.holds(cells, name)), None)
        found = found or _read(cells, name)
        _kept[:] = [found, *(kept for kept in _kept if kept is not found)][:MOST_RANGES]
        while sum(kept.sheet.grid.numbers.size for kept in _kept) > MOST_CELLS:
            _kept.pop()
    return found.sheet


def forget() -> None:
    with _lock:
        _kept.clear()


def _read(cells: Cells, name: str) -> _Kept:
    sheet = sheet_from_cells(cells, name)
    grid = sheet.grid
    marks = [at for at, text in enumerate(grid.texts.to_pylist()) if text[:1] == "#"]
    marks += [at for at, text in enumerate(grid.texts.to_pylist()) if text in ("TRUE", "FALSE")]
    doubtful = (grid.numbers == 0) | (grid.numbers == 1) | (grid.numbers < -2e9)
    return _Kept(
        cells, np.argwhere(doubtful | np.isin(grid.codes, marks)).tolist(), sheet, date_system()
    )


def _labelled(value: Any, name: str) -> Any:
    """A DataFrame's index is its dates or its names, unless it only numbers the rows."""
    if getattr(value, "ndim", 0) != 2 or not hasattr(value, "iloc") or value.index.name:
        return value
    if type(value.index).__name__ == "PeriodIndex":
        value = value.to_timestamp()
    has_labels = any(dtype.kind not in "fiub" for dtype in value.dtypes)
    if type(value.index).__name__ == "RangeIndex" or (
        value.index.dtype.kind in "iu" and has_labels
    ):
        return value.reset_index(drop=True)
    heading = {"prices": "Date", "curves": "Date", "shocks": "scenario"}.get(name, "asset")
    return value.rename_axis(heading)
