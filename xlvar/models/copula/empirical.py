"""The empirical copula, smoothed: past days' ranks, each blurred by its own sampling error.

Stocks fall together more than they rise together, which no symmetric family can hold. The empirical
beta copula (Segers, Sibuya and Tsukahara, 2017) draws one of the n days, and for an asset of rank R
on that day a probability from Beta(R, n + 1 - R). In normal scores, with p = R / (n + 1), that is
close to

    x + e sqrt(p (1 - p) / (n + 2)) / phi(x),    x = Phi^-1((R - 3/8) / (n + 1/4))

for a standard normal e. There the assets' e are independent, which pulls a close hedge apart. Here
they have the correlation of the scores themselves.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from xlvar.models.copula.noise import remembered
from xlvar.models.covariance import square_root
from xlvar.models.sample import Array


@dataclass(frozen=True)
class EmpiricalCopula:
    """`centres` and `spreads` have shape (dimensions, days). `root` correlates the blurs."""

    centres: Array
    spreads: Array
    root: Array

    @classmethod
    def of(cls, p: Array) -> "EmpiricalCopula":
        """From ranks over days + 1, shape (dimensions, days)."""
        days = p.shape[1]
        x = ndtri((p * (days + 1) - 3 / 8) / (days + 1 / 4))
        spreads = np.sqrt(2 * math.pi * p * (1 - p) / (days + 2)) * np.exp(x * x / 2)
        return cls(x, spreads, square_root(np.corrcoef(x)).T)

    def scores(self, count: int, random: np.random.Generator) -> Array:
        """As `Copula.scores`. Each day is drawn as nearly equally often as can be."""
        dimensions, days = self.centres.shape
        normals = remembered(np.random.Generator.standard_normal, random, (dimensions, count))
        order, scores = random.permutation(days), np.zeros((dimensions, -(-count // days), days))
        flat = scores.reshape(dimensions, -1)[:, :count]
        np.matmul(self.root, normals, out=flat)
        scores *= self.spreads[:, None, order]
        scores += self.centres[:, None, order]
        return flat
