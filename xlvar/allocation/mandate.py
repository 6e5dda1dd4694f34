"""What a stock selection is asked for, and what any choice of stocks earns and risks.

After Kim and Kim (2015), a stock's return R is the sum of its returns over the sample, and a
portfolio's is their weighted mean. Its risk V is its own VaR, or the mean of its stocks' VaRs.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.gauge import Gauge
from xlvar.errors import InputError, ModelError, XlvarError
from xlvar.models.sample import Array
from xlvar.models.tails.evolution import Breeding, Genes
from xlvar.models.tails.settings import Percentile

DENSE_CELLS = 1_000_000


@dataclass(frozen=True)
class Mandate:
    """`must_hold` are column numbers. The limits on a weight apply to the chosen assets."""

    count: int
    target: float | Percentile | None = None
    objective: str = "portfolio"
    weights: str = "equal"
    fitness: str = "constrained"
    must_hold: tuple[int, ...] = ()
    min_weight: float | None = None
    max_weight: float | None = None
    breeding: Breeding = field(default_factory=Breeding)
    polish: bool = True
    seed: int = 2015


class Menu:
    """The stocks on offer under a mandate, renumbered so that those which must be held come first.

    `chosen` is always shape (portfolios, stocks held), and `weights` of `None` means equal.
    """

    def __init__(self, gauge: Gauge, mandate: Mandate) -> None:
        assets, count = gauge.returns.assets, mandate.count
        if count > assets:
            raise InputError(f"count is {count}, but there are only {assets} assets to choose from")
        if len(mandate.must_hold) > count:
            raise InputError(
                f"must_hold names {len(mandate.must_hold)} assets, but count is only {count}"
            )
        self.gauge, self.mandate, self.fixed = gauge, mandate, len(mandate.must_hold)
        rest = [at for at in range(assets) if at not in mandate.must_hold]
        self.columns = np.array([*mandate.must_hold, *rest])
        self.gains = gauge.returns.values.sum(axis=0)[self.columns]
        self.bounds = _bounds(mandate)
        target = mandate.target
        if isinstance(target, Percentile):
            target = float(np.percentile(self.gains, target.percent))
        self.target = -np.inf if target is None else target
        self.slack = 1e-12 * float(np.abs(self.gains).max())

    @cached_property
    def own_risks(self) -> Array:
        """Each stock's own VaR."""
        alone = np.eye(len(self.columns))[self.columns]
        risks = self.gauge.vars(alone)
        for at in np.flatnonzero(~np.isfinite(risks)):
            try:
                risks[at] = self.gauge.var(alone[at])
            except XlvarError as error:
                name = self.gauge.returns.names[self.columns[at]]
                raise type(error)(f"{name}: {error}") from None
        return risks

    @cached_property
    def richest(self) -> Genes:
        """The stocks that earn the most, in order of number."""
        free = self.fixed + np.argsort(-self.gains[self.fixed :], kind="stable")
        return np.sort([*range(self.fixed), *free[: self.mandate.count - self.fixed]])

    def richest_weights(self, chosen: Genes) -> Array:
        """The weights within the bounds that earn the most from each row's stocks."""
        return self._by_rank[np.argsort(np.argsort(-self.gains[chosen], axis=1), axis=1)]

    @cached_property
    def _by_rank(self) -> Array:
        return self.bounds.best(-np.arange(self.mandate.count, dtype=float))

    def require_reachable(self) -> None:
        chosen = self.richest[None]
        best = float(self.earned(chosen, self.richest_weights(chosen))[0])
        if best < self.target - self.slack:
            days = self.gauge.returns.days
            raise ModelError(
                f"target_return is out of reach: the best that {self.mandate.count} assets reach "
                f"is {best:.6g} against {self.target:.6g}, summed over all rows ({best / days:.4g} "
                f"against {self.target / days:.4g} a row). Lower the target or count"
            )

    def earned(self, chosen: Genes, weights: Array | None = None) -> Array:
        return _mean(self.gains, chosen, weights)

    def risks(self, chosen: Genes, weights: Array | None = None) -> Array:
        if self.mandate.objective == "average":
            return _mean(self.own_risks, chosen, weights)
        step, risks = max(1, DENSE_CELLS // len(self.columns)), np.empty(len(chosen))
        for start in range(0, len(chosen), step):
            rows = slice(start, start + step)
            dense = self.spread(chosen[rows], None if weights is None else weights[rows])
            risks[rows] = self.gauge.vars(dense)
        return risks

    def spread(self, chosen: Genes, weights: Array | None = None) -> Array:
        """A weight for every column of the returns, in their own order."""
        dense = np.zeros((len(chosen), len(self.columns)))
        values = 1 / chosen.shape[1] if weights is None else weights
        np.put_along_axis(dense, self.columns[chosen], values, axis=1)
        return dense


def _mean(values: Array, chosen: Genes, weights: Array | None) -> Array:
    if weights is None:
        return np.einsum("ij->i", values.take(chosen)) / chosen.shape[1]
    return np.einsum("ij,ij->i", values.take(chosen), weights)


def _bounds(mandate: Mandate) -> Bounds:
    """Limits on each chosen stock. The floor keeps it a real holding."""
    names, equal = ["each chosen asset"] * mandate.count, 1 / mandate.count
    if mandate.weights == "equal":
        if not (mandate.min_weight or 0) - 1e-12 <= equal <= (mandate.max_weight or 1) + 1e-12:
            raise ModelError(
                f"{mandate.count} equal weights of {equal:.4g} break min_weight or max_weight; "
                "change count"
            )
        return Bounds.of(names, equal, equal)
    return Bounds.of(names, mandate.min_weight or equal / 4, mandate.max_weight)
