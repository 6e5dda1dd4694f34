"""`best_fitting` for an optimiser's many candidates: rough fits rule most thresholds out.

Each threshold is fitted in single precision, by a fixed number of Newton steps, which gives its
Anderson-Darling distance and a generous allowance for error. Only thresholds that might still be
the nearest are fitted in full. A search can turn on a VaR's last digit, so those fits are padded
just as `best_fitting` pads them, and come out the same.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from xlvar.models.sample import Array, Mask
from xlvar.models.tails.exceedances import TIE, Exceedances, percentile_levels
from xlvar.models.tails.gpd import SMALL_SAMPLE, moment_start, newton_terms
from xlvar.models.tails.thresholds import best_fitting, on_trial

FEWEST_CELLS = 2000
"""With fewer losses than this in all, screening costs more than it saves."""

STEPS = 3
NEAR_ZERO = 0.05
"""In single precision, the slope in t is noise any nearer to t = 0."""

FOLD = 8
"""This many factors are multiplied before their logarithm is taken."""

ROUNDING = 1e-7


def screened_best(losses: Array) -> Exceedances:
    """The same as `best_fitting`, for `losses` of shape (series, days)."""
    size = losses.shape[1]
    if losses.size < FEWEST_CELLS:
        return best_fitting(losses)
    percents, wanted = on_trial(size)
    ranked, levels, counts = percentile_levels(losses, percents)
    usable, tie = counts >= wanted, TIE * np.abs(levels)
    untied = (ranked[:, counts - 1] - levels > tie) & (ranked[:, counts] - levels <= tie)
    if counts[0] < max(wanted, SMALL_SAMPLE) or not untied.all():
        return best_fitting(losses)
    ranked, levels, counts = ranked[:, : counts[0]], levels[:, usable], counts[usable]
    series, tried = np.nonzero(_in_the_running(ranked, levels, counts))
    thresholds = levels[series, tried]
    few = Exceedances(
        thresholds, np.maximum(ranked[series] - thresholds[:, None], 0), counts[tried], size
    )
    if usable.all():
        few = replace(few, fits=few.fit())
    contested, distances = np.bincount(series)[series] > 1, np.zeros(len(series))
    if contested.any():
        rivals = few.rows(contested)
        distances[contested] = rivals.anderson_darling(rivals.fit()).round(7)
    firsts = np.searchsorted(series, np.arange(len(losses)))
    return few.rows(np.lexsort((distances, series))[firsts])


def _in_the_running(ranked: Array, levels: Array, counts: NDArray[np.integer]) -> Mask:
    with np.errstate(all="ignore"):
        distances, errors = rough_distances(ranked, levels, counts)
        return ~(distances - errors > np.fmin.reduce(distances + errors, axis=1, keepdims=True))


def rough_distances(
    ranked: Array, levels: Array, counts: NDArray[np.integer]
) -> tuple[Array, Array]:
    """Distances and their allowances, shaped as `levels`. Where the fit is unsure, one is NaN."""
    y, n = _shares(ranked, levels), np.repeat(counts, len(ranked)).astype(np.float32)
    s, work = moment_start(y.T, n), np.empty_like(y)
    ones = np.ones(len(y), np.float32)
    for _ in range(STEPS):
        s = np.copysign(np.maximum(np.abs(s), NEAR_ZERO), s)
        t = np.expm1(s)
        np.add(np.multiply(y, t, out=work), 1, out=work)
        xi = np.log(work.reshape(FOLD, -1, len(t)).prod(axis=0)).sum(axis=0) / n
        np.divide(y, work, out=work)
        slope, curve = newton_terms(t, xi, ones @ work / n, np.einsum("ij,ij->j", work, work) / n)
        step = slope / np.maximum(curve, np.abs(slope) / 1.5)
        s -= step
    t = np.expm1(s)
    logs = np.log(np.add(np.multiply(y, t, out=work), 1, out=work), out=work)
    xi = ones @ logs / n
    logs *= -1 / xi
    odd = 2 * np.arange(len(y), dtype=np.float32) + 1
    total = odd @ logs
    np.log(np.subtract(1 + ROUNDING, np.exp(logs, out=logs), out=logs), out=logs)
    weights = np.maximum(2 * counts[:, None].astype(np.float32) - odd, 0)
    total += (weights[:, None] @ logs.reshape(len(y), len(counts), -1).swapaxes(0, 1)).ravel()
    distances = -n - total / n
    # Rounding tells most where xi is near zero, and on an excess that barely passes the threshold.
    least = y[n.astype(np.intp) - 1, np.arange(len(n))] * t / xi
    errors = 4 * ROUNDING * (1 + 1 / np.abs(xi)) * (n + 1 / (n * least))
    errors += 0.001 + np.sqrt(n) * (1 + distances) * step**2 / 4
    # A full fit looks for a second peak in these, or may prefer the uniform distribution.
    errors[(xi < -0.4) | (n < SMALL_SAMPLE) | (np.log(xi / t) + xi > -1.02)] = np.nan
    errors[(np.abs(step) > 0.3) | (errors > 0.5)] = np.nan
    return distances.reshape(len(counts), -1).T, errors.reshape(len(counts), -1).T


def _shares(ranked: Array, levels: Array) -> NDArray[np.float32]:
    """Excesses over the largest one, then zeros: a column for each threshold of each series."""
    lowest, depth = levels[:, :1], ranked.shape[1]
    tops = np.zeros((depth + -depth % FOLD, len(ranked)), np.float32)
    span = ranked[:, :1] - lowest
    tops[:depth] = ((ranked - lowest) / span).T
    floors = ((levels - lowest) / span).T.ravel().astype(np.float32)
    y = np.tile(tops, levels.shape[1])
    y -= floors
    y *= 1 / (1 - floors)
    return np.maximum(y, np.zeros_like(floors), out=y)
