"""The second ES test of Acerbi and Szekely (2014). Over n days, with a = 1 - confidence,

    Z = 1 - sum over breaches of (loss / ES) / (n a)

has mean 0 if the forecasts are right, and is negative if they understate the tail. Its p-value is
simulated, with each day's tail taken as its VaR plus an exponential whose mean is ES - VaR. That
needs only the two figures, so a desk's own history can be tested. The choice of shape matters
little, because most of the variance of Z comes from the number of breaches.
"""

import numpy as np

from xlvar.backtest.coverage import breached
from xlvar.models.losses import tail
from xlvar.models.method import SEED
from xlvar.models.sample import Array
from xlvar.models.scenarios import block_rows

HISTORIES = 9_999


def es_test(
    profits: Array, var: Array, es: Array, confidence: float
) -> tuple[float | None, float | None]:
    """Z and its one-sided p-value, over the days with a positive ES; `None` if there are none."""
    usable = es > 0
    if not usable.any():
        return None, None
    profits, var, es = profits[usable], var[usable], es[usable]
    observed = float((-profits / es)[breached(profits, var)].sum())
    simulated = _simulated_sums(np.minimum(var / es, 1.0), tail(confidence))
    p_value = (1 + int((simulated >= observed).sum())) / (1 + HISTORIES)
    return 1 - observed / (len(es) * tail(confidence)), p_value


def _simulated_sums(floors: Array, rate: float) -> Array:
    """The sum of loss / ES in each simulated history. `floors` is each day's VaR / ES."""
    random = np.random.default_rng(SEED.default)
    counts = random.binomial(len(floors), rate, HISTORIES)
    step = block_rows(int(counts.max()) + 1)
    sums = []
    for start in range(0, HISTORIES, step):
        some = counts[start : start + step]
        floor = random.choice(floors, some.sum())
        ratios = floor + (1 - floor) * random.standard_exponential(len(floor))
        sums.append(np.bincount(np.repeat(np.arange(len(some)), some), ratios, len(some)))
    return np.concatenate(sums)
