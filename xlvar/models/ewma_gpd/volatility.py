"""A volatility filter with fixed constants, which needs no optimiser.

With u_1 = (4/3)|r|, u_2 = r^2, m the mean of u_1, and E(x, d) the exponential average of x with
decay d as known the day before, each lean g = -0.9, 0, 0.9 has

    v_p     = 0.15 m^p + 0.50 E(u_p (1 - g sign r), 0.80) + 0.35 E(u_p, 0.98)
    sigma_g = (v_1 + sqrt(v_2)) / 2

Both averages start at the mean of the first 20 u_p. Sigma is the mean of the three, weighted by
exp(L_g / 4), where L_g is the likelihood of a t with 6 degrees of freedom:

    L_g = -sum(ln sigma_g + 3.5 ln(1 + r^2 / (4 sigma_g^2)))
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.signal import lfilter

from xlvar.models.sample import Array

LEANS = np.array([-0.9, 0.0, 0.9])
LONG_RUN, FAST, SLOW = 0.15, 0.50, 0.35
FAST_DECAY, SLOW_DECAY = 0.80, 0.98
FIRST_DAYS = 20
TEMPER = 4
RUN = 25
"""Logarithms are taken of products of this many terms: far quicker, and short of overflow."""

# The six averages are of u_1, u_2, u_1 sign r and u_2 sign r, all fast, then of u_1 and u_2, slow.
DECAYS = np.array([[FAST_DECAY]] * 4 + [[SLOW_DECAY]] * 2)
_POWERS = np.array([[1.0]] * 3 + [[2.0]] * 3)
_MIX = np.array([np.kron([FAST, -FAST * g, SLOW], p) for p in np.eye(2) for g in LEANS])


def terms(returns: Array) -> Array:
    """What the six averages take in, shape (6, days)."""
    signed = 4 / 3 * returns
    size, square = np.abs(signed), returns * returns
    return np.array([size, square, signed, np.copysign(square, returns), size, square])


def _start(taken: Array) -> Array:
    start = taken[:, :FIRST_DAYS].sum(axis=1, keepdims=True) / FIRST_DAYS
    start[2:4] = 0.0
    return start


@lru_cache(maxsize=2)
def _fading(days: int) -> Array:
    return DECAYS ** np.arange(days)


def leaning_sigmas(averages: Array, level: float) -> Array:
    """Each lean's sigma over `level`, which is m: shape (3, count), from averages (6, count)."""
    v = (_MIX / level**_POWERS) @ averages
    v += LONG_RUN
    sigmas = np.sqrt(v[3:])
    sigmas += v[:3]
    sigmas *= 0.5
    return sigmas


@dataclass(frozen=True)
class Averages:
    """`values`, shape (6, days + 1), as known before each of the `returns` and after the last."""

    returns: Array
    taken: Array
    values: Array

    @classmethod
    def of(cls, returns: Array) -> "Averages":
        taken = terms(returns)
        values = np.hstack([_start(taken), (1 - DECAYS) * taken])
        values[:4] = lfilter([1.0], [1.0, -FAST_DECAY], values[:4])
        values[4:] = lfilter([1.0], [1.0, -SLOW_DECAY], values[4:])
        return cls(returns, taken, values)

    def moved_to(self, returns: Array) -> "Averages":
        """`of(returns)`, without filtering afresh if they are the same window one day on."""
        if returns[:-1].tobytes() != self.returns[1:].tobytes():
            return Averages.of(returns)
        taken, values = terms(returns), np.empty_like(self.values)
        np.multiply(_start(taken) - self.values[:, 1:2], _fading(len(returns)), out=values[:, :-1])
        values[:, :-1] += self.values[:, 1:]
        values[:, -1:] = DECAYS * values[:, -2:-1] + (1 - DECAYS) * taken[:, -1:]
        # Taking a huge return out again would leave its rounding error behind.
        if self.taken[1, 0] > 1e4 * taken[1, :FIRST_DAYS].sum():
            return Averages.of(returns)
        return Averages(returns, taken, values)


@dataclass(frozen=True)
class Volatility:
    """`sigmas` has each day's and then tomorrow's. `shares` weigh the leans, and `level` is m."""

    averages: Averages
    level: float
    shares: Array
    sigmas: Array

    @property
    def next_sigma(self) -> float:
        return float(self.sigmas[-1])


def volatility(averages: Averages) -> Volatility:
    """The filter of a series that is not all zeros."""
    days = len(averages.returns)
    level = float(averages.taken[0].sum()) / days
    sigmas = leaning_sigmas(averages.values, level)
    # Up to a constant, L_g is 6 sum(ln sigma_g) - 3.5 sum(ln(sigma_g^2 + r^2 / 4)).
    past, runs = sigmas[:, :-1], np.arange(0, days, RUN)
    spread = past * past
    spread += averages.taken[1] / (4 * level * level)
    logs = 6 * np.log(np.multiply.reduceat(past, runs, axis=1))
    logs -= 3.5 * np.log(np.multiply.reduceat(spread, runs, axis=1))
    likelihoods = logs.sum(axis=1)
    shares = np.exp((likelihoods - likelihoods.max()) / TEMPER)
    shares /= shares.sum()
    return Volatility(averages, level, shares, (level * shares) @ sigmas)
