"""The lower tail of a sum of lognormals, long and short, in closed form.

With A the terms' expected values, E = exp(C) - 1 for the covariance C of their logs, and G = E A,
the sum's variance is A'G, and the leading terms of its third and fourth cumulants are

    3 sum A G^2    and    4 sum A G^3 + 12 (A G)' E (A G).

They set the g and h of Tukey's distribution, (exp(g Z) - 1) / g * exp(h Z^2 / 2), which is then
given the sum's exact mean and variance. For one term h is 0 and the result is exact.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from xlvar.models.losses import tail
from xlvar.models.sample import Array
from xlvar.models.scenarios import block_rows

LARGEST_H = 0.2
"""Tukey's distribution has no kurtosis from h = 1/4."""


class Sums(NamedTuple):
    """A'G, sum A G^2, and sum A G^3 + 3 (A G)' E (A G); one of each per portfolio."""

    second: Array
    third: Array
    fourth: Array

    def shape(self) -> tuple[Array, Array, Array]:
        """The deviation, and a third of the skewness and a quarter of the excess kurtosis."""
        variance = np.where(self.second > 0, self.second, np.inf)
        lean, weight = self.third / variance / np.sqrt(variance), self.fourth / variance / variance
        return np.sqrt(np.maximum(self.second, 0)), lean, weight


class Dependence:
    """The matrix E, known only by its product with rows of amounts."""

    def times(self, amounts: Array) -> Array:
        raise NotImplementedError

    def sums(self, amounts: Array) -> Sums:
        pull = self.times(amounts)
        share = amounts * pull
        fourth = share * (pull**2 + 3 * self.times(share))
        return Sums(share.sum(axis=-1), (share * pull).sum(axis=-1), fourth.sum(axis=-1))

    def sums_without_each(self, amounts: Array) -> Sums:
        count, step = len(amounts), block_rows(len(amounts))
        blocks = (np.arange(start, min(start + step, count)) for start in range(0, count, step))
        parts = [self.sums(amounts * (np.arange(count) != out[:, None])) for out in blocks]
        return Sums(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Dense(Dependence):
    matrix: Array

    def times(self, amounts: Array) -> Array:
        return amounts @ self.matrix


@dataclass(frozen=True)
class Factored(Dependence):
    """E = diag(own) + common common', in time and memory proportional to the number of terms."""

    own: Array
    common: Array

    @classmethod
    def of(cls, own_variance: Array, common: Array) -> "Factored":
        """From the logs' covariance. The diagonal is exact, and the rest to second order."""
        shared = (common**2).sum(axis=1)
        stretch = np.sqrt(np.expm1(shared) / np.where(shared > 0, shared, 1))
        return cls(np.exp(shared) * np.expm1(own_variance), common * stretch[:, None])

    def times(self, amounts: Array) -> Array:
        return amounts * self.own + amounts @ self.common @ self.common.T

    def sums_without_each(self, amounts: Array) -> Sums:
        """G = Y H, with Y = (own A, common) and H = (1, common'A). Each sum is so a polynomial in
        H. It is taken at the H that lacks one term, and that term's part is subtracted."""
        y = np.column_stack([self.own * amounts, self.common])
        exposures = amounts[:, None] * self.common
        h = np.column_stack([np.ones(len(amounts)), exposures.sum(axis=0) - exposures])
        pull = (y * h).sum(axis=1)
        share = amounts * pull

        def squares(weights: Array) -> Array:
            return ((h @ (y.T * weights @ y)) * h).sum(axis=1) - weights * pull**2

        cubes = sum(
            h[:, k] * ((h @ (y.T * (amounts * y[:, k]) @ y)) * h).sum(axis=1)
            for k in range(y.shape[1])
        )
        through_common = h @ (y.T @ exposures) - share[:, None] * self.common
        paths = squares(self.own * amounts**2) + (through_common**2).sum(axis=1)
        found = Sums(
            h @ (amounts @ y) - share, squares(amounts), cubes - share * pull**2 + 3 * paths
        )
        # Subtraction loses every digit of what is left beside a dominant term.
        largest = np.argmax(amounts**2 * (self.own + (self.common**2).sum(axis=1)))
        exact = self.sums(amounts * (np.arange(len(amounts)) != largest))
        for column, figure in zip(found, exact, strict=True):
            column[largest] = figure
        return found


def shortfall(sums: Sums, confidence: float, measure: str) -> Array:
    """How far below its mean the sum's quantile ("var") or tail mean ("es") lies."""
    deviation, lean, weight = sums.shape()
    return deviation * _standard(lean, weight, confidence, measure)


def shortfall_slope(
    dependence: Dependence, amounts: Array, confidence: float, measure: str
) -> Array:
    """The slope of `shortfall` in each of the amounts."""
    deviation, lean, weight = dependence.sums(amounts).shape()
    if deviation == 0:
        return np.zeros(len(amounts))
    unit = amounts / deviation
    pull = dependence.times(unit)
    echo = dependence.times(unit * pull)
    of_lean = pull**2 + 2 * echo - 3 * lean * pull
    of_weight = pull**3 + 6 * pull * echo - 4 * weight * pull
    of_weight += dependence.times(unit * (3 * pull**2 + 6 * echo))
    step = 1e-5
    leans, weights = np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]]) * step
    # Moving along h = 0, where one term and like terms lie, must not read as a change in h.
    excess = weight - 4 * lean**2
    near = _tukey(lean + leans, _h(excess) + weights, confidence, measure)
    by_lean, by_h = (near[1] - near[2]) / (2 * step), (near[3] - near[4]) / (2 * step)
    of_h = (of_weight - 8 * lean * of_lean) / 3 * (-1e-12 < excess < 3 * LARGEST_H)
    return near[0] * pull + by_lean * of_lean + by_h * of_h


def _h(excess: Array) -> Array:
    """To leading order, Tukey's skewness is 3 g and his excess kurtosis 16 g^2 + 12 h."""
    return np.clip(excess / 3, 0, LARGEST_H)


def _standard(lean: Array, weight: Array, confidence: float, measure: str) -> Array:
    return _tukey(lean, _h(weight - 4 * lean**2), confidence, measure)


def _tukey(lean: Array, h: Array, confidence: float, measure: str) -> Array:
    """The VaR or ES of Tukey's distribution at zero mean and unit variance."""
    g = np.copysign(np.maximum(np.sqrt(np.log1p(lean**2)), 1e-7), lean)
    z, root = NormalDist().inv_cdf(tail(confidence)), np.sqrt(1 - h)
    mean = np.expm1(g**2 / (2 - 2 * h)) / (g * root)
    square = g**2 / (1 - 2 * h)
    second = (np.expm1(2 * square) - 2 * np.expm1(square / 2)) / (g**2 * np.sqrt(1 - 2 * h))
    if measure == "var":
        low = np.expm1(g * z) / g * np.exp(h * z**2 / 2)
    else:
        from scipy.special import ndtr

        inner = np.exp(g**2 / (2 - 2 * h)) * ndtr(root * z - g / root) - ndtr(root * z)
        low = inner / (g * root * tail(confidence))
    return (mean - low) / np.sqrt(second - mean**2)
