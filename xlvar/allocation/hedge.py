"""The sizes x of some hedges that leave a book with the least risk, within bounds.

Under a covariance, with H that of the hedges and c theirs with the book, the least variance is at
the regression hedge x = -H^-1 c. Under scenarios the least ES is a linear programme.
"""

import numpy as np

from xlvar.allocation.region import Region
from xlvar.allocation.shortfall import least_shortfall
from xlvar.models.covariance import square_root
from xlvar.models.sample import Array, Mask

ALIKE = 1e-6
"""A hedge adds nothing if the others reproduce it to this share of its deviation."""


def least_variance_hedge(covariance: Array, lower: Array, upper: Array) -> Array:
    """`covariance` is of the book's profit, first, and then that of one unit of each hedge."""
    from scipy.optimize import lsq_linear

    deviations = np.sqrt(np.maximum(np.diag(covariance), 0))
    sizes, free = _idle(deviations[1:], lower, upper)
    if free.any():
        root = square_root(covariance)
        rest = root[:, 0] + root[:, 1:] @ sizes
        book = float(np.linalg.norm(rest)) or 1.0
        units = book / deviations[1:][free]
        bounds = (lower[free] / units, upper[free] / units)
        columns = root[:, 1:][:, free] / deviations[1:][free]
        sizes[free] = units * lsq_linear(columns, -rest / book, bounds, "bvls", tol=1e-13).x
    return np.clip(sizes, lower, upper)


def least_shortfall_hedge(
    profits: Array,
    confidence: float,
    lower: Array,
    upper: Array,
    probabilities: Array | None = None,
) -> Array:
    """`profits` has a row for each scenario: the book's, and then that of a unit of each hedge."""
    book, hedges = profits[:, 0], profits[:, 1:]
    spreads = np.sqrt((hedges**2).mean(axis=0))
    sizes, free = _idle(spreads, lower, upper)
    if free.any():
        rest = book + hedges @ sizes
        units = (float(np.sqrt((rest**2).mean())) or 1.0) / spreads[free]
        guess = least_variance_hedge(profits.T @ profits, lower, upper)[free] / units
        region = Region.box(lower[free] / units, upper[free] / units)
        columns = hedges[:, free] * units
        sizes[free] = units * least_shortfall(
            columns, confidence, region, guess, rest, probabilities
        )
    return np.clip(sizes, lower, upper)


def redundant(covariance: Array) -> Mask:
    """The hedges whose profit those listed before them reproduce, so that sizes are not unique."""
    deviations = np.sqrt(np.maximum(np.diag(covariance), 0))
    divisor = np.where(deviations > 0, deviations, 1.0)
    left = covariance / np.outer(divisor, divisor)
    found = np.zeros(len(left), bool)
    for at in range(len(left)):
        found[at] = left[at, at] < ALIKE**2
        if not found[at]:
            left = left - np.outer(left[at], left[at]) / left[at, at]
    return found


def _idle(deviations: Array, lower: Array, upper: Array) -> tuple[Array, Mask]:
    """Which sizes are to be chosen. Any other is fixed, or has no risk and is kept small."""
    free = (deviations > 0) & (lower < upper)
    return np.where(free, 0.0, np.clip(0.0, lower, upper)), free
