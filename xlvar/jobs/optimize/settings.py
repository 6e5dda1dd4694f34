"""The typed settings of the optimisers."""

from dataclasses import dataclass

import numpy as np

from xlvar.book.settings import RiskSettings
from xlvar.models.tails.settings import Percentile


@dataclass(frozen=True, kw_only=True)
class OptimizeSettings(RiskSettings):
    start: np.datetime64 | None
    split: np.datetime64 | None
    highs_and_lows: tuple[np.datetime64, ...]
    frequency: str
    universe: str
    exclude: tuple[str, ...]
    min_weight: float
    max_weight: float | None
    risk_free: float
    target_return: float | Percentile | None
    count: int | None
    must_hold: tuple[str, ...]
    objective: str
    weighting: str
    population: int
    generations: int
    grid: bool
