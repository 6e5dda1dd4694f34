"""Student's t quantiles for many probabilities at once.

asinh of the quantile is a smooth function of the normal score, so a cubic Hermite curve through a
few exact points gives it to about 1e-8, several times faster than computing every point.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from xlvar.models.sample import Array

SPACING = 0.04
EXACT_UP_TO = 250


def t_log_constant(nu: float, dimensions: int = 1) -> float:
    """The log of the standard t density at its centre."""
    gammas = math.lgamma((nu + dimensions) / 2) - math.lgamma(nu / 2)
    return gammas - dimensions / 2 * math.log(math.pi * nu)


def t_quantile(nu: float, probabilities: Array) -> Array:
    """Quantiles of the standard t, whose variance is nu / (nu - 2); probabilities in (0, 1)."""
    if probabilities.size <= EXACT_UP_TO:
        return stdtrit(nu, probabilities)
    return t_from_scores(nu, ndtri(probabilities))


def t_from_scores(nu: float, scores: Array) -> Array:
    """The t quantiles at the probabilities of these normal scores."""
    place = np.abs(scores) / SPACING
    cell = place.astype(np.intp)
    place -= cell
    knots = SPACING * np.arange(cell.max() + 2)
    exact = -stdtrit(nu, ndtr(-knots))
    exact[0] = 0.0
    squares = exact * exact
    log_ratio = (nu + 1) / 2 * np.log1p(squares / nu) - knots**2 / 2 - t_log_constant(nu)
    slope = SPACING * np.exp(log_ratio) / np.sqrt(2 * math.pi * (1 + squares))
    level = np.arcsinh(exact)
    rise = level[1:] - level[:-1]
    cubic = slope[:-1] + slope[1:] - 2 * rise
    curve = cubic[cell]
    for coefficient in (rise - slope[:-1] - cubic, slope, level):
        curve *= place
        curve += coefficient[cell]
    return np.copysign(np.sinh(curve), scores)
