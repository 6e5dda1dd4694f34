"""Warnings for stocks whose price stood still, or was missing, for weeks on end."""

import numpy as np

from xlvar.errors import listing
from xlvar.inputs.onefactor.periods import spacing_of
from xlvar.inputs.panel import Panel
from xlvar.models.sample import Mask


def stale_returns(returns: Panel) -> tuple[str, ...]:
    return _stale(returns, returns.values == 0)


def stale_prices(prices: Panel) -> tuple[str, ...]:
    values, priced = prices.values, ~np.isnan(prices.values)
    still = ~priced & np.logical_or.accumulate(priced, axis=0)
    still[1:] |= values[1:] == values[:-1]
    return _stale(prices, still)


def _stale(series: Panel, still: Mask) -> tuple[str, ...]:
    """`still` marks the rows on which a price did not move."""
    daily = len(still) > 500 if series.dates is None else spacing_of(series) == "day"
    run, longest, ended = np.zeros((3, len(series.names)), int)
    for row, marks in enumerate(still):
        run = (run + 1) * marks
        ended[run > longest] = row
        longest = np.maximum(longest, run)
    least, notes = 10 if daily else 3, []
    if (now := run >= least).any():
        notes.append(
            f"{listing(np.array(series.names)[now], 3)}: the price has not moved in the last "
            f"{run[now].min():,} rows. A stale or suspended stock looks safe and draws the "
            "minimum-variance weight; remove it or set max_weight."
        )
    if (past := (longest >= least) & ~now).any():
        worst = int(np.argmax(longest * past))
        notes.append(
            f"Stale prices, as when a stock is suspended, distort sigma and rho in "
            f"{listing(np.array(series.names)[past], 10)}. The longest spell is "
            f"{series.names[worst]}'s: {longest[worst]:,} rows ending {series.where(ended[worst])}."
        )
    return tuple(notes)
