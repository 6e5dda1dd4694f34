"""Delta and delta-gamma as methods for a book, under constant, EWMA or GARCH variance.

The factors' moves are normal, and the book's profit is its first or second-order expansion in
them (Kim, 1999, Table 1). For bonds these are the duration and the duration-convexity methods.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xlvar.book.sensitivities import Sensitivities
from xlvar.models.covariance import COVARIANCE_OPTIONS, DECAY, Covariance
from xlvar.models.deltagamma import Quadratic
from xlvar.models.losses import LossDistribution
from xlvar.models.method import Method, RiskModel, Roller
from xlvar.models.parametric import Located, covariance_model
from xlvar.models.sample import Array, Returns
from xlvar.models.shapes import Normal
from xlvar.options import Options

NUDGE = 1e-4


@dataclass(frozen=True)
class DeltaModel(RiskModel):
    """Weights multiply the positions."""

    sensitivities: Sensitivities
    covariance: Covariance

    def losses(self, weights: Array) -> LossDistribution:
        covariance = self.covariance.held_at(self.sensitivities.delta(weights))
        return Located(Normal(), 0.0, self._deviation(weights), covariance)

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        found = self.sensitivities
        by_factor = np.append(self.covariance.matrix @ found.delta(weights), 0.0)
        covariances = (found.deltas * by_factor[found.columns]).sum(axis=1)
        return Normal().measure(measure, confidence) * covariances / (self._deviation(weights) or 1)

    def _deviation(self, weights: Array) -> float:
        delta = self.sensitivities.delta(weights)
        return max(float(delta @ self.covariance.matrix @ delta), 0.0) ** 0.5


@dataclass(frozen=True)
class DeltaGammaModel(RiskModel):
    sensitivities: Sensitivities
    covariance: Covariance

    def losses(self, weights: Array) -> LossDistribution:
        delta, gamma = self.sensitivities.delta(weights), self.sensitivities.gamma(weights)
        return Quadratic.of(delta, gamma, self.covariance.held_at(delta)).exact()

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        nudges = NUDGE * np.eye(len(weights))
        up, down = (self.measures(weights + way * nudges, confidence, measure) for way in (1, -1))
        slopes = (up - down) / (2 * NUDGE)
        # Differences leave Euler's sum a few digits short; share that out by size.
        short = self.losses(weights).measure(measure, confidence) - weights @ slopes
        spread = np.abs(slopes) * np.sign(weights)
        return slopes + short * spread / (weights @ spread or 1)


def _build(covariance: str | None, moves: Returns, horizon: int, options: Options) -> RiskModel:
    fixed = {"covariance": covariance} if covariance else {}
    return covariance_model(moves, horizon, {**options, **fixed, "mean": "zero"}, Normal())


def _garch_roller(options: Options) -> Roller:
    from xlvar.models.garch.covariance import garch_roller

    return garch_roller(partial(_build, "garch"), options)


_VARIANCES = (
    Method("", "constant variance", COVARIANCE_OPTIONS, partial(_build, None)),
    Method("-ewma", "EWMA variance", (DECAY,), partial(_build, "ewma")),
    Method("-garch", "GARCH variance", (), partial(_build, "garch"), _garch_roller),
)
APPROXIMATIONS = {
    name + kind.name: replace(
        kind, name=name + kind.name, summary=f"{order}, normal with {kind.summary}"
    )
    for name, order in (("delta", "First order"), ("delta-gamma", "Second order"))
    for kind in _VARIANCES
}
"""Each is fitted to the factors' moves, and gives a `CovarianceModel` of them."""
