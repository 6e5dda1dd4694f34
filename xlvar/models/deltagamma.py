"""Delta-gamma VaR (Kim, 1999): profit is d'x + x'Gx/2, with x normal and of mean zero.

With R'R the covariance over the horizon, the eigenvectors of R G R' turn the profit into
sum_i (d_i z_i + g_i z_i^2 / 2) in independent standard normals. With z the normal quantile:

    delta           |z| sqrt(sum d_i^2), which ignores gamma
    wilson          sqrt(sum max(0, |z d_i| - g_i z^2 / 2)^2): each factor moves the worse way
    cornish-fisher  the expansion in the first four cumulants of the profit
    exact           the inverse of its characteristic function
    montecarlo      the empirical quantile of simulated profits
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from xlvar.errors import ModelError
from xlvar.models.covariance import Covariance, square_root
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.losses import LossDistribution, tail
from xlvar.models.parametric import Located
from xlvar.models.quadratic_form import QuadraticForm
from xlvar.models.sample import Array
from xlvar.models.scenarios import block_rows
from xlvar.models.shapes import CornishFisher, Normal

ROUNDING = 1e-12


@dataclass(frozen=True)
class Quadratic:
    """The rotated deltas d_i, never negative, and gammas g_i, and the covariance behind them."""

    deltas: Array
    gammas: Array
    covariance: Covariance

    @classmethod
    def of(cls, delta: Array, gamma: Array, covariance: Covariance) -> "Quadratic":
        root = square_root(covariance.matrix)
        gammas, vectors = np.linalg.eigh(root @ gamma @ root.T)
        deltas = vectors.T @ (root @ delta)
        noise = ROUNDING * max(np.abs(gammas).max(), np.abs(deltas).max())
        gammas[np.abs(gammas) <= noise] = 0.0
        # Equal eigenvalues leave the rotation open, and Wilson's figure would depend on it.
        # Settle it by putting all of their delta on one factor.
        firsts = np.flatnonzero(np.diff(gammas, prepend=-np.inf) > noise)
        gathered = np.zeros(len(deltas))
        gathered[firsts] = np.sqrt(np.add.reduceat(deltas**2, firsts))
        return cls(np.where(gathered > noise, gathered, 0.0), gammas, covariance)

    @property
    def mean(self) -> float:
        return float(self.gammas.sum()) / 2

    @property
    def deviation(self) -> float:
        return math.sqrt((self.deltas**2 + self.gammas**2 / 2).sum())

    def moments(self) -> dict[str, float]:
        """Of the profit."""
        d, g = self.deltas / (self.deviation or 1), self.gammas / (self.deviation or 1)
        return {
            "mean": self.mean,
            "volatility": self.deviation,
            "skewness": float((3 * d**2 * g + g**3).sum()),
            "kurtosis": 3 + float((12 * d**2 * g**2 + 3 * g**4).sum()),
        }

    def losses(self, method: str, simulations: int, seed: int) -> LossDistribution:
        if method == "montecarlo":
            return self.montecarlo(simulations, seed)
        closed = {"delta": self.delta, "wilson": self.wilson, "cornish-fisher": self.cornish_fisher}
        return closed.get(method, self.exact)()

    def delta(self) -> LossDistribution:
        return Located(Normal(), 0.0, math.sqrt(self.deltas @ self.deltas), self.covariance)

    def wilson(self) -> LossDistribution:
        return _Wilson(self)

    def cornish_fisher(self) -> LossDistribution:
        moments = self.moments()
        shape = CornishFisher(moments["skewness"], moments["kurtosis"] - 3)
        return Located(shape, self.mean, self.deviation, self.covariance)

    def exact(self) -> LossDistribution:
        return _Exact(self) if self.gammas.any() else self.delta()

    def montecarlo(self, count: int, seed: int) -> LossDistribution:
        random, step = np.random.default_rng(seed), block_rows(len(self.deltas))
        losses = np.empty(count)
        for start in range(0, count, step):
            z = random.standard_normal((min(step, count - start), len(self.deltas)))
            losses[start : start + step] = -(z @ self.deltas) - (z * z) @ self.gammas / 2
        fitted = {"simulations": count, "seed": seed}
        return EmpiricalLosses(losses, what="simulations", fitted=fitted)


@dataclass(frozen=True)
class _Wilson(LossDistribution):
    profit: Quadratic

    def var(self, confidence: float) -> float:
        z = Normal().var(confidence)
        losses = np.maximum(0.0, z * self.profit.deltas - self.profit.gammas * z**2 / 2)
        return math.sqrt(losses @ losses)

    def es(self, confidence: float) -> float:
        raise ModelError("wilson gives a VaR but no distribution; use exact for ES")


@dataclass(frozen=True)
class _Exact(LossDistribution):
    profit: Quadratic
    found: dict[float, float] = field(default_factory=dict)

    @property
    def _form(self) -> QuadraticForm:
        profit = self.profit
        return QuadraticForm(profit.deltas / profit.deviation, -profit.gammas / profit.deviation)

    def _quantile(self, confidence: float) -> float:
        if confidence not in self.found:
            self.found[confidence] = self._form.quantile(tail(confidence))
        return self.found[confidence]

    def var(self, confidence: float) -> float:
        return self.profit.deviation * self._quantile(confidence)

    def es(self, confidence: float) -> float:
        var = self._quantile(confidence)
        return self.profit.deviation * (var + self._form.integrals(var)[2] / tail(confidence))

    def parameters(self) -> Mapping[str, Any]:
        return {**self.profit.moments(), **self.profit.covariance.fitted}

    def warnings(self, confidence: float) -> tuple[str, ...]:
        return self.profit.covariance.notes
