"""Standard errors of a GPD fit, and a profile-likelihood interval for its VaR.

The interval spans every VaR whose parameters lose at most chi-square(1, 95%) / 2 of
log-likelihood. The share p of losses over the threshold counts as a third parameter. With
t = xi / beta, and r the ratio of beta to its best value given t, the loss is a sum of three parts:

    (the profile's loss at t) + N (log r + 1 / r - 1) + (the binomial loss at p)

VaR rises with r and p, so each end is the best way to share the allowance between the three.
"""

import math

import numpy as np

from xlvar.models.sample import Array
from xlvar.models.tails.gpd import GpdFit, excess_quantile

ALLOWANCE = 3.841458820694124 / 2
REGULAR_XI = -0.5
"""At or below this shape the usual theory of maximum likelihood fails."""


def standard_errors(fit: GpdFit, excesses: Array) -> tuple[float | None, float | None]:
    """For xi and beta, from the observed information."""
    if fit.xi <= REGULAR_XI:
        return None, None
    xi = fit.xi if abs(fit.xi) > 1e-5 else 1e-5
    z = excesses / fit.beta
    w = z / (1 + xi * z)
    first, second = float(w.sum()), float(w @ w)
    by_xi = 2 * float((np.log1p(xi * z) - xi * w).sum()) / xi**3 - (1 + 1 / xi) * second
    by_beta = (1 + xi) * (2 * first - xi * second) - len(z)
    mixed = (1 + xi) * second - first
    determinant = by_xi * by_beta - mixed**2
    if determinant <= 0 or by_xi <= 0:
        return None, None
    return math.sqrt(by_beta / determinant), fit.beta * math.sqrt(by_xi / determinant)


def excess_interval(fit: GpdFit, excesses: Array, size: int, a: float) -> tuple[float, float]:
    """A 95% interval for VaR less the threshold, at tail probability `a`, from `size` losses."""
    count, largest = len(excesses), float(excesses.max())
    centre = math.log1p(fit.xi / fit.beta * largest)
    t, best_xi, left = _slopes(centre, excesses / largest, fit.loglik + count * math.log(largest))
    angles = np.linspace(0, math.pi / 2, 41)
    roots = np.sqrt(left)[:, None]
    ends = []
    for sign in (-1, 1):
        ratios = _ratios(count, sign, roots * np.cos(angles))
        shares = _shares(count, size, sign, roots * np.sin(angles))
        xi = best_xi[:, None] * ratios
        found = excess_quantile(xi, xi / t[:, None], a / shares)
        ends.append(sign * largest * float((sign * found).max()))
    return ends[0], ends[1]


def _slopes(centre: float, y: Array, loglik: float) -> tuple[Array, Array, Array]:
    """Each t within the allowance, around log(1 + t) = `centre`; its best xi; and what is left."""
    reach = np.geomspace(1e-3, 20, 40)
    grid = np.concatenate([centre - reach[::-1], [centre], centre + reach])
    for points in (161, 0):
        t = np.expm1(np.where(np.abs(grid) < 1e-9, 1e-9, np.maximum(grid, -30)))
        xi = np.array([np.log1p(slope * y).mean() for slope in t])
        left = ALLOWANCE - loglik - len(y) * (np.log(xi / t) + xi + 1)
        inside = np.flatnonzero((left >= 0) & (xi >= -1))
        low, high = grid[max(0, inside[0] - 1)], grid[min(len(grid) - 1, inside[-1] + 1)]
        grid = np.linspace(low, high, points)
    return t[inside], xi[inside], left[inside]


def _ratios(count: int, sign: int, roots: Array) -> Array:
    """The ratios r, above or below one, that lose `roots` squared of log-likelihood."""
    logs = sign * np.linspace(0, 4 / math.sqrt(count), 400)
    return np.exp(np.interp(roots, np.sqrt(count * (logs + np.expm1(-logs))), logs))


def _shares(count: int, size: int, sign: int, roots: Array) -> Array:
    """The shares p, above or below count / size, that lose `roots` squared of log-likelihood."""
    if count == size:
        return np.exp(min(sign, 0) * roots**2 / size)
    rest = size - count
    moves = sign * np.linspace(0, 5 * math.sqrt(1 / count + 1 / rest), 400)
    lost = size * np.log1p(count / size * np.expm1(moves)) - count * moves
    odds = count / rest * np.exp(np.interp(roots, np.sqrt(np.maximum(lost, 0)), moves))
    return odds / (1 + odds)
