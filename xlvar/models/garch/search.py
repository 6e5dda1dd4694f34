"""Finding the maximum of the likelihood, for a series of zero mean and unit variance.

Where volatility clusters only weakly the likelihood has several peaks, such as one at alpha = 0,
and they give different VaRs. The search then starts from each kind of peak and keeps the highest.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlvar.models.garch.likelihood import Likelihood, from_point, region, to_point
from xlvar.models.garch.newton import Peak, climb
from xlvar.models.garch.spec import Parameters, Spec
from xlvar.models.garch.viaarch import fit_with_arch
from xlvar.models.sample import Array

USUAL_START = (0.08, 0.89)
OTHER_STARTS = ((0.01, 0.985), (0.2, 0.4))
"""Each is (alpha, beta)."""

START_NU = 7.0
COLD_TOLERANCE = 1e-8
WARM_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Estimate:
    parameters: Parameters
    converged: bool
    engine: str


def search(series: Array, likelihood: Likelihood, warm: Parameters | None) -> Estimate:
    """The best fit. `warm` is the estimate for nearly the same data, if there is one."""
    spec = likelihood.spec
    if spec.vol == "egarch":
        return _egarch(series, spec)
    with np.errstate(all="ignore"):
        best = _newton(likelihood, warm)
    if best.converged:
        return Estimate(from_point(best.point, spec), True, "newton")
    parameters, converged = fit_with_arch(series, spec, None)
    with np.errstate(all="ignore"):
        reached = likelihood.value(to_point(parameters, spec))
    if reached >= best.value - 0.01:
        return Estimate(parameters, converged, "arch")
    return Estimate(from_point(best.point, spec), False, "newton")


def _egarch(series: Array, spec: Spec) -> Estimate:
    parameters, converged = fit_with_arch(series, spec, None)
    return Estimate(parameters, converged, "arch")


def _newton(likelihood: Likelihood, warm: Parameters | None) -> Peak:
    spec = likelihood.spec
    if warm is None:
        best = _climb_from(likelihood, *USUAL_START, START_NU)
    else:
        best = climb(likelihood, region(spec), to_point(warm, spec), WARM_TOLERANCE)
    return best


def _climb_from(likelihood: Likelihood, alpha: float, beta: float, nu: float) -> Peak:
    spec, constant = likelihood.spec, likelihood.constant
    omega = constant.omega * (1 - alpha - beta)
    start = replace(constant, omega=omega, alpha=alpha, beta=beta, nu=nu)
    return climb(likelihood, region(spec), to_point(start, spec), COLD_TOLERANCE)
