"""One series fitted: its parameters, standardised residuals and forecast, in the user's units.

The fit runs on the series standardised, so results scale exactly with its units. A stale stretch
is left out, as days on which nothing traded: it would drive the variance to zero, and make the
first real move look like thousands of deviations.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import TooLittleData
from xlvar.models.cache import cached, preload, recall
from xlvar.models.garch.innovations import Innovation, innovation_of
from xlvar.models.garch.likelihood import CACHED_DAYS, Likelihood
from xlvar.models.garch.search import Estimate, search
from xlvar.models.garch.spec import Parameters, Spec
from xlvar.models.sample import Array, Mask
from xlvar.parallel import IN_PROCESS, ordered_map, spare_cores
from xlvar.processes import WorkerError

FEWEST_RETURNS = 100
FEWEST_TRADED = 50
STALE_RUN = 5
BATCH_DAYS = 400_000
DAYS_TO_A_TASK, FEWEST_TASKS = 200_000, 5
NO_GARCH = "none"
"""The engine of a series that moves too seldom for a fit, and is given a constant variance."""


@dataclass(frozen=True)
class GarchFit:
    """`residuals` are standardised, one per return after any lag, and 0 where not `traded`."""

    spec: Spec
    estimate: Estimate
    residuals: Array
    deviations: Array
    traded: Mask
    next_mean: float
    next_sigma: float
    largest_shock: float

    @property
    def parameters(self) -> Parameters:
        return self.estimate.parameters

    @property
    def converged(self) -> bool:
        return self.estimate.converged

    @property
    def engine(self) -> str:
        return self.estimate.engine

    @property
    def innovation(self) -> Innovation:
        return innovation_of(self.parameters)

    @property
    def observations(self) -> int:
        return len(self.deviations)

    @property
    def loglik(self) -> float:
        density = self.innovation.loglik(self.residuals[self.traded])
        return density - float(np.log(self.deviations).sum())

    def summary(self) -> dict[str, Any]:
        fitted: dict[str, Any] = {"dist": self.spec.dist, "vol": self.spec.vol}
        if self.engine != NO_GARCH:
            fitted |= {name: getattr(self.parameters, name) for name in self.spec.names}
        forecast = {"next_mean": self.next_mean, "next_sigma": self.next_sigma}
        return fitted | forecast | {"converged": self.converged}


@cached
def fit_garch(series: Array, spec: Spec) -> GarchFit:
    """The maximum-likelihood fit to one series, shape (days,), through the cache."""
    return refit_all(series[None], spec, [None])[0]


def fit_all(series: Array, spec: Spec) -> list[GarchFit]:
    """`fit_garch` of each row. Those that the cache lacks are fitted together."""
    rows = np.ascontiguousarray(series)
    fits = {at: fit for at, row in enumerate(rows) if (fit := recall(fit_garch, (row, spec)))}
    if missing := [at for at in range(len(rows)) if at not in fits]:
        for at, fit in zip(missing, _afresh(rows[missing], spec), strict=True):
            preload(fit_garch, (rows[at], spec), fit)
            fits[at] = fit
    return [fits[at] for at in range(len(rows))]


def _afresh(series: Array, spec: Spec) -> list[GarchFit]:
    """On the job's spare cores, if that is worth starting them and they do start."""
    count = min(len(series), math.ceil(series.size / DAYS_TO_A_TASK))
    if count >= FEWEST_TASKS and (workers := spare_cores()) != IN_PROCESS:
        with contextlib.suppress(WorkerError):
            parts = ordered_map(_fit_part, spec, np.array_split(series, count), workers)
            return [fit for part in parts for fit in part]
    return _fit_part(spec, series)


def _fit_part(spec: Spec, series: Array) -> list[GarchFit]:
    return refit_all(series, spec, [None] * len(series))


def refit_all(
    series: Array, spec: Spec, lasts: Sequence[Estimate | None], estimate: bool = True
) -> list[GarchFit]:
    """Each row's fit, starting from its last; or with those parameters, if `estimate` is false."""
    days = series.shape[1]
    if days < FEWEST_RETURNS:
        raise TooLittleData(
            f"GARCH needs at least {FEWEST_RETURNS} returns, not {days}; give more, or use "
            "a method such as ewma"
        )
    traded = np.ones(series.shape, bool)
    repeats = (series[:, 1:] == series[:, :-1]).sum(axis=1)
    for row in np.flatnonzero(repeats >= STALE_RUN - 1).tolist():
        traded[row] = traded_days(series[row])
    alike: dict[int, list[int]] = {}
    for row, count in enumerate(traded.sum(axis=1).tolist()):
        alike.setdefault(count, []).append(row)
    fits: dict[int, GarchFit | None] = {}
    for count, rows in alike.items():
        step = max(1, (BATCH_DAYS if estimate else CACHED_DAYS) // days)
        for at in range(0, len(rows) if count >= FEWEST_TRADED else 0, step):
            part = rows[at : at + step]
            found = _refit(series[part], traded[part], spec, [lasts[row] for row in part], estimate)
            fits.update(zip(part, found, strict=True))
    return [fits.get(row) or _constant_variance(series[row], spec) for row in range(len(series))]


def _refit(
    series: Array, traded: Mask, spec: Spec, lasts: Sequence[Estimate | None], estimate: bool
) -> list[GarchFit | None]:
    """Rows with the same number of traded days. One that its mean explains in full has no fit."""
    moves = series if traded.all() else series[traded].reshape(len(series), -1)
    scores, centres, scales = standardised(moves)
    likelihood = Likelihood(scores, spec)
    rows = np.flatnonzero(likelihood.constants[:, 2] >= 1e-12)
    warm: dict[int, Estimate | None] = {}
    held: dict[int, tuple[Estimate, Parameters]] = {}
    for row in rows.tolist():
        last, terms = lasts[row], (spec, -centres[row] / scales[row], 1 / scales[row])
        if last is None or last.engine == NO_GARCH:
            warm[row] = None
        elif estimate:
            warm[row] = last.transformed(*terms)
        else:
            held[row] = last, last.parameters.transformed(*terms)
    for row, new in (search(likelihood, warm) if warm else {}).items():
        held[row] = new.transformed(spec, centres[row], scales[row]), new.parameters
    fits: list[GarchFit | None] = [None] * len(series)
    if not held:
        return fits
    errors, variances = likelihood.filtered(rows, [held[row][1] for row in rows.tolist()])
    deviations = np.sqrt(variances, out=variances)
    shocks, latest = np.divide(errors, deviations[:, :-1], out=errors), moves[:, -1].tolist()
    largest = np.maximum(shocks.max(axis=1), -shocks.min(axis=1)).tolist()
    if spec.ar:
        traded[np.arange(len(traded)), traded.argmax(axis=1)] = False
        traded = traded[:, 1:]
    for at, row in enumerate(rows.tolist()):
        own, mask, sigmas = held[row][0], traded[row].copy(), deviations[at] * scales[row]
        residuals = shocks[at].copy()
        if moves is not series:
            residuals = np.zeros(len(mask))
            residuals[mask] = shocks[at]
        ahead = own.parameters.mu + own.parameters.phi * latest[row], float(sigmas[-1])
        fits[row] = GarchFit(spec, own, residuals, sigmas[:-1], mask, *ahead, largest[at])
    return fits


def traded_days(series: Array) -> Mask:
    """False throughout each run of `STALE_RUN` or more equal returns."""
    traded = np.ones(len(series), bool)
    changed = series[1:] != series[:-1]
    if np.count_nonzero(changed) > len(series) - STALE_RUN:
        return traded
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], changed, [True]])))
    return np.repeat(lengths < STALE_RUN, lengths)


def standardised(series: Array) -> tuple[Array, list[float], list[float]]:
    """Each row's scores, centre and scale. Variation as small as rounding gives zeros."""
    centres = series.sum(axis=1) / series.shape[1]
    scores = series - centres[:, None]
    scales = np.sqrt(np.vecdot(scores, scores) / series.shape[1])
    flat = scales <= 1e-11 * np.abs(centres)
    scores /= np.where(flat, np.inf, scales)[:, None]
    centres[flat], scales[flat] = series[flat, -1], 0.0
    return scores, centres.tolist(), scales.tolist()


def _constant_variance(series: Array, spec: Spec) -> GarchFit:
    scores, (centre,), (scale,) = standardised(series[None])
    residuals = scores[0, int(spec.ar) :]
    omega = math.log(scale**2 or 1.0) if spec.vol == "egarch" else scale**2
    deviations, traded = np.full(len(residuals), scale), np.ones(len(residuals), bool)
    found = Estimate(Parameters(mu=centre, omega=omega), True, NO_GARCH)
    largest = float(np.abs(residuals).max())
    return GarchFit(spec, found, residuals, deviations, traded, centre, scale, largest)
