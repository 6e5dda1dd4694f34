"""Which VaR was the more accurate. With a = 1 - confidence, a day's quantile loss is

    (a - breach) (profit + VaR)

whose mean is least for the true VaR. The model confidence set of Hansen, Lunde and Nason (2011)
keeps the methods whose loss cannot be told from the lowest.
"""

from math import isqrt

import numpy as np

from xlvar.backtest.coverage import breached
from xlvar.models.losses import tail
from xlvar.models.method import SEED
from xlvar.models.sample import Array

SET_SIZE = 0.10
SET_FEWEST_DAYS = 30
RESAMPLES = 1000


def quantile_losses(profits: Array, var: Array, confidence: float) -> Array:
    return (tail(confidence) - breached(profits, var)) * (profits + var)


def best_set(losses: Array) -> list[bool]:
    """Whether each row of daily losses, shape (methods, days), is in the 90% confidence set."""
    scaled = losses / (losses.mean() or 1.0)
    # Two methods with the same forecasts would give the bootstrap no variance to divide by.
    twins = [int(np.argmax(np.abs(scaled - row).max(axis=1) < 1e-9)) for row in scaled]
    distinct = sorted(set(twins))
    if len(distinct) < 2 or losses.shape[1] < SET_FEWEST_DAYS:
        return [True] * len(losses)
    kept = {distinct[at] for at in _survivors(scaled[distinct])}
    return [twin in kept for twin in twins]


def _survivors(losses: Array) -> list[int]:
    """While the widest gap between two mean losses is beyond chance, the worse of the two leaves.

    This gives arch's `MCS` for the same seed, without the seconds that importing it takes.
    """
    means = losses.mean(axis=1)
    errors = _resampled_means(losses) - means
    by_chance = errors[:, :, None] - errors[:, None]
    spreads = np.sqrt((by_chance**2).mean(axis=0) + np.eye(len(means)))
    with np.errstate(divide="ignore", invalid="ignore"):  # one loss may be another plus a constant
        gaps, by_chance = (means[:, None] - means) / spreads, np.nan_to_num(by_chance / spreads)
    left = list(range(len(means)))
    while len(left) > 1:
        among = gaps[left][:, left]
        if (by_chance[:, left][:, :, left].max(axis=(1, 2)) > among.max()).mean() >= SET_SIZE:
            break
        del left[int(among.max(axis=1).argmax())]
    return left


def _resampled_means(losses: Array) -> Array:
    """By the stationary bootstrap, whose runs of days average the square root of their number."""
    days, random = losses.shape[1], np.random.default_rng(SEED.default)
    steps, means = np.arange(days), np.empty((RESAMPLES, len(losses)))
    for mean in means:
        starts = np.asarray(random.integers(days, size=days))
        is_new = random.random(days) <= 1 / isqrt(days)
        began = np.maximum.accumulate(steps * is_new)
        mean[:] = (
            losses @ np.bincount((starts[began] + steps - began) % days, minlength=days) / days
        )
    return means
