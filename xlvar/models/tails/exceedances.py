"""Losses over thresholds, the GPD fitted to them, and its VaR (Kim and Kim, 2015).

With N of n losses over the threshold u, and a = 1 - confidence,

    VaR = u + beta / xi * ((n a / N) ^ -xi - 1),  for n a <= N
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlvar.models.empirical import var_rank, worst
from xlvar.models.losses import tail_count
from xlvar.models.sample import Array, Mask
from xlvar.models.tails.gpd import GpdFits, excess_quantile, fit_gpds, log_survival

FEWEST_EXCEEDANCES = 10
TIE = 1e-11
"""Equal price moves give returns that differ in the last digits. Such a loss is no exceedance."""


@dataclass(frozen=True)
class Exceedances:
    """One row per threshold: its excesses, largest first, then zeros. `size` counts all losses."""

    thresholds: Array
    excesses: Array
    counts: NDArray[np.integer]
    size: int
    fits: GpdFits | None = None

    @classmethod
    def over(cls, ranked: Array, thresholds: Array, size: int) -> "Exceedances":
        """Each series has a row of its worst losses, worst first, and a row of thresholds."""
        levels = thresholds.ravel()
        excesses = (ranked[:, None, :] - thresholds[:, :, None]).reshape(len(levels), -1)
        above = excesses > TIE * np.abs(levels[:, None])
        excesses *= above
        counts = np.count_nonzero(above, axis=1)
        return cls(levels, excesses[:, : max(1, counts.max())], counts, size)

    def rows(self, chosen: NDArray[np.bool_ | np.integer]) -> "Exceedances":
        counts = self.counts[chosen]
        excesses = self.excesses[chosen, : max(1, counts.max(initial=0))]
        fits = self.fits and self.fits.rows(chosen)
        return Exceedances(self.thresholds[chosen], excesses, counts, self.size, fits)

    def covers(self, confidence: float) -> Mask:
        """Which thresholds can be fitted, and lie no higher than the VaR."""
        return self.counts >= max(FEWEST_EXCEEDANCES, tail_count(self.size, confidence))

    def fit(self) -> GpdFits:
        return self.fits or fit_gpds(self.excesses, self.counts)

    def vars(self, confidence: float) -> Array:
        """The VaR for each threshold; infinite where it does not cover the confidence."""
        found, usable = np.full(len(self.counts), np.inf), self.covers(confidence)
        if usable.any():
            part = self if usable.all() else self.rows(usable)
            fits = part.fit()
            beyond = tail_count(self.size, confidence) / part.counts
            values = part.thresholds + excess_quantile(fits.xi, fits.beta, beyond)
            found[usable] = np.where(fits.converged, values, np.inf)
        return found

    def anderson_darling(self, fits: GpdFits) -> Array:
        """How far each row lies from its fitted GPD, with most weight on the two ends."""
        odd = 2.0 * np.arange(self.excesses.shape[1]) + 1
        logs = log_survival(fits.xi[:, None], fits.beta[:, None], self.excesses)
        total = logs @ odd
        # The same buffer now takes log P(Y <= excess); the padding gets no weight.
        np.subtract(1 + 1e-15, np.exp(logs, out=logs), out=logs)
        weights = 2.0 * self.counts[:, None] - odd
        total += np.einsum("ij,ij->i", np.log(logs, out=logs), weights.clip(0, out=weights))
        return -self.counts - total / self.counts


@functools.lru_cache(maxsize=16)
def _ranks(size: int, percents: tuple[float, ...]) -> Array:
    return np.array([var_rank(size, percent / 100, "inc") for percent in percents])


def percentile_levels(
    losses: Array, percents: ArrayLike
) -> tuple[Array, Array, NDArray[np.integer]]:
    """Each series' worst losses and PERCENTILE.INC, and how many exceed each, barring ties."""
    size = losses.shape[-1]
    ranks = _ranks(size, tuple(np.ravel(percents).tolist()))
    ranked = worst(np.atleast_2d(losses), min(size, math.ceil(ranks.max())))
    counts = np.ceil(ranks).astype(int) - 1
    near, far = ranked[:, ranks.astype(int) - 1], ranked[:, counts]
    return ranked, near + ranks % 1 * (far - near), counts


def over_percentiles(losses: Array, percents: ArrayLike) -> Exceedances:
    """Thresholds at Excel's PERCENTILE.INC of one series, or of each row in turn."""
    ranked, levels, _ = percentile_levels(losses, percents)
    return Exceedances.over(ranked, levels, losses.shape[-1])


def over_values(losses: Array, thresholds: ArrayLike) -> Exceedances:
    """Thresholds given as losses, for one series or for each row in turn."""
    rows, levels = np.atleast_2d(losses), np.ravel(thresholds)
    ranked = worst(rows, max(1, int((rows > levels.min()).sum(axis=1).max())))
    return Exceedances.over(ranked, np.tile(levels, (len(rows), 1)), rows.shape[1])
