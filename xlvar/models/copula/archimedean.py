"""Archimedean copulas, C(u) = psi(sum of psi^-1(u_j)), with one parameter for all pairs.

clayton  psi(t) = (1 + t)^(-1/theta)                          theta >= 0
gumbel   psi(t) = exp(-t^(1/theta))                           theta >= 1
frank    psi(t) = -log(1 - (1 - exp(-theta)) exp(-t)) / theta  theta >= 0, or any sign for a pair

The survival Gumbel is the Gumbel of 1 - u. Densities in d dimensions follow Hofert, Maechler and
McNeil (2012), in logarithms. Draws are psi(E_j / V), with E_j exponential and V the variable whose
Laplace transform is psi (Marshall and Olkin, 1988).
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlvar.models.copula.family import COLD_TOLERANCE, WARM_TOLERANCE, Copula, maximise
from xlvar.models.copula.noise import remembered
from xlvar.models.sample import Array

Loglik = Callable[[float], float]
INDEPENDENT = 1e-7
"""A strength of dependence below this is none: the formulas are 0/0 there."""


def clayton_loglik(u: Array) -> Loglik:
    """The log-likelihood as a function of theta, for probabilities of shape (dimensions, days)."""
    dimensions, days = u.shape
    logs = -np.log(u)
    largest, total = logs.max(axis=0), float(logs.sum())
    gaps, largest_total = logs - largest, float(largest.sum())

    def loglik(theta: float) -> float:
        inner = np.exp(theta * gaps).sum(axis=0) - (dimensions - 1) * np.exp(-theta * largest)
        log_sum = float(np.log(inner).sum()) + theta * largest_total
        constant = days * sum(math.log1p(theta * k) for k in range(dimensions))
        return constant + (1 + theta) * total - (dimensions + 1 / theta) * log_sum

    return loglik


def gumbel_loglik(u: Array, survival: bool = False) -> Loglik:
    dimensions, days = u.shape
    depths = -np.log1p(-u) if survival else -np.log(u)
    logs = np.log(depths)
    largest, total, depth = logs.max(axis=0), float(logs.sum()), float(depths.sum())
    gaps = logs - largest

    def loglik(theta: float) -> float:
        log_t = theta * largest + np.log(np.exp(theta * gaps).sum(axis=0))
        log_x = log_t / theta
        derivative = _log_polynomial(_gumbel_coefficients(dimensions, 1 / theta), log_x)
        derivative -= np.exp(log_x) + dimensions * log_t
        jacobian = days * dimensions * math.log(theta) + (theta - 1) * total + depth
        return float(derivative.sum()) + jacobian

    return loglik


def frank_loglik(u: Array) -> Loglik:
    dimensions, days = u.shape
    eulerian = _eulerian(dimensions - 1)

    def loglik(theta: float) -> float:
        # A pair's negative theta is the positive one with either variable turned over.
        scaled = theta * u if theta > 0 else -theta * np.array([u[0], 1 - u[1]])
        size = abs(theta)
        parts = _log_one_less_exp(scaled).sum(axis=0)
        log_z = parts - (dimensions - 1) * _log_one_less_exp(np.array(size))
        polylog = _log_polynomial(eulerian, log_z) - dimensions * np.log(-np.expm1(log_z))
        jacobian = days * (dimensions - 1) * math.log(size) - scaled.sum() - parts.sum()
        return float(polylog.sum() + jacobian)

    return loglik


def _gumbel_coefficients(order: int, power: float) -> Array:
    """(-1)^n psi^(n)(t) = psi(t) t^-n sum over k >= 1 of these times t^(k power); none negative."""
    coefficients, k = np.zeros(order + 1), np.arange(1, order + 1)
    coefficients[1] = power
    for n in range(1, order):
        coefficients[1:] = power * coefficients[:-1] + (n - k * power) * coefficients[1:]
    return coefficients[1:]


@functools.cache
def _eulerian(order: int) -> Array:
    """Li_-n(z) = (1 - z)^-(n + 1) sum over k >= 1 of these times z^k."""
    row = [1]
    for n in range(2, order + 1):
        pairs = enumerate(zip([*row, 0], [0, *row], strict=True))
        row = [(k + 1) * same + (n - k) * lower for k, (same, lower) in pairs]
    return np.array(row, dtype=float)


def _log_polynomial(coefficients: Array, log_x: Array) -> Array:
    """log of the sum over k >= 1 of coefficient_k x^k, with no overflow."""
    used = np.flatnonzero(coefficients > 0)
    terms = np.log(coefficients[used])[:, None] + (used + 1)[:, None] * log_x
    top = terms.max(axis=0)
    return top + np.log(np.exp(terms - top).sum(axis=0))


def _log_one_less_exp(x: Array) -> Array:
    """log(1 - exp(-x)), accurate at both ends."""
    return np.where(x < 0.01, np.log(-np.expm1(-x)), np.log1p(-np.exp(-np.maximum(x, 0.01))))


def _independent_scores(random: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """-log E_j."""
    return -np.log(random.standard_exponential(shape))


def _stable_parts(random: np.random.Generator, shape: tuple[int, ...]) -> Array:
    angle, wait = math.pi * (1 - random.random(shape)), random.standard_exponential(shape)
    return np.array([angle, wait, np.log(np.sin(angle))])


def _gamma_frailty(theta: float, count: int, random: np.random.Generator) -> Array:
    """log V for Clayton. A gamma of small shape underflows, so it is built from a larger one."""
    return np.log(random.standard_gamma(1 / theta + 1, count)) - random.exponential(theta, count)


def _stable_frailty(theta: float, count: int, random: np.random.Generator) -> Array:
    """log V for Gumbel, by Kanter's representation of the positive stable law."""
    angle, wait, log_sine = remembered(_stable_parts, random, (count,))
    rest = (theta - 1) * np.log(np.sin(angle * (1 - 1 / theta)) / wait)
    return np.log(np.sin(angle / theta)) - theta * log_sine + rest


def _logarithmic_frailty(theta: float, count: int, random: np.random.Generator) -> Array:
    """log V for Frank: a geometric variable whose ratio is itself random."""
    log_ratio = _log_one_less_exp(abs(theta) * (1 - random.random(count)))
    return np.log(np.floor(1 - random.standard_exponential(count) / log_ratio))


def _frank_tau(theta: float) -> float:
    size = abs(theta)
    if size < 0.01:
        return theta / 9
    from scipy.special import spence

    rest = -math.expm1(-size)
    integral = math.pi**2 / 6 + size * math.log(rest) - float(spence(rest))
    return math.copysign(1 - 4 / size + 4 * integral / size**2, theta)


@dataclass(frozen=True)
class Generator:
    """The search runs over a strength, asinh(theta - `independent`), up to theta = `most`."""

    loglik: Callable[[Array], Loglik]
    log_frailty: Callable[[float, int, np.random.Generator], Array]
    independent: float
    most: float
    tau: Callable[[float], float]
    tails: Callable[[float], tuple[float, float]]


def _gumbel_tails(theta: float) -> tuple[float, float]:
    return 0.0, 2 - 2 ** (1 / theta)


GENERATORS = {
    "clayton": Generator(
        clayton_loglik,
        _gamma_frailty,
        0.0,
        200.0,
        lambda theta: theta / (theta + 2),
        lambda theta: (2 ** (-1 / theta) if theta else 0.0, 0.0),
    ),
    "gumbel": Generator(
        gumbel_loglik, _stable_frailty, 1.0, 100.0, lambda theta: 1 - 1 / theta, _gumbel_tails
    ),
    "survival-gumbel": Generator(
        functools.partial(gumbel_loglik, survival=True),
        _stable_frailty,
        1.0,
        100.0,
        lambda theta: 1 - 1 / theta,
        lambda theta: _gumbel_tails(theta)[::-1],
    ),
    "frank": Generator(
        frank_loglik, _logarithmic_frailty, 0.0, 400.0, _frank_tau, lambda theta: (0.0, 0.0)
    ),
}


@dataclass(frozen=True)
class Archimedean(Copula):
    theta: float

    @property
    def size(self) -> int:
        return 1

    @property
    def strength(self) -> float:
        return math.asinh(self.theta - GENERATORS[self.family].independent)

    @property
    def holds_negative(self) -> bool:
        return self.family == "frank" and self.dimensions == 2

    def parameters(self) -> dict[str, float]:
        generator = GENERATORS[self.family]
        lower, upper = generator.tails(self.theta)
        tau = generator.tau(self.theta)
        return {"theta": self.theta, "tau": tau, "lower_tail": lower, "upper_tail": upper}

    def scores(self, count: int, random: np.random.Generator) -> Array:
        scores = remembered(_independent_scores, random, (self.dimensions, count)).copy()
        if abs(self.strength) > INDEPENDENT:
            scores += GENERATORS[self.family].log_frailty(self.theta, count, random)
        if self.theta < 0:
            scores[1] *= -1
        return -scores if self.family == "survival-gumbel" else scores


def fit_archimedean(family: str, u: Array, last: Archimedean | None = None) -> Archimedean:
    """The maximum-likelihood fit to probabilities of shape (dimensions, days)."""
    generator = GENERATORS[family]
    by_theta = generator.loglik(u)

    def loglik(strength: float) -> float:
        theta = generator.independent + math.sinh(strength)
        return by_theta(theta) if abs(strength) > INDEPENDENT else 0.0

    most = math.asinh(generator.most - generator.independent)
    least = -most if family == "frank" and len(u) == 2 else 0.0
    start, tolerance = (last.strength, WARM_TOLERANCE) if last else (0.7, COLD_TOLERANCE)
    with np.errstate(all="ignore"):
        strength, converged = maximise(loglik, (least, most), start, 1e-3, tolerance)
        height = loglik(strength)
    return Archimedean(
        family, len(u), height, converged, generator.independent + math.sinh(strength)
    )
