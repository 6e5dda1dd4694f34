"""Who carries a portfolio's VaR or ES, under any risk model.

standalone   the position held alone; their sum is the undiversified figure
marginal     the slope of the total in the position's weight
component    weight times marginal; components sum to the total (Euler's theorem)
incremental  the total, less the total without the position
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlvar.errors import XlvarError
from xlvar.models.method import RiskModel
from xlvar.models.sample import Array
from xlvar.models.scenarios import ScenarioModel, block_rows
from xlvar.models.sweep import sweep


@dataclass(frozen=True)
class Contributions:
    """Arrays have shape (assets,). NaN marks a part that the method could not fit on its own."""

    total: float
    standalone: Array
    marginal: Array
    component: Array
    incremental: Array

    @property
    def share(self) -> Array:
        return self.component / (self.total or np.nan)


def contributions(
    model: RiskModel, weights: Array, confidence: float, measure: str = "var"
) -> Contributions:
    if isinstance(model, ScenarioModel) and (found := sweep(model, weights, confidence, measure)):
        added = np.where(weights == 0, 0.0, found.total - found.rest)
        return Contributions(
            found.total, found.alone, found.marginal, weights * found.marginal, added
        )
    total = model.losses(weights).measure(measure, confidence)
    marginal = model.marginal(weights, confidence, measure)
    rest = _for_each(model, weights, confidence, measure, lambda alone: weights - alone)
    return Contributions(
        total,
        standalone(model, weights, confidence, measure),
        marginal,
        weights * marginal,
        np.where(weights == 0, 0.0, total - rest),
    )


def standalone(model: RiskModel, weights: Array, confidence: float, measure: str = "var") -> Array:
    if isinstance(model, ScenarioModel) and (found := sweep(model, weights, confidence, measure)):
        return found.alone
    return _for_each(model, weights, confidence, measure, lambda alone: alone)


def _for_each(
    model: RiskModel,
    weights: Array,
    confidence: float,
    measure: str,
    portfolios_from: Callable[[Array], Array],
) -> Array:
    """The measure of one portfolio per held position, made from that position alone."""
    found = np.zeros(len(weights))
    held, step = np.flatnonzero(weights), block_rows(len(weights))
    for start in range(0, len(held), step):
        columns = held[start : start + step]
        alone = np.zeros((len(columns), len(weights)))
        alone[np.arange(len(columns)), columns] = weights[columns]
        found[columns] = measures_or_nan(model, portfolios_from(alone), confidence, measure)
    return found


def measures_or_nan(model: RiskModel, portfolios: Array, confidence: float, measure: str) -> Array:
    """Halve the batch on failure, so that one unfittable asset costs only its own figure."""
    try:
        return model.measures(portfolios, confidence, measure)
    except XlvarError:
        if len(portfolios) == 1:
            return np.array([np.nan])
        halves = np.array_split(portfolios, 2)
        return np.concatenate(
            [measures_or_nan(model, half, confidence, measure) for half in halves]
        )
