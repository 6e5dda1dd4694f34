"""The Gaussian and t copulas, with a full correlation matrix R.

With x the normal or t quantiles of u, the copula's density is the joint density of x over the
product of its margins. At the maximum, R = S + R L R, where S is the scatter of x and the diagonal
L keeps R's diagonal at one. Under the t, day i weighs (nu + d) / (nu + x_i' R^-1 x_i) in S.
Iterating on that gives R for any nu, which leaves one number to search.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dtrtri
from scipy.special import ndtri, stdtr

from xlvar.models.copula.family import COLD_TOLERANCE, WARM_TOLERANCE, Copula, maximise
from xlvar.models.copula.noise import remembered
from xlvar.models.garch.student import t_from_scores, t_log_constant
from xlvar.models.sample import Array

NU_RANGE = (2.0, 200.0)
START_NU = 8.0
MAX_ROUNDS = 500
RIDGE = 1e-9


@dataclass(frozen=True)
class Elliptical(Copula):
    """`nu` is infinite for the Gaussian."""

    correlation: Array
    nu: float

    @property
    def size(self) -> int:
        return self.dimensions * (self.dimensions - 1) // 2 + (self.family == "t")

    def parameters(self) -> dict[str, float]:
        rho = self.correlation[np.triu_indices(self.dimensions, 1)]
        found, tail = {"rho": float(rho.mean())}, 0.0
        if self.family == "t":
            found["nu"] = self.nu
            distance = np.sqrt((self.nu + 1) * (1 - rho) / (1 + rho))
            tail = 2 * float(stdtr(self.nu + 1, -distance).mean())
        tau = 2 / math.pi * float(np.arcsin(rho).mean())
        return found | {"tau": tau, "lower_tail": tail, "upper_tail": tail}

    def scores(self, count: int, random: np.random.Generator) -> Array:
        normals = remembered(np.random.Generator.standard_normal, random, (self.dimensions, count))
        scores = np.linalg.cholesky(self.correlation) @ normals
        if self.family == "t":
            scores /= np.sqrt(random.chisquare(self.nu, count))
        return scores


def fit_elliptical(family: str, u: Array, last: Elliptical | None = None) -> Elliptical:
    """The maximum-likelihood fit to probabilities of shape (dimensions, days)."""
    normal = ndtri(u)
    start = last.correlation if last else _unit_diagonal(_scatter(normal, 1.0))
    if family == "gaussian":
        correlation, joint, converged = _fit_correlation(normal, math.inf, start)
        loglik = joint + float((normal * normal).sum()) / 2
        return Elliptical(family, len(u), loglik, converged, correlation, math.inf)

    # Ranks repeat in every row, so few distinct quantiles are needed.
    levels, places, counts = np.unique(normal, return_inverse=True, return_counts=True)
    correlation, settled = start, True

    def loglik_at(log_nu: float) -> float:
        nonlocal correlation, settled
        nu = math.exp(log_nu)
        x = t_from_scores(nu, levels)
        correlation, joint, settled = _fit_correlation(x[places].reshape(u.shape), nu, correlation)
        margins = u.size * t_log_constant(nu) - (nu + 1) / 2 * float(counts @ np.log1p(x * x / nu))
        return joint + u.shape[1] * t_log_constant(nu, len(u)) - margins

    first, tolerance = (last.nu, 3 * WARM_TOLERANCE) if last else (START_NU, 30 * COLD_TOLERANCE)
    bounds = math.log(NU_RANGE[0]), math.log(NU_RANGE[1])
    log_nu, converged = maximise(loglik_at, bounds, math.log(first), 0.02, tolerance)
    loglik = loglik_at(log_nu)
    return Elliptical(family, len(u), loglik, converged and settled, correlation, math.exp(log_nu))


def _fit_correlation(x: Array, nu: float, start: Array) -> tuple[Array, float, bool]:
    """R, the joint log density of x less its constant, and whether the iteration settled."""
    correlation, (height, weights) = start, _height(x, nu, start)
    for _ in range(MAX_ROUNDS):
        step = _proposal(correlation, _scatter(x, weights)) - correlation
        for _ in range(40):
            reached, new_weights = _height(x, nu, correlation + step)
            if reached >= height - 1e-13 * x.size:
                break
            step /= 2
        else:
            return correlation, height, True
        correlation, gain, height, weights = (
            correlation + step,
            reached - height,
            reached,
            new_weights,
        )
        if gain < 1e-10 * x.size:
            return correlation, height, True
    return correlation, height, False


def _proposal(correlation: Array, scatter: Array) -> Array:
    _, multipliers, failed = dposv(correlation * correlation, 1 - scatter.diagonal())
    if failed:
        return _unit_diagonal(scatter)
    proposal = scatter + (correlation * multipliers) @ correlation
    proposal = (proposal + proposal.T) / 2
    np.fill_diagonal(proposal, 1.0)
    return proposal


def _height(x: Array, nu: float, correlation: Array) -> tuple[float, Array | float]:
    """The joint log density less its constant, and each day's weight in the scatter."""
    root, failed = dpotrf(correlation, lower=True)
    if failed:
        return -math.inf, 1.0
    whitened = dtrtri(root, lower=True)[0] @ x
    distances = np.einsum("ij,ij->j", whitened, whitened)
    volume = x.shape[1] * float(np.log(root.diagonal()).sum())
    if math.isinf(nu):
        return -volume - float(distances.sum()) / 2, 1.0
    kernel = float(np.log1p(distances / nu).sum())
    return -volume - (nu + len(x)) / 2 * kernel, (nu + len(x)) / (nu + distances)


def _scatter(x: Array, weights: Array | float) -> Array:
    weighted = x * np.sqrt(weights / x.shape[1])
    return weighted @ weighted.T + RIDGE * np.eye(len(x))


def _unit_diagonal(scatter: Array) -> Array:
    spreads = np.sqrt(scatter.diagonal())
    correlation = scatter / np.outer(spreads, spreads)
    np.fill_diagonal(correlation, 1.0)
    return correlation
