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

from xlvar.models.garch.recursion import decayed
from xlvar.models.sample import Array

LEANS = np.array([-0.9, 0.0, 0.9])
LONG_RUN, FAST, SLOW = 0.15, 0.50, 0.35
FAST_DECAY, SLOW_DECAY = 0.80, 0.98
FIRST_DAYS = 20
TEMPER = 4
RUN = 10
"""Logarithms are taken of products of this many terms: far quicker, and short of overflow."""

SWAMPED = 1e6
"""A squared return this many times those after it would leave its rounding error in them."""

# The six averages are of u_1, u_2, u_1 sign r and u_2 sign r, all fast, then of u_1 and u_2, slow.
DECAYS = np.array([[FAST_DECAY]] * 4 + [[SLOW_DECAY]] * 2)
_POWERS = np.repeat([1.0, 2.0], 3)
_MIX = np.array([np.kron([FAST, -FAST * g, SLOW], p) for p in np.eye(2) for g in LEANS])


def terms(returns: Array) -> Array:
    """What the six averages take in, shape (6, days)."""
    signed = 4 / 3 * returns
    size, square = np.abs(signed), returns * returns
    return np.array([size, square, signed, np.copysign(square, returns), size, square])


@dataclass(frozen=True)
class Volatility:
    """The filter after a window: its six `averages`, m as `level`, and the leans' `shares`."""

    averages: Array
    level: float
    shares: Array
    next_sigma: float

    def sigmas(self, averages: Array) -> Array:
        """Under other averages, shape (6, count)."""
        v = _MIX @ averages + LONG_RUN * self.level ** _POWERS[:, None]
        return self.shares @ (v[:3] + np.sqrt(v[3:])) / 2


def filtered(series: Array, days: int) -> tuple[Array, list[Volatility]]:
    """Each window of `days` returns over its own sigmas, shape (windows, days), and its filter.

    The averages run through the series once. Each window's differ from them only by its own start,
    which fades as the decays do, so nothing after a window counts in it.
    """
    count, taken = len(series) - days + 1, terms(series)
    starts = _windows(taken[:, : count + FIRST_DAYS - 1], FIRST_DAYS).mean(axis=2)
    starts[2:4] = 0.0
    if (np.maximum.accumulate(taken[1, : count - 1]) > SWAMPED * starts[1, 1:]).any():
        alone = [filtered(series[at : at + days], days) for at in range(count)]
        return np.concatenate([scores for scores, _ in alone]), [found for _, [found] in alone]
    running = np.hstack([np.zeros((6, 1)), (1 - DECAYS) * taken])
    running[:4] = decayed(running[:4], FAST_DECAY)
    running[4:] = decayed(running[4:], SLOW_DECAY)
    gaps, levels = starts - running[:, :count], _windows(taken[0], days).mean(axis=1)
    units = np.where(levels > 0, levels, 1.0)[:, None]
    own = LONG_RUN * units**_POWERS, gaps[:4].T @ _MIX.T[:4], gaps[4:].T @ _MIX.T[4:]
    v = (np.array(own).T.reshape(-1, 3) @ _fading(days)).reshape(6, count, -1)
    v += _windows(_MIX @ running, days + 1)
    leaning = np.sqrt(v[3:], out=v[3:])
    leaning += v[:3]
    leaning *= 0.5 / units
    spreads = np.square(leaning, out=v[:3])[..., :-1]
    spreads += _windows(taken[1], days) / (4 * units * units)
    shares = _shares(leaning[..., :-1], spreads)
    sigmas = ((units * shares)[:, None] @ leaning.swapaxes(0, 1))[:, 0]
    lasts = (running[:, days:] + gaps * DECAYS**days).T
    tomorrow = np.where(levels > 0, sigmas[:, -1], 0.0)
    found = map(Volatility, lasts, levels.tolist(), shares, tomorrow.tolist())
    return _windows(series, days) / sigmas[:, :-1], list(found)


def _windows(values: Array, size: int) -> Array:
    """As `sliding_window_view` along the last axis, whose checks cost more than the arithmetic."""
    own = np.ascontiguousarray(values)
    shape = *own.shape[:-1], own.shape[-1] - size + 1, size
    return np.ndarray(
        shape, own.dtype, own, strides=(*own.strides[:-1], own.itemsize, own.itemsize)
    )


@lru_cache(maxsize=2)
def _fading(days: int) -> Array:
    return np.array([[1.0], [FAST_DECAY], [SLOW_DECAY]]) ** np.arange(days + 1)


def _shares(sigmas: Array, spreads: Array) -> Array:
    """Up to a constant, L_g is 6 sum(ln sigma_g) - 3.5 sum(ln s), with s = sigma_g^2 + r^2 / 4."""
    likelihoods = (6 * _summed_logs(sigmas) - 3.5 * _summed_logs(spreads)).T
    shares = np.exp((likelihoods - likelihoods.max(axis=1, keepdims=True)) / TEMPER)
    return shares / shares.sum(axis=1, keepdims=True)


def _summed_logs(values: Array) -> Array:
    whole = values.shape[-1] // RUN * RUN
    products = values[..., :whole].reshape(*values.shape[:-1], RUN, -1).prod(axis=-2)
    return np.log(products).sum(axis=-1) + np.log(values[..., whole:]).sum(axis=-1)
