"""One ticker's open, high, low and close, known by their figures where no heading names them."""

from dataclasses import replace

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.hints import remedy
from xlvar.inputs.reading.merge import Piece
from xlvar.models.sample import Array

_MOST_COLUMNS = 15
_FEWEST_BARS = 20


def refuse_bars(piece: Piece) -> None:
    """Bars under unknown headings must not pass for four assets."""
    if (first := _first_bar(piece)) is not None:
        raise _unclear(piece, first, "HEADING")


def without_heading(piece: Piece, hint: str | None, name: str) -> tuple[Piece, list[str]]:
    """The column whose letter is `hint`, else the close of any bars, else all the columns."""
    letters = [piece.grid.across(column).split()[-1] for column in piece.columns]
    wanted = (hint or "").upper().removeprefix("COLUMN").strip()
    if wanted in letters:
        at, why = letters.index(wanted), "which the price_column setting names"
    elif (first := _first_bar(piece)) is not None:
        at, why = _close(piece, first), "the close of its open, high, low and close"
    else:
        return piece, [f"has no column {hint}, which the price_column setting names"] * bool(hint)
    one = replace(piece, columns=[piece.columns[at]], names=[name], values=piece.values[:, [at]])
    return one, [f"read {piece.grid.across(piece.columns[at])}, {why}"]


def _unclear(piece: Piece, first: int, what: str) -> InputError:
    return InputError(
        f"{piece.grid.label}: four series from {piece.grid.across(piece.columns[first])} "
        "on look like one ticker's open, high, low and close; write Close over the "
        f"close, or {remedy('price_column', what)}"
    )


def _traded(piece: Piece, first: int) -> Array:
    """The columns from `first` on, oldest first, on the days that have a whole bar."""
    order = slice(None) if piece.dates is None else np.argsort(piece.dates, kind="stable")
    values = piece.values[order, first:]
    return values[((values[:, :4] > 0) & (values[:, :4] < 1e100)).all(axis=1)]


def _first_bar(piece: Piece) -> int | None:
    if len(piece.names) > _MOST_COLUMNS:
        return None
    runs = (_traded(piece, first)[:, :4] for first in range(len(piece.names) - 3))
    return next((at for at, b in enumerate(runs) if len(b) >= _FEWEST_BARS and _are_bars(b)), None)


def _are_bars(bars: Array) -> bool:
    """One column is the highest and one the lowest; the others keep changing places."""
    ranked = bars[:, np.argsort(bars.mean(axis=0))]
    bounded = (ranked[:, 0] == bars.min(axis=1)) & (ranked[:, 3] == bars.max(axis=1))
    rises = np.mean(ranked[:, 1] > ranked[:, 2]), np.mean(ranked[:, 1] < ranked[:, 2])
    span, step = np.median(np.ptp(bars, axis=1)), np.median(np.abs(np.diff(ranked[:, 1])))
    return bool(bounded.mean() > 0.97 and min(rises) > 0.2 and span < 8 * step)


def _close(piece: Piece, first: int) -> int:
    """A day opens near the last close, while it closes two days' moves from the last open."""
    values = _traded(piece, first)
    one, other = np.argsort(values[:, :4].mean(axis=0))[1:3].tolist()
    after_one, after_other = (
        np.abs(np.log(values[1:, opening] / values[:-1, closing])).mean()
        for closing, opening in ((one, other), (other, one))
    )
    if min(after_one, after_other) > 0.8 * max(after_one, after_other):
        raise _unclear(piece, first, "LETTER")
    close = one if after_one < after_other else other
    for later in range(4, values.shape[1]):
        # An adjusted close is the close times a factor that changes only with a payout or a split.
        factor = values[:, later] / values[:, close]
        if (factor > 0).all() and np.mean(np.abs(np.diff(np.log(factor))) < 1e-4) > 0.9:
            return first + later
    return first + close
