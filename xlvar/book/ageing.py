"""The passing of time over the horizon: decay, carry and pull to par."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.book.revalue import Revaluer
from xlvar.inputs.panel import Dates
from xlvar.instruments.position import DAYS_A_YEAR
from xlvar.models.losses import LossDistribution
from xlvar.models.method import RiskModel
from xlvar.models.sample import Array

TRADING_DAYS = 252
RECENT_ROWS = 250
NOTABLE = 0.1
"""Decay above this share of the VaR is worth a warning."""


def years_ahead(dates: Dates | None, horizon: int) -> float:
    """The calendar time that `horizon` more rows will take. Undated rows are trading days."""
    if dates is None or len(dates) < 2:
        return horizon / TRADING_DAYS
    recent = dates[-RECENT_ROWS:]
    steps, days = np.diff(recent) / np.timedelta64(1, "D"), recent.astype("datetime64[D]")
    if np.median(steps) == 1 and np.is_busday(days).mean() > 0.95:
        ahead = np.busday_offset(days[-1], horizon, roll="backward") - days[-1]
        return int(ahead.astype(int)) / DAYS_A_YEAR
    return horizon * float(steps.mean()) / DAYS_A_YEAR


def decay(aged: Revaluer) -> Array:
    """Each position's loss over the time that passes, if no factor moves."""
    return -aged.profits(np.zeros((1, len(aged.levels))))[0]


@dataclass(frozen=True)
class Shifted(LossDistribution):
    """A distribution plus a certain loss."""

    base: LossDistribution
    loss: float

    def var(self, confidence: float) -> float:
        return self.base.var(confidence) + self.loss

    def es(self, confidence: float) -> float:
        return self.base.es(confidence) + self.loss

    def interval(self, confidence: float) -> tuple[float | None, float | None]:
        low, high = (None if x is None else x + self.loss for x in self.base.interval(confidence))
        return low, high

    def parameters(self) -> Mapping[str, Any]:
        return self.base.parameters()

    def warnings(self, confidence: float) -> tuple[str, ...]:
        return self.base.warnings(confidence)


@dataclass(frozen=True)
class Decaying(RiskModel):
    """A model that revalues no scenarios, with each position's `decay` added."""

    model: RiskModel
    decay: Array

    def losses(self, weights: Array) -> LossDistribution:
        return Shifted(self.model.losses(weights), float(self.decay @ weights))

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        return self.model.marginal(weights, confidence, measure) + self.decay

    def measures(self, portfolios: Array, confidence: float, measure: str) -> Array:
        return self.model.measures(portfolios, confidence, measure) + portfolios @ self.decay
