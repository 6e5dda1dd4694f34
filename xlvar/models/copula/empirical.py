"""The empirical copula, smoothed: past days' ranks, each blurred by its own sampling error.

Stocks fall together more than they rise together, which no symmetric family can hold. The empirical
beta copula (Segers, Sibuya and Tsukahara, 2017) draws one of the n days, and for an asset of rank R
on that day a probability from Beta(R, n + 1 - R). In normal scores, with p = R / (n + 1), that is
close to

    x + e sqrt(p (1 - p) / (n + 2)) / phi(x),    x = Phi^-1((R - 3/8) / (n + 1/4))

for a standard normal e. There the assets' e are independent, which pulls a close hedge apart. Here
they have the correlation of the scores themselves.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from xlvar.models.copula.noise import remembered
from xlvar.models.covariance import square_root
from xlvar.models.sample import Array

LEVELS = 4096
"""To a unit of normal score, so that 16 bits reach 8 deviations either way."""


def half_ranks(p: Array) -> np.ndarray:
    """Twice each rank, which ties leave whole, from ranks over days + 1."""
    return (p * (2 * p.shape[1] + 2) + 0.5).astype(np.intp)


@functools.lru_cache(maxsize=1)
def _by_half_rank(days: int) -> Array:
    """The centre and the spread of each."""
    ranks = np.maximum(np.arange(2 * days + 1) / 2, 1)
    x, p = ndtri((ranks - 3 / 8) / (days + 1 / 4)), ranks / (days + 1)
    return np.array([x, np.sqrt(2 * math.pi * p * (1 - p) / (days + 2)) * np.exp(x * x / 2)])


@dataclass(frozen=True)
class EmpiricalCopula:
    """`centres` and `spreads` have shape (dimensions, days). `root` correlates the blurs."""

    centres: Array
    spreads: Array
    root: Array

    @classmethod
    def of(cls, p: Array) -> "EmpiricalCopula":
        """From ranks over days + 1, shape (dimensions, days)."""
        x, spreads = _by_half_rank(p.shape[1]).take(half_ranks(p), axis=1)
        centred = x - x.mean(axis=1, keepdims=True)
        centred /= np.sqrt(np.vecdot(centred, centred))[:, None]
        return cls(x, spreads, square_root(centred @ centred.T).T)

    def orders(self, count: int, random: np.random.Generator) -> Sequence[np.ndarray]:
        """As `Copula.orders`, to 16 bits, which sort fastest and are far finer than any blur."""
        centres, spreads = self.centres * LEVELS + 2**15, self.spreads * LEVELS
        levels = EmpiricalCopula(centres, spreads, self.root).scores(count, random)
        return [row.astype(np.uint16).argsort(kind="stable") for row in levels]

    def scores(self, count: int, random: np.random.Generator) -> Array:
        """As `Copula.scores`. Each day is drawn as nearly equally often as can be."""
        dimensions, days = self.centres.shape
        normals = remembered(np.random.Generator.standard_normal, random, (dimensions, count))
        order, scores = random.permutation(days), np.empty((dimensions, -(-count // days), days))
        scores[:, -1] = 0.0
        flat = scores.reshape(dimensions, -1)[:, :count]
        np.matmul(self.root, normals, out=flat)
        for own, centres, spreads in zip(scores, self.centres, self.spreads, strict=True):
            own *= spreads.take(order)
            own += centres.take(order)
        return flat
