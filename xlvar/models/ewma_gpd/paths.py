"""Returns over a horizon, from shocks fed through the filter day by day.

The shocks are evenly spaced quantiles of the standardised returns, reshuffled each day, less their
mean: the method forecasts no drift, and a sample's would pile up over the horizon. The long-run
level and the leans' weights stay as they are today. Returns compound as in `models/compounding.py`.
"""

import math

import numpy as np

from xlvar.errors import ModelError
from xlvar.models.ewma_gpd.tail import FilteredLosses
from xlvar.models.ewma_gpd.volatility import DECAYS, Volatility, terms
from xlvar.models.garch.paths import MAX_GROWTH
from xlvar.models.sample import Array

AT_A_TIME = 5_000
"""Paths advance this many together, few enough to stay in the processor's cache."""


def whole_moves(first: FilteredLosses, horizon: int, count: int, seed: int, base: float) -> Array:
    """`count` returns over the horizon, compounded on `base`."""
    if not first.sigma:
        return np.zeros(count)
    shocks = first.margin().quantile((np.arange(count) + 0.5) / count)
    shocks -= shocks.mean()
    random, parts = np.random.default_rng(seed), math.ceil(count / AT_A_TIME)
    moves = np.concatenate(
        [_walk(first.volatility, shocks[at::parts], horizon, base, random) for at in range(parts)]
    )
    if not np.abs(moves).max() < 1e100:
        raise ModelError("these returns compound beyond any price; check their units")
    return moves


@np.errstate(over="ignore", invalid="ignore")
def _walk(
    today: Volatility, shocks: Array, horizon: int, base: float, random: np.random.Generator
) -> Array:
    averages = np.repeat(today.averages[:, None], len(shocks), axis=1)
    ceiling, total = math.sqrt(MAX_GROWTH) * today.next_sigma, np.zeros(len(shocks))
    for _ in range(horizon):
        move = np.minimum(today.sigmas(averages), ceiling) * random.permutation(shocks)
        total += move if math.isinf(base) else np.maximum(move / base, -1.0) * (base + total)
        averages *= DECAYS
        averages += (1 - DECAYS) * terms(move)
    return total
