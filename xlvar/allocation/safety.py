"""Safety first: the most excess return per unit of downside (Hyung and Han, 2007).

    maximise (mean - rf) / (rf + VaR)

An investor with wealth W, who will end below the floor s only with probability 1 - confidence,
then holds (W (1 + rf) - s) / (rf + VaR) of that portfolio, and lends or borrows the rest at rf.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.gauge import Gauge
from xlvar.allocation.meanvariance import Frontier
from xlvar.allocation.search import lifted, maximise, onto
from xlvar.errors import InputError, ModelError
from xlvar.models.covariance import sample_covariance
from xlvar.models.sample import Array
from xlvar.table import Table

EFFORT = 1.5e6
"""About how many microseconds of VaR one search may use."""

MOST_GRID_POINTS = 20_000


@dataclass(frozen=True)
class Appraisal:
    """A portfolio's figures per row of data. A ratio with no positive divisor is `None`."""

    weights: Array
    mean: float
    volatility: float
    var: float
    risk_free: float

    @classmethod
    def of(cls, values: Array, weights: Array, var: float, risk_free: float) -> "Appraisal":
        series = values @ weights
        return cls(weights, float(series.mean()), float(series.std(ddof=1)), var, risk_free)

    @property
    def ratio(self) -> float | None:
        return self._excess_over(self.risk_free + self.var)

    def figures(self) -> dict[str, float | None]:
        return {
            "mean": self.mean,
            "volatility": self.volatility,
            "var": self.var,
            "ratio": self.ratio,
            "return_to_var": self._excess_over(self.var),
            "sharpe": self._excess_over(self.volatility),
        }

    def _excess_over(self, risk: float) -> float | None:
        return (self.mean - self.risk_free) / risk if risk > 0 else None


def appraise(gauge: Gauge, weights: Array, risk_free: float, var: float | None = None) -> Appraisal:
    known = gauge.var(weights) if var is None else var
    return Appraisal.of(gauge.returns.values, weights, known, risk_free)


def safety_first(
    gauge: Gauge, risk_free: float, bounds: Bounds, seed: int, step: float | None = None
) -> Appraisal:
    """The best portfolio within `bounds`; with `step`, the best whose weights are its multiples."""
    frontier = _frontier(gauge, bounds)
    sharpest = frontier.best_sharpe(risk_free).weights
    gauge.var(sharpest)  # A method that cannot answer says why here.

    def score(portfolios: Array) -> Array:
        return _ratios(gauge, portfolios, risk_free)

    if step is not None:
        grid = weight_grid(bounds, step, gauge)
        weights = grid[np.argmax(score(grid))]
    elif gauge.covariance is not None:
        weights = _along_frontier(frontier, gauge, risk_free, sharpest)
    else:
        starts = np.concatenate([[sharpest], _starts(frontier, gauge, bounds)])
        weights = maximise(score, starts, bounds, _budget(gauge), np.random.default_rng(seed))
    found = appraise(gauge, weights, risk_free)
    if found.mean <= risk_free:
        raise ModelError(f"no portfolio on the grid beats risk_free {risk_free:.6g}; lower step")
    return found


def risky_amount(var: float, risk_free: float, wealth: float, floor: float) -> float:
    """The second stage. `var` and `risk_free` are fractions."""
    cushion = wealth * (1 + risk_free) - floor
    if cushion < 0:
        raise ModelError(
            f"floor {floor:,.10g} is above {wealth * (1 + risk_free):,.10g}, what wealth becomes "
            "if all of it is lent; lower the floor"
        )
    return cushion / (risk_free + var)


def mean_var_frontier(
    gauge: Gauge, bounds: Bounds, points: int, seed: int, known: Sequence[Array] = ()
) -> list[Appraisal]:
    """The least VaR found at each return, from the least VaR of all up.

    `known` are good weights within `bounds`. None of them lies outside the result.
    """
    frontier = _frontier(gauge, bounds)
    means, richest = frontier.means, bounds.best(frontier.means)
    random = np.random.default_rng(seed)

    def safest(target: float, starts: list[Array], budget: int) -> Array:
        def score(portfolios: Array) -> Array:
            return -gauge.vars(lifted(portfolios, richest, means, target))

        found = maximise(score, np.array([*starts, *known]), bounds, budget, random)
        return lifted(found, richest, means, target)

    budget = max(40, 2 * _budget(gauge) // points)
    found = [safest(-math.inf, list(_starts(frontier, gauge, bounds)), 2 * budget)]
    for target in np.linspace(found[0] @ means, frontier.best_mean, points)[1:]:
        efficient = frontier.for_target(min(float(target), frontier.best_mean)).weights
        found.append(safest(float(target), [efficient, *found[-2:]], budget))
    rated = sorted(appraise_all(gauge, np.array([*found, *known])), key=lambda point: point.mean)
    return [p for at, p in enumerate(rated) if all(p.var < q.var for q in rated[at + 1 :])]


def appraise_all(gauge: Gauge, portfolios: Array) -> list[Appraisal]:
    """Those of `portfolios` that have a VaR."""
    rated = zip(portfolios, gauge.vars(portfolios), strict=True)
    return [appraise(gauge, weights, 0.0, var) for weights, var in rated if np.isfinite(var)]


def grid_table(gauge: Gauge, risk_free: float, bounds: Bounds, step: float) -> Table:
    """The scan of Hyung and Han. A portfolio that the method cannot fit has no figures."""
    grid = weight_grid(bounds, step, gauge)
    risks = gauge.vars(grid)
    usable = np.isfinite(risks)
    figures = appraise(gauge, grid[np.argmax(usable)], risk_free).figures()
    rows = (
        (
            *weights,
            *(
                appraise(gauge, weights, risk_free, var).figures().values()
                if fits
                else [None] * len(figures)
            ),
        )
        for weights, var, fits in zip(grid, risks, usable, strict=True)
    )
    return Table.of_rows((*gauge.returns.names, *figures), rows)


def weight_grid(bounds: Bounds, step: float, gauge: Gauge) -> Array:
    """Every portfolio within `bounds` whose weights are multiples of `step`."""
    parts = round(1 / step)
    if abs(parts * step - 1) > 1e-9:
        raise InputError(f"step must divide 1 evenly, as 0.05 or 0.01 does, not {step:g}")
    grid = _lattice(bounds, parts, int(min(MOST_GRID_POINTS, 20 * EFFORT / gauge.cost)))
    if grid is None:
        raise InputError(
            f"a grid of step {step:g} over {len(bounds.lower)} assets has too many portfolios; "
            "raise step, or leave out step and show=grid to search freely"
        )
    if not len(grid):
        raise ModelError(f"no multiples of step {step:g} lie within the bounds; lower step")
    return grid


def _lattice(bounds: Bounds, parts: int, most: int) -> Array | None:
    """Weights in whole `parts`, or `None` if there are more than `most` ways."""
    low, high = np.ceil(bounds.lower * parts - 1e-9), np.floor(bounds.upper * parts + 1e-9)
    rows = np.zeros((1, 0))
    for asset in range(len(low)):
        left = parts - rows.sum(axis=1)
        first = np.maximum(low[asset], left - high[asset + 1 :].sum())
        last = np.minimum(high[asset], left - low[asset + 1 :].sum())
        ways = np.maximum(last - first + 1, 0).astype(int)
        if ways.sum() > most:
            return None
        units = np.arange(ways.sum()) + np.repeat(first - (np.cumsum(ways) - ways), ways)
        rows = np.column_stack([np.repeat(rows, ways, axis=0), units])
    return rows / parts


def _ratios(gauge: Gauge, portfolios: Array, risk_free: float) -> Array:
    means = gauge.returns.values.mean(axis=0)
    excess, downside = portfolios @ means - risk_free, risk_free + gauge.vars(portfolios)
    noise = 1e-12 * np.abs(means).max()
    riskless = downside <= 1e-4 * np.maximum(excess, noise)
    if (riskless & (excess > noise)).any():
        largest = gauge.returns.names[np.argmax(portfolios[np.argmax(riskless & (excess > noise))])]
        raise ModelError(
            f"a portfolio led by {largest} beats risk_free with no downside at this confidence, "
            "so no ratio is the best. Remove cash-like columns, or raise confidence or risk_free"
        )
    usable = ~riskless & np.isfinite(downside)
    return np.where(usable, excess / np.where(usable, downside, 1.0), -np.inf)


def _frontier(gauge: Gauge, bounds: Bounds) -> Frontier:
    """From the method's own covariance if that decides its VaR, else from the sample's."""
    values, covariance = gauge.returns.values, gauge.covariance
    matrix = sample_covariance(values) if covariance is None else covariance
    return Frontier(values.mean(axis=0), matrix, bounds)


def _along_frontier(frontier: Frontier, gauge: Gauge, risk_free: float, sharpest: Array) -> Array:
    """Where VaR is a multiple of volatility, the best portfolio is efficient in variance."""
    from scipy.optimize import minimize_scalar

    low = max(frontier.safest.mean, risk_free)

    def at(share: float) -> Array:
        target = min(low + share * (frontier.best_mean - low), frontier.best_mean)
        return frontier.for_target(target).weights

    def loss(share: float) -> float:
        return -max(float(_ratios(gauge, at(share)[None], risk_free)[0]), 0.0)

    share = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-9}).x
    candidates = np.array([sharpest, at(0.0), at(1.0), at(share)])
    return candidates[np.argmax(_ratios(gauge, candidates, risk_free))]


def _starts(frontier: Frontier, gauge: Gauge, bounds: Bounds) -> Array:
    """Efficient portfolios, equal weights, and the finest grid that is affordable."""
    assets, budget = len(bounds.lower), _budget(gauge)
    starts = [np.array([point.weights for point in frontier.points(12)])]
    starts.append(onto(np.full((1, assets), 1 / assets), bounds))
    for parts in (2000, 100, 20, 10):
        promised = assets == 2 and parts == 100
        grid = _lattice(bounds, parts, MOST_GRID_POINTS if promised else budget // 3)
        if grid is not None:
            return np.concatenate([*starts, grid])
    return np.concatenate(starts)


def _budget(gauge: Gauge) -> int:
    most = min(60_000, 15_000 * (gauge.returns.assets - 1))
    return max(200, min(int(EFFORT / gauge.cost), most))
