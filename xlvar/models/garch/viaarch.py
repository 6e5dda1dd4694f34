"""What the arch package does for us: EGARCH, and any fit on which Newton's method fails."""

import math

import numpy as np

from xlvar.models.garch.spec import Parameters, Spec
from xlvar.models.sample import Array

ARCH_DISTS = {"normal": "normal", "t": "t", "skew-t": "skewt"}
GRID = 2.0**-26


def fit_with_arch(series: Array, spec: Spec, start: Parameters | None) -> tuple[Parameters, bool]:
    """arch's estimate for a series of unit variance, and whether arch says that it converged."""
    from arch import arch_model

    # arch's numerical derivatives magnify the last digits, in which units would otherwise show.
    model = arch_model(
        np.round(series / GRID) * GRID,
        mean="AR" if spec.ar else "Constant",
        lags=int(spec.ar),
        vol="EGARCH" if spec.vol == "egarch" else "GARCH",
        o=int(spec.vol != "garch"),
        dist=ARCH_DISTS[spec.dist],  # type: ignore[arg-type]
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
