"""Finding a list of records in a grid: its heading row, and which rows below it are records."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from xlvar.errors import InputError, listing
from xlvar.inputs.reading.axis import TOP_ROWS
from xlvar.inputs.reading.body import check_widths, skipped_note
from xlvar.inputs.reading.grid import Cell, Grid, Indices, text_of
from xlvar.inputs.reading.numbers import Figures, is_number
from xlvar.inputs.reading.words import CODES, CURRENCIES, DATES, SUMS, is_error, is_unit, squeeze
from xlvar.options import shown

_CURRENCY_UNIT = re.compile(rf"\s*[(\[](?:{'|'.join(CURRENCIES)}|[$€£¥₩원주円])[)\]]$")
_SNAPSHOTS = ("date", "asof", "asofdate", "positiondate", "valuationdate", "reportdate", "기준일")
_LETTER = re.compile(r"[^\W\d]")
_PROSE = re.compile(r"[#*※(]|//|```|.*:(?: |$)|(?:\S+ ){4}")


def find_list(grid: Grid, key: Sequence[str]) -> tuple[dict[int, str], Indices, list[str]]:
    """The name of each headed column, the rows of the records, and notes."""
    filled = np.flatnonzero(grid.filled.any(axis=1))
    top = _heading_row(grid, filled, key)
    heading = grid.row(top)
    names = {column: name for column, cell in enumerate(heading) if (name := column_name(cell))}
    own = next(column for word in key for column, name in names.items() if name == word)
    rows = filled[filled > top]
    rows = rows[grid.filled[rows][:, list(names)].any(axis=1)]
    lines = dict(zip(rows.tolist(), grid.whole_rows(rows), strict=True))
    remarks = [
        row
        for row, line in lines.items()
        if line == heading or is_remark(line) or (row == top + 1 and _is_units(line, own))
    ]
    rows = np.setdiff1d(rows, np.array(remarks, np.intp))
    notes = skipped_note(grid, remarks, "of remarks") + check_widths(grid, top, rows)
    totals = _totals(grid, rows, [lines[row] for row in rows], own)
    notes += skipped_note(grid, totals, "of totals")
    unheaded = [c for c in np.flatnonzero(grid.filled[rows].any(axis=0)).tolist() if c not in names]
    if unheaded:
        notes.append(f"skipped for want of a heading: {listing(map(grid.across, unheaded))}")
    rows = np.setdiff1d(rows, np.array(totals, np.intp))
    if names[own] in (*CODES, "asset", "종목"):
        _require_one_date(grid, rows, names, own)
    return names, rows, notes


def _require_one_date(grid: Grid, rows: Indices, names: dict[int, str], key: int) -> None:
    """Holdings on several dates would be added together, and so multiply the risk."""
    assets = grid.cells(rows, key)
    books = [grid.cells(rows, column) for column, name in names.items() if name == "book"]
    for column in (column for column, name in names.items() if squeeze(name) in _SNAPSHOTS):
        seen: dict[tuple[Cell, ...], Cell] = {}
        for row, day, *holding in zip(rows, grid.cells(rows, column), assets, *books, strict=True):
            if day and holding[0] and (other := seen.setdefault(tuple(holding), day)) != day:
                raise InputError(
                    f"{grid.place(row, column)}: {shown(holding[0])} is listed for both "
                    f"{shown(other)} and {shown(day)}; keep one date's rows, or head the column "
                    "trade_date if they are trades to add up"
                )


def column_name(cell: Cell) -> str:
    """ "Market Value (USD)" is market_value. A % stays, as pct, because it changes the meaning."""
    text = _CURRENCY_UNIT.sub("", unicodedata.normalize("NFKC", text_of(cell)))
    return "_".join(re.findall(r"[^\W_]+", text.casefold().replace("%", " pct ")))


def _heading_row(grid: Grid, filled: Indices, key: Sequence[str]) -> int:
    """A title may hold a key word too, so the fullest row that has one is the heading."""
    lines = {row: grid.row(row) for row in filled[:TOP_ROWS].tolist()}
    if not lines:
        raise InputError(f"{grid.label} is empty")

    def rank(row: int) -> tuple[bool, int, bool]:
        cells = [cell for cell in lines[row] if cell is not None]
        leads = any(map(is_number, lines.get(row + 1, ())))
        return not all(map(is_number, cells[1:] or ["x"])), len(cells), leads

    if keyed := [row for row, line in lines.items() if set(map(column_name, line)) & set(key)]:
        return max(keyed, key=rank)
    likeliest = [shown(cell) for cell in lines[max(lines, key=lambda row: rank(row)[:2])] if cell]
    raise InputError(
        f"{grid.label} has no column headed {' or '.join(key[:3])}; its headings seem to be "
        f"{listing(likeliest, 4)}"
    )


def is_remark(line: Sequence[Cell]) -> bool:
    """A lone ticker is not one: that is a record with blanks, for the caller to refuse."""
    cells = [text_of(cell) for cell in line if cell is not None]
    if is_error(cells[0]):
        return False
    if len(cells) == 2 and cells[0].endswith(":"):
        return True
    return len(cells) == 1 and bool(_PROSE.match(cells[0]))


def _is_units(line: Sequence[Cell], key: int) -> bool:
    has_key = line[key] is not None and not text_of(line[key]).startswith(("(", "["))
    return not has_key and not any(map(is_number, line)) and any(is_unit(text_of(c)) for c in line)


def _totals(grid: Grid, rows: Indices, lines: Sequence[Sequence[Cell]], key: int) -> list[int]:
    """Rows labelled as totals. TOTAL may be a share, so as a key it must also add up."""
    labelled = [at for at, line in enumerate(lines) if any(map(says_total, line))]
    if not labelled:
        return []
    figures = Figures(grid, rows, np.arange(grid.shape[1]))
    totals: list[int] = []
    for at in labelled:
        label = text_of(lines[at][key])
        if label and (label == "SUM" or not says_total(label)):
            continue
        above = np.setdiff1d(np.arange(at), np.array(totals, np.intp))
        groups = (above, above[above > max(totals, default=-1)])
        adds_up = any(
            _is_sum(values[group], values[at])
            for values in (figures.point, figures.comma)
            for group in groups
        )
        if not label or adds_up or not any(map(is_number, lines[at])):
            totals.append(at)
    return rows[totals].tolist()


def says_total(cell: Cell) -> bool:
    if not isinstance(cell, str) or not _LETTER.search(cell):
        return False
    return _has_total(cell)


@lru_cache(maxsize=16384)
def _has_total(cell: str) -> bool:
    parts = cell.split()
    return any(squeeze(t) in SUMS for t in (cell, parts[0], parts[-1]))


def _is_sum(parts: np.ndarray, total: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.isclose(np.nansum(parts, axis=0), total, rtol=2e-3, atol=0).any())


def is_unfilled(grid: Grid) -> bool:
    """Whether there is nothing but lines of titles and, last of all, a heading."""
    counts = grid.filled.sum(axis=1)
    rows = np.flatnonzero(counts)
    if len(rows) > 10 or (counts[rows[:-1]] > 1).any():
        return False
    cells = [cell for row in rows.tolist() for cell in grid.row(row) if cell is not None]
    if any(is_number(cell) or is_error(cell) for cell in cells):
        return False
    return len(rows) < 2 or bool(counts[rows[-1]] > 1) or squeeze(cells[-1]) in DATES
