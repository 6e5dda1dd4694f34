"""Rows from anywhere in a statement as one table under our own headings, each cell in its place."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from xlvar.inputs.reading import arrow
from xlvar.inputs.reading.grid import Grid, Indices
from xlvar.inputs.records import Records
from xlvar.inputs.statement.rows import Row
from xlvar.options import Options


@dataclass(frozen=True, eq=False, kw_only=True)
class _Gathered(Grid):
    """Cell (r, c) came from (`rows[r]`, `sources[r, c]`) of the file; -1 is no column."""

    rows: Indices = field(repr=False)
    sources: Indices = field(repr=False)

    def line(self, row: int) -> str:
        return super().line(int(self.rows[row]))

    def across(self, column: int) -> str:
        return super().across(int(self.sources[:, column].max()))

    def address(self, row: int, column: int) -> str:
        source = int(self.sources[row, column])
        return self.line(row) + (f", {super().across(source)}" if source >= 0 else "")


def gather(grid: Grid, rows: Sequence[Row], roles: Sequence[str], hints: Options) -> Records:
    """A record for each row, with those of `roles` that any row has.

    The file's own columns stay beside them with no name, to show its decimal mark and date order.
    """
    present = set().union(*(row.at for row in rows), *(row.own for row in rows))
    names = [role for role in roles if role in present]
    lines = np.array([row.row for row in rows], np.intp)
    ours = [[row.at[name].index if name in row.at else -1 for name in names] for row in rows]
    theirs = np.tile(np.arange(grid.shape[1]), (len(rows), 1))
    sources = np.hstack([np.array(ours, np.intp).reshape(len(rows), len(names)), theirs])
    codes = np.where(sources < 0, 0, grid.codes[lines[:, None], sources])
    numbers = np.where(sources < 0, np.nan, grid.numbers[lines[:, None], sources])
    texts: dict[str, int] = {}
    places = {name: at for at, name in enumerate(names)}
    for at, row in enumerate(rows):
        for name in places.keys() & row.own.keys():
            cell, where = row.own[name], (at, places[name])
            numbers[where] = cell if isinstance(cell, float) else np.nan
            is_text = isinstance(cell, str)
            codes[where] = (
                len(grid.texts) + texts.setdefault(str(cell), len(texts)) if is_text else 0
            )
    gathered = _Gathered(
        grid.label,
        numbers,
        codes.astype(np.int32),
        pa.concat_arrays([grid.texts, arrow.strings(list(texts))]),
        grid.origin,
        grid.delimiter,
        quoted=grid.quoted,
        from_1904=grid.from_1904,
        rows=lines,
        sources=sources,
    )
    every = list(range(sources.shape[1]))
    return Records(gathered, dict(enumerate(names)), np.arange(len(rows)), hints, witnesses=every)
