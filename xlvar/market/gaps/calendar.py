"""The dates that a book uses, and any series as it stood on them.

A date is used if positions that carry at least half of the gross exposure have a price on it. So
a small position never changes the history of the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlvar.inputs.panel import Panel
from xlvar.models.sample import Array, Mask

Rows = NDArray[np.intp]

HOLIDAY = 5
"""The most rows running that may lack a price and still be a holiday."""
HALF = 0.499
"""Just under a half, so that one more share does not tip a book that is split evenly."""
RELATIVE = ("price", "currency")
"""The kinds of factor that move by returns. The others move by differences."""


@dataclass(frozen=True)
class Exposure:
    """A position's gross exposure, and the columns of the factors that its risk rests on.

    The first is the one that it trades by: a stock's price, or a bond's longest tenor. It is
    priced from the `minor` ones too, which matter only if they are old. One that is only proposed
    has no `votes` on the calendar.
    """

    name: str
    size: float
    columns: tuple[int, ...]
    minor: tuple[int, ...] = ()
    votes: bool = True


def pooled(exposures: Sequence[Exposure]) -> dict[tuple[int, ...], float]:
    """The share of the gross exposure on each set of factors. Cash has none, so does not count."""
    sizes: dict[tuple[int, ...], float] = {}
    for exposure in exposures:
        if exposure.columns:
            sizes[exposure.columns] = sizes.get(exposure.columns, 0.0) + abs(exposure.size)
    gross = sum(sizes.values())
    return {key: size / gross if gross else 1 / len(sizes) for key, size in sizes.items()}


def calendar_rows(quoted: Mask, exposures: Sequence[Exposure]) -> Rows:
    """The rows to use, given which factors are `quoted` on each, shape (rows, factors).

    A position has a price where its first factor has, once all of its factors have begun.
    """
    exposures = [x for x in exposures if x.votes and x.columns and x.size] or exposures
    shares = pooled(exposures) or {(at,): 1 / quoted.shape[1] for at in range(quoted.shape[1])}
    begins = np.where(quoted.any(axis=0), quoted.argmax(axis=0), len(quoted))
    starts = [max(begins[at] for at in columns) for columns in shares]
    priced = quoted[:, [columns[0] for columns in shares]]
    priced &= np.arange(len(quoted))[:, None] >= starts
    return np.flatnonzero(np.einsum("ij,j->i", priced, list(shares.values())) >= HALF)


def stamps(panel: Panel) -> NDArray[np.int64]:
    """A number for each row that is the same in every panel: its time, or else its place."""
    if panel.dates is None:
        return np.arange(len(panel.values), dtype=np.int64)
    return panel.dates.astype("datetime64[s]").astype(np.int64)


def rows_at(panel: Panel, calendar: Panel) -> Rows:
    """For each row of `calendar`, the latest row of `panel` at or before it; -1 if none is."""
    if panel.dates is None or calendar.dates is None:
        return np.minimum(np.arange(len(calendar.values)), len(panel.values) - 1)
    return np.searchsorted(panel.dates.astype(calendar.dates.dtype), calendar.dates, "right") - 1


def last_true(mask: Mask) -> NDArray[np.int32]:
    """For each cell, the latest row at or above it that is true; -1 if none is."""
    rows = np.arange(len(mask), dtype=np.int32).reshape(-1, *[1] * (mask.ndim - 1))
    return np.maximum.accumulate(np.where(mask, rows, np.int32(-1)), axis=0)


@dataclass(frozen=True)
class Quotes:
    """Series on a calendar. All have shape (dates, series).

    `levels` holds the latest true level, and NaN before the first. `sources` is the row that it
    came from. A level is `fresh` if it was quoted since the calendar's date before.
    """

    levels: Array
    sources: NDArray[np.int32]
    fresh: Mask

    @classmethod
    def of(cls, values: Array, rows: Rows) -> "Quotes":
        levels = values[rows]
        sources = np.repeat(rows.astype(np.int32)[:, None], values.shape[1], axis=1)
        gappy = np.flatnonzero(np.isnan(levels).any(axis=0))
        sources[:, gappy] = last_true(~np.isnan(values[:, gappy]))[rows]
        sources[rows < 0] = -1
        levels[:, gappy] = values[sources[:, gappy], gappy]
        levels[sources < 0] = np.nan
        before = np.concatenate(([max(rows[0] - HOLIDAY - 1, -1)], rows[:-1]))
        return cls(levels, sources, sources > before[:, None])

    def moves(self, relative: bool) -> tuple[Array, Mask]:
        """Log returns or differences, and where one is known on its day.

        Through a holiday it is known to be nought, and it lands when trading resumes.
        """
        with np.errstate(invalid="ignore", divide="ignore"):
            moves = np.diff(np.log(self.levels) if relative else self.levels, axis=0)
        latest = last_true(self.fresh)[:-1]
        waited = np.arange(len(moves))[:, None] - latest + ~self.fresh[1:]
        known = (latest >= 0) & (waited <= HOLIDAY) & np.isfinite(moves)
        return np.where(known, moves, 0.0), known


def as_levels(returns: Panel) -> Panel:
    """Returns as an index. It has one row more, at the top, and starts a row before each series."""
    missing = np.isnan(returns.values)
    growth = np.maximum(1 + np.where(missing, 0.0, returns.values), 1e-6)
    levels = np.ones((len(growth) + 1, growth.shape[1]))
    np.cumprod(growth, axis=0, out=levels[1:])
    levels[1:][missing] = np.nan
    levels[0] = np.nan
    begun = np.flatnonzero(~missing.all(axis=0))
    levels[missing.argmin(axis=0)[begun], begun] = 1.0
    dates = returns.dates
    if dates is not None:
        dates = np.concatenate((dates[:1] - np.timedelta64(1, "D"), dates))
    return Panel(levels, returns.names, dates, returns.named)
