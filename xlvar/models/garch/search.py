"""Finding the maximum of each likelihood, for series of zero mean and unit variance.

Where volatility clusters only weakly the likelihood has several peaks, such as one at alpha = 0,
and they give different VaRs. The search then starts near each kind of peak and keeps the highest.
A rolling fit follows every close rival from day to day, and searches afresh now and then.
"""

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from xlvar.models.garch.likelihood import Likelihood
from xlvar.models.garch.newton import climb
from xlvar.models.garch.points import Point, from_point, region, to_point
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


class Estimate(NamedTuple):
    """`rivals` are lower peaks, and `age` counts the refits since they were last sought."""

    parameters: Parameters
    converged: bool
    engine: str
    rivals: tuple[Parameters, ...] = ()
    age: int = 0

    def transformed(self, spec: Spec, shift: float, factor: float) -> "Estimate":
        rivals = tuple([one.transformed(spec, shift, factor) for one in self.rivals])
        best = self.parameters.transformed(spec, shift, factor)
        return Estimate(best, self.converged, self.engine, rivals, self.age)


class Peak(NamedTuple):
    point: Point
    value: float
    hessian: Array
    converged: bool
    gained: float


def search(likelihood: Likelihood, warm: Mapping[int, Estimate | None]) -> dict[int, Estimate]:
    """The best fit of each row in `warm`, which holds any estimate for nearly the same data."""
    with np.errstate(all="ignore"):
        if likelihood.spec.vol == "egarch":
            return {row: _by_arch(likelihood, row) for row in warm}
        found = _by_newton(likelihood, warm)
        for row, own in found.items():
            if not own.converged:
                other = _by_arch(likelihood, row)
                theirs, ours = (likelihood.height(row, one.parameters) for one in (other, own))
                found[row] = other if theirs - ours >= -0.01 else own
        return found


def _by_arch(likelihood: Likelihood, row: int) -> Estimate:
    """arch can report success far from any peak, so it must at least beat a constant variance."""
    spec, flat = likelihood.spec, Parameters(*likelihood.constants[row].tolist())
    if spec.vol == "egarch":
        flat = flat._replace(omega=math.log(flat.omega))
    floor = likelihood.height(row, flat) - 1
    retries = [flat._replace(nu=START_NU, alpha=0.1, beta=beta) for beta in (0.85, 0.5)]
    for start in (None, *retries):
        parameters, converged = fit_with_arch(likelihood.series[row], spec, start)
        if converged and likelihood.height(row, parameters) >= floor:
            return Estimate(parameters, True, "arch")
    return Estimate(parameters, False, "arch")


def _by_newton(likelihood: Likelihood, warm: Mapping[int, Estimate | None]) -> dict[int, Estimate]:
    spec = likelihood.spec
    starts = {
        row: [(one, WARM_TOLERANCE) for one in (last.parameters, *last.rivals)]
        if last
        else _fresh(likelihood, row, STARTS[:1])
        for row, last in warm.items()
    }
    peaks = _climbed(likelihood, starts)
    again = {
        row: _fresh(likelihood, row, STARTS if last else STARTS[1:])
        for row, last in warm.items()
        if _is_due(likelihood, peaks[row][0], last)
    }
    others, found = _climbed(likelihood, again), {}
    for row, last in warm.items():
        best, *rivals = _distinct(peaks[row] + others.get(row, []), likelihood.beta_at)
        age = last.age + 1 if last and row not in again else 0
        lower = tuple([from_point(peak.point, spec) for peak in rivals])
        found[row] = Estimate(from_point(best.point, spec), best.converged, "newton", lower, age)
    return found


Start = tuple[Parameters, float]
"""Where a climb begins, and its tolerance."""


def _fresh(likelihood: Likelihood, row: int, starts: Sequence[tuple[float, float]]) -> list[Start]:
    mu, phi, variance = likelihood.constants[row].tolist()
    return [
        (Parameters(mu, phi, variance * (1 - a - b), a, 0.0, b, START_NU), COLD_TOLERANCE)
        for a, b in starts
    ]


def _climbed(likelihood: Likelihood, starts: Mapping[int, list[Start]]) -> dict[int, list[Peak]]:
    spec, found = likelihood.spec, {row: list[Peak]() for row in starts}
    climbs = [(row, to_point(at, spec), within) for row in starts for at, within in starts[row]]
    if climbs:
        rows, points, tolerances = map(np.array, zip(*climbs, strict=True))
        ends = climb(likelihood, region(spec), rows, points, tolerances)
        parts = (part if part.ndim == 3 else part.tolist() for part in ends)
        for row, *peak in zip(rows.tolist(), *parts, strict=True):
            found[row].append(Peak(*peak))
    return found


def _is_due(likelihood: Likelihood, peak: Peak, last: Estimate | None) -> bool:
    """Whether to seek other peaks than this one, the first found or the last best."""
    if last is None:
        return _evidence(peak, likelihood) < CLEAR
    if not peak.converged or peak.gained > UPSET:
        return True
    if (age := last.age + 1) % SEARCH_EVERY[0][1]:
        return False
    evidence = _evidence(peak, likelihood)
    return any(evidence < below and age >= every for below, every in SEARCH_EVERY)


def _evidence(peak: Peak, likelihood: Likelihood) -> float:
    """The t statistic of the response to a squared shock; 0 where it has no meaning."""
    if not peak.converged or peak.point[likelihood.beta_at] < 1e-9:
        return 0.0
    point, response, variance = np.array(peak.point), np.zeros(len(peak.point)), 0.0
    response[likelihood.means + 1 : likelihood.beta_at] = 1.0
    with contextlib.suppress(np.linalg.LinAlgError):
        variance = float(response @ np.linalg.solve(-peak.hessian, response))
    statistic = float(response @ point) / math.sqrt(variance) if variance > 0 else 0.0
    on_bound = region(likelihood.spec).slack(point[None]).min() < 1e-9
    wild = from_point(peak.point, likelihood.spec).nu < WILD_NU
    return min(statistic, CLEAR - 1) if on_bound or wild else statistic


def _distinct(peaks: list[Peak], beta_at: int) -> list[Peak]:
    """The highest peak, then its close rivals. Of near ties the earlier wins, in any units."""
    if len(peaks) == 1:
        return peaks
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
