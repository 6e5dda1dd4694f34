"""Series from any number of tables, put on one calendar."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.names import loose_name
from xlvar.inputs.panel import Dates, Panel, Split
from xlvar.inputs.reading.grid import Grid, Indices
from xlvar.inputs.reading.limits import check_cells
from xlvar.models.sample import Array
from xlvar.options import shown
from xlvar.phrases import counted


@dataclass(frozen=True, eq=False)
class Piece:
    """Values of shape (rows, series) in the file's order, and the cells that they came from.

    `aliases` pairs a name with any other that the file gives the same series, such as its ISIN.
    """

    grid: Grid
    rows: Indices
    columns: list[int]
    names: list[str]
    dates: Dates | None
    values: Array
    aliases: tuple[tuple[str, str], ...] = ()
    splits: tuple[Split, ...] = ()


def merge(pieces: Sequence[Piece]) -> tuple[Panel, list[str]]:
    """A value given twice for one name and date is kept if both agree, and refused if not."""
    undated = [piece for piece in pieces if piece.dates is None]
    if undated and len(pieces) > 1:
        raise InputError(
            f"{undated[0].grid.label} has no dates, so it cannot be lined up with the other "
            "files; add a date column"
        )
    days = [np.arange(len(p.rows)) if p.dates is None else p.dates.astype(np.int64) for p in pieces]
    calendar = np.unique(np.concatenate(days))
    names, targets = _targets(pieces)
    check_cells(len(calendar), len(names), "the table of all dates and series")
    dates = None if undated else calendar.astype("datetime64[D]")
    if len(pieces) == 1 and len(names) == len(targets[0]) and np.array_equal(calendar, days[0]):
        return Panel(pieces[0].values, tuple(names), dates), []
    values = np.full((len(calendar), len(names)), np.nan)
    places = [np.searchsorted(calendar, own) for own in days]
    written = np.zeros(len(names), bool)
    repeats = 0
    for piece, at, target in zip(pieces, places, targets, strict=True):
        unique = len(np.unique(at)) == len(at) and len(np.unique(target)) == len(target)
        if unique and not written[target].any():
            values[np.ix_(at, target)] = piece.values
        else:
            for own, column in zip(piece.values.T, target, strict=True):
                count, clash = _overlay(values[:, column], at, own)
                if clash is not None:
                    raise _conflict(pieces, places, targets, clash, column)
                repeats += count
        written[target] = True
    notes = [f"Merged {counted(repeats, 'value')} given twice for one date."] * bool(repeats)
    return Panel(values, tuple(names), dates), notes


def _targets(pieces: Sequence[Piece]) -> tuple[list[str], list[Indices]]:
    """The names, and where each piece's columns go. 5930 in one file is 005930 in another."""
    apart = set()
    for piece in pieces:
        spelling: dict[str, str] = {}
        for name in piece.names:
            if spelling.setdefault(loose_name(name), name) != name:
                apart.add(loose_name(name))
    names: list[str] = []
    index: dict[str, int] = {}
    targets = []
    for piece in pieces:
        target = []
        for name in piece.names:
            at = index.setdefault(
                name if loose_name(name) in apart else loose_name(name), len(names)
            )
            names[at : at + 1] = [max([*names[at : at + 1], name], key=len)]
            target.append(at)
        targets.append(np.array(target, np.intp))
    return names, targets


def _overlay(series: Array, at: Indices, values: Array) -> tuple[int, int | None]:
    """Write values into a series. Returns how many it had already, and a row where they differ."""
    at, values = at[~np.isnan(values)], values[~np.isnan(values)]
    new = np.isnan(series[at])
    series[at[new]] = values[new]
    # A workbook keeps 15 digits of a number that a text file gives in 17.
    differs = ~np.isclose(series[at], values, rtol=1e-14, atol=0)
    return len(at) - len(np.unique(at[new])), int(at[differs][0]) if differs.any() else None


def _conflict(
    pieces: Sequence[Piece], places: list[Indices], targets: list[Indices], at: int, column: int
) -> InputError:
    sources = {
        float(piece.values[row, own]): (piece, row, own)
        for piece, place, target in zip(pieces, places, targets, strict=True)
        for own in np.flatnonzero(target == column)
        for row in np.flatnonzero(place == at)
        if not np.isnan(piece.values[row, own])
    }
    (first, (piece, row, own)), (second, (other, its_row, its_own)) = list(sources.items())[:2]
    locate = other.grid.address if other.grid is piece.grid else other.grid.place
    when = "one row" if piece.dates is None else piece.dates[row]
    return InputError(
        f"{piece.grid.place(piece.rows[row], piece.columns[own])} gives {shown(piece.names[own])} "
        f"as {first:.15g} for {when}, but {locate(other.rows[its_row], other.columns[its_own])} "
        f"gives {second:.15g}; keep one value for each name and date"
    )
