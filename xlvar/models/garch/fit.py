"""One series fitted: its parameters, standardised residuals and forecast, in the user's units.

The fit runs on the series standardised, so results scale exactly with its units. A stale stretch
is left out, as days on which nothing traded: it would drive the variance to zero, and make the
first real move look like thousands of deviations.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import TooLittleData
from xlvar.models.cache import cached
from xlvar.models.garch.innovations import Innovation, innovation_of
from xlvar.models.garch.likelihood import Likelihood
from xlvar.models.garch.search import Estimate, search
from xlvar.models.garch.spec import Parameters, Spec
from xlvar.models.sample import Array, Mask

FEWEST_RETURNS = 100
FEWEST_TRADED = 50
STALE_RUN = 5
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
    return refit_garch(series, spec, None)


def refit_garch(
    series: Array, spec: Spec, last: GarchFit | None, estimate: bool = True
) -> GarchFit:
    """The fit, starting from `last`; or with its parameters kept, if `estimate` is false."""
    if len(series) < FEWEST_RETURNS:
        raise TooLittleData(
            f"GARCH needs at least {FEWEST_RETURNS} returns, not {len(series)}; give more, or use "
            "a method such as ewma"
        )
    traded = traded_days(series)
    moves = series[traded]
    if len(moves) < FEWEST_TRADED:
        return _constant_variance(series, spec)
    scores, centre, scale = standardised(moves)
    likelihood = Likelihood(scores, spec)
    if likelihood.constant.omega < 1e-12:
        return _constant_variance(series, spec)
    warm = None
    if last is not None and last.engine != NO_GARCH:
        warm = last.estimate.transformed(spec, -centre / scale, 1 / scale)
    found = warm if warm and not estimate else search(scores, likelihood, warm)
    errors, variances = likelihood.filtered(found.parameters)
    deviations = np.sqrt(variances)
    if spec.ar:
        traded[traded.argmax()] = False
        traded = traded[1:]
    residuals = np.zeros(len(traded))
    residuals[traded] = errors / deviations[:-1]
    deviations *= scale
    found = found.transformed(spec, centre, scale)
    mean = found.parameters.mu + found.parameters.phi * float(moves[-1])
    return GarchFit(spec, found, residuals, deviations[:-1], traded, mean, float(deviations[-1]))


def traded_days(series: Array) -> Mask:
    """False throughout each run of `STALE_RUN` or more equal returns."""
    traded = np.ones(len(series), bool)
    changed = series[1:] != series[:-1]
    if np.count_nonzero(changed) > len(series) - STALE_RUN:
        return traded
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], changed, [True]])))
    return np.repeat(lengths < STALE_RUN, lengths)


def standardised(series: Array) -> tuple[Array, float, float]:
    """Scores, centre and scale. Variation as small as rounding gives zeros, and a scale of 0."""
    centre = float(series.sum()) / len(series)
    centred = series - centre
    scale = math.sqrt(float(centred @ centred) / len(series))
    if scale <= 1e-11 * abs(centre):
        return np.zeros(len(series)), float(series[-1]), 0.0
    return centred / scale, centre, scale


def _constant_variance(series: Array, spec: Spec) -> GarchFit:
    scores, centre, scale = standardised(series)
    residuals = scores[int(spec.ar) :]
    omega = math.log(scale**2 or 1.0) if spec.vol == "egarch" else scale**2
    deviations, traded = np.full(len(residuals), scale), np.ones(len(residuals), bool)
    found = Estimate(Parameters(mu=centre, omega=omega), True, NO_GARCH)
    return GarchFit(spec, found, residuals, deviations, traded, centre, scale)
