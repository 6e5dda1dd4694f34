"""Which VaR was the more accurate. With a = 1 - confidence, a day's quantile loss is

    (a - breach) (profit + VaR)

whose mean is least for the true VaR. The model confidence set of Hansen, Lunde and Nason (2011)
keeps the methods whose loss cannot be told from the lowest.
"""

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
    from arch.bootstrap import MCS

    search = MCS(scaled[distinct].T, SET_SIZE, RESAMPLES, seed=SEED.default)
    with np.errstate(divide="ignore", invalid="ignore"):  # one loss may be another plus a constant
        search.compute()
    kept = {row for at, row in enumerate(distinct) if at in search.included}
    return [twin in kept for twin in twins]
