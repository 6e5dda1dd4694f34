"""Stress tests: shocks, replays and the worst of the history.

A shock s to the factors o moves the rest r by their conditional expectation under a zero-mean
normal law:

    x_r = C_ro inverse(C_oo) s

A replay applies the whole move of a past period at once to today's positions: returns are
compounded, and absolute changes are summed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlvar.errors import ModelError, TooLittleData
from xlvar.models.empirical import rank_weights, worst
from xlvar.models.losses import require_tail
from xlvar.models.sample import Array, Mask
from xlvar.models.scenarios import block_rows

STRESS_WINDOW = 250
STRESS_ES_CONFIDENCE = 0.975
LARGEST_RETURN = 4.0
"""A larger shock to a price is far more likely a percentage that has lost its sign."""


@dataclass(frozen=True)
class Period:
    """The rows from `start` up to but not including `stop`, and what was measured over them."""

    start: int
    stop: int
    figure: float


def conditional_moves(shocks: Array, covariance: Array) -> Array:
    """`shocks` with each NaN replaced by its expectation given the others."""
    given = ~np.isnan(shocks)
    deviations = np.sqrt(np.diag(covariance))
    # Correlations, so that a rate in fractions does not look singular beside a price.
    divisor = np.where(deviations > 0, deviations, 1.0)
    correlation = (covariance / np.outer(divisor, divisor))[:, given]
    loadings = np.linalg.lstsq(correlation[given], (shocks / divisor)[given], rcond=1e-10)[0]
    return np.where(given, shocks, deviations * (correlation @ loadings))


def period_moves(moves: Array, length: int, additive: Mask, unit: float = 1.0) -> Array:
    """The whole move over each run of `length` rows. `unit` is 100 for returns in percent."""
    if length > len(moves):
        raise TooLittleData(
            f"a period of {length:,} rows is longer than the {len(moves):,} rows of history"
        )
    if length == 1:
        return moves
    steps = moves.copy()
    with np.errstate(divide="ignore"):
        # The floor keeps a total loss from making every later difference NaN.
        logs = np.log1p(np.maximum(moves[:, ~additive] / unit, -1.0))
    steps[:, ~additive] = np.maximum(logs, -100.0)
    totals = np.cumsum(np.vstack([np.zeros(moves.shape[1]), steps]), axis=0)
    whole = totals[length:] - totals[:-length]
    if whole[:, ~additive].max(initial=0) > 100:
        raise ModelError("these returns compound beyond any price; check their units")
    whole[:, ~additive] = unit * np.expm1(whole[:, ~additive])
    return whole


def worst_periods(profits: Array, length: int, count: int) -> list[Period]:
    """Up to `count` periods that share no row, worst first. `profits[i]` is that of rows i on."""
    free, found = np.ones(len(profits), bool), []
    for start in np.argsort(profits, kind="stable").tolist():
        if free[start]:
            found.append(Period(start, start + length, float(profits[start])))
            free[max(0, start - length + 1) : start + length] = False
        if len(found) == count:
            break
    return found


def worst_window(losses: Array, window: int, confidence: float, measure: str) -> Period:
    """The run of `window` losses with the highest historical VaR or ES.

    Many windows share the few losses that set a VaR; the one with the most volatile losses wins.
    """
    if window > len(losses):
        raise TooLittleData(
            f"a stressed window of {window:,} rows is longer than the {len(losses):,} rows of "
            "history; give more history or a shorter window"
        )
    require_tail(window, confidence, "rows in the window")
    by_rank = rank_weights(window, confidence, measure, "inc")
    windows = np.lib.stride_tricks.sliding_window_view(losses, window)
    figures = _by_block(windows, lambda block: (worst(block, len(by_rank)) * by_rank).sum(axis=1))
    tied = figures == figures.max()
    start = int(np.argmax(np.where(tied, _by_block(windows, lambda block: block.var(axis=1)), -1)))
    return Period(start, start + window, float(figures[start]))


def _by_block(windows: Array, measure: Callable[[Array], Array]) -> Array:
    step = block_rows(windows.shape[1])
    return np.concatenate([measure(windows[at : at + step]) for at in range(0, len(windows), step)])
