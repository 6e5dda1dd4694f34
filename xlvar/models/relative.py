"""Risk against a benchmark. With p and b the two portfolios' returns, row by row:

tracking error  the sample standard deviation of p - b
beta            cov(p, b) / var(b)
active VaR      the VaR of holding the portfolio and selling the benchmark short
VaR ratio       the portfolio's VaR over the benchmark's, which UCITS rules cap at 2
"""

from dataclasses import dataclass

import numpy as np

from xlvar.models.method import RiskModel
from xlvar.models.sample import Array

UCITS_RATIO = 2.0


@dataclass(frozen=True)
class RelativeRisk:
    """`beta` and `var_ratio` are `None` for a benchmark with no risk."""

    tracking_error: float
    beta: float | None
    active_var: float
    var: float
    benchmark_var: float
    var_ratio: float | None
    warnings: tuple[str, ...]

    @property
    def figures(self) -> dict[str, float | None]:
        return {name: figure for name, figure in vars(self).items() if name != "warnings"}


def relative_risk(
    model: RiskModel, history: Array, weights: Array, benchmark: Array, confidence: float
) -> RelativeRisk:
    """`history` has the one-row returns, shape (days, assets), of the assets in `model`."""
    own, index = history @ weights, history @ benchmark
    active = weights - benchmark
    warnings: list[str] = []

    def var(held: Array) -> float:
        # No tail can be fitted to a portfolio that never moves.
        if np.abs(history @ held).max() <= 1e-13 * max(np.abs(own).max(), np.abs(index).max()):
            return 0.0
        losses = model.losses(held)
        warnings.extend(losses.warnings(confidence))
        return losses.var(confidence)

    total, reference, apart = var(weights), var(benchmark), var(active)
    ratio = total / reference if reference > 0 else None
    if ratio is None:
        warnings.append("The benchmark's VaR is not above zero, so there is no ratio.")
    elif ratio > UCITS_RATIO:
        warnings.append(
            f"The VaR is {ratio:.3g} times the benchmark's; UCITS rules allow {UCITS_RATIO:g}."
        )
    centred = index - index.mean()
    beta = float(centred @ own / (centred @ centred)) if np.ptp(index) > 0 else None
    error = float(np.std(history @ active, ddof=1))
    return RelativeRisk(error, beta, apart, total, reference, ratio, (*dict.fromkeys(warnings),))
