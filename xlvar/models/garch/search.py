"""Finding the maximum of each likelihood, for series of zero mean and unit variance.

Where volatility clusters only weakly the likelihood has several peaks, such as one at alpha = 0,
and they give different VaRs. The search then starts near each kind of peak and keeps the highest.
A rolling fit follows every close rival from day to day, and searches afresh now and then. Between
searches it takes a quick look for new peaks.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from xlvar.models.garch.likelihood import Likelihood
from xlvar.models.garch.newton import climb
from xlvar.models.garch.points import Point, from_point, region, to_point
from xlvar.models.garch.profile import promising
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

LOOK_UP_TO = CLEAR - 1
"""Up to this t statistic, every refit between searches looks for new peaks."""

WILDEST_NU = 3.0
"""With tails this fat a quick look misleads, so it climbs from every start instead."""

HIGHER = 0.005
"""Between searches, a new peak takes over once it is higher by this, which is beyond rounding."""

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


Start = tuple[Parameters, float]
"""Where a climb begins, and its tolerance."""


class Peak(NamedTuple):
    point: Point
    value: float
    hessian: Array
    converged: bool
    gained: float
    on_bound: bool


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
    starts = {
        row: [(one, WARM_TOLERANCE) for one in (last.parameters, *last.rivals)]
        if last
        else _fresh(likelihood, row, STARTS[:1])
        for row, last in warm.items()
    }
    peaks, due, unclear = _climbed(likelihood, starts, {}), {}, {}
    for row, last in warm.items():
        if _is_due(likelihood, peaks[row][0], last):
            due[row] = _fresh(likelihood, row, STARTS if last else STARTS[1:])
        elif last:
            peaks[row] = _distinct(peaks[row], likelihood.beta_at)
            if _evidence(peaks[row][0], likelihood) <= LOOK_UP_TO:
                unclear[row] = [from_point(peak.point, likelihood.spec) for peak in peaks[row]]
    further = due | _scouts(likelihood, unclear)
    # A fresh search may better a warm peak's last digits, so only other climbs stop on meeting it.
    firsts = {row: peaks[row][0] for row in further if not (row in due and warm[row])}
    known = {row: peak.point for row, peak in firsts.items() if peak.converged}
    for row, reached in _climbed(likelihood, further, known).items():
        least = -math.inf if row in due else peaks[row][0].value + HIGHER
        higher = [peak for peak in reached if peak.value > least]
        peaks[row] = _distinct(peaks[row] + higher, likelihood.beta_at)
    return {
        row: _estimate(peaks[row], likelihood.spec, last.age + 1 if last and row not in due else 0)
        for row, last in warm.items()
    }


def _scouts(likelihood: Likelihood, unclear: dict[int, list[Parameters]]) -> dict[int, list[Start]]:
    """Where to look for peaks other than each row's own."""
    humps = promising(likelihood, unclear)
    for row, (best, *_) in unclear.items():
        if best.nu < WILDEST_NU:
            humps.setdefault(row, []).extend(start for start, _ in _fresh(likelihood, row, STARTS))
    return {row: [(start, WARM_TOLERANCE) for start in humps[row]] for row in humps}


def _estimate(peaks: list[Peak], spec: Spec, age: int) -> Estimate:
    best, *rivals = (from_point(peak.point, spec) for peak in peaks)
    return Estimate(best, peaks[0].converged, "newton", tuple(rivals), age)


def _fresh(likelihood: Likelihood, row: int, starts: Sequence[tuple[float, float]]) -> list[Start]:
    mu, phi, variance = likelihood.constants[row].tolist()
    return [
        (Parameters(mu, phi, variance * (1 - a - b), a, 0.0, b, START_NU), COLD_TOLERANCE)
        for a, b in starts
    ]


def _climbed(
    likelihood: Likelihood, starts: Mapping[int, list[Start]], known: Mapping[int, Point]
) -> dict[int, list[Peak]]:
    spec, found = likelihood.spec, {row: list[Peak]() for row in starts}
    climbs = [(row, to_point(at, spec), within) for row in starts for at, within in starts[row]]
    if climbs:
        rows, points, tolerances = map(np.array, zip(*climbs, strict=True))
        tops = np.array([known.get(row, [math.nan] * len(spec.names)) for row, *_ in climbs])
        ends = climb(likelihood, region(spec), rows, points, tolerances, tops)
        on_bound = region(spec).slack(ends.points).min(axis=1) < 1e-9
        parts = (part if part.ndim == 3 else part.tolist() for part in (*ends, on_bound))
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
    news, response = slice(likelihood.means + 1, likelihood.beta_at), np.zeros(len(peak.point))
    response[news] = -1.0
    *_, solved, singular = dgesv(peak.hessian, response)
    variance = 0.0 if singular else sum(solved[news].tolist())
    statistic = sum(peak.point[news]) / math.sqrt(variance) if variance > 0 else 0.0
    wild = likelihood.spec.shapes and 1 / peak.point[likelihood.beta_at + 1] < WILD_NU
    return min(statistic, CLEAR - 1) if peak.on_bound or wild else statistic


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
