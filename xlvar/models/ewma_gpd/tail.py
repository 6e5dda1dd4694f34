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

from xlvar.errors import TooLittleData
from xlvar.models.ewma_gpd.volatility import LEANS, Averages, Volatility, volatility
from xlvar.models.garch.assets import OUTLIER, SHORT_SAMPLE
from xlvar.models.garch.margins import ResidualMargin, Tail
from xlvar.models.losses import LossDistribution, tail
from xlvar.models.sample import Array

WINDOW = 1000
FEWEST_RETURNS = 100
PRIOR_XI, PRIOR_COUNT = 0.05, 100
XI_RANGE = (-0.5, 0.6)
MOST_ZEROS = 0.25


def window_of(series: Array) -> Array:
    if len(series) < FEWEST_RETURNS:
        raise TooLittleData(
            f"ewma-gpd needs at least {FEWEST_RETURNS} returns, not {len(series)}; give more, or "
            "use a method such as ewma"
        )
    return series[-WINDOW:]


def lower_tail(ranked: Array) -> Tail:
    """The tail of the lowest of some rising residuals."""
    count = len(ranked) // 8
    threshold = float(ranked[count])
    excesses = threshold - ranked[:count]
    mean = float(excesses.sum()) / count
    spread = mean - 2 * float(excesses @ np.arange(float(count))) / (count * (count - 1))
    fitted = 2 - mean / spread if spread > 0 else -math.inf
    shrunk = (count * fitted + PRIOR_COUNT * PRIOR_XI) / (count + PRIOR_COUNT)
    xi = min(max(shrunk, XI_RANGE[0]), XI_RANGE[1])
    return Tail(threshold, (count + 1) / (len(ranked) + 1), count, xi, mean * (1 - xi))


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
        upper = lower_tail(-self.ranked[::-1])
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


def next_day(averages: Averages) -> FilteredLosses:
    returns = averages.returns
    moving = np.count_nonzero(averages.taken[1])
    if moving:
        found = volatility(averages)
        ranked = returns / found.sigmas[:-1]
        ranked.sort()
    else:
        ranked = np.zeros(len(returns))
        found = Volatility(averages, 0.0, np.full(len(LEANS), 1 / len(LEANS)), ranked)
    end = lower_tail(ranked)
    return FilteredLosses(found, ranked, end, found.next_sigma, _notes(ranked, end, moving))


def _notes(ranked: Array, end: Tail, moving: int) -> tuple[str, ...]:
    notes, days = [], len(ranked)
    if days < SHORT_SAMPLE:
        notes.append(f"A tail fitted to under {SHORT_SAMPLE} returns is rough.")
    if 0 < moving < (1 - MOST_ZEROS) * days:
        notes.append(
            f"{days - moving:,} of the {days:,} returns used are zero. If those are stale prices, "
            "VaR and ES are too low."
        )
    if max(-ranked[0], ranked[-1]) > OUTLIER:
        notes.append(
            f"A move of over {OUTLIER} conditional deviations in the portfolio weighs heavily on "
            "the tails; check that it is real."
        )
    if end.xi >= 0.5:
        notes.append("The GPD tail has xi of 0.5 or more, so ES is unstable; check for outliers.")
    return tuple(notes)
