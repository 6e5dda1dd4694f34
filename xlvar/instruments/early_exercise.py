"""The American put with a strike of 1, by its exercise boundary B (Andersen, Lake and Offengelden,
2016). Time is in units of the option's life, so r, q and v are rT, qT and v sqrt(T).

    premium = int_0^1 r exp(-rs) N(-d2(s, S / B(1-s))) - q S exp(-qs) N(-d1(s, S / B(1-s))) ds

                exp(-rt) N(d2(t, B(t))) + r int_0^t exp(-rs) N(d2(s, B(t) / B(t-s))) ds
    B(t) =      -----------------------------------------------------------------------
                exp(-qt) N(d1(t, B(t))) + q int_0^t exp(-qs) N(d1(s, B(t) / B(t-s))) ds

B is iterated to that fixed point on Chebyshev nodes in sqrt(t). Where q < r < 0 there are two
boundaries, and a binomial tree takes over.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from xlvar.instruments.european import black_scholes
from xlvar.models.sample import Array, Mask

NODES, INNER, OUTER, ROUNDS, TREE_STEPS = 6, 7, 12, 10, 64
CHUNK = 512

_ROOTS = (1 - np.cos(np.pi * np.arange(NODES + 1) / NODES)) / 2
_TIMES = _ROOTS[1:, None] ** 2


def _rule(points: int) -> tuple[Array, Array]:
    """Gauss-Legendre over 0 to 1 after s = sin^2, which smooths a square root at either end."""
    nodes, weights = legendre.leggauss(points)
    angles = (nodes + 1) * np.pi / 4
    return np.sin(angles) ** 2, weights * np.pi / 4 * np.sin(2 * angles)


def _interpolation(times: Array) -> Array:
    """From a function's values at the nodes, where it is nothing at time 0, to those at `times`."""
    basis = chebyshev.chebvander(2 * np.sqrt(times.ravel()) - 1, NODES)
    return (basis @ np.linalg.inv(chebyshev.chebvander(2 * _ROOTS - 1, NODES)))[:, 1:]


_STEPS, _WEIGHTS = _rule(INNER)
_WAITS = (_TIMES * _STEPS)[:, :, None]
_EARLIER = _interpolation(_TIMES * (1 - _STEPS))
_AHEAD, _AHEAD_WEIGHTS = _rule(OUTER)
_ALONG = _interpolation(np.append(1 - _AHEAD, 1.0))


def has_one_boundary(rate: Array, dividend: Array) -> Mask:
    return (rate > 0) | ((rate == 0) & (dividend < 0))


def log_boundary(rate: Array, dividend: Array, volatility: Array) -> Array:
    """log B at each of `premium`'s nodes and, in the last row, today. The arguments are vectors."""
    parts = (slice(start, start + CHUNK) for start in range(0, len(rate), CHUNK))
    solved = [_solve(rate[part], dividend[part], volatility[part]) for part in parts]
    return np.hstack([np.empty((OUTER + 1, 0)), *solved])


def _solve(r: Array, q: Array, v: Array) -> Array:
    from scipy.special import ndtr

    top = np.log(np.where(q > r, r / np.where(q > r, q, 1.0), 1.0))
    spread, spreads = v * np.sqrt(_TIMES), v * np.sqrt(_WAITS)
    drift, drifts = ((r - q) * t / x + x / 2 for t, x in ((_TIMES, spread), (_WAITS, spreads)))
    by_rate, by_yield = (
        x * _TIMES[:, None] * _WEIGHTS[:, None] * np.exp(-x * _WAITS) for x in (r, q)
    )
    cash, asset = np.exp(-r * _TIMES), np.exp(-q * _TIMES)
    depth = spread / (1 + np.maximum(r - q, 0) * np.sqrt(_TIMES) / v)
    for _ in range(ROUNDS):
        earlier = np.sqrt(np.maximum(_EARLIER @ depth**2, 0)).reshape(spreads.shape)
        firsts = (earlier - depth[:, None]) / spreads + drifts
        first = (top - depth) / spread + drift
        above = cash * ndtr(first - spread) + (by_rate * ndtr(firsts - spreads)).sum(axis=1)
        below = asset * ndtr(first) + (by_yield * ndtr(firsts)).sum(axis=1)
        ratio = np.maximum(above, 1e-300) / np.maximum(below, 1e-300)
        depth = np.clip(top - np.log(ratio), 0.0, 50.0)
    return top - np.sqrt(np.maximum(_ALONG @ depth**2, 0))


def premium(spot: Array, r: Array, q: Array, v: Array, boundary: Array) -> Array:
    """What early exercise adds to the European put, while the spot is above the boundary."""
    from scipy.special import ndtr

    logs, drift, total = np.log(spot), q - r - v * v / 2, np.zeros(spot.shape)
    pays = bool(q.any())
    for wait, weight, level in zip(_AHEAD, _AHEAD_WEIGHTS, boundary, strict=False):
        spread = v * wait**0.5
        first = (level - logs + drift * wait) / spread
        total += weight * r * np.exp(-wait * r) * ndtr(first + spread)
        if pays:
            total -= weight * q * spot * np.exp(-wait * q) * ndtr(first)
    return total


def premium_by_tree(spot: Array, r: Array, q: Array, v: Array) -> Array:
    """The American less the European value on one tree, whose last step is by Black-Scholes."""
    step, one = 1 / TREE_STEPS, np.ones(1)
    rise = v * step**0.5
    growth = np.exp((r - q) * step - np.log(np.cosh(rise)))
    spots = spot * growth ** (TREE_STEPS - 1)
    spots = spots * np.exp(np.arange(1 - TREE_STEPS, TREE_STEPS, 2)[:, None] * rise)
    european = black_scholes(-one, spots, one, step * one, v, r, q)
    american, half = np.maximum(european, 1 - spots), np.exp(-r * step) / 2
    for _ in range(TREE_STEPS - 1):
        spots = spots[:-1] * (np.exp(rise) / growth)
        european = half * (european[1:] + european[:-1])
        american = np.maximum(half * (american[1:] + american[:-1]), 1 - spots)
    return american[0] - european[0]
