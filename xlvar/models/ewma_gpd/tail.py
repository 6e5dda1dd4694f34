"""A Pareto tail on the worst eighth of the standardised losses, by probability-weighted moments.

Of n losses, largest first, with k = floor(n / 8), u is loss k + 1 and y_0 ... y_(k-1) are the
excesses over it (Hosking and Wallis, 1987):

    b = mean(y_i i / (k - 1))       xi_hat = 2 - mean(y) / (mean(y) - 2b)
    xi = (k xi_hat + 5) / (k + 100), within -0.5 to 0.6       beta = mean(y) (1 - xi)

For a tail of size a that lies beyond u,

    q = u + (beta / xi) (((k + 1) / ((n + 1) a))^xi - 1)
    VaR = sigma q       ES = sigma (q + (beta + xi (q - u)) / (1 - xi))

Nearer the centre the residuals themselves are read, as in `garch-gpd`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.errors import Objection, TooLittleData
from xlvar.models.ewma_gpd.volatility import LEANS, Volatility, filtered
from xlvar.models.garch.assets import OUTLIER, SHORT_SAMPLE
from xlvar.models.garch.margins import ResidualMargin, Tail
from xlvar.models.losses import LossDistribution, tail
from xlvar.models.sample import Array

WINDOW = 1000
FEWEST_RETURNS = 100
PRIOR_XI, PRIOR_COUNT = 0.05, 100
XI_RANGE = (-0.5, 0.6)
MOST_ZEROS = 0.25
HALTED = 5


def lower_tails(ranked: Array) -> list[Tail]:
    """The tail of the lowest of each row of rising residuals."""
    days = ranked.shape[1]
    count = days // 8
    excesses = ranked[:, count, None] - ranked[:, :count]
    means = excesses.mean(axis=1)
    spreads = means - 2 * (excesses * np.arange(count)).mean(axis=1) / (count - 1)
    fitted = 2 - np.divide(means, spreads, out=np.full(len(means), np.inf), where=spreads > 0)
    xis = np.clip((count * fitted + PRIOR_COUNT * PRIOR_XI) / (count + PRIOR_COUNT), *XI_RANGE)
    figures = zip(ranked[:, count].tolist(), xis.tolist(), means.tolist(), strict=True)
    return [Tail(u, (count + 1) / (days + 1), count, xi, y * (1 - xi)) for u, xi, y in figures]


@dataclass(frozen=True)
class FilteredLosses(LossDistribution):
    """Tomorrow's loss. `ranked` has the standardised returns, rising."""

    volatility: Volatility
    ranked: Array
    end: Tail
    sigma: float
    notes: tuple[str, ...]

    def var(self, confidence: float) -> float:
        size = tail(confidence)
        if size > self.end.probability:
            return -self.sigma * float(self.margin().quantile(np.array([size]))[0])
        return self.sigma * (self._excess(size) - self.end.threshold)

    def es(self, confidence: float) -> float:
        size, end = tail(confidence), self.end
        if size > end.probability:
            return -self.sigma * self.margin().tail_mean(size)
        return self.sigma * ((self._excess(size) + end.beta) / (1 - end.xi) - end.threshold)

    def _excess(self, size: float) -> float:
        """`Tail.excess` in plain floats, since a backtest asks many times a day."""
        xi, depth = self.end.xi, math.log(self.end.probability / size)
        return self.end.beta * (math.expm1(xi * depth) / xi if xi else depth)

    def margin(self) -> ResidualMargin:
        """The law of the standardised return, with a tail fitted to the gains as well."""
        [upper] = lower_tails(-self.ranked[None, ::-1])
        return ResidualMargin(self.ranked, self.end, replace(upper, threshold=-upper.threshold))

    def parameters(self) -> Mapping[str, Any]:
        return {
            "returns_used": len(self.ranked),
            "next_sigma": self.sigma,
            "long_run_sigma": self.volatility.level,
            "lean": float(self.volatility.shares @ LEANS),
            "threshold": -self.end.threshold,
            "exceedances": self.end.exceedances,
            "xi": self.end.xi,
            "gpd_beta": self.end.beta,
        }

    def warnings(self, confidence: float) -> tuple[str, ...]:
        if len(self.ranked) * (1 - confidence) > 1 - 1e-9:
            return self.notes
        beyond = f"This confidence lies beyond the {len(self.ranked):,} returns used, so VaR and ES"
        return (*self.notes, f"{beyond} rest on the fitted tail alone.")


def next_days(series: Array, days: int) -> list[FilteredLosses]:
    """The forecast after each run of `days` returns, from its last `WINDOW` at most."""
    if days < FEWEST_RETURNS:
        raise TooLittleData(
            f"ewma-gpd needs at least {FEWEST_RETURNS} returns, not {days}; give more, or use a "
            "method such as ewma"
        )
    series, days = series[max(0, days - WINDOW) :], min(days, WINDOW)
    ranked, filters = filtered(series, days)
    ranked.sort()
    moved = np.append(0, np.cumsum(series != 0))
    moving, widest = moved[days:] - moved[:-days], np.maximum(-ranked[:, 0], ranked[:, -1])
    # `moved` never falls, so this finds each window's last move.
    still = np.arange(days, len(moved)) - np.searchsorted(moved, moved[days:])
    signs = zip(moving.tolist(), still.tolist(), widest.tolist(), strict=True)
    parts = zip(filters, ranked, lower_tails(ranked), signs, strict=True)
    return [
        FilteredLosses(found, row, end, found.next_sigma, _notes(days, end, *sign))
        for found, row, end, sign in parts
    ]


def _notes(days: int, end: Tail, moving: int, still: int, widest: float) -> tuple[str, ...]:
    """`moving` counts the returns that are not zero, and `still` the zeros at the end."""
    notes: list[str] = []
    if still >= HALTED and moving and moving >= (1 - MOST_ZEROS) * (days - still):
        notes.append(
            Objection(
                f"The last {still:,} returns are zero, as in a halt, and ewma-gpd takes that for "
                "calm, so its VaR and ES are too low. Leave those rows out, or use fhs."
            )
        )
    if days < SHORT_SAMPLE:
        notes.append(f"A tail fitted to under {SHORT_SAMPLE} returns is rough.")
    if 0 < moving < (1 - MOST_ZEROS) * days:
        notes.append(
            f"{days - moving:,} of the {days:,} returns used are zero. If those are stale prices, "
            "VaR and ES are too low."
        )
    if widest > OUTLIER:
        notes.append(
            f"A move of over {OUTLIER} conditional deviations in the portfolio weighs heavily on "
            "the tails; check that it is real."
        )
    if end.xi >= 0.5:
        notes.append("The GPD tail has xi of 0.5 or more, so ES is unstable; check for outliers.")
    return tuple(notes)
