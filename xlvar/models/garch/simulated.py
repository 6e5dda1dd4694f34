"""The risk model of simulated GARCH paths."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.garch.paths import Paths
from xlvar.models.losses import LossDistribution, require_tail, tail, tail_count
from xlvar.models.sample import Array
from xlvar.models.scenarios import ScenarioModel, Scenarios

RESIDUALS = "GARCH residuals"
TOO_MANY = 0.025
"""Breaches in the replay draw a warning when chance gives as many less often than this."""


@dataclass(frozen=True)
class SimulatedLosses(EmpiricalLosses):
    sample: int | None = None
    replayed: Array | None = None

    def _read(self, measure: str, confidence: float) -> float:
        if self.sample is not None:
            require_tail(self.sample, confidence, RESIDUALS)
        return super()._read(measure, confidence)

    def warnings(self, confidence: float) -> tuple[str, ...]:
        notes = super().warnings(confidence)
        if self.replayed is None:
            return notes
        days = len(self.replayed)
        if tail_count(min(days, len(self.losses)), confidence) < 1:
            return notes
        breaches = int(np.count_nonzero(self.replayed > self.var(confidence)))
        if not breaches or bdtrc(breaches - 1, days, tail(confidence)) >= TOO_MANY:
            return notes
        return (
            *notes,
            f"Rescaled to today's volatility, {breaches:,} of the last {days:,} days breach this "
            f"VaR, where {tail_count(days, confidence):.1f} should. The model is too thin in this "
            "portfolio's tail; compare fhs.",
        )


@dataclass(frozen=True)
class Replay:
    """The `past` days' own residuals as scenarios, against which `simulated` is checked."""

    past: Array
    simulated: Scenarios


@dataclass(frozen=True)
class SimulatedModel(ScenarioModel):
    """`sample` counts the residuals, if no shock lies beyond them.

    More draws then add nothing to a tail that the sample itself does not reach.
    """

    quantile: str = "exc"
    what: str = "simulations"
    sample: int | None = None
    replay: Replay | None = None

    def scenario_losses(self, weights: Array) -> Array:
        if isinstance(self.scenarios, Paths) and self.scenarios.horizon == 1:
            return self.scenarios.next_day(-self.scale * weights)
        return super().scenario_losses(weights)

    def losses(self, weights: Array) -> LossDistribution:
        # A copy with revalued scenarios has other columns, to which the replay does not apply.
        replay = self.replay if self.replay and self.replay.simulated is self.scenarios else None
        terms = self.quantile, self.what, self.fitted, self.notes, self.sample
        replayed = -(replay.past @ weights) if replay else None
        return SimulatedLosses(self.scenario_losses(weights), *terms, replayed)
