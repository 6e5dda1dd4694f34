"""The risk model of simulated GARCH paths."""

from dataclasses import dataclass
from functools import cached_property

from xlvar.models.empirical import EmpiricalLosses, rank_weights, worst
from xlvar.models.losses import LossDistribution, require_tail
from xlvar.models.sample import Array
from xlvar.models.scenarios import ScenarioModel

RESIDUALS = "GARCH residuals"


@dataclass(frozen=True)
class SimulatedLosses(EmpiricalLosses):
    sample: int | None = None

    @cached_property
    def _tail(self) -> Array:
        """Ranked once, since a backtest reads VaR and ES at several levels every day."""
        return worst(self.losses, len(self.losses) // 8)

    def _read(self, measure: str, confidence: float) -> float:
        if self.sample is not None:
            require_tail(self.sample, confidence, RESIDUALS)
        require_tail(len(self.losses), confidence, self.what)
        weights = rank_weights(len(self.losses), confidence, measure, self.quantile)
        if len(weights) > len(self._tail):
            return super()._read(measure, confidence)
        return float((self._tail[: len(weights)] * weights).sum())


@dataclass(frozen=True)
class SimulatedModel(ScenarioModel):
    """`sample` counts the residuals, if no shock lies beyond them.

    More draws then add nothing to a tail that the sample itself does not reach.
    """

    quantile: str = "exc"
    what: str = "simulations"
    sample: int | None = None

    def losses(self, weights: Array) -> LossDistribution:
        losses = self.scenario_losses(weights)
        return SimulatedLosses(
            losses, self.quantile, self.what, self.fitted, self.notes, self.sample
        )
