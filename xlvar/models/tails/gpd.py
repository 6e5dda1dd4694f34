"""The generalised Pareto distribution (GPD) of excesses y over a threshold (Kim and Kim, 2015).

    P(Y > y) = (1 + xi y / beta) ^ (-1 / xi),  or exp(-y / beta) at xi = 0

Given t = xi / beta, the likelihood is highest at xi = mean(log(1 + t y)). That leaves one number
to search: minimise log(xi / t) + xi. Below xi = -1 the likelihood has no maximum, so the fit
stops there, at the uniform distribution.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlvar.models.sample import Array, Mask

NEAR_ZERO = 1e-6
"""The slope in t is 0/0 at t = 0, so the search keeps this far away."""

SMALL_SAMPLE = 30
"""With fewer excesses the likelihood can have two peaks, so it is scanned as well."""

SCAN = np.concatenate([np.linspace(-9.1, 4.1, 45), np.linspace(5, 20, 16)])
MOST_STEPS = 80


@dataclass(frozen=True)
class GpdFit:
    """Shape, scale (in the units of the excesses) and the log-likelihood there."""

    xi: float
    beta: float
    loglik: float
    converged: bool


@dataclass(frozen=True)
class GpdFits:
    """The same for many samples, each field of shape (samples,)."""

    xi: Array
    beta: Array
    loglik: Array
    converged: Mask

    def rows(self, chosen: NDArray[np.bool_ | np.integer]) -> "GpdFits":
        return GpdFits(*(field[chosen] for field in vars(self).values()))

    def at(self, row: int) -> GpdFit:
        numbers = float(self.xi[row]), float(self.beta[row]), float(self.loglik[row])
        return GpdFit(*numbers, bool(self.converged[row]))


def fit_gpds(excesses: Array, counts: NDArray[np.integer]) -> GpdFits:
    """Fit every row at once. Row i holds `counts[i]` excesses, and zeros in its other places."""
    largest = excesses.max(axis=1)
    y, n = excesses / largest[:, None], counts.astype(float)
    xi, beta, converged = _climb(y, n, moment_start(y, n))
    again = np.flatnonzero((n < SMALL_SAMPLE) | (xi < -0.5) | ~converged)
    if len(again):
        other = _climb(y[again], n[again], _scan_start(y[again], n[again]))
        better = _cost(*other[:2]) < _cost(xi[again], beta[again]) - 1e-12
        for kept, found in zip((xi, beta, converged), other, strict=True):
            kept[again[better]] = found[better]
    loglik = -n * (_cost(xi, beta) + np.log(largest))
    return GpdFits(xi, beta * largest, loglik, converged)


def excess_quantile(xi: ArrayLike, beta: ArrayLike, beyond: ArrayLike) -> Array:
    """The excess that is passed with probability `beyond`. Exact through xi = 0."""
    shape = np.where(np.abs(xi) < 1e-100, 1e-100, xi)
    return np.multiply(beta, np.expm1(-shape * np.log(beyond)) / shape)


def log_survival(xi: ArrayLike, beta: ArrayLike, excesses: Array) -> Array:
    """log P(Y > excess), very negative but finite beyond the end of a bounded tail."""
    shape = np.where(np.abs(xi) < 1e-100, 1e-100, xi)
    return np.log1p(np.maximum(shape / beta * excesses, 1e-12 - 1)) * (-1 / shape)


def _cost(xi: Array, beta: Array) -> Array:
    """Minus the log-likelihood per excess, on the profile."""
    return np.log(beta) + xi + 1


def moment_start(y: Array, n: Array) -> Array:
    """s = log(1 + t) by the method of moments."""
    mean = y.sum(axis=1) / n
    variance = np.maximum(np.einsum("ij,ij->i", y, y) / n - mean**2, 1e-12)
    xi = (1 - mean**2 / variance) / 2
    return np.log1p(np.maximum(xi / (mean * (1 - xi)), -0.8))


def _scan_start(y: Array, n: Array) -> Array:
    """The best dip of the cost along `SCAN`, else its lowest point."""
    slopes = np.expm1(SCAN)
    step = max(1, 200_000 // y.size)
    parts = (slopes[at : at + step, None, None] for at in range(0, len(SCAN), step))
    xi = np.concatenate([np.log1p(part * y).sum(axis=2) for part in parts]) / n
    cost = _cost(xi, xi / slopes[:, None])
    dips = (cost[1:-1] <= cost[:-2]) & (cost[1:-1] <= cost[2:]) & (xi[1:-1] > -1)
    return SCAN[1 + np.argmin(np.where(dips, cost[1:-1] - 1e3, cost[1:-1]), axis=0)]


def _climb(y: Array, n: Array, s: Array) -> tuple[Array, Array, Mask]:
    """Bracketed Newton steps in s = log(1 + t), for rows of `y` whose largest value is one."""
    xi, beta, converged = np.full(len(y), -1.0), np.ones(len(y)), np.zeros(len(y), dtype=bool)
    rows, low, high = np.arange(len(y)), np.full(len(y), -30.0), np.full(len(y), 60.0)
    s = _off_zero(s)
    for _ in range(MOST_STEPS):
        t = np.expm1(s)
        shape, first, second = _sums(y, n, t)
        slope, curve = newton_terms(t, shape, first, second)
        low, high = np.where(slope < 0, s, low), np.where(slope > 0, s, high)
        target: Array = s - slope / np.maximum(curve, np.abs(slope) / 1.5 + 1e-300)
        target = _off_zero(np.where((target < low) | (target > high), (low + high) / 2, target))
        done = (np.abs(target - s) < 1e-5) | (shape <= -1)
        if done.any():
            # So short a last step needs no further pass over the data.
            end = np.expm1(target)
            shape = np.where(shape <= -1, -1, shape + (end - t) * (first - second * (end - t) / 2))
            inside = done & (shape > -1)
            xi[rows[inside]], beta[rows[inside]] = shape[inside], (shape / end)[inside]
            converged[rows[done]] = np.abs(target[done]) < 59
            if done.all():
                break
            rows, y, n = rows[~done], y[~done], n[~done]
            low, high, target = low[~done], high[~done], target[~done]
        s = target
    uniform = _cost(xi, beta) > 0
    return np.where(uniform, -1.0, xi), np.where(uniform, 1.0, beta), converged


def newton_terms(t: Array, xi: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """The cost's slope and curvature in s, from the `_sums` at t."""
    ratio, grown = first / xi, 1 + t
    slope = (ratio - 1 / t + first) * grown
    return slope, (1 / t**2 - second / xi - ratio**2 - second) * grown**2 + slope


def _sums(y: Array, n: Array, t: Array) -> tuple[Array, Array, Array]:
    """xi at t, its slope in t, and minus its curvature."""
    scaled = y * t[:, None]
    xi = np.einsum("ij->i", np.log1p(scaled)) / n
    scaled += 1
    ratio = np.divide(y, scaled, out=scaled)
    return xi, np.einsum("ij->i", ratio) / n, np.einsum("ij,ij->i", ratio, ratio) / n


def _off_zero(s: Array) -> Array:
    return np.where(np.abs(s) < NEAR_ZERO, NEAR_ZERO, s)
