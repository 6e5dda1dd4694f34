"""How weights chosen before a date fared after it (Kim and Kim, 2015)."""

from dataclasses import dataclass

import numpy as np

from xlvar.backtest.coverage import breached, kupiec_p
from xlvar.inputs.panel import Panel
from xlvar.models.sample import Array


@dataclass(frozen=True)
class Holdout:
    """`total_return` is of buying and holding. The rest is of the weights kept constant.

    The VaR is the one estimated before the split, never refitted.
    """

    total_return: float
    volatility: float | None
    worst_loss: float
    breaches: int | None
    breach_rate: float | None
    kupiec_p: float | None


def judge(
    test: Panel | None, weights: Array, var: float | None, confidence: float
) -> Holdout | None:
    if test is None:
        return None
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
    )


def growth(test: Panel, weights: Array) -> Array:
    """The return so far, on each row, of buying at the split and holding."""
    return (np.cumprod(1 + test.values, axis=0) - 1) @ weights
