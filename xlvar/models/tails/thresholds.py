"""Choosing the GPD's threshold: by goodness of fit, or by the first stage of Kim and Kim (2015)."""

import math
from dataclasses import replace

import numpy as np

from xlvar.errors import ModelError, TooLittleData
from xlvar.models.sample import Array
from xlvar.models.tails.evolution import Breeding, Genes, evolve, flip_one_bit
from xlvar.models.tails.exceedances import (
    FEWEST_EXCEEDANCES,
    Exceedances,
    over_percentiles,
    over_values,
)

PERCENTS = np.arange(80.0, 96.0)
ENOUGH_EXCEEDANCES = 500
FEWEST_TO_COMPARE = 20

STAGE_ONE = Breeding(population=3000, generations=150)
STAGE_ONE_CONFIDENCE = 0.95
MOST_GRID_POINTS = 1024


def on_trial(size: int) -> tuple[Array, float]:
    """The percentiles to compare among `size` losses, and the exceedances that each must leave.

    A candidate keeps a tenth of the losses, so that every window of a backtest covers 90%
    confidence. In a very long sample 500 exceedances, and a twentieth, are enough.
    """
    wanted = max(FEWEST_TO_COMPARE, min(size / 10, ENOUGH_EXCEEDANCES), size / 20)
    return PERCENTS[: max(1, int((size * (1 - PERCENTS / 100) > wanted - 1).sum()))], wanted


def best_fitting(losses: Array) -> Exceedances:
    """Over the percentile, from 80 up, where the GPD has the least Anderson-Darling distance.

    `losses` is one series, or one a row.
    """
    percents, wanted = on_trial(losses.shape[-1])
    candidates = over_percentiles(losses, percents)
    usable = candidates.counts >= wanted
    distances = np.full(len(usable), np.inf)
    if usable.all():  # The winner keeps its fit, which an optimiser would otherwise repeat.
        candidates = replace(candidates, fits=candidates.fit())
    if usable.any():
        compared = candidates if usable.all() else candidates.rows(usable)
        # Rounding lets the lowest of thresholds that tie win, whatever the units.
        distances[usable] = compared.anderson_darling(compared.fit()).round(7)
    best = np.argmin(distances.reshape(-1, len(percents)), axis=1)
    return candidates.rows(best + len(percents) * np.arange(len(best)))


def grid_step(series: Array) -> float:
    """Half a percentage point, in whatever power of ten the returns are written.

    The power is the one that puts the mean absolute deviation between 0.75 and 7.5 points.
    """
    deviation = float(np.abs(series - series.mean()).mean())
    return 0.5 * 10.0 ** math.floor(math.log10(deviation / 0.75)) if deviation else 1.0


def threshold_grid(losses: Array, step: float) -> tuple[Array, Array]:
    """Multiples of `step` from zero, and the 95% VaR over each (infinite where there is none)."""
    if len(losses) <= FEWEST_EXCEEDANCES:
        raise TooLittleData(f"{len(losses)} returns are too few to fit a tail; give more")
    top = max(0.0, float(np.quantile(losses, STAGE_ONE_CONFIDENCE)))
    if top / step >= MOST_GRID_POINTS - 1:
        raise ModelError(
            f"a threshold_step of {step:.3g} gives more than {MOST_GRID_POINTS:,} thresholds; "
            f"set it above {top / (MOST_GRID_POINTS - 1):.3g}"
        )
    grid = step * np.arange(math.floor(top / step) + 2)
    return grid, over_values(losses, grid).vars(STAGE_ONE_CONFIDENCE)


def evolved_threshold(losses: Array, step: float, seed: int) -> float:
    """The grid's threshold with the lowest 95% VaR, found by a GA on its number in binary."""
    grid, risks = threshold_grid(losses, step)
    usable = np.isfinite(risks)
    if not usable.any():
        raise TooLittleData(
            f"no threshold from 0 up leaves {FEWEST_EXCEEDANCES} exceedances and 5% of the "
            f"{len(losses):,} returns; give more returns or use threshold=q80"
        )
    bits = max(5, math.ceil(math.log2(len(grid))))
    places = 2 ** np.arange(bits)[::-1]
    table = np.full(2**bits, -2 * np.abs(risks[usable]).max() - step)
    table[np.flatnonzero(usable)] = -risks[usable]
    tried = np.zeros(len(table), dtype=bool)

    def fitness(population: Genes) -> Array:
        codes = population @ places
        tried[codes] = True
        return table[codes]

    def finished() -> bool:
        return bool(tried[: len(grid)].all())

    random = np.random.default_rng(seed)
    first = random.random((STAGE_ONE.population, bits)) < 0.5
    found = evolve(first, fitness, flip_one_bit, STAGE_ONE, random, finished=finished)
    return float(grid[found.population[0] @ places])
