"""Shocks with no sampling error: a margin's quantiles at the probabilities (i - 1/2) / count."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from xlvar.models.garch.innovations import SkewedT
from xlvar.models.garch.margins import Margin, ResidualMargin
from xlvar.models.garch.student import t_from_scores
from xlvar.models.sample import Array
from xlvar.models.scenarios import block_rows


@dataclass(frozen=True)
class Stratum:
    """Every `step`-th of the `count` probabilities from the `first`, so each spans 0 to 1."""

    count: int
    first: int
    step: int

    def __len__(self) -> int:
        return len(range(self.first, self.count, self.step))

    def shocks(self, margin: Margin) -> Array:
        """In rising order."""
        if self.step == 1 and isinstance(margin, SkewedT) and margin.skew == 0:
            lower = margin.unit * t_from_scores(margin.nu, _lower_scores(self.count))
            return np.concatenate([lower, -lower[: self.count // 2][::-1]])
        if self.step == 1 and isinstance(margin, ResidualMargin):
            return margin.stratified(self.count)
        return margin.quantile((np.arange(self.first, self.count, self.step) + 0.5) / self.count)


@functools.lru_cache(maxsize=1)
def _lower_scores(count: int) -> Array:
    """A backtest asks for these every day."""
    return ndtri((np.arange((count + 1) // 2) + 0.5) / count)


def strata(count: int, assets: int) -> list[Stratum]:
    """One for each block of scenarios."""
    blocks = math.ceil(count / block_rows(assets))
    return [Stratum(count, first, blocks) for first in range(blocks)]


@dataclass(frozen=True)
class Stratified:
    """`count` shocks of one series."""

    margin: Margin
    count: int

    def blocks(self) -> Iterator[Array]:
        return (part.shocks(self.margin)[:, None] for part in strata(self.count, 1))


@dataclass(frozen=True)
class Resampled:
    """`count` rows of `residuals`, each used as nearly equally often as can be."""

    residuals: Array
    count: int
    seed: int

    def blocks(self) -> Iterator[Array]:
        days, assets = self.residuals.shape
        rows, start = np.random.default_rng([self.seed, 2]).permutation(days), 0
        for size in map(len, strata(self.count, assets)):
            yield self.residuals[rows[np.arange(start, start + size) % days]]
            start += size
