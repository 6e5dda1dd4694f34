"""Gaps that pose as numbers: codes, zero prices, and Friday's price carried over the weekend."""

from collections.abc import Callable, Sequence

import numpy as np

from xlvar.errors import listing
from xlvar.inputs.reading.merge import Piece
from xlvar.models.sample import Mask
from xlvar.phrases import counted

_MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
_FEWEST_WEEKEND_DAYS = 6
_MOVES_FROM_ZERO = 4


def clear_false_values(pieces: Sequence[Piece], kind: str) -> list[str]:
    """Make them NaN, in place. Returns notes."""
    notes = _clear(pieces, _missing_codes, "code", "for no value, such as -99.99,")
    if kind in ("prices", "unknown"):
        zeros = _zero_prices if kind == "prices" else _stray_zeros
        notes += _clear(pieces, zeros, "price", "of zero")
        notes += _clear(pieces, _carried_weekends, "price", "carried over weekends")
    return notes


def _missing_codes(piece: Piece) -> Mask:
    """A code such as -999 is one only in a series that otherwise never falls so low."""
    low = piece.values <= -99
    if not low.any():
        return low
    return low & ~(low & ~np.isin(piece.values, _MISSING_CODES)).any(axis=0)


def _zero_prices(piece: Piece) -> Mask:
    """Vendors write zero for a holiday, but a series that goes below zero can be zero."""
    zero = piece.values == 0
    return zero & ~(piece.values < 0).any(axis=0) if zero.any() else zero


def _stray_zeros(piece: Piece) -> Mask:
    """Of a series of unknown kind. A rate comes within a few moves of zero; a price does not."""
    zero = _zero_prices(piece)
    order = slice(None) if piece.dates is None else np.argsort(piece.dates, kind="stable")
    for column in np.flatnonzero(zero.any(axis=0)):
        series = piece.values[order, column]
        rest = series[series > 0]
        moves = np.abs(np.diff(rest))
        is_switch = len(rest) > 1 and rest.max() <= 1  # such as 1 in a recession, else 0
        usual = np.median(moves[moves > 0]) if moves.any() else float(is_switch)
        series = series[series >= 0]
        jumps = np.abs(np.diff(series))[np.diff(series == 0)]
        if len(jumps) and np.median(jumps) / _MOVES_FROM_ZERO <= usual:
            zero[:, column] = False
    return zero


def _carried_weekends(piece: Piece) -> Mask:
    """A download of every calendar day would add two zero returns a week, and so lower the risk."""
    found = np.zeros(piece.values.shape, bool)
    if piece.dates is None or np.is_busday(piece.dates).all():
        return found
    order = np.argsort(piece.dates, kind="stable")
    weekend = ~np.is_busday(piece.dates[order][1:])
    with np.errstate(over="ignore"):
        moves = np.abs(np.diff(piece.values[order], axis=0))
    still, moved = moves == 0, moves > 0
    is_carried = (still[weekend].sum(axis=0) >= _FEWEST_WEEKEND_DAYS) & ~moved[weekend].any(axis=0)
    is_carried &= moved.sum(axis=0) > still[~weekend].sum(axis=0)
    found[order[1:]] = still & weekend[:, None] & is_carried
    return found


def _clear(
    pieces: Sequence[Piece], find: Callable[[Piece], Mask], noun: str, which: str
) -> list[str]:
    count, names = 0, []
    for piece in pieces:
        if (found := find(piece)).any():
            piece.values[found] = np.nan
            count += int(found.sum())
            names += [piece.names[column] for column in np.flatnonzero(found.any(axis=0))]
    return [f"{counted(count, noun)} {which} read as gaps, in {listing(names)}"] if count else []
