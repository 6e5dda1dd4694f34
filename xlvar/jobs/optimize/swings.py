"""The market's highs and lows after the split, at which each portfolio is measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlvar.backtest.turning import Fall, Swing, deepest_falls, falls
from xlvar.errors import InputError
from xlvar.inputs.names import match_names
from xlvar.inputs.panel import Dates, Panel
from xlvar.jobs.optimize.settings import OptimizeSettings
from xlvar.jobs.optimize.universe import Universe
from xlvar.models.sample import Array

DAYS_A_YEAR = 365.25
SOONEST = 1 / 12
"""Years. A return over less, annualised, is only noise."""


@dataclass(frozen=True)
class Swings:
    """`years` has the time from the split to each row of `test`. `source` says whose they are."""

    train: Panel
    test: Panel
    years: Array
    rows: tuple[Swing, ...]
    source: str

    @property
    def dates(self) -> list[tuple[str, str]]:
        days = _days(self.test)
        return [(str(days[high]), str(days[low])) for high, low in self.rows]

    def falls(self, weights: Array) -> tuple[Fall, ...]:
        return falls(growth(self.test, weights), self.years, self.rows)

    def before(self, weights: Array) -> float:
        """The annualised return of buying and holding over the history that chose the weights."""
        days = _days(self.train)
        span = (days[-1] - days[0]).astype(int) * len(days) / (len(days) - 1)
        return float(growth(self.train, weights)[-1] * DAYS_A_YEAR / span)


def growth(returns: Panel, weights: Array) -> Array:
    """The return so far, on each row, of buying at the start and holding."""
    return (np.cumprod(1 + returns.values, axis=0) - 1) @ weights


def _days(returns: Panel) -> Dates:
    assert returns.dates is not None
    return returns.dates.astype("datetime64[D]")


def find_swings(universe: Universe, settings: OptimizeSettings) -> Swings | None:
    train, test = universe.train, universe.test
    if test is None:
        if settings.highs_and_lows:
            raise InputError("highs_and_lows are dates after a split, so they need split")
        return None
    days = _days(test)
    years = np.maximum((days - _days(train)[-1]).astype(int), 1) / DAYS_A_YEAR
    if settings.highs_and_lows:
        return Swings(train, test, years, _given(settings.highs_and_lows, days), "the dates given")
    weights, source = universe.open / universe.open.sum(), "all the assets, held equally"
    if market := settings.options.get("market"):
        [at] = match_names([str(market)], test.names, "the prices")
        weights, source = np.eye(len(weights))[at], test.names[at]
    rows = deepest_falls(1 + growth(test, weights), int(np.searchsorted(years, SOONEST)))
    return Swings(train, test, years, rows, f"the deepest falls of {source}")


def _given(dates: Sequence[np.datetime64], days: Dates) -> tuple[Swing, ...]:
    """Each date stands for the last row on or before it."""
    if len(dates) % 2:
        raise InputError(f"highs_and_lows has {len(dates)} dates; give each high, then its low")
    for date in dates:
        if not days[0] <= date <= days[-1]:
            raise InputError(
                f"highs_and_lows has {date}, but the returns after the split run from {days[0]} "
                f"to {days[-1]}"
            )
    rows = (np.searchsorted(days, dates, "right") - 1).tolist()
    swings = tuple(zip(rows[::2], rows[1::2], strict=True))
    for high, low in swings:
        if low <= high:
            raise InputError(f"highs_and_lows has a low, {days[low]}, that is not after its high")
    return swings
