"""Scenarios whose shocks come from a sample of residuals, however many are drawn from it."""

from dataclasses import dataclass

from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.losses import LossDistribution, require_tail
from xlvar.models.sample import Array
from xlvar.models.scenarios import ScenarioModel

WHAT = "GARCH residuals"


@dataclass(frozen=True)
class ResampledLosses(EmpiricalLosses):
    """Drawing more shocks adds nothing to a tail that the `sample` itself does not reach."""

    sample: int = 0

    def _read(self, measure: str, confidence: float) -> float:
        require_tail(self.sample, confidence, WHAT)
        return super()._read(measure, confidence)


@dataclass(frozen=True)
class ResampledModel(ScenarioModel):
    sample: int = 0

    def losses(self, weights: Array) -> LossDistribution:
        losses = self.scenario_losses(weights)
        return ResampledLosses(
            losses, self.quantile, self.what, self.fitted, self.notes, self.sample
        )
