"""Risk models made of equally likely joint scenarios of every asset's return."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from xlvar.models.empirical import EmpiricalLosses, rank_weights, var_rank, worst
from xlvar.models.losses import LossDistribution, require_tail, tail_count
from xlvar.models.method import RiskModel
from xlvar.models.sample import Array

BLOCK_CELLS = 2_000_000
"""Scenarios are handled this many numbers at a time (16 MB), whatever their count."""

STORED_CELLS = 12_000_000
"""A simulation up to this size is kept. A larger one is drawn again, from its seed, on each use."""


class Scenarios(Protocol):
    """`count` joint scenarios. Every pass over `blocks` gives the same rows in the same order."""

    @property
    def count(self) -> int: ...

    def blocks(self) -> Iterator[Array]:
        """Consecutive blocks of shape (rows, assets), each of about `BLOCK_CELLS` at most."""


@dataclass(frozen=True)
class Stored:
    """Scenarios held in memory, shape (count, assets)."""

    values: Array

    @property
    def count(self) -> int:
        return len(self.values)

    def blocks(self) -> Iterator[Array]:
        step = block_rows(self.values.shape[1])
        for start in range(0, self.count, step):
            yield self.values[start : start + step]


def block_rows(width: int) -> int:
    return max(1, BLOCK_CELLS // width)


def kept_if_small(scenarios: Scenarios, assets: int) -> Scenarios:
    if scenarios.count * assets > STORED_CELLS:
        return scenarios
    return Stored(np.concatenate(list(scenarios.blocks())))


@dataclass(frozen=True)
class ScenarioModel(RiskModel):
    """A portfolio's loss in a scenario is minus its weighted return there, times `scale`."""

    scenarios: Scenarios
    scale: float = 1.0
    quantile: str = "inc"
    what: str = "returns"
    fitted: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def scenario_losses(self, weights: Array) -> Array:
        return -self.scale * np.concatenate([block @ weights for block in self.scenarios.blocks()])

    def losses(self, weights: Array) -> LossDistribution:
        losses = self.scenario_losses(weights)
        return EmpiricalLosses(losses, self.quantile, self.what, self.fitted, self.notes)

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        shares = self.shares(self.scenario_losses(weights), confidence, measure)
        total, start = np.zeros(len(weights)), 0
        for block in self.scenarios.blocks():
            total += shares[start : start + len(block)] @ block
            start += len(block)
        return -self.scale * total

    def shares(self, losses: Array, confidence: float, measure: str) -> Array:
        """The weight of each scenario in the slopes of VaR or ES."""
        require_tail(len(losses), confidence, self.what)
        order = np.argsort(-losses, kind="stable")
        by_rank = rank_weights(len(losses), confidence, measure, self.quantile)
        if measure == "var":
            var = float(by_rank @ losses[order[: len(by_rank)]])
            rank = var_rank(len(losses), confidence, self.quantile)
            return shares_near(losses, var, rank, tail_count(len(losses), confidence))
        shares = np.zeros(len(losses))
        shares[order[: len(by_rank)]] = by_rank
        return shares

    def measures(self, portfolios: Array, confidence: float, measure: str) -> Array:
        require_tail(self.scenarios.count, confidence, self.what)
        by_rank = rank_weights(self.scenarios.count, confidence, measure, self.quantile)
        step = max(1, STORED_CELLS // len(by_rank))
        tails = (
            self._worst(portfolios[start : start + step], len(by_rank)) @ by_rank
            for start in range(0, len(portfolios), step)
        )
        return self.scale * np.concatenate(list(tails))

    def _worst(self, portfolios: Array, depth: int) -> Array:
        """Each portfolio's `depth` worst losses, never holding all of its losses at once."""
        step = block_rows(len(portfolios))
        kept: list[Array] = []
        for block in self.scenarios.blocks():
            for start in range(0, len(block), step):
                kept.append(-portfolios @ block[start : start + step].T)
                if sum(part.shape[1] for part in kept) >= 2 * depth:
                    kept = [worst(np.concatenate(kept, axis=1), depth)]
        return worst(np.concatenate(kept, axis=1), depth)


def _reach(beyond: float) -> float:
    return max(2 * beyond**0.8, 10.0)


def near_rows(size: int, rank: float, beyond: float) -> int:
    """How many of the worst scenarios `shares_near` gives a weight."""
    return min(size, math.ceil(rank + _reach(beyond)))


def shares_near(
    losses: Array, var: float, rank: float, beyond: float, probabilities: Array | None = None
) -> Array:
    """Weights on scenarios that estimate any quantity's mean given that the loss equals `var`.

    Marginal VaR is an asset's mean loss given that the portfolio loses exactly its VaR. The one
    scenario at the VaR estimates that with the noise of a single day. This is a local linear
    regression on the scenarios ranked around `rank`, whose weights sum to one and reproduce
    `var` exactly, so that components add up with no rescaling. `beyond` sets the bandwidth.
    """
    order = np.argsort(-losses, kind="stable")
    reach, stop = _reach(beyond), near_rows(len(losses), rank, beyond)
    kernel = np.maximum(0.0, 1 - np.abs(np.arange(1, stop + 1) - rank) / reach)
    if probabilities is not None:
        kernel *= probabilities[order[:stop]]
    kernel /= kernel.sum()
    near = losses[order[:stop]]
    centre = kernel @ near
    spread = kernel @ (near - centre) ** 2
    if spread > (1e-7 * centre) ** 2:
        kernel = kernel * (1 + (var - centre) * (near - centre) / spread)
    shares = np.zeros(len(losses))
    shares[order[:stop]] = kernel
    return shares
