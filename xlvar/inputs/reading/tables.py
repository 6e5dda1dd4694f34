"""One grid to its series: layout, then names, then numbers, then the gaps that pose as numbers."""

from dataclasses import replace

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.reading.aliases import other_keys, other_names
from xlvar.inputs.reading.bars import refuse_bars, without_heading
from xlvar.inputs.reading.datetext import month_number
from xlvar.inputs.reading.delimited import unpacked
from xlvar.inputs.reading.gaps import clear_false_values
from xlvar.inputs.reading.grid import Grid, Indices
from xlvar.inputs.reading.layout import Block, find_blocks
from xlvar.inputs.reading.longform import find_long_form
from xlvar.inputs.reading.merge import Piece
from xlvar.inputs.reading.naming import Fields, name_series
from xlvar.inputs.reading.numbers import Figures, read_numbers
from xlvar.inputs.reading.splits import with_splits
from xlvar.models.sample import Array
from xlvar.options import Options, shown


def read_pieces(grid: Grid, hints: Options, kind: str, stem: str) -> tuple[list[Piece], list[str]]:
    grid, on_cells = unpacked(grid)
    blocks, notes = find_blocks(grid, hints)
    fields = Fields(kind, hints["price_column"])
    every = [column for block in blocks for column in block.columns]
    pieces = []
    for block in blocks:
        found, own = _pieces(block, fields, hints, kind, stem, every)
        pieces += with_splits(block, found)
        notes += own
    if any(p.dates is not None and p.dates[0] > p.dates[-1] for p in pieces):
        notes.append("put in order, oldest first")
    if kind in ("prices", "unknown") and len(pieces) == 1:
        refuse_bars(pieces[0])
    return pieces, on_cells + notes + clear_false_values(pieces, kind)


def _pieces(
    block: Block, fields: Fields, hints: Options, kind: str, stem: str, witnesses: list[int]
) -> tuple[list[Piece], list[str]]:
    grid, rows, dates = block.grid, block.rows, block.dates
    long = find_long_form(block, fields)
    if long is None or dates is None:
        names, notes = name_series(block, fields, stem)
        values, on_numbers = _values(grid, rows, list(names), hints, kind, witnesses)
        piece = Piece(grid, rows, list(names), [*names.values()], dates, values)
        if months := _by_month(piece, stem):
            return months, [*notes, *on_numbers, "years by months read as one series"]
        if not block.headings and len(names) > 1 and (fields.hint or kind in ("prices", "unknown")):
            piece, on_column = without_heading(piece, fields.hint, stem)
            notes += on_column
        return [replace(piece, aliases=other_names(block, piece))], notes + on_numbers
    kept = np.sort(np.concatenate(list(long.positions.values())))
    values = np.full((len(rows), 1), np.nan)
    values[kept], notes = _values(grid, rows[kept], [long.column], hints, kind, witnesses)
    pieces = [
        Piece(grid, rows[at], [long.column], [name or stem], dates[at], values[at])
        for name, at in long.positions.items()
    ]
    pieces = [replace(piece, aliases=other_keys(block, piece)) for piece in pieces]
    return pieces, long.notes + notes


def _by_month(piece: Piece, name: str) -> list[Piece]:
    """A row for each year under the twelve months is one monthly series, not twelve yearly ones."""
    if piece.dates is None or (piece.dates != piece.dates.astype("datetime64[Y]")).any():
        return []
    months = [month_number(text) for text in piece.names]
    if list(filter(None, months)) != list(range(1, 13)):
        return []
    years = piece.dates.astype("datetime64[M]")
    return [
        replace(
            piece,
            columns=[piece.columns[at]],
            names=[name],
            dates=(years + np.timedelta64(month - 1, "M")).astype("datetime64[D]"),
            values=piece.values[:, [at]],
        )
        for at, month in enumerate(months)
        if month
    ]


def _values(
    grid: Grid, rows: Indices, columns: list[int], hints: Options, kind: str, witnesses: list[int]
) -> tuple[Array, list[str]]:
    figures = Figures(grid, rows, columns)
    values, notes = read_numbers(figures, hints, (rows, witnesses))
    if figures.percent.any():
        if hints.get("percent") and kind == "returns":
            place, cell = figures.quote(figures.percent)
            raise InputError(
                f"{place}: {shown(cell)} is read as a percentage already; leave out --percent "
                "(the percent setting), which would divide it by 100 again"
            )
        # Excel stores 5% as 0.05, so only text can be missing its sign.
        bare = ~figures.percent & (figures.codes > 0) & (np.abs(values) > 0)
        if (mixed := bare & figures.percent.any(axis=0)).any():
            place, cell = figures.quote(mixed)
            raise InputError(
                f"{place}: {shown(cell)} has no % sign, but others in its series do; add it"
            )
    return values, notes
