"""Finding the maximum of the likelihood, for a series of zero mean and unit variance.

Where volatility clusters only weakly the likelihood has several peaks, such as one at alpha = 0,
and they give different VaRs. The search then starts near each kind of peak and keeps the highest.
A rolling fit follows every close rival from day to day, and searches afresh now and then.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from xlvar.models.garch.likelihood import Likelihood, from_point, region, to_point
from xlvar.models.garch.newton import Peak, climb
from xlvar.models.garch.spec import Parameters, Spec
from xlvar.models.garch.viaarch import fit_with_arch
from xlvar.models.sample import Array

STARTS = ((0.08, 0.89), (0.01, 0.985), (0.2, 0.4), (0.1, 0.05))
"""Each is (alpha, beta), the usual one first."""

START_NU = 7.0
COLD_TOLERANCE = 1e-8
WARM_TOLERANCE = 1e-3
CLEAR = 4.0
"""Clustering is clear, and other peaks are not sought, from this t statistic of alpha."""

WILD_NU = 3.5
"""With tails this fat, or on a bound, the t statistic is never taken as clear."""

SEARCH_EVERY = ((1.5, 5), (2.5, 20), (CLEAR, 100))
"""Below each t statistic, the refits after which a rolling fit searches afresh."""

RIVAL_GAP = 2.0
UPSET = 0.5
"""A refit that gains this much log-likelihood has met news large enough to raise a new peak."""


@dataclass(frozen=True)
class Estimate:
    """`rivals` are lower peaks, and `age` counts the refits since they were last sought."""

    parameters: Parameters
    converged: bool
    engine: str
    rivals: tuple[Parameters, ...] = ()
    age: int = 0

    def transformed(self, spec: Spec, shift: float, factor: float) -> "Estimate":
        best, *rivals = (
            one.transformed(spec, shift, factor) for one in (self.parameters, *self.rivals)
        )
        return Estimate(best, self.converged, self.engine, tuple(rivals), self.age)


def search(series: Array, likelihood: Likelihood, warm: Estimate | None) -> Estimate:
    """The best fit. `warm` is the estimate for nearly the same data, if there is one."""
    with np.errstate(all="ignore"):
        if likelihood.spec.vol == "egarch":
            return _by_arch(series, likelihood)
        found = _by_newton(likelihood, warm)
        if found.converged:
            return found
        other = _by_arch(series, likelihood)
        gain = likelihood.height(other.parameters) - likelihood.height(found.parameters)
        return other if gain >= -0.01 else found


def _by_arch(series: Array, likelihood: Likelihood) -> Estimate:
    """arch can report success far from any peak, so it must at least beat a constant variance."""
    spec, flat = likelihood.spec, likelihood.constant
    if spec.vol == "egarch":
        flat = replace(flat, omega=math.log(flat.omega))
    floor = likelihood.height(flat) - 1
    retries = [replace(flat, nu=START_NU, alpha=0.1, beta=beta) for beta in (0.85, 0.5)]
    for start in (None, *retries):
        parameters, converged = fit_with_arch(series, spec, start)
        if converged and likelihood.height(parameters) >= floor:
            return Estimate(parameters, True, "arch")
    return Estimate(parameters, False, "arch")


def _by_newton(likelihood: Likelihood, warm: Estimate | None) -> Estimate:
    spec = likelihood.spec
    if warm is None:
        peaks, age = [_climb_from(likelihood, *STARTS[0])], 0
        due = _evidence(peaks[0], likelihood) < CLEAR
    else:
        points = (to_point(one, spec) for one in (warm.parameters, *warm.rivals))
        peaks = [climb(likelihood, region(spec), point, WARM_TOLERANCE) for point in points]
        age = warm.age + 1
        due = not peaks[0].converged or peaks[0].gained > UPSET
        if not due and age % SEARCH_EVERY[0][1] == 0:
            evidence = _evidence(peaks[0], likelihood)
            due = any(evidence < below and age >= every for below, every in SEARCH_EVERY)
    if due:
        starts = STARTS if warm else STARTS[1:]
        peaks, age = peaks + [_climb_from(likelihood, *start) for start in starts], 0
    best, *rivals = _distinct(peaks, likelihood.beta_at)
    others = tuple(from_point(peak.point, spec) for peak in rivals)
    return Estimate(from_point(best.point, spec), best.converged, "newton", others, age)


def _climb_from(likelihood: Likelihood, alpha: float, beta: float) -> Peak:
    spec, constant = likelihood.spec, likelihood.constant
    omega = constant.omega * (1 - alpha - beta)
    start = replace(constant, omega=omega, alpha=alpha, beta=beta, nu=START_NU)
    return climb(likelihood, region(spec), to_point(start, spec), COLD_TOLERANCE)


def _evidence(peak: Peak, likelihood: Likelihood) -> float:
    """The t statistic of the response to a squared shock; 0 where it has no meaning."""
    if not peak.converged or peak.point[likelihood.beta_at] < 1e-9:
        return 0.0
    response = np.zeros(len(peak.point))
    response[likelihood.means + 1 : likelihood.beta_at] = 1.0
    try:
        variance = float(response @ np.linalg.solve(-peak.hessian, response))
    except np.linalg.LinAlgError:
        return 0.0
    statistic = float(response @ peak.point) / math.sqrt(variance) if variance > 0 else 0.0
    on_bound = region(likelihood.spec).slack(peak.point).min() < 1e-9
    wild = from_point(peak.point, likelihood.spec).nu < WILD_NU
    return min(statistic, CLEAR - 1) if on_bound or wild else statistic


def _distinct(peaks: list[Peak], beta_at: int) -> list[Peak]:
    """The highest peak, then its close rivals. Of near ties the earlier wins, in any units."""
    usable = [peak for peak in peaks if peak.converged] or peaks
    best = usable[0]
    for peak in usable[1:]:
        if peak.value > best.value + 1e-6:
            best = peak
    kept = [best]
    for peak in usable:
        apart = all(abs(peak.point[beta_at] - one.point[beta_at]) > 0.01 for one in kept)
        if apart and peak.value > best.value - RIVAL_GAP:
            kept.append(peak)
    return kept
