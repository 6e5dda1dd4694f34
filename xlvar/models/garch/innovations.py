"""Innovations with zero mean and unit variance: normal, Student's t, and Hansen's (1994) skewed t.

The skewed t has density b f((b z + a) / (1 -+ skew)), with the minus left of its mode, where f is
the unit-variance t density, a = 4 skew f(0) (nu - 2) / (nu - 1) and b^2 = 1 + 3 skew^2 - a^2.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from xlvar.models.garch.spec import Parameters
from xlvar.models.garch.student import t_log_constant, t_probability, t_quantile
from xlvar.models.sample import Array
from xlvar.models.shapes import Normal, StudentT


@dataclass(frozen=True)
class NormalInnovation:
    def cdf(self, z: Array) -> Array:
        return ndtr(z)

    def quantile(self, probabilities: Array) -> Array:
        return ndtri(probabilities)

    def tail_mean(self, probability: float) -> float:
        return -Normal().es(1 - probability)

    def loglik(self, z: Array) -> float:
        return -0.5 * float(z @ z + len(z) * math.log(2 * math.pi))

    def slopes(self, z: Array) -> tuple[Array, Array]:
        """The first and second derivatives of the log density."""
        return -z, np.full(len(z), -1.0)


class SkewedT:
    """With `skew` 0 it is Student's t, scaled to unit variance."""

    def __init__(self, nu: float, skew: float = 0.0) -> None:
        self.nu, self.skew = nu, skew
        self.unit = math.sqrt(1 - 2 / nu)
        self.log_peak = t_log_constant(nu) - math.log(self.unit)
        self.a = 4 * skew * math.exp(self.log_peak) * (nu - 2) / (nu - 1)
        self.b = math.sqrt(1 + 3 * skew**2 - self.a**2)

    def _symmetric(self, z: Array) -> tuple[Array, Array | float]:
        """The unit-variance t variable behind z, and the stretch of its side."""
        if self.skew == 0:
            return z, 1.0
        moved = self.b * z + self.a
        stretch = 1 + self.skew * np.sign(moved)
        return moved / stretch, stretch

    def cdf(self, z: Array) -> Array:
        x, stretch = self._symmetric(z)
        if self.skew == 0:
            return t_probability(self.nu, x / self.unit)
        beyond = stretch * t_probability(self.nu, -np.abs(x) / self.unit)
        return np.where(x < 0, beyond, np.where(x > 0, 1 - beyond, (1 - self.skew) / 2))

    def quantile(self, probabilities: Array) -> Array:
        if self.skew == 0:
            return self.unit * t_quantile(self.nu, probabilities)
        left = probabilities < (1 - self.skew) / 2
        stretch = np.where(left, 1 - self.skew, 1 + self.skew)
        beyond = np.where(left, probabilities, 1 - probabilities) / stretch
        x = self.unit * t_quantile(self.nu, beyond)
        return (np.where(left, x, -x) * stretch - self.a) / self.b

    def tail_mean(self, probability: float) -> float:
        def integral(up_to: float) -> float:
            return -up_to * StudentT(self.nu).es(1 - up_to)

        left, right = 1 - self.skew, 1 + self.skew
        total = left**2 * integral(min(0.5, probability / left))
        if probability > left / 2:
            total += right**2 * (integral((1 - probability) / right) - integral(0.5))
        return (total / probability - self.a) / self.b

    def loglik(self, z: Array) -> float:
        x, _ = self._symmetric(z)
        kernel = float(np.log1p(x * x / (self.nu - 2)).sum())
        return len(z) * (self.log_peak + math.log(self.b)) - (self.nu + 1) / 2 * kernel

    def slopes(self, z: Array) -> tuple[Array, Array]:
        """The first and second derivatives of the log density."""
        x, stretch = self._symmetric(z)
        rate = self.b / stretch
        inverse = 1 / (x * x + (self.nu - 2))
        pull = -(self.nu + 1) * rate * inverse
        return pull * x, pull * rate * (2 * (self.nu - 2) * inverse - 1)


Innovation = NormalInnovation | SkewedT


def innovation_of(parameters: Parameters) -> Innovation:
    if math.isinf(parameters.nu):
        return NormalInnovation()
    return SkewedT(parameters.nu, parameters.skew)
