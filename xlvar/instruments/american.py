"""American options: the European value plus the premium for early exercise.

A call is the put with its spot and strike, and its rate and yield, exchanged. The exercise
boundary does not depend on the spot, and is smooth in the rest. So it is solved at a few points
around today's volatility, rate and yield, and interpolated; a scenario beyond them gets its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from xlvar.instruments.early_exercise import (
    has_one_boundary,
    log_boundary,
    premium,
    premium_by_tree,
)
from xlvar.instruments.european import FLOOR, European, Vanillas, black_scholes
from xlvar.instruments.payoff import Pricer
from xlvar.market.factors import Factors, Links
from xlvar.market.moved import Moved
from xlvar.models.sample import Array

REACH = 0.7, 0.2, 0.2
"""How far the logs of the volatility, the rate, and the yield over the rate are interpolated."""
LEAST_VOLATILITY = 1e-4
CELLS = 16_384

_POINTS = np.array(
    [[0, 0, 0], *([x, 0, 0] for x in (-1, -0.6, 0.6, 1))]
    + [[x, y, 0] for x, y in ((0, -1), (0, 1), (1, 1), (-1, 1))]
    + [[x, 0, z] for x, z in ((0, -1), (0, 1), (1, 1), (-1, 1))]
    + [[0, 1, 1]]
)


def _powers(x: Array, y: Array, z: Array) -> Array:
    """One term for each of the points, along a new second axis."""
    xx = x * x
    own = [np.ones(x.shape), x, xx, xx * x, xx * xx]
    return np.stack([*own, y, y * y, x * y, xx * y, z, z * z, x * z, xx * z, y * z], axis=1)


_FIT = np.linalg.inv(_powers(*_POINTS.T))


@dataclass(frozen=True)
class American(European):
    @classmethod
    def pricer(cls, payoffs: Sequence[Self], links: Sequence[Links], factors: Factors) -> Pricer:
        return _Americans(Vanillas.of(payoffs, links, factors))


@dataclass(frozen=True)
class _Around:
    """`centre` is today's volatility, rate and yield, shape (3, options, 1). `terms` gives each
    option's boundary from the powers of a scenario's distance, shape (options, nodes, powers).
    """

    centre: Array
    terms: Array


@dataclass(frozen=True)
class _Americans:
    options: Vanillas
    _latest: dict[bytes, _Around] = field(default_factory=dict, compare=False)

    def __call__(self, market: Moved) -> Array:
        terms, around = self.options.terms_in(market), self._around(market)
        value = black_scholes(**terms)
        strike, spot, state = _as_put(terms)
        live = np.flatnonzero(((state[1] > 0) | (state[2] < state[1])).any(axis=1))
        step = max(1, CELLS // market.count)
        for rows in (live[start : start + step] for start in range(0, len(live), step)):
            near = _Around(around.centre[:, rows], around.terms[rows])
            european = value[rows] / strike[rows]
            value[rows] += strike[rows] * _added(spot[rows], european, state[:, rows], near)
        return np.maximum(value, terms["sign"] * (terms["spot"] - terms["strike"]))

    def _around(self, market: Moved) -> _Around:
        key = market.levels.tobytes()
        if (found := self._latest.get(key)) is None:
            centre = _as_put(self.options.terms_in(market.unmoved))[2]
            rows = np.flatnonzero(has_one_boundary(centre[1, :, 0], centre[2, :, 0]))
            logs = _reach(centre)[:, rows] * _POINTS.T[:, None]
            logs[2] += logs[1]
            points = centre[:, rows] * np.exp(logs)
            volatility, rate, dividend = points.reshape(3, -1)
            solved = log_boundary(rate, dividend, volatility)
            terms = np.zeros((centre.shape[1], len(solved), len(_POINTS)))
            solved = solved.reshape(len(solved), len(rows), len(_POINTS))
            terms[rows] = solved.swapaxes(0, 1) @ _FIT.T
            self._latest.clear()
            found = self._latest[key] = _Around(centre, terms)
        return found


def _reach(centre: Array) -> Array:
    """The boundary bends sharply where the yield passes the rate, so stay close there."""
    volatility, rate, dividend = centre
    with np.errstate(all="ignore"):
        apart = np.where(rate * dividend > 0, np.abs(np.log(rate / dividend)), np.inf)
    ratio = np.minimum(REACH[2], 0.3 * np.maximum(apart, volatility / 4))
    return np.stack(np.broadcast_arrays(REACH[0], REACH[1], ratio))


def _as_put(terms: dict[str, Array]) -> tuple[Array, Array, Array]:
    """The put's strike, its spot over that, and its volatility, rate and yield for its life."""
    is_call, life = terms["sign"] > 0, terms["life"]
    spot = np.maximum(terms["spot"], FLOOR * terms["strike"])
    rates = terms["rate"] * life, terms["dividend_yield"] * life
    volatility = np.maximum(terms["volatility"], LEAST_VOLATILITY) * np.sqrt(life)
    state = volatility, np.where(is_call, *rates[::-1]), np.where(is_call, *rates)
    strike = np.where(is_call, spot, terms["strike"])
    ratio = np.where(is_call, terms["strike"], spot) / strike
    return strike, ratio, np.stack([np.broadcast_to(x, spot.shape) for x in state])


def _added(spot: Array, european: Array, state: Array, around: _Around) -> Array:
    """The premium of each put with a strike of 1."""
    volatility, rate, dividend = state
    single = has_one_boundary(rate, dividend)
    with np.errstate(all="ignore"):
        moved = np.where(state == around.centre, 0.0, np.log(state / around.centre))
        moved[2] -= moved[1] * (dividend != 0)
        moved /= _reach(around.centre)
        near = (np.abs(moved) <= 1).all(axis=0)
    boundary = (around.terms @ _powers(*np.where(near, moved, 0.0))).swapaxes(0, 1)
    if (far := single & ~near).any():
        boundary[:, far] = log_boundary(rate[far], dividend[far], volatility[far])
    added = np.maximum(premium(spot, rate, dividend, volatility, boundary), 0.0)
    added = np.where(np.log(spot) <= boundary[-1], np.maximum(1 - spot - european, 0.0), added)
    added[~single] = 0.0
    if (double := ~single & (dividend < rate)).any():
        added[double] = premium_by_tree(*(x[double] for x in (spot, rate, dividend, volatility)))
    return added
