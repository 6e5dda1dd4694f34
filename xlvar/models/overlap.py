"""Past moves over a horizon: each row's times the square root of time, or each run of rows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from xlvar.models.compounding import HORIZON_UNITS, compounding
from xlvar.models.empirical import EmpiricalLosses, interval_ranks, worst
from xlvar.models.losses import LossDistribution, tail_count
from xlvar.models.sample import Array, Returns
from xlvar.models.scenarios import ScenarioModel
from xlvar.models.stress import period_moves
from xlvar.options import Option, choice

SCALING_OPTIONS = (
    Option(
        "scaling",
        choice("root", "overlap"),
        "root",
        "root scales each row by the square root of the horizon; overlap compounds every run of "
        "that many rows.",
    ),
    replace(HORIZON_UNITS, only_with=("scaling", ("overlap",))),
)
FEWEST_EPISODES = 2


@dataclass(frozen=True)
class PastMoves:
    """`scale * values` are moves over the horizon, oldest first. Each spans `span` rows."""

    values: Array
    scale: float
    span: int = 1
    fitted: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def what(self) -> str:
        return "returns" if self.span == 1 else "overlapping moves"


def past_moves(returns: Returns, horizon: int, options: Mapping[str, Any]) -> PastMoves:
    """Options with no `scaling`, as other methods have, give the square root of time."""
    if horizon == 1 or options.get("scaling") != "overlap":
        return PastMoves(returns.values, math.sqrt(horizon))
    found = compounding(returns, options["units"], horizon)
    additive = np.isinf(found.bases)
    units = np.where(additive, 1.0, found.bases)
    moves = units * period_moves(returns.values / units, horizon, additive)
    fitted = {"scaling": "overlap", "moves": len(moves), **found.fitted}
    return PastMoves(moves, 1.0, horizon, fitted, found.notes)


def overlap_warning(beyond: float, span: int) -> tuple[str, ...]:
    """`beyond` counts the moves in the tail. One bad day lies in `span` of them."""
    if span == 1 or beyond >= FEWEST_EPISODES * span:
        return ()
    return (
        f"The moves overlap, so the {beyond:.3g} beyond the VaR may all come from one or two "
        "episodes. Give more history, or compare fhs.",
    )


@dataclass(frozen=True)
class OverlappingLosses(EmpiricalLosses):
    span: int = 1

    def interval(self, confidence: float) -> tuple[float | None, float | None]:
        """As wide as if only the moves that share no row had been seen."""
        size = len(self.losses)
        ranked = worst(self.losses, size)
        near, far = (self.span * rank for rank in interval_ranks(size // self.span, confidence))
        return (
            float(ranked[far - 1]) if far <= size else None,
            float(ranked[near - self.span]) if near else None,
        )

    def warnings(self, confidence: float) -> tuple[str, ...]:
        return self.notes + overlap_warning(tail_count(len(self.losses), confidence), self.span)


@dataclass(frozen=True)
class OverlappingModel(ScenarioModel):
    span: int = 1

    def losses(self, weights: Array) -> LossDistribution:
        terms = self.quantile, self.what, self.fitted, self.notes, self.span
        return OverlappingLosses(self.scenario_losses(weights), *terms)
