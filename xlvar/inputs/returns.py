"""Prices to returns, with no gap filled.

A day on which a listed asset has no price is dropped for all assets, and the next return of every
asset runs across it. So no move is lost, none is counted as zero, and each row of returns covers
the same days for every asset.
"""

from dataclasses import replace

import numpy as np

from xlvar.errors import InputError, TooLittleData
from xlvar.inputs.panel import Dates, Panel

FREQUENCIES = ("daily", "weekly", "monthly")
LONGEST_HOLIDAY = 10


def price_returns(
    prices: Panel, kind: str = "simple", frequency: str = "daily", gaps: str = "common"
) -> Panel:
    """Returns dated at their end. They are NaN before an asset's first price and after its last.

    With `gaps="own"` no day is dropped: an asset's return runs across its own gaps only.
    """
    prices = prices.rows(~np.isnan(prices.values).all(axis=1))
    if gaps == "common":
        prices = prices.rows(~_holes(prices).any(axis=1))
    if frequency != "daily":
        prices = _period_ends(prices, frequency)
    if len(prices.values) < 2:
        raise TooLittleData("returns need at least two dates on which every series has a price")
    latest = np.take_along_axis(prices.values, _last_priced(prices), axis=0)
    ratios = prices.values[1:] / latest[:-1]
    dates = None if prices.dates is None else prices.dates[1:]
    return Panel(np.log(ratios) if kind == "log" else ratios - 1, prices.names, dates, prices.named)


def compounded(returns: Panel, start: Dates | None, kind: str, frequency: str) -> Panel:
    """Simple returns with no gaps, at `frequency`. `start` holds the date before the first."""
    if frequency == "daily":
        return replace(returns, values=np.log1p(returns.values)) if kind == "log" else returns
    index = np.cumprod(np.vstack((np.ones(len(returns.names)), 1 + returns.values)), axis=0)
    dates = None if start is None or returns.dates is None else np.append(start, returns.dates)
    return price_returns(replace(returns, values=index, dates=dates), kind, frequency)


def require_short_gaps(prices: Panel) -> None:
    """Refuse a halt so long that dropping its dates would make one row of weeks, for all assets."""
    listed = prices.rows(~np.isnan(prices.values).all(axis=1))
    rows = np.arange(len(listed.values))[:, None]
    waited = np.where(_holes(listed), rows - _last_priced(listed), 0)
    if waited.max(initial=0) > LONGEST_HOLIDAY:
        row, column = np.unravel_index(waited.argmax(), waited.shape)
        raise InputError(
            f"{listed.names[column]} has no price for {waited.max()} rows, the last "
            f"{listed.where(int(row))}; leave it out, or give gaps=fill to fill the gap, gaps=own "
            "to leave it blank, or gaps=common to merge those dates into one for every asset"
        )


def period_numbers(dates: Dates, frequency: str) -> np.ndarray:
    """A number for each date's calendar month, or its week from Monday to Sunday."""
    if frequency == "monthly":
        return dates.astype("datetime64[M]").astype(np.int64)
    return (dates.astype("datetime64[D]").astype(np.int64) + 3) // 7


def _holes(prices: Panel) -> np.ndarray:
    """The gaps that lie between an asset's first and last price."""
    priced = ~np.isnan(prices.values)
    begun = np.logical_or.accumulate(priced, axis=0)
    unfinished = np.logical_or.accumulate(priced[::-1], axis=0)[::-1]
    return begun & unfinished & ~priced


def _last_priced(prices: Panel) -> np.ndarray:
    """For each cell, the latest row at or above it in which that asset has a price."""
    rows = np.arange(len(prices.values))[:, None]
    return np.maximum.accumulate(np.where(np.isnan(prices.values), 0, rows), axis=0)


def _period_ends(prices: Panel, frequency: str) -> Panel:
    """Each asset's last price in each period, dated at the period's last row."""
    if prices.dates is None:
        raise InputError(f"{frequency} returns need dates; include the date column in the range")
    periods = period_numbers(prices.dates, frequency)
    ends = np.flatnonzero(np.diff(periods, append=periods[-1:] + 1))
    source = _last_priced(prices)[ends]
    values = np.take_along_axis(prices.values, source, axis=0)
    values[periods[source] != periods[ends, None]] = np.nan
    return Panel(values, prices.names, prices.dates[ends], prices.named)
