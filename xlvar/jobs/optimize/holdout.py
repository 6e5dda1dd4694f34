"""How weights chosen before a date fared after it (Kim and Kim, 2015)."""

from dataclasses import dataclass

import numpy as np

from xlvar.backtest.coverage import breached, kupiec_p
from xlvar.backtest.turning import Fall
from xlvar.jobs.optimize.swings import Swings, growth
from xlvar.models.sample import Array


@dataclass(frozen=True)
class Holdout:
    """`total_return` is of buying and holding. The rest is of the weights kept constant.

    The VaR is the one estimated before the split, never refitted. `annual_before` is the annualised
    return until the split, and `falls` has one for each high and low of the market after it.
    """

    total_return: float
    volatility: float | None
    worst_loss: float
    breaches: int | None
    breach_rate: float | None
    kupiec_p: float | None
    annual_before: float
    falls: tuple[Fall, ...]


def judge(
    swings: Swings | None, weights: Array, var: float | None, confidence: float
) -> Holdout | None:
    if swings is None:
        return None
    test = swings.test
    series = test.values @ weights
    days = len(series)
    breaches = None if var is None else int(breached(series, np.full(days, var)).sum())
    return Holdout(
        float(growth(test, weights)[-1]),
        float(series.std(ddof=1)) if days > 1 else None,
        float(-series.min()),
        breaches,
        None if breaches is None else breaches / days,
        None if breaches is None else kupiec_p(breaches, days, confidence),
        swings.before(weights),
        swings.falls(weights),
    )
