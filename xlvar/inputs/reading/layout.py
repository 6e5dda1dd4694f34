"""A grid to the tables in it: which rows are headings, which data, and what columns hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.panel import Dates
from xlvar.inputs.reading.axis import TOP_ROWS, find_dates
from xlvar.inputs.reading.body import (
    check_widths,
    dated_rows,
    failed_requests,
    skipped_note,
    undated_rows,
)
from xlvar.inputs.reading.dates import DateColumn
from xlvar.inputs.reading.grid import Cell, Grid, Indices, text_of
from xlvar.inputs.reading.numbers import is_number, not_a_value
from xlvar.inputs.reading.words import COUNTERS, DATES, is_error, is_missing, squeeze
from xlvar.inputs.reading.zones import market_days
from xlvar.options import Options, shown
from xlvar.phrases import counted


@dataclass(frozen=True)
class Heading:
    """A row above the data: the text over the dates, and over each other column."""

    row: int
    label: str
    over: dict[int, str]

    @cached_property
    def count(self) -> int:
        return sum(map(bool, self.over.values()))


@dataclass(frozen=True, eq=False)
class Block:
    """One table. `headings` touch the data, `titles` stand above an empty row; both run downward.

    `columns` are those with something in them, and `wordy` those of them with text but no number.
    """

    grid: Grid
    rows: Indices
    dates: Dates | None
    columns: list[int]
    wordy: list[int]
    headings: list[Heading]
    titles: list[Heading]
    alone: bool = True

    def heading(self, column: int) -> str:
        """A column's entry in the fullest heading row."""
        if not self.headings:
            return ""
        return max(reversed(self.headings), key=lambda heading: heading.count).over[column]

    def describe(self, column: int) -> str:
        return shown(self.heading(column)) if self.heading(column) else self.grid.across(column)


def find_blocks(grid: Grid, hints: Options) -> tuple[list[Block], list[str]]:
    axes, spare = find_dates(grid, hints)
    if not axes:
        return _undated(grid)
    grid = axes[0].grid
    used = [c for c in np.flatnonzero(grid.filled.any(axis=0)).tolist() if c not in spare]
    notes = ["dates run across the columns"] * grid.turned
    if len(axes) > 1:
        notes.append(f"read as {len(axes)} tables side by side, each with its own dates")
    elif spare:
        notes.append(f"of several date columns, {grid.across(axes[0].column)} is used")
    blocks = []
    edges = [0, *(axis.column for axis in axes[1:]), grid.shape[1]]
    for axis, left, right in zip(axes, edges, edges[1:], strict=False):
        columns = [column for column in used if left <= column < right and column != axis.column]
        block, own = _dated(axis, columns, axes, hints)
        blocks.append(block)
        notes += own
    return blocks, notes


def _dated(
    axis: DateColumn, columns: list[int], axes: Sequence[DateColumn], hints: Options
) -> tuple[Block, list[str]]:
    rows, notes = dated_rows(axis, columns)
    others = (stamp for other in axes if other is not axis for stamp in other.stamps if stamp)
    dates, on_dates = axis.read(rows, hints, others)
    dates, on_years = axis.in_history(rows, dates)
    dates, on_zones = market_days(axis, rows, dates)
    block, on_columns = _block(axis.grid, rows, axis.column, columns)
    block = replace(block, dates=dates, alone=len(axes) == 1)
    if len(axes) > 1:
        block, on_failed = _without_failed(block, axis.column)
        notes += on_failed
    counters = [
        c for c in block.columns[:2] + block.columns[-1:] if _is_index(block, c, axis.column)
    ]
    if counters:
        notes.append(f"{block.grid.across(counters[0])} is an index, not a series")
        block = replace(block, columns=[c for c in block.columns if c not in counters])
    return block, on_dates + on_years + on_zones + on_columns + notes


def _without_failed(block: Block, axis: int) -> tuple[Block, list[str]]:
    """A ticker whose download failed has no dates, and so falls into the table beside it."""
    if not block.headings or squeeze(block.headings[-1].label) not in DATES:
        return block, []
    grid, last = block.grid, block.headings[-1]
    failed = [column for column, text in last.over.items() if squeeze(text) == squeeze(last.label)]
    if not failed:
        return block, []
    end = min((column for column in failed if column > axis), default=grid.shape[1])
    for column in block.columns:
        if not axis < column < end and not all(map(is_missing, grid.cells(block.rows, column))):
            at = int(block.rows[0]), max((c for c in failed if c <= column), default=failed[0])
            raise not_a_value(grid.place(*at), grid.cell(*at), "a date")

    def own(heading: Heading) -> Heading:
        return replace(heading, over={c: t for c, t in heading.over.items() if axis < c < end})

    block = replace(
        block,
        columns=[column for column in block.columns if axis < column < end],
        headings=list(map(own, block.headings)),
        titles=list(map(own, block.titles)),
    )
    return block, [f"skipped the table at {grid.across(c)}, which has no dates" for c in failed]


def _undated(grid: Grid) -> tuple[list[Block], list[str]]:
    rows, notes = undated_rows(grid)
    used = np.flatnonzero(grid.filled.any(axis=0)).tolist()
    block, on_columns = _block(grid, rows, None, used)
    order = "no dates found; rows are taken to run oldest first"
    for column in block.columns:
        steps = _counts(block, column) if _may_count(block, column) else None
        if steps is not None and len(block.columns) > 1:
            order = f"no dates found; rows are ordered by the counter in {grid.across(column)}"
            rest = [other for other in block.columns if other != column]
            block = replace(block, rows=rows[::-1] if steps[0] < 0 else rows, columns=rest)
        elif column in block.wordy or squeeze(block.heading(column)) in DATES:
            # Dates that were not understood may run newest first.
            row = int(rows[grid.filled[rows, column].argmax()])
            cell = grid.cell(row, column)
            if is_error(cell):
                raise not_a_value(grid.place(row, column), cell, "a date")
            raise InputError(
                f"{grid.place(row, column)}: {shown(cell)} is neither a date nor a price, and no "
                "column holds dates; write dates like 2024-01-31, or give holdings with --positions"
            )
    return [block], [order, *on_columns, *notes]


def _block(
    grid: Grid, rows: Indices, axis: int | None, columns: list[int]
) -> tuple[Block, list[str]]:
    titles, headings = _headings(grid, int(rows[0]), axis, columns)
    notes = []
    if headings and _lacks_corner(grid, headings[-1], rows, axis):
        last = headings[-1]
        headings = [
            Heading(
                last.row, "", {c: text_of(grid.cell(last.row, c - 1)) if c else "" for c in columns}
            )
        ]
        notes.append("the heading has no entry for the first column")
    elif headings and grid.widths is not None:
        notes += check_widths(
            grid, max((h.row for h in headings), key=grid.widths.__getitem__), rows
        )
    has_data = np.asarray(grid.filled[rows].any(axis=0))
    failed = failed_requests(grid, rows, [c for c in columns if has_data[c]])
    notes += skipped_note(grid.transposed(), failed, "that only a failed request fills")
    kept = [column for column in columns if has_data[column] and column not in failed]
    block = Block(grid, rows, None, kept, _wordy(grid, rows, kept), headings, titles)
    empty = [c for c in columns if not has_data[c] and not grid.turned and block.heading(c)]
    if empty:
        notes.append(
            f"skipped {counted(len(empty), 'empty column')}, from {block.describe(empty[0])}"
        )
    if len(titles) + len(headings) > 1 and not grid.turned:
        notes.append(f"the data start at {grid.line(int(rows[0]))}")
    return block, notes


def _headings(
    grid: Grid, start: int, axis: int | None, columns: list[int]
) -> tuple[list[Heading], list[Heading]]:
    own = columns if axis is None else [axis, *columns]
    above = []
    for row in np.flatnonzero(grid.filled[:start, own].any(axis=1))[-TOP_ROWS:].tolist():
        label = "" if axis is None else text_of(grid.cell(row, axis))
        texts = map(text_of, grid.cells(row, columns))
        above.append(Heading(row, label, dict(zip(columns, texts, strict=True))))
    first = len(above)
    while first and (first == len(above) or _belongs(above[first - 1], above[first], grid)):
        first -= 1
    has_names = any(heading.count for heading in above[first:])
    return (above[:first], above[first:]) if has_names else (above, [])


def _belongs(upper: Heading, lower: Heading, grid: Grid) -> bool:
    """Whether a row is part of the heading below it: it touches it, or is as full."""
    return grid.turned or upper.row + 1 == lower.row or upper.count >= max(lower.count, 2)


def _lacks_corner(grid: Grid, heading: Heading, rows: Indices, axis: int | None) -> bool:
    """R writes row names with no heading over them, so every heading is one place to the left."""
    if grid.widths is None or axis != 0 or squeeze(heading.label) in DATES or not heading.label:
        return False
    width = grid.widths[heading.row]
    return bool((grid.widths[rows] == width + 1).all() and grid.filled[rows, width].any())


def _wordy(grid: Grid, rows: Indices, columns: list[int]) -> list[int]:
    def is_wordy(cells: list[Cell]) -> bool:
        if any(map(is_number, cells)):
            return False
        return any(not is_missing(cell) and not is_error(cell) for cell in cells)

    last = np.full(len(columns), rows[-1])
    for at in np.flatnonzero(~grid.filled[rows[-1], columns]):
        last[at] = rows[grid.filled[rows, columns[at]]][-1]
    doubtful = [
        c for c, cell in zip(columns, grid.cells(last, columns), strict=True) if not is_number(cell)
    ]
    return [column for column in doubtful if is_wordy(grid.distinct(rows, column)[0])]


def _may_count(block: Block, column: int) -> bool:
    return squeeze(block.heading(column)) in ("", *COUNTERS, *DATES) or (
        column == block.columns[0] and block.grid.cell(block.rows[0], column) in (0, 1, "0", "1")
    )


def _counts(block: Block, column: int) -> Indices | None:
    """The steps of a column that counts the rows, up or down; None for any other column."""
    texts = list(map(text_of, block.grid.cells(block.rows, column)))
    if len(texts) < 2 or not all(re.fullmatch(r"[0-9]{1,7}", text) for text in texts):
        return None
    steps = np.diff([int(text) for text in texts])
    one_way = (steps > 0).all() or (steps < 0).all()
    return steps if one_way and np.median(np.abs(steps)) == 1 else None


def _is_index(block: Block, column: int, axis: int) -> bool:
    heading = squeeze(block.heading(column))
    if (
        column < axis
        and heading in ("", "unnamed0")
        and block.headings
        and column not in block.wordy
    ):
        # A pandas index may repeat or skip, but it starts low; a code does not.
        return text_of(block.grid.cell(block.rows[0], column)) in ("0", "1") or (
            _counts(block, column) is not None
        )
    placed = column < axis or (heading in COUNTERS and len(block.rows) > 4)
    return placed and _may_count(block, column) and _counts(block, column) is not None
