"""From a book's factors, gaps and all, to a history that any method can take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xlvar.doubts import Doubt, Rank
from xlvar.errors import TooLittleData, listing
from xlvar.inputs.panel import Dates, Panel
from xlvar.market.gaps.calendar import (
    HOLIDAY,
    RELATIVE,
    Exposure,
    Rows,
    as_levels,
    calendar_rows,
    pooled,
    rows_at,
)
from xlvar.market.gaps.filler import Filler
from xlvar.market.gaps.filling import Span
from xlvar.market.gaps.past import Past
from xlvar.market.gaps.record import ASK_FOR_PROXY, Filled
from xlvar.market.gaps.surroundings import Surroundings, surroundings
from xlvar.models.sample import Array, Mask
from xlvar.phrases import counted


@dataclass(frozen=True)
class Needs:
    """What a book asks of the market. `factors` holds levels, or simple returns if `is_returns`.

    `proxies` has, for some columns, the one series that the positions name as its proxy.
    """

    factors: Panel
    kinds: tuple[str, ...]
    exposures: Sequence[Exposure]
    proxies: Mapping[int, Panel] = field(default_factory=dict)
    around: Surroundings = field(default_factory=Surroundings)
    is_returns: bool = False


@dataclass(frozen=True)
class Completed:
    """Row i of `moves` leads from row i of `levels` to the next, and is dated at its end.

    Levels are true ones, so a filled move is not their difference. With returns they are an
    index. `dropped` counts the dates left out. `past` is `None` if no move was filled.
    """

    moves: Panel
    levels: Array
    filled: Filled = field(default_factory=Filled)
    dropped: int = 0
    past: Past | None = None
    start: Dates | None = None
    """Holds the date of the first level."""
    first_row: int = 0
    """Where that is among the rows of the factors."""


def is_whole(factors: Panel, window: int | None, is_returns: bool = False) -> bool:
    """Whether the rows that the window needs have no gap, so that there is nothing to decide."""
    return not np.isnan(factors.values[-window - (not is_returns) if window else 0 :]).any()


def held_equally(prices: Panel) -> Completed:
    """As a report on these prices with no positions would fill them."""
    held = [Exposure(name, 1.0, (at,)) for at, name in enumerate(prices.names)]
    return complete(Needs(prices, ("price",) * len(held), held, around=surroundings(prices)))


def complete(needs: Needs, window: int | None = None) -> Completed:
    """The latest `window` moves on the book's calendar."""
    quoted = _quoted(needs)
    rows, lead = calendar_rows(quoted, needs.exposures), int(not needs.is_returns)
    if len(rows) <= lead:
        short = _lacking(needs, quoted, np.flatnonzero(quoted.any(axis=1)))
        raise TooLittleData(
            f"over half of the book's exposure has a price on only {counted(len(rows), 'date')}; "
            f"add history for {short}, or {ASK_FOR_PROXY}"
        )
    filler = _filler(needs, rows)
    stop = len(filler.rows) - 1
    span = Span(max(stop - (window or stop), 0), stop, stop)
    moves, patches = filler.fill(span)
    filled = filler.record(span, patches, needs.exposures)
    used = rows[-len(moves) - lead :]
    dates = None if needs.factors.dates is None else needs.factors.dates[used[lead:]]
    # A full window lost nothing before its start; a short one lost all the other dates.
    left = np.setdiff1d(np.flatnonzero(quoted.any(axis=1)), used)
    left = left[left > used[0]] if len(moves) == window else left
    warnings, notes = _left_out(needs, quoted, used, left)
    if window is not None and len(moves) < window:
        warnings.append(f"The window is {window:,}, but only {len(moves):,} returns exist.")
    remarks = tuple(Doubt(text, Rank.LEFT_OUT) for text in warnings)
    return Completed(
        Panel(moves, needs.factors.names, dates, needs.factors.named),
        filler.levels()[span.start :],
        replace(filled, remarks=remarks, skipped=tuple(notes)),
        len(left),
        Past(filler, span.start) if patches else None,
        None if (days := filler.factors.dates) is None else days[filler.rows[[span.start]]],
        int(used[0]),
    )


def _quoted(needs: Needs) -> Mask:
    """A named proxy's dates count as a factor's own, and so do those of a tenor's neighbours."""
    quoted = ~np.isnan(needs.factors.values)
    for at in np.flatnonzero(~quoted.all(axis=0)).tolist():
        curve = needs.around.curve_of(needs.factors.names[at], needs.kinds[at])
        for other in filter(None, (needs.proxies.get(at), curve.yields if curve else None)):
            rows = rows_at(other, needs.factors)
            is_new = np.diff(rows, prepend=-1) > 0
            quoted[:, at] |= is_new & ~np.isnan(other.values[rows]).all(axis=1)
    return quoted


def _filler(needs: Needs, rows: Rows) -> Filler:
    if not needs.is_returns:
        return Filler(needs.factors, needs.kinds, rows, needs.proxies, needs.around)
    peers = {kind: as_levels(p) for kind, p in needs.around.peers.items() if kind in RELATIVE}
    return Filler(
        as_levels(needs.factors),
        needs.kinds,
        np.concatenate((rows[:1], rows + 1)),
        {at: as_levels(proxy) for at, proxy in needs.proxies.items()},
        Surroundings(peers, apart=needs.around.apart),
        needs.factors.values,
    )


def _lacking(needs: Needs, quoted: Mask, rows: Rows) -> str:
    """The series that most of the exposure waits for on these rows."""
    names, weights = needs.factors.names, np.zeros(quoted.shape[1])
    for columns, share in pooled(needs.exposures).items():
        weights[list(columns)] += share
    weights *= (~quoted[rows]).sum(axis=0)
    most = np.flatnonzero(weights >= 0.1 * weights.max())
    return listing((names[at] for at in sorted(most, key=lambda k: (-weights[k], names[k]))), 3)


def _left_out(needs: Needs, quoted: Mask, used: Rows, left: Rows) -> tuple[list[str], list[str]]:
    """Warnings and notes on the dates that some of the book has, but less than half of it."""
    where, warnings, notes = needs.factors.where, [], []
    before, after = left[left < used[0]], np.arange(used[-1] + 1, len(quoted))
    inside = left[(left > used[0]) & (left < used[-1])]
    if len(before) > HOLIDAY:
        warnings.append(
            f"The history starts {where(used[0])}, since over half of the exposure has no price "
            f"on {len(before):,} earlier dates ({_lacking(needs, quoted, before)}). To use them, "
            f"{ASK_FOR_PROXY}."
        )
    if len(after):
        warnings.append(
            f"The book is valued {where(used[-1])}, before the files end, since over half of the "
            f"exposure has no later price ({_lacking(needs, quoted, after)})."
        )
    if len(inside):
        notes.append(
            f"Over half of the exposure ({_lacking(needs, quoted, inside)}) has no price on "
            f"{counted(len(inside), 'date')}, which the next return of every series runs across."
        )
        skipped = np.bincount(np.searchsorted(used, inside))
        if skipped.max() > HOLIDAY:
            warnings.append(
                f"The return {where(used[skipped.argmax()])} covers {skipped.max() + 1} rows of "
                "the data, because over half of the exposure has a gap, and so overstates a "
                f"single row's risk. To fill the gap, {ASK_FOR_PROXY}."
            )
    return warnings, notes
