"""Student's t quantiles and probabilities for many points at once.

asinh(t) and the normal score of the same probability are smooth functions of each other. So a cubic
Hermite curve through a few exact points gives either to about 1e-8, several times faster than
computing every point. Here t is the standard one, whose variance is nu / (nu - 2).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from xlvar.models.sample import Array

EXACT_UP_TO = 250
FARTHEST_INTERPOLATED = 30.0


def t_log_constant(nu: float, dimensions: int = 1) -> float:
    """The log of the density at its centre."""
    gammas = math.lgamma((nu + dimensions) / 2) - math.lgamma(nu / 2)
    return gammas - dimensions / 2 * math.log(math.pi * nu)


def t_quantile(nu: float, probabilities: Array) -> Array:
    """For probabilities strictly between 0 and 1."""
    if probabilities.size <= EXACT_UP_TO:
        return stdtrit(nu, probabilities)
    return t_from_scores(nu, ndtri(probabilities))


def t_from_scores(nu: float, scores: Array) -> Array:
    """The quantiles at the probabilities of these normal scores."""

    def exact(knots: Array) -> tuple[Array, Array]:
        t = -stdtrit(nu, ndtr(-knots))
        return np.arcsinh(t), _slope(nu, t, knots)

    return np.sinh(_odd_curve(exact, scores, 0.04))


def t_probability(nu: float, t: Array) -> Array:
    if t.size <= EXACT_UP_TO or np.abs(t).max() > FARTHEST_INTERPOLATED:
        return stdtr(nu, t)

    def exact(knots: Array) -> tuple[Array, Array]:
        scores = -ndtri(stdtr(nu, -np.sinh(knots)))
        return scores, 1 / _slope(nu, np.sinh(knots), scores)

    return ndtr(_odd_curve(exact, np.arcsinh(t), 0.025))


def _slope(nu: float, t: Array, scores: Array) -> Array:
    """Of asinh(t) in the normal score."""
    log_ratio = (nu + 1) / 2 * np.log1p(t * t / nu) - scores**2 / 2 - t_log_constant(nu)
    return np.exp(log_ratio) / np.sqrt(2 * math.pi * (1 + t * t))


def _odd_curve(exact: Callable[[Array], tuple[Array, Array]], x: Array, spacing: float) -> Array:
    """An odd function at `x`, from its `exact` values and slopes at knots `spacing` apart."""
    place = np.abs(x) / spacing
    cell = place.astype(np.intp)
    place -= cell
    level, slope = exact(spacing * np.arange(cell.max() + 2))
    level[0] = 0.0
    slope *= spacing
    rise = level[1:] - level[:-1]
    cubic = slope[:-1] + slope[1:] - 2 * rise
    curve = cubic.take(cell)
    for coefficient in (rise - slope[:-1] - cubic, slope, level):
        curve *= place
        curve += coefficient.take(cell)
    return np.copysign(curve, x)
