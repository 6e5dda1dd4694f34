"""Portfolios under the one-factor model (Ko and Son, 2015, sections 2.2 and 3).

Least variance    w proportional to 1 / (sigma^2 (1 - |rho|)), clipped to the bounds
Within a limit    maximise gains'w subject to risks'w <= limit: a linear programme, because
                  summed VaR is linear in the amounts held

Neither needs a matrix, so both take time and memory in proportion to the number of assets.
"""

from dataclasses import replace

import numpy as np

from xlvar.allocation.bounds import SLACK, Bounds
from xlvar.allocation.meanvariance import minimum_variance
from xlvar.errors import ModelError, listing
from xlvar.models.onefactor.model import Assets
from xlvar.models.sample import Array

STALE_RATIO = 0.1
"""A sigma below this share of the upper quartile is taken for a suspended stock's. The median
would itself be stale in a small book with two of them."""


class LimitOutOfReach(ModelError):
    """Every portfolio within the bounds has a VaR above the limit."""


def least_variance(
    assets: Assets, bounds: Bounds, correlated: bool = False, among: Array | None = None
) -> Array:
    """With `among`, the indicators' correlation, the variance is the unconditional one."""
    if correlated or among is not None:
        used = assets if correlated else replace(assets, correlation=None)
        return minimum_variance(used.covariance(among), bounds)
    variances = assets.own_variance
    precision = 1 / np.maximum(variances / (variances.max() or 1.0), 1e-30)

    def weights(level: float) -> Array:
        return np.clip(level * precision, bounds.lower, bounds.upper)

    # The total is piecewise linear in the level, with a corner where a weight meets a bound.
    corners = np.unique(np.concatenate([bounds.lower, bounds.upper]) / np.tile(precision, 2))
    low, high = 0, len(corners) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if weights(corners[middle]).sum() < 1 else (low, middle)
    below, above = weights(corners[low]), weights(corners[high])
    return _between(below, above, below.sum(), above.sum(), 1.0)


def best_within(gains: Array, risks: Array, value: float, max_loss: float, bounds: Bounds) -> Array:
    """Long-only weights; of equally good ones, the safest. `risks` is VaR per unit held.

    One bound more than there are assets is for cash, which earns nothing and gets no weight.
    """
    count, cash = len(gains), len(bounds.lower) > len(gains)
    if cash:
        gains, risks = np.append(gains, 0.0), np.append(risks, 0.0)
    limit, safe = max_loss / value, bounds.best(-risks)
    if risks @ safe > limit + SLACK * abs(limit):
        remedy = "lower min_weight" if cash else "allow cash with cash=yes"
        raise LimitOutOfReach(
            f"no portfolio meets max_loss {max_loss:,.10g}: the least VaR within the bounds is "
            f"{value * (risks @ safe):,.8g}. Raise max_loss or {remedy}"
        )
    order = np.argsort(risks, kind="stable")
    bold: Array = np.empty(len(risks))
    bold[order] = Bounds(bounds.lower[order], bounds.upper[order]).best(gains[order])
    if risks @ bold <= limit:
        return bold[:count]
    # Gain against risk is a concave chain of corners. Close in on the edge that spans the limit.
    while (run := risks @ (bold - safe)) > SLACK * np.abs(risks).max():
        scores = gains - risks * (gains @ (bold - safe)) / run
        corner = bounds.best(scores)
        # Where risks tie, a better corner can lie level with `safe`, or a rounding below it.
        noise = 1e-13 * max(np.abs(scores).max(), np.abs(gains).max())
        if risks @ corner >= risks @ bold or scores @ (corner - safe) <= noise:
            break
        safe, bold = (corner, bold) if risks @ corner <= limit else (safe, corner)
    return _between(safe, bold, float(risks @ safe), float(risks @ bold), limit)[:count]


def _between(first: Array, second: Array, start: float, end: float, wanted: float) -> Array:
    share = min(max((wanted - start) / (end - start), 0.0), 1.0) if end > start else 0.0
    return first + share * (second - first)


def calm_assets(assets: Assets) -> np.ndarray:
    """Which assets move so much less than the rest that they look suspended."""
    moving = assets.sigma[assets.sigma > 0]
    return assets.sigma <= STALE_RATIO * (np.quantile(moving, 0.75) if len(moving) else 0.0)


def stale_warning(assets: Assets, weights: Array | None = None) -> tuple[str, ...]:
    calm = calm_assets(assets)
    if not calm.any():
        return ()
    drawn = "" if weights is None else f", and it draws {weights[calm].sum():.0%} of the weight"
    return (
        f"{listing(np.array(assets.names)[calm], 3)}: sigma is under a tenth of others', as for "
        f"a stale or suspended stock. Its risk is understated{drawn}. Remove it or cap it "
        "with max_weight.",
    )
