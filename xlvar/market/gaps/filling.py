"""The moves of one series where it has no price.

Row i of the moves leads from date i of the calendar to date i + 1. A step runs from one true
price to the next; the first and the last step are open, before a listing and after the last price.
Moves are log returns or differences, so those of a step add up to its true move.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlvar.market.gaps.calendar import HOLIDAY, Rows
from xlvar.market.gaps.proxies import Guide
from xlvar.market.gaps.regression import FEWEST_RESIDUALS, Regression, regress, uniforms
from xlvar.models.sample import Array, Mask

SPARSE_RUN = 4
"""So many steps running that each skip a row are no holidays: the series is weekly or monthly."""
_NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True)
class Span:
    """The moves `start:stop`. Only dates up to `seen` are learnt from or known in hindsight.

    So a later row is filled as it would have been on its own evening.
    """

    start: int
    seen: int
    stop: int


@dataclass(frozen=True)
class Series:
    """`levels` are logs or additive, one for each of the calendar's dates in `quoted`.

    Without `lands`, the first move after a halt is given, and does not span the halt.
    """

    name: str
    quoted: Rows
    levels: Array
    relative: bool
    curve: str | None = None
    lands: bool = True


@dataclass(frozen=True)
class Patch:
    """New `moves` for some `rows`. Those that end on a date with no true price are `made_up`."""

    rows: Rows
    moves: Array
    made_up: Mask
    regression: Regression
    has_proxy: bool


def sparse_steps(quoted: Rows, seen: int) -> Mask:
    """Which steps are those of a weekly or monthly series. Step k ends at `quoted[k]`."""
    past = int(np.searchsorted(quoted, seen, "right"))
    sparse = np.zeros(len(quoted) + 1, bool)
    if past > 1:
        skips = np.diff(quoted[:past]) > 1
        run = np.cumsum(~skips)
        sparse[1:past] = skips & (np.bincount(run, skips)[run] >= SPARSE_RUN)
        sparse[past:] = sparse[past - 1]
    return sparse


def patch(series: Series, guide: Guide, stamps: NDArray[np.int64], span: Span) -> Patch | None:
    """`None` if holidays are all that the series has. `stamps` has one for each move."""
    quoted = series.quoted[: np.searchsorted(series.quoted, span.stop, "right")]
    opens, closes = np.concatenate(([-1], quoted)), np.concatenate((quoted, [_NEVER]))
    # A gap that the window cuts in two is filled whole, so that the same rest lands at its end.
    first = opens[np.searchsorted(quoted, span.start, "right")]
    rows = np.arange(span.start if first < 0 else first, span.stop)
    step = np.searchsorted(quoted, rows, "right")
    in_gap = closes[step] - opens[step] > 1
    in_gap |= step == 0
    rows, step = rows[in_gap], step[in_gap]
    sparse = sparse_steps(quoted, span.seen)
    missed = np.minimum(closes[step] - 1, np.maximum(rows + 1, span.seen)) - opens[step]
    is_long = (step == 0) | (missed > HOLIDAY) | sparse[step]
    ends = rows + 1 == closes[step]
    filled = is_long.copy()
    if guide.follows is not None:
        follows = guide.follows[rows] & ~ends
        filled |= follows | (ends & (np.bincount(step, follows, len(opens))[step] > 0))
    if not (filled & (rows >= span.start)).any():
        return None
    rows, step, is_long, ends = rows[filled], step[filled], is_long[filled], ends[filled]

    regression, has_proxy = _learn(series, quoted, sparse, guide, span)
    moves = regression.beta * guide.moves[rows]
    noise = _noise(series, regression, guide.known[rows], stamps[rows]) * is_long
    ends &= step > 0
    # A halt's news comes on the day it reopens. A series that merely went unquoted moved all along.
    is_closed = (step > 0) & (closes[step] <= span.seen)
    is_spread = is_closed & (sparse[step] | (is_long & (series.curve is not None)))
    draws = is_long & (is_spread | ~ends) & ~(sparse[step] & (rows >= span.seen))

    def total(values: Array | Mask) -> Array:
        return np.bincount(step, values, len(opens))[step]

    noise = draws * (noise - is_closed * total(noise * draws) / np.maximum(total(draws), 1))
    true = np.concatenate(([0.0], np.diff(series.levels[: len(quoted)]), [0.0]))[step]
    rest = true - total(moves)
    moves = moves + noise + rest * np.where(is_spread, 1 / total(np.ones(len(rows))), ends)
    kept = rows >= span.start
    if not series.lands:
        kept &= ~ends | sparse[step]
    return Patch(rows[kept], moves[kept], ~ends[kept], regression, has_proxy)


def _learn(
    series: Series, quoted: Rows, sparse: Mask, guide: Guide, span: Span
) -> tuple[Regression, bool]:
    """From the steps inside the window, or the latest before it if it holds too few."""
    past = quoted[: np.searchsorted(quoted, span.seen, "right")]
    lengths = np.diff(past)
    usable = (lengths <= HOLIDAY + 1) | sparse[1 : len(past)]
    covered = np.diff(_running(guide.known)[past]) == lengths
    if (usable & covered).any() or not usable.any():
        usable &= covered
        proxy, has_proxy = np.diff(_running(guide.moves)[past]), bool(guide.label)
    else:
        proxy, has_proxy = np.zeros(len(lengths)), bool(guide.known[: span.seen].any())
    steps = np.flatnonzero(usable)
    inside = int((past[steps] >= span.start).sum())
    steps = steps[-max(inside, 2 * FEWEST_RESIDUALS) :]
    own, scale = np.diff(series.levels[: len(past)]), np.sqrt(lengths[steps])
    terms = guide.size, series.relative, guide.follows is not None
    return regress(own[steps] / scale, proxy[steps] / scale, *terms), has_proxy


def _running(values: Array | Mask) -> Array:
    return np.concatenate(([0], np.cumsum(values)))


def _noise(series: Series, regression: Regression, known: Mask, stamps: NDArray[np.int64]) -> Array:
    """With no proxy a draw stands for the whole move, and a curve's tenors share theirs."""
    drawn = regression.draw(uniforms(series.name, stamps))
    if known.all() or not regression.size:
        return drawn
    alone = regression.draw(uniforms(series.curve or series.name, stamps))
    return np.where(known, drawn, alone * regression.whole / regression.size)
