"""Minimum-variance and mean-variance weights (Markowitz, 1952), fully invested, within bounds.

Every efficient portfolio minimises w'Cw/2 - t m'w for some risk tolerance t >= 0, and its
expected return rises with t. So a target return and the best Sharpe ratio are each one root in t.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.quadratic import Programme
from xlvar.errors import ModelError, listing
from xlvar.models.sample import Array, Returns

STALE_SHARE = 0.5


@dataclass(frozen=True)
class Allocation:
    """Weights that sum to one, with the expected return and volatility per row of data."""

    weights: Array
    mean: float
    volatility: float


def minimum_variance(covariance: Array, bounds: Bounds) -> Array:
    return Programme(covariance, bounds).solve(np.zeros(len(covariance)))


class Frontier:
    """The efficient portfolios of assets with these expected returns and this covariance."""

    def __init__(self, means: Array, covariance: Array, bounds: Bounds) -> None:
        self.means, self.covariance = means, covariance
        self._programme = Programme(covariance, bounds)
        self.safest = self._at(0.0)
        self.best_mean = float(bounds.best(means) @ means)
        self._slack = 1e-12 * float(np.abs(means).max())

    def for_target(self, target: float) -> Allocation:
        """The least variance with an expected return of at least `target`."""
        if target > self.best_mean + self._slack:
            raise ModelError(
                f"target_return {target:.6g} is out of reach: the best within the bounds is "
                f"{self.best_mean:.6g} per row of data. Lower it, or check that it is not annual"
            )
        reachable = min(target, self.best_mean - self._slack)
        if reachable <= self.safest.mean:
            return self.safest
        return self._root(lambda found, _: found.mean - reachable)

    def best_sharpe(self, risk_free: float) -> Allocation:
        if self.best_mean <= risk_free + self._slack:
            raise ModelError(
                f"no portfolio beats risk_free {risk_free:.6g}: the best expected return is "
                f"{self.best_mean:.6g} per row of data. Check that risk_free is not annual"
            )
        # Along the frontier the Sharpe ratio rises until t (mean - risk_free) = variance. The
        # riskless floor keeps that root away from t = 0 when some portfolio has no variance.
        floor = 1e-14 * self._programme.unit
        return self._root(
            lambda found, tolerance: (
                tolerance * (found.mean - risk_free) - max(found.volatility**2, floor)
            )
        )

    def points(self, count: int) -> list[Allocation]:
        """Portfolios at evenly spaced returns, from the least variance to the best return."""
        targets = np.linspace(self.safest.mean, self.best_mean, count)
        return [self.for_target(min(float(target), self.best_mean)) for target in targets]

    def _at(self, tolerance: float) -> Allocation:
        return self._holding(self._programme.solve(tolerance * self.means))

    def _holding(self, weights: Array) -> Allocation:
        variance = max(float(weights @ self.covariance @ weights), 0.0)
        return Allocation(weights, float(weights @ self.means), math.sqrt(variance))

    def _root(self, gap: Callable[[Allocation, float], float]) -> Allocation:
        """The portfolio where `gap`, negative at t = 0, turns positive."""
        from scipy.optimize import brentq

        ends: dict[bool, tuple[float, Array]] = {}

        def gap_at(tolerance: float) -> float:
            found = self._at(tolerance) if tolerance else self.safest
            distance = gap(found, tolerance)
            ends[distance >= 0] = distance, found.weights
            return distance

        low, high = 0.0, 0.01 * self._programme.unit / (float(np.abs(self.means).max()) or 1.0)
        for _ in range(60):
            if gap_at(high) >= 0:
                brentq(gap_at, low, high, xtol=1e-18 * high, rtol=1e-14, maxiter=500)
                # With a singular covariance the weights can jump at the root; go between.
                (short, below), (over, above) = ends[False], ends[True]
                return self._holding(above + (below - above) * (over / (over - short)))
            low, high = high, 4 * high
        raise ModelError("the weights did not settle; try covariance=shrunk or fewer assets")


def allocation_warnings(returns: Returns, covariance: Array, weights: Array) -> tuple[str, ...]:
    """Reasons to doubt optimised weights: too little data, duplicates, or suspended stocks."""
    notes = []
    if returns.assets >= returns.days:
        notes.append(
            f"There are {returns.assets} assets but only {returns.days} returns, so the sample "
            "covariance is singular and understates the optimised risk. Prefer covariance=shrunk."
        )
    deviations = np.sqrt(np.diag(covariance))
    alike = np.triu(covariance > (1 - 1e-9) * np.outer(deviations, deviations), 1)
    if alike.any():
        pairs = (f"{returns.names[a]} and {returns.names[b]}" for a, b in np.argwhere(alike)[:4])
        notes.append(f"Some columns move as one ({listing(pairs, 3)}); check for duplicates.")
    stale = ((returns.values == 0).mean(axis=0) > STALE_SHARE) & (weights > 1e-6)
    if stale.any():
        names = listing(returns.names[at] for at in np.flatnonzero(stale))
        notes.append(
            f"{names}: the price is unchanged on most days, which looks safe and draws "
            f"{weights[stale].sum():.0%} of the weight. Remove suspended stocks or set max_weight."
        )
    return tuple(notes)
