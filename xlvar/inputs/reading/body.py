"""Telling a table's rows from the titles above, the notes among them and whatever lies below."""

import re
from collections.abc import Sequence

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.reading.dates import DateColumn
from xlvar.inputs.reading.grid import Cell, Grid, Indices, text_of
from xlvar.inputs.reading.numbers import Figures, is_number, not_a_value
from xlvar.inputs.reading.words import CODES, DATES, SUMMARIES, is_error, is_missing, squeeze
from xlvar.models.sample import Array
from xlvar.options import shown
from xlvar.phrases import counted


def dated_rows(dates: DateColumn, columns: Sequence[int]) -> tuple[Indices, list[str]]:
    """The rows of the first table, and notes. A row of numbers with a bad date is an error."""
    return _Walk(dates, columns).run()


class _Walk:
    def __init__(self, dates: DateColumn, columns: Sequence[int]) -> None:
        self.grid, self.dates, self.columns = dates.grid, dates, [dates.column, *columns]
        self.dated = np.flatnonzero(dates.is_date)
        self.others = np.flatnonzero(self.grid.filled[:, self.columns].any(axis=1) & ~dates.is_date)
        self.above: set[tuple[Cell, ...]] = set()

    def cells(self, row: int) -> tuple[Cell, ...]:
        """The cell where the date belongs, then the values."""
        return tuple(self.grid.cells(row, self.columns))

    def run(self) -> tuple[Indices, list[str]]:
        self._skip_dated_titles()
        self._skip_dated_footer()
        skipped = self._check_top(self.others[self.others < self.dated[0]])
        below = self.others[self.others > self.dated[0]]
        after = np.searchsorted(self.dated, below)
        end, notes = len(self.dated), []
        for group in np.split(below, np.flatnonzero(np.diff(after)) + 1) if len(below) else []:
            split = int(np.searchsorted(self.dated, group[0]))
            if self._starts_another_table(group.tolist(), split):
                end = split
                notes = [f"another table, from {self.grid.line(group[0])} on, is not read"]
                break
            skipped += group.tolist()
        return self.dated[:end], skipped_note(self.grid, skipped, "with no date") + notes

    def _skip_dated_titles(self) -> None:
        runs = np.searchsorted(self.others, self.dated)
        while runs[0] != runs[-1]:
            run = self.dated[runs == runs[0]]
            values = [cell for row in run[:3] for cell in self.cells(row)[1:]]
            if len(run) > 2 or any(map(is_number, values)):
                return
            self.others = np.union1d(self.others, run)
            self.dated, runs = self.dated[len(run) :], runs[len(run) :]

    def _skip_dated_footer(self) -> None:
        """The time of printing, set apart below the table, is not a day of its history."""
        last = int(self.dated[-1])
        if len(self.dated) < 3 or last - self.dated[-2] == 1 or self.dated[-2] - self.dated[-3] > 1:
            return
        if not any(is_number(cell) or is_error(cell) for cell in self.cells(last)[1:]):
            self.others, self.dated = np.union1d(self.others, [last]), self.dated[:-1]

    def _check_top(self, rows: Indices) -> list[int]:
        """A first row whose date is spoilt must not pass for a heading. Returns doubtful rows."""
        lines = {int(row): self.cells(row) for row in rows[-200:]}
        self.above = set(lines.values())
        under_heading, doubtful = False, []
        for row, (label, *values) in lines.items():
            spoilt = _is_bad_date(label) and (under_heading or row == rows[-1])
            if any(map(is_number, values)) and (spoilt or (under_heading and is_missing(label))):
                raise self._bad_date(row)
            if under_heading and any(map(is_number, values)) and squeeze(label) not in CODES:
                doubtful.append(row)
            under_heading = squeeze(label) in DATES or (under_heading and row + 1 in lines)
        return doubtful

    def _starts_another_table(self, group: list[int], split: int) -> bool:
        """Judge the undated rows that lie before the dated row number `split`."""
        at_foot = split == len(self.dated)
        titled = repeated = False
        new_heading = None
        unlabelled = 0
        for row in group:
            line = self.cells(row)
            label, values = line[0], line[1:]
            if line in self.above:
                repeated |= any(values)
            elif any(squeeze(cell) in SUMMARIES for cell in line[:2] if isinstance(cell, str)):
                continue
            elif not any(map(is_number, values)):
                words = sum(not is_missing(cell) and not is_error(cell) for cell in values)
                is_heading = 2 * words > len(values) and not text_of(label).startswith("#")
                new_heading = row if is_heading else new_heading
                titled = True
            elif repeated or (new_heading is not None and not _is_bad_date(label)):
                return True
            elif (
                not at_foot
                or _is_bad_date(label)
                or (unlabelled := unlabelled + (label is None)) > 1
            ):
                raise self._bad_date(row)
        if at_foot or not (new_heading is not None or (repeated and titled)):
            return False
        days = self.dates.which[self.dated]
        if np.isin(days[split], days[:split]):
            return True
        if new_heading is not None:
            raise InputError(
                f"{self.grid.label}, {self.grid.line(new_heading)} has text, such as new headings, "
                "in the middle of the table; delete it, or put each table in a file of its own"
            )
        return False

    def _bad_date(self, row: int) -> InputError:
        column = self.dates.column
        return not_a_value(self.grid.place(row, column), self.grid.cell(row, column), "a date")


def _is_bad_date(label: Cell) -> bool:
    """Whether a cell that is not a date was meant as one, unlike "Total" or "52-week high"."""
    text = text_of(label)
    has_shape = re.search(r"\d[-/.]\d+[-/.]\d", text) and len(text) < 16
    is_numeric = sum(map(str.isdigit, text)) > 2 and not re.search(r"[^\W\d]{4}", text)
    return is_error(label) or bool(has_shape) or is_numeric


def undated_rows(grid: Grid) -> tuple[Indices, list[str]]:
    """The rows from the first that is all numbers to the last that has one, and notes."""
    rows = np.flatnonzero(grid.filled.any(axis=1))
    figures = Figures(grid, rows, np.arange(grid.shape[1]))
    counts = (~np.isnan(figures.point) | ~np.isnan(figures.comma)).sum(axis=1)
    numeric = rows[counts > 0].tolist()
    while numeric and any(squeeze(cell) in SUMMARIES for cell in grid.row(numeric[-1])[:2]):
        numeric.pop()
    if not numeric or (len(rows) == 1 and not _is_data(grid.row(numeric[0]))):
        raise InputError(f"{grid.label} has no rows of numbers; check the file and its export")
    # A few rows of text and numbers are titles or headings; more are the table itself.
    start = next((row for row in numeric[:4] if _is_data(grid.row(row))), numeric[0])
    if start == rows[0] and len(numeric) > 2 and _are_codes(figures.point[:50]):
        start = numeric[1]
    footer = rows[rows > numeric[-1]].tolist()
    return rows[(rows >= start) & (rows <= numeric[-1])], skipped_note(grid, footer, "at the foot")


def _is_data(line: Sequence[Cell]) -> bool:
    is_code = any(isinstance(cell, str) and re.fullmatch(r"0\d+", cell) for cell in line)
    return not is_code and all(is_number(c) or is_missing(c) or is_error(c) for c in line)


def _are_codes(values: Array) -> bool:
    """Whether the first row is tickers such as 7203: whole, distinct, and unlike what follows."""
    first, rest = values[0], values[1:]
    with np.errstate(all="ignore"):
        are_whole = (first % 1 == 0).all() and first.min() >= 100
        jumps = (np.abs(rest[0] / first - 1) > 0.3).any() and np.mean(rest % 1 > 0) > 0.3
    return bool(are_whole and jumps and 1 < len(set(first)) == len(first))


def failed_requests(grid: Grid, rows: Indices, columns: list[int]) -> list[int]:
    """The columns that start with a vendor's error message in place of a series."""
    firsts = zip(columns, grid.cells(np.full(len(columns), rows[0]), columns), strict=True)
    return [
        column
        for column, first in firsts
        if text_of(first).upper().startswith("$$ER")
        and all(map(is_missing, grid.distinct(rows, column)[0]))
    ]


def skipped_note(grid: Grid, rows: Sequence[int], why: str) -> list[str]:
    if not rows:
        return []
    first = next(cell for cell in grid.row(rows[0]) if cell is not None)
    count = counted(len(rows), "column" if grid.turned else "row")
    return [f"skipped {count} {why}, from {grid.line(rows[0])}: {shown(first)}"]


def check_widths(grid: Grid, heading: int, rows: Indices) -> list[str]:
    """In a text file, a delimiter too many or too few moves values to the wrong columns."""
    if grid.widths is None or not len(rows):
        return []
    widths, wanted = grid.widths[rows], grid.widths[heading]
    overflows = grid.filled[rows, wanted:].any(axis=1)
    # An empty extra field is harmless on every row. On a few, it may be a gap pushed along.
    if not (widths > wanted).all():
        overflows |= (widths > wanted) & grid.filled[rows, wanted - 1]
    if overflows.any():
        row = int(rows[overflows.argmax()])
        raise InputError(
            f"{grid.label}, {grid.line(row)} has {grid.widths[row]} fields but the heading has "
            f"{wanted}; put quotation marks round any value that contains {shown(grid.delimiter)}"
        )
    short = rows[widths < np.flatnonzero(grid.filled[heading]).max(initial=0) + 1]
    if not len(short):
        return []
    return [
        f"{counted(len(short), 'row')} with fewer fields than the heading, from "
        f"{grid.line(short[0])}, read with gaps at the end; check that the file is whole"
    ]
