"""A sheet as rows under named columns: positions, settings, shocks."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.hints import HINTS
from xlvar.inputs.range_dates import DateSystem, date_system
from xlvar.inputs.reading.dates import DateColumn, written_date
from xlvar.inputs.reading.delimited import unpacked
from xlvar.inputs.reading.grid import Grid, Indices, text_of
from xlvar.inputs.reading.lists import column_name, find_list
from xlvar.inputs.reading.numbers import Figures, is_number, not_a_value, read_numbers
from xlvar.inputs.reading.words import is_error, is_missing
from xlvar.inputs.sheets import Sheet
from xlvar.options import Choice, Options

_FORMS = {hint.name: hint.parse.words for hint in HINTS if isinstance(hint.parse, Choice)}


def read_records(sheet: Sheet, key: tuple[str, ...], hints: Options) -> "Records":
    """The table whose heading row has one of the `key` words."""
    grid, on_cells = unpacked(sheet.grid)
    headings, rows, notes = find_list(grid, key)
    if "setting" in key:
        hints = Options({**hints, **_own_hints(grid, rows, list(headings), hints)})
    return Records(grid, headings, rows, hints, (*sheet.notes, *on_cells, *notes))


def _own_hints(grid: Grid, rows: Indices, columns: list[int], hints: Options) -> dict[str, str]:
    """A sheet of settings may say how its own numbers and dates are written."""
    found = {}
    for row in rows.tolist():
        for name, value in pairwise(map(column_name, grid.cells(row, columns))):
            if value in _FORMS.get(name, ()) and not hints[name]:
                found[name] = value
    return found


class Records:
    """Each method gives a list with None for a blank; a column that is absent is all blanks.

    `columns` are in lower case with "_" between words. An error cell is refused, by its place.
    `notes` grows as columns are read.
    """

    def __init__(
        self,
        grid: Grid,
        headings: dict[int, str],
        rows: Indices,
        hints: Options,
        notes: Sequence[str] = (),
        witnesses: Sequence[int] = (),
    ) -> None:
        """`witnesses` are the columns that may show a decimal mark or a date order; else all."""
        self._grid, self._headings, self._rows, self._hints = grid, headings, rows, hints
        self._notes, self._witnesses = list(notes), list(witnesses or headings)
        self.columns = tuple(dict.fromkeys(headings.values()))

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(f"{self._grid.label}: {note}." for note in dict.fromkeys(self._notes))

    def date_system(self, column: str) -> DateSystem:
        """How to read a bare number that stands for a date in this column."""
        if not self._grid.from_1904:
            return date_system()
        if (index := self._index(column)) is not None and (
            self._grid.numbers[self._rows, index] > 1000
        ).any():
            self._notes.append("a date given as a bare number is counted from 1904")
        return "1904"

    def place(self, row: int, column: str) -> str:
        """Where the record at index `row` has this column, as a message names it."""
        index = self._index(column)
        if index is None:
            return f"{self._grid.label}, {self._grid.line(self._rows[row])}"
        return self._grid.place(self._rows[row], index)

    def raw(self, column: str) -> list[Any]:
        """Numbers stored as numbers are floats, stored dates are ISO text, and the rest is text."""
        index = self._index(column)
        if index is None:
            return [None] * len(self)
        return self._cells(self._rows, index)

    def text(self, column: str) -> list[str | None]:
        # An export keeps a code's leading zeros with an apostrophe, as a typist does.
        return [re.sub(r"^'(?=\d)", "", text_of(cell)) or None for cell in self.raw(column)]

    def numbers(self, column: str) -> list[float | None]:
        index = self._index(column)
        return [None] * len(self) if index is None else self._numbers(self._rows, index)

    def dates(self, column: str) -> list[datetime.date | None]:
        index = self._index(column)
        return [None] * len(self) if index is None else self._dates(self._rows, index)

    def value(self, row: int, column: str) -> Any:
        """One cell of a column of mixed kinds, such as the settings.

        A number in a local form becomes a float, and a date ISO text. Other text is unchanged.
        """
        index, rows = self._index(column), self._rows[row : row + 1]
        cell = None if index is None else self._cells(rows, index)[0]
        if index is None or not isinstance(cell, str):
            return cell
        if (stamp := written_date(cell)) and stamp.form in ("day", "dotted"):
            return str(self._dates(rows, index)[0])
        # Where commas are not decimal marks, "95,99" is a list.
        is_list = self._grid.delimiter not in (";", "\t") and re.fullmatch(r"[1-9]\d,\d\d", cell)
        if not is_number(cell) or is_list or re.fullmatch(r"[-+]?\d+|[\d.]+%", cell):
            return cell
        return self._numbers(rows, index)[0]

    def _index(self, column: str) -> int | None:
        found = [index for index, name in self._headings.items() if name == column]
        if len(found) > 1:
            raise InputError(f"{self._grid.label} has two columns headed {column}; rename one")
        return found[0] if found else None

    def _cells(self, rows: Indices, index: int) -> list[Any]:
        cells = self._grid.cells(rows, index)
        for at, cell in enumerate(cells):
            if cell in self._hints["missing"]:
                cells[at] = None
            elif is_error(cell):
                raise not_a_value(self._grid.place(rows[at], index), cell, "a value")
        return cells

    def _numbers(self, rows: Indices, index: int) -> list[float | None]:
        self._cells(rows, index)
        witnesses = (self._rows, self._witnesses)
        values, notes = read_numbers(Figures(self._grid, rows, [index]), self._hints, witnesses)
        self._notes += (f"in {self._headings[index]}, {note}" for note in notes)
        return [None if np.isnan(value) else value for value in values[:, 0].tolist()]

    def _dates(self, rows: Indices, index: int) -> list[datetime.date | None]:
        extra = self._hints["missing"]
        given = np.array([not is_missing(cell, extra) for cell in self._cells(rows, index)], bool)
        found: list[datetime.date | None] = [None] * len(rows)
        if not given.any():
            return found
        column = DateColumn.of(self._grid, index, numbers=True)
        for row in rows[given & ~column.is_date[rows]]:
            raise not_a_value(self._grid.place(row, index), self._grid.cell(row, index), "a date")
        cells = (cell for other in self._witnesses for cell in self._grid.cells(self._rows, other))
        dates, notes = column.read(rows[given], self._hints, filter(None, map(written_date, cells)))
        self._notes += (f"in {self._headings[index]}, {note}" for note in notes)
        for at, date in zip(np.flatnonzero(given), dates.tolist(), strict=True):
            found[at] = date
        return found
