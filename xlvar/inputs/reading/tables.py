"""One grid to its series: layout, then names, then numbers, then the gaps that pose as numbers."""

from collections.abc import Callable

import numpy as np

from xlvar.errors import InputError, listing
from xlvar.inputs.reading.grid import Grid, Indices, Mask, counted
from xlvar.inputs.reading.layout import Block, find_blocks
from xlvar.inputs.reading.longform import find_long_form
from xlvar.inputs.reading.merge import Piece
from xlvar.inputs.reading.naming import Fields, name_series
from xlvar.inputs.reading.numbers import Figures, read_numbers
from xlvar.models.sample import Array
from xlvar.options import Options, shown

_MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)


def read_pieces(grid: Grid, hints: Options, kind: str, stem: str) -> tuple[list[Piece], list[str]]:
    blocks, notes = find_blocks(grid, hints)
    fields = Fields(kind, hints["price_column"])
    every = [column for block in blocks for column in block.columns]
    pieces = []
    for block in blocks:
        found, own = _pieces(block, fields, hints, kind, stem, every)
        pieces += found
        notes += own
    if any(p.dates is not None and p.dates[0] > p.dates[-1] for p in pieces):
        notes.append("put in order, oldest first")
    notes += _clear(pieces, _missing_codes, "code", "for no value, such as -99.99,")
    if kind == "prices":
        notes += _clear(pieces, _zero_prices, "price", "of zero")
    return pieces, notes


def _pieces(
    block: Block, fields: Fields, hints: Options, kind: str, stem: str, witnesses: list[int]
) -> tuple[list[Piece], list[str]]:
    grid, rows, dates = block.grid, block.rows, block.dates
    long = find_long_form(block, fields)
    if long is None or dates is None:
        names, notes = name_series(block, fields, stem)
        values, on_numbers = _values(grid, rows, list(names), hints, kind, witnesses)
        return [
            Piece(grid, rows, list(names), [*names.values()], dates, values)
        ], notes + on_numbers
    kept = np.sort(np.concatenate(list(long.positions.values())))
    values = np.full((len(rows), 1), np.nan)
    values[kept], notes = _values(grid, rows[kept], [long.column], hints, kind, witnesses)
    pieces = [
        Piece(grid, rows[at], [long.column], [name or stem], dates[at], values[at])
        for name, at in long.positions.items()
    ]
    return pieces, long.notes + notes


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


def _missing_codes(values: Array) -> Mask:
    """A code such as -999 is one only in a series that otherwise never falls so low."""
    low = values <= -99
    if not low.any():
        return low
    return low & ~(low & ~np.isin(values, _MISSING_CODES)).any(axis=0)


def _zero_prices(values: Array) -> Mask:
    """Vendors write zero for a holiday, but a series that goes below zero can be zero."""
    return (values == 0) & ~(values < 0).any(axis=0)


def _clear(pieces: list[Piece], find: Callable[[Array], Mask], noun: str, which: str) -> list[str]:
    count, names = 0, []
    for piece in pieces:
        if (found := find(piece.values)).any():
            piece.values[found] = np.nan
            count += int(found.sum())
            names += [piece.names[column] for column in np.flatnonzero(found.any(axis=0))]
    return [f"{counted(count, noun)} {which} read as gaps, in {listing(names)}"] if count else []
