"""Contributions under a model that filters the portfolio's own volatility.

Who lost in the historical tail says little of who carries the risk today. So each weight is moved
a little either way and the model is fitted again, as a user would check it in a cell.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from xlvar.errors import ModelError
from xlvar.models.covariance import age_weights
from xlvar.models.sample import Array
from xlvar.models.series import SeriesModel

STEP = 0.1
"""A bump adds this share of the portfolio's volatility. It is wide enough to pass over the kinks
where two days change rank, and central differences leave an error of about its square."""

RECENT_DECAY = 0.94
JUMP = 0.2
NARROWINGS = 3


@dataclass(frozen=True)
class BumpedModel(SeriesModel):
    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        def risk(moved: Array) -> float:
            return self.losses(moved).measure(measure, confidence)

        total, values = risk(weights), self.returns.values
        steps = _steps(values, values @ weights)
        slopes = np.zeros(len(weights))
        moved, places = np.flatnonzero(steps).tolist(), np.arange(len(weights))
        bumps = (weights + way * (steps[at] * (places == at)) for at in moved for way in (1, -1))
        for at, _ in zip(moved, islice(self.foreseen(bumps), 1, None, 2), strict=True):
            slopes[at] = _slope(risk, weights, total, at, steps[at])
        # Twice the holding is twice the risk, so only the differences' error keeps the parts from
        # adding up. Each takes a share of it by its size, which leaves a hedge its sign.
        sizes = float(np.abs(weights * slopes).sum())
        if sizes:
            slopes += (total - weights @ slopes) / sizes * np.abs(slopes) * np.sign(weights)
        elif total:
            raise ModelError("the portfolio's risk has no slope in its weights to be shared by")
        return slopes


def _steps(values: Array, series: Array) -> Array:
    """For each asset, the weight that is `STEP` of the portfolio's size, in history and lately."""
    days = len(values)
    ages = np.array([np.full(days, 1 / days), age_weights(days, RECENT_DECAY)])
    assets, whole = np.sqrt(ages @ values**2), np.sqrt(ages @ series**2)[:, None]
    ratios = np.divide(assets, whole, out=np.zeros(assets.shape), where=whole > 0)
    # A portfolio that has lately stood still would make the step vanish.
    ratio = np.clip(ratios[1], ratios[0], 10 * ratios[0])
    return np.divide(STEP, ratio, out=np.zeros(len(ratio)), where=ratio > 0)


def _slope(
    risk: Callable[[Array], float], weights: Array, total: float, at: int, step: float
) -> float:
    """A narrower bump is tried where the fit jumps to another peak of its likelihood, or fails."""
    bump, slope, failure = np.zeros(len(weights)), None, None
    for narrowing in range(NARROWINGS):
        share = 8.0**-narrowing
        bump[at] = share * step
        try:
            up, down = risk(weights + bump), risk(weights - bump)
        except ModelError as error:
            failure = error
            continue
        slope = (up - down) / (2 * bump[at])
        if abs(up + down - 2 * total) <= JUMP * STEP * share * abs(total):
            break
    if slope is None:
        raise ModelError(f"no contributions, since with a weight moved a little, {failure}")
    return float(slope)
