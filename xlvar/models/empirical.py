"""Loss distributions made of scenarios, historical or simulated.

With n scenarios ranked from the worst (rank 1) and a = 1 - confidence, VaR is the loss at rank

    inc    1 + (n - 1) a, interpolated    Excel's PERCENTILE.INC
    exc    (n + 1) a, interpolated        Excel's PERCENTILE.EXC
    lower  n a, rounded up                a loss that really occurred

ES is the mean of the worst n a losses, with a fractional weight on the last (Kim, 1999).
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from xlvar.models.losses import LossDistribution, require_tail, tail, tail_count
from xlvar.models.sample import Array

QUANTILES = ("inc", "exc", "lower")
THIN_TAIL = 5


def var_rank(size: int, confidence: float, quantile: str) -> float:
    """The rank of the VaR from the worst loss, which has rank 1."""
    if quantile == "inc":
        return 1 + tail_count(size - 1, confidence)
    if quantile == "exc":
        return tail_count(size + 1, confidence)
    return math.ceil(tail_count(size, confidence))


def tail_depth(size: int, confidence: float) -> int:
    """How many of the worst losses VaR and ES can need, under any quantile convention."""
    return min(size, math.floor(tail_count(size, confidence)) + 3)


@functools.lru_cache(maxsize=32)
def rank_weights(size: int, confidence: float, measure: str, quantile: str) -> Array:
    """The weights on the `tail_depth` worst losses, worst first, that make VaR or ES.

    A backtest asks for the same few every day, so they are kept and must not be changed.
    """
    ranks = np.arange(1, tail_depth(size, confidence) + 1)
    if measure == "var":
        return np.maximum(0.0, 1.0 - np.abs(ranks - var_rank(size, confidence, quantile)))
    count = tail_count(size, confidence)
    return np.clip(count - ranks + 1, 0.0, 1.0) / count


def worst(losses: Array, depth: int) -> Array:
    """The `depth` largest losses along the last axis, worst first."""
    cut = losses.shape[-1] - depth
    return np.sort(np.partition(losses, cut, axis=-1)[..., cut:], axis=-1)[..., ::-1]


def interval_ranks(size: int, confidence: float) -> tuple[int, int]:
    """Ranks from the worst of two losses that bracket the true VaR with probability >= 95%.

    The count of scenarios beyond the true VaR is binomial (Kim, 1999, Table 2).
    """
    from scipy.special import bdtr

    mean = size * tail(confidence)
    reach = 6 * math.sqrt(mean) + 10
    counts = np.arange(max(0, int(mean - reach)), min(size, int(mean + reach)) + 1)
    low, high = counts[np.searchsorted(bdtr(counts, size, tail(confidence)), [0.025, 0.975])]
    return int(low), int(high) + 1


@dataclass(frozen=True)
class EmpiricalLosses(LossDistribution):
    """Equally likely losses, in any order. `what` names them in messages."""

    losses: Array
    quantile: str = "inc"
    what: str = "returns"
    fitted: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def var(self, confidence: float) -> float:
        return self._read("var", confidence)

    def es(self, confidence: float) -> float:
        return self._read("es", confidence)

    def _read(self, measure: str, confidence: float) -> float:
        require_tail(len(self.losses), confidence, self.what)
        weights = rank_weights(len(self.losses), confidence, measure, self.quantile)
        ranked = self._tail if len(weights) <= len(self._tail) else worst(self.losses, len(weights))
        return float(np.add.reduce(ranked[: len(weights)] * weights))

    @functools.cached_property
    def _tail(self) -> Array:
        """Ranked once, since a backtest reads VaR and ES at several levels every day."""
        return worst(self.losses, len(self.losses) // 8 + 1)

    def interval(self, confidence: float) -> tuple[float | None, float | None]:
        size = len(self.losses)
        near, far = interval_ranks(size, confidence)
        ranked = worst(self.losses, min(far, size))
        return (
            float(ranked[far - 1]) if far <= size else None,
            float(ranked[near - 1]) if near >= 1 else None,
        )

    def parameters(self) -> Mapping[str, Any]:
        return self.fitted

    def warnings(self, confidence: float) -> tuple[str, ...]:
        count = tail_count(len(self.losses), confidence)
        if count >= THIN_TAIL:
            return self.notes
        thin = (
            f"Only {count:.3g} of the {len(self.losses):,} {self.what} lie beyond the VaR, so VaR "
            "and ES are rough and ES may be little above VaR."
        )
        return (*self.notes, thin)


@dataclass(frozen=True)
class WeightedLosses(LossDistribution):
    """Losses with probabilities. VaR is the loss at which the tail's probability reaches a."""

    losses: Array
    probabilities: Array
    fitted: Mapping[str, Any] = field(default_factory=dict)

    @functools.cached_property
    def _order(self) -> np.ndarray:
        return np.argsort(-self.losses, kind="stable")

    def scenario_weights(self, measure: str, confidence: float) -> Array:
        """The weight of each scenario, in its given order, in VaR or ES."""
        require_tail(len(self.losses), confidence)
        order = self._order
        reached = np.cumsum(self.probabilities[order])
        weights = np.zeros(len(order))
        if measure == "var":
            weights[order[np.searchsorted(reached, tail(confidence) * (1 - 1e-12))]] = 1.0
        else:
            weights[order] = np.diff(np.minimum(reached / tail(confidence), 1.0), prepend=0.0)
        return weights

    def var(self, confidence: float) -> float:
        return float(self.scenario_weights("var", confidence) @ self.losses)

    def es(self, confidence: float) -> float:
        return float(self.scenario_weights("es", confidence) @ self.losses)

    def parameters(self) -> Mapping[str, Any]:
        return self.fitted

    def warnings(self, confidence: float) -> tuple[str, ...]:
        if self.probabilities[np.argmax(self.losses)] < tail(confidence):
            return ()
        return ("The worst day is recent enough to fill the whole tail, so ES equals VaR.",)
