"""What the arch package does for us: EGARCH, and any fit on which Newton's method fails."""

import math
from typing import Any

import numpy as np

from xlvar.models.garch.spec import Parameters, Spec
from xlvar.models.sample import Array

GRID = 2.0**-26


def fit_with_arch(series: Array, spec: Spec, start: Parameters | None) -> tuple[Parameters, bool]:
    """arch's estimate for a series of unit variance, and whether arch says that it converged."""
    from arch import univariate

    class Egarch(univariate.EGARCH):
        def bounds(self, resids: Any) -> list[tuple[float, float]]:
            """alpha >= 0. Below it the filter is unstable, and the likelihood full of spikes."""
            omega, _, gamma, beta = super().bounds(resids)
            return [omega, (0.0, np.inf), gamma, beta]

    asymmetric = int(spec.vol != "garch")
    innovations = (univariate.Normal, univariate.StudentsT, univariate.SkewStudent)
    # arch's numerical derivatives magnify the last digits, in which units would otherwise show.
    model = univariate.ARX(
        np.round(series / GRID) * GRID,
        lags=int(spec.ar),
        volatility=(Egarch if spec.vol == "egarch" else univariate.GARCH)(1, asymmetric, 1),
        distribution=innovations[spec.shapes](),
        rescale=False,
    )
    first = None if start is None else np.array([getattr(start, name) for name in spec.names])
    with np.errstate(all="ignore"):
        result = model.fit(
            disp="off",
            show_warning=False,
            starting_values=first,
            tol=1e-8,
            options={"maxiter": 300},
        )
    values = dict(zip(spec.names, result.params.tolist(), strict=True))
    return Parameters(**values), result.convergence_flag == 0


def egarch_variances(parameters: Parameters, residuals: Array, backcast: float) -> Array:
    """One more variance than residuals: the last is the next day's."""
    from arch.univariate import EGARCH

    process, padded = EGARCH(1, 1, 1), np.append(residuals, 0.0)
    values = np.array([parameters.omega, parameters.alpha, parameters.gamma, parameters.beta])
    bounds = process.variance_bounds(padded)
    start = math.log(max(backcast, 1e-12))
    with np.errstate(all="ignore"):
        return process.compute_variance(values, padded, np.empty(len(padded)), start, bounds)
