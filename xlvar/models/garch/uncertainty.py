"""Standard errors of a GARCH or GJR fit, from the inverse of the likelihood's Hessian."""

import math

import numpy as np

from xlvar.models.garch.fit import GarchFit, standardised, traded_days
from xlvar.models.garch.likelihood import Likelihood
from xlvar.models.garch.points import region, to_point
from xlvar.models.sample import Array


def standard_errors(series: Array, fit: GarchFit) -> dict[str, float]:
    """By parameter. There are none for EGARCH, or on a bound, where the theory does not hold."""
    spec = fit.spec
    if fit.engine != "newton" or not fit.converged:
        return {}
    scores, (centre,), (scale,) = standardised(series[None, traded_days(series)])
    point = np.array([to_point(fit.parameters.transformed(spec, -centre / scale, 1 / scale), spec)])
    information = -Likelihood(scores, spec).derivatives(np.zeros(1, int), point)[2][0]
    if region(spec).slack(point).min() < 1e-9 or np.linalg.eigvalsh(information)[0] <= 0:
        return {}
    # How each reported parameter moves with those of the search.
    slopes = dict(zip(spec.names, np.eye(len(spec.names)), strict=True))
    slopes["mu"] = scale * slopes["mu"] - centre * slopes.get("phi", 0.0)
    slopes["omega"] = scale**2 * slopes["omega"]
    if "gamma" in slopes:
        slopes["gamma"] = slopes["gamma"] - slopes["alpha"]
    if "nu" in slopes:
        slopes["nu"] = fit.parameters.nu**2 * slopes["nu"]
    covariance = np.linalg.inv(information)
    return {name: math.sqrt(slope @ covariance @ slope) for name, slope in slopes.items()}
