"""Returns over a horizon, from standardised shocks fed through each asset's fitted equations.

A path's daily returns compound on each asset's base, as `models/compounding.py` sets out. Every day
of a block of paths uses the same rows of shocks, reshuffled: a balanced bootstrap, which keeps each
row's dependence between assets.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xlvar.errors import InputError, ModelError
from xlvar.models.garch.fit import GarchFit
from xlvar.models.sample import Array
from xlvar.models.scenarios import Scenarios, Stored, block_rows, kept_if_small

MAX_STEPS = 2_000_000_000
CACHED_CELLS = 30_000
"""Paths advance this many numbers at a time, few enough to stay in the processor's cache."""

MAX_GROWTH = 1e6
"""Fat-tailed shocks can make a variance explode. It stops at this multiple of its first value."""


@dataclass(frozen=True)
class Paths:
    shocks: Scenarios
    fits: tuple[GarchFit, ...]
    horizon: int
    seed: int
    bases: Array

    @property
    def count(self) -> int:
        return self.shocks.count

    def next_day(self, weights: Array) -> Array:
        """A portfolio's first return on each path, without making each asset's."""
        means, sigmas = np.array([(fit.next_mean, fit.next_sigma) for fit in self.fits]).T
        found = np.concatenate([block @ (weights * sigmas) for block in self.shocks.blocks()])
        return np.add(found, weights @ means, out=found)

    def blocks(self) -> Iterator[Array]:
        for number, shocks in enumerate(self.shocks.blocks()):
            if self.horizon == 1:
                # Asset by asset, since long rows are faster than many short ones.
                moves = shocks.T * np.array([[fit.next_sigma] for fit in self.fits])
                moves += np.array([[fit.next_mean] for fit in self.fits])
                yield moves.T
                continue
            total = np.empty(shocks.shape[::-1])
            step = max(1, CACHED_CELLS // len(shocks))
            order = _Orders(len(shocks), self.horizon, [self.seed, 1, number])
            for at in range(0, len(self.fits), step):
                part = slice(at, at + step)
                total[part] = _walk(self.fits[part], self.bases[part], shocks.T[part].copy(), order)
            if not np.abs(total).max() < 1e100:
                raise ModelError("these returns compound beyond any price; check their units")
            yield np.ascontiguousarray(total.T)


class _Orders:
    """The order of the rows on each day, the same on every pass."""

    def __init__(self, rows: int, horizon: int, seed: list[int]) -> None:
        self.rows, self.horizon, self.seed = rows, horizon, seed
        self.kept = list(self._draw()) if rows * horizon <= block_rows(1) else None

    def _draw(self) -> Iterator[np.ndarray]:
        random = np.random.default_rng(self.seed)
        return (random.permutation(self.rows) for _ in range(self.horizon))

    def __iter__(self) -> Iterator[np.ndarray]:
        return iter(self.kept or self._draw())


@np.errstate(over="ignore", invalid="ignore")
def _walk(fits: Sequence[GarchFit], bases: Array, shocks: Array, orders: _Orders) -> Array:
    """Whole moves, shape (assets, paths), from shocks of that shape."""
    mu, phi, omega, alpha, gamma, beta = (
        np.array([[getattr(fit.parameters, name)] for fit in fits])
        for name in ("mu", "phi", "omega", "alpha", "gamma", "beta")
    )
    mean = np.array([[fit.next_mean] for fit in fits])
    variance = np.array([[fit.next_sigma**2] for fit in fits])
    ceiling = MAX_GROWTH * variance
    in_logs = fits[0].spec.vol == "egarch"
    if in_logs:
        news = omega + alpha * (np.abs(shocks) - math.sqrt(2 / math.pi)) + gamma * shocks
    else:
        news = beta + (alpha + gamma * (shocks < 0)) * shocks**2
    total, rates = np.zeros(shocks.shape), 1 / bases[:, None]
    for order in orders:
        move = mean + np.sqrt(variance) * shocks.take(order, axis=1)
        total += _taken(move, bases[:, None]) * (1 + rates * total) if rates.any() else move
        mean = mu + phi * move
        if in_logs:
            variance = np.exp(np.minimum(news.take(order, axis=1), 700)) * variance**beta
        else:
            variance = omega + news.take(order, axis=1) * variance
        np.minimum(variance, ceiling, out=variance)
    return total


def _taken(moves: Array, bases: Array) -> Array:
    """No day takes a price below zero. A short position has a negative base."""
    if (bases > 0).all():
        return np.maximum(moves, -bases)
    return np.where(moves / bases < -1, -bases, moves)


def kept(scenarios: Scenarios, assets: int) -> Scenarios:
    """`kept_if_small`, without copying a lone block."""
    if scenarios.count * assets <= CACHED_CELLS * 10:
        blocks = list(scenarios.blocks())
        if len(blocks) == 1:
            return Stored(blocks[0])
    return kept_if_small(scenarios, assets)


def require_affordable(simulations: int, horizon: int, assets: int) -> None:
    if simulations * horizon * assets > MAX_STEPS:
        raise InputError(
            f"{simulations:,} simulations of {horizon:,} days for {assets:,} series are over "
            f"{MAX_STEPS:,} steps; lower simulations or the horizon"
        )


def simulate(
    shocks: Scenarios, fits: tuple[GarchFit, ...], horizon: int, seed: int, bases: Array
) -> Scenarios:
    require_affordable(shocks.count, horizon, len(fits))
    return kept(Paths(shocks, fits, horizon, seed, bases), len(fits))
