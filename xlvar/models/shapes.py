"""Loss distributions with zero mean and unit variance, for the variance-covariance methods.

With z the normal quantile at a = 1 - confidence, S the skewness and K the excess kurtosis of
returns, the Cornish-Fisher quantile is

    z + (z^2 - 1) S/6 + (z^3 - 3z) K/24 - (2z^3 - 5z) S^2/36

and its ES is the exact mean of that quantile over the tail.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from xlvar.errors import ModelError, Objection
from xlvar.models.losses import LossDistribution, tail
from xlvar.models.sample import Array

DF_RANGE = (2.1, 500.0)
BODY = 2.0
"""An expansion that turns back only in gains of more deviations than this does a VaR no harm."""


class Shape(LossDistribution):
    def slope(self, values: Array, weights: Array, confidence: float, measure: str) -> Array:
        """How the standardised VaR or ES moves with each weight, through the shape alone."""
        return np.zeros(len(weights))


@dataclass(frozen=True)
class Normal(Shape):
    def var(self, confidence: float) -> float:
        return -NormalDist().inv_cdf(tail(confidence))

    def es(self, confidence: float) -> float:
        return NormalDist().pdf(self.var(confidence)) / tail(confidence)


@dataclass(frozen=True)
class StudentT(Shape):
    """Student's t, scaled to unit variance."""

    df: float
    estimated: bool = False

    def var(self, confidence: float) -> float:
        from scipy.special import stdtrit

        return -float(stdtrit(self.df, tail(confidence))) * math.sqrt(1 - 2 / self.df)

    def es(self, confidence: float) -> float:
        var = self.var(confidence)
        density = math.exp(_t_loglik(self.df, np.array([var**2])))
        return density * (self.df - 2 + var**2) / (self.df - 1) / tail(confidence)

    def parameters(self) -> Mapping[str, Any]:
        return {"df": self.df}

    def warnings(self, confidence: float) -> tuple[str, ...]:
        if not self.estimated or self.df > 2.5:
            return ()
        text = (
            f"The fitted t has {self.df:.2f} degrees of freedom, so its variance barely exists "
            "and its VaR is unreliable. Look for stale prices or outliers, or set df."
        )
        return (Objection(text),)


def fit_t(series: Array) -> StudentT:
    """Degrees of freedom by maximum likelihood, with the sample's own mean and variance."""
    from scipy.optimize import minimize_scalar

    squares = _standardised(series) ** 2
    best = minimize_scalar(
        lambda inverse: -_t_loglik(1 / inverse, squares),
        bounds=(1 / DF_RANGE[1], 1 / DF_RANGE[0]),
        method="bounded",
        options={"xatol": 1e-9},
    )
    return StudentT(float(1 / best.x), estimated=True)


def _t_loglik(df: float, squares: Array) -> float:
    constant = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(math.pi * (df - 2)) / 2
    return len(squares) * constant - (df + 1) / 2 * float(np.log1p(squares / (df - 2)).sum())


@dataclass(frozen=True)
class CornishFisher(Shape):
    skewness: float
    excess_kurtosis: float

    def var(self, confidence: float) -> float:
        return self._value(confidence, "var")

    def es(self, confidence: float) -> float:
        es = self._value(confidence, "es")
        if es <= self.var(confidence):
            raise ModelError(f"{self._invalid()}: its ES falls below its VaR. Use another method")
        return es

    def _value(self, confidence: float, measure: str) -> float:
        normal, by_skew, by_kurtosis, by_skew_squared = _expansion(confidence, measure)
        skew = self.skewness
        value = normal + by_skew * skew + by_kurtosis * self.excess_kurtosis
        value += by_skew_squared * skew**2
        if value <= 0 and not self.valid:
            raise ModelError(f"{self._invalid()}: it puts a gain in the tail. Use another method")
        return value

    def slope(self, values: Array, weights: Array, confidence: float, measure: str) -> Array:
        centred = values - values.mean(axis=0)
        series = centred @ weights
        deviation = series.std()
        score = series / deviation
        scaled = centred / (deviation * len(series))
        skew = 3 * (score**2 - self.skewness * score) @ scaled
        kurtosis = 4 * (score**3 - (self.excess_kurtosis + 3) * score) @ scaled
        _, by_skew, by_kurtosis, by_skew_squared = _expansion(confidence, measure)
        return (by_skew + 2 * by_skew_squared * self.skewness) * skew + by_kurtosis * kurtosis

    @property
    def valid(self) -> bool:
        """Whether the expansion rises with z everywhere, as a quantile function must."""
        square, linear, constant = self._rise()
        return square >= 0 and linear**2 <= 4 * square * constant

    def _rise(self) -> tuple[float, float, float]:
        """The expansion's derivative in z, as its coefficients on z^2, z and 1."""
        skew, kurtosis = self.skewness, self.excess_kurtosis
        return kurtosis / 8 - skew**2 / 6, skew / 3, 1 - kurtosis / 8 + 5 * skew**2 / 36

    def _falls_within(self, reach: float) -> bool:
        """Whether it turns back anywhere from `reach` deviations of loss to `BODY` of gain."""
        square, linear, constant = self._rise()
        ends = -reach, BODY
        lowest = min(max(-linear / (2 * square), ends[0]), ends[1]) if square > 0 else 0.0
        return any((square * z + linear) * z + constant < 0 for z in (*ends, lowest))

    def parameters(self) -> Mapping[str, Any]:
        return {"skewness": self.skewness, "kurtosis": self.excess_kurtosis + 3}

    def warnings(self, confidence: float) -> tuple[str, ...]:
        if self.valid:
            return ()
        if self._falls_within(Normal().var(confidence) + 1):
            return (Objection(f"{self._invalid()}, so its VaR and ES are unreliable."),)
        return (f"{self._invalid()}, though only far from this confidence.",)

    def _invalid(self) -> str:
        return (
            f"Cornish-Fisher is outside its valid range at skewness {self.skewness:.2f} "
            f"and kurtosis {self.excess_kurtosis + 3:.2f}"
        )


def fit_cornish_fisher(series: Array) -> CornishFisher:
    score = _standardised(series)
    squares = score * score
    return CornishFisher(float((squares * score).mean()), float((squares**2).mean() - 3))


def _expansion(confidence: float, measure: str) -> tuple[float, float, float, float]:
    """The loss's coefficients on 1, S, K and S^2."""
    z = NormalDist().inv_cdf(tail(confidence))
    if measure == "var":
        return -z, (1 - z**2) / 6, (3 * z - z**3) / 24, (2 * z**3 - 5 * z) / 36
    normal = Normal().es(confidence)
    return normal, normal * z / 6, normal * (z**2 - 1) / 24, normal * (1 - 2 * z**2) / 36


def _standardised(series: Array) -> Array:
    return (series - series.mean()) / series.std()
