"""Variance-covariance risk: VaR = -w'mean + k sqrt(w' C w), with k from a `Shape` (Kim, 1999)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.models.covariance import Covariance, require_history
from xlvar.models.estimators import estimate
from xlvar.models.losses import LossDistribution
from xlvar.models.method import RiskModel
from xlvar.models.sample import Array, Returns
from xlvar.models.shapes import Normal, Shape
from xlvar.options import Option, choice

MEAN = Option("mean", choice("zero", "sample"), "zero", "The expected return per row.")


@dataclass(frozen=True)
class Located(LossDistribution):
    """A standardised shape, given the mean and deviation of the portfolio's return."""

    shape: Shape
    mean: float
    deviation: float
    covariance: Covariance

    def var(self, confidence: float) -> float:
        return self.deviation * self.shape.var(confidence) - self.mean

    def es(self, confidence: float) -> float:
        return self.deviation * self.shape.es(confidence) - self.mean

    def parameters(self) -> Mapping[str, Any]:
        moments = {"mean": self.mean, "volatility": self.deviation}
        return {**moments, **self.shape.parameters(), **self.covariance.fitted}

    def warnings(self, confidence: float) -> tuple[str, ...]:
        return self.covariance.notes + self.shape.warnings(confidence)


@dataclass(frozen=True)
class CovarianceModel(RiskModel):
    """`shape` is fixed, or is a function that fits one to each portfolio's own returns."""

    returns: Returns
    means: Array
    covariance: Covariance
    shape: Shape | Callable[[Array], Shape]

    def losses(self, weights: Array) -> Located:
        variance = max(float(weights @ self.covariance.matrix @ weights), 0.0)
        mean = float(weights @ self.means)
        covariance = self.covariance.held_at(weights)
        return Located(self._shape(weights), mean, math.sqrt(variance), covariance)

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        losses = self.losses(weights)
        if losses.deviation == 0:
            return -self.means
        multiple = losses.shape.measure(measure, confidence)
        slope = losses.shape.slope(self.returns.values, weights, confidence, measure)
        by_deviation = self.covariance.matrix @ weights / losses.deviation
        return multiple * by_deviation + losses.deviation * slope - self.means

    def measures(self, portfolios: Array, confidence: float, measure: str) -> Array:
        if not isinstance(self.shape, Shape):
            return super().measures(portfolios, confidence, measure)
        variances = np.maximum((portfolios @ self.covariance.matrix * portfolios).sum(axis=1), 0)
        multiple = self.shape.measure(measure, confidence)
        return multiple * np.sqrt(variances) - portfolios @ self.means

    def _shape(self, weights: Array) -> Shape:
        if isinstance(self.shape, Shape):
            return self.shape
        series = self.returns.values @ weights
        return self.shape(series) if np.ptp(series) > 0 else Normal()


def expected_returns(returns: Returns, horizon: int, options: Mapping[str, Any]) -> Array:
    if options["mean"] == "zero":
        return np.zeros(returns.assets)
    return returns.values.mean(axis=0) * horizon


def covariance_model(
    returns: Returns,
    horizon: int,
    options: Mapping[str, Any],
    shape: Shape | Callable[[Array], Shape],
) -> CovarianceModel:
    require_history(returns)
    covariance = estimate(returns, horizon, options)
    return CovarianceModel(returns, expected_returns(returns, horizon, options), covariance, shape)
