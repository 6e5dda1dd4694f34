"""All that contributions need from a scenario model, in one pass over its scenarios.

A large simulation is drawn again on each pass, which costs far more than what is done with it.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlvar.models.empirical import rank_weights, tail_depth, var_rank
from xlvar.models.losses import require_tail, tail_count
from xlvar.models.sample import Array
from xlvar.models.scenarios import STORED_CELLS, ScenarioModel, Stored, near_rows


@dataclass(frozen=True)
class Sweep:
    """VaR or ES of the whole; its slope in each weight; and that of each position, and the rest."""

    total: float
    marginal: Array
    alone: Array
    rest: Array


class _Worst:
    """The `depth` largest numbers of each row, over blocks of columns that come in turn."""

    def __init__(self, rows: int, depth: int) -> None:
        self.depth, self.cells = depth, np.full((rows, depth), -np.inf)

    def room(self, count: int) -> Array:
        """Where to put the next block, before calling `settle`."""
        if self.cells.shape[1] != count + self.depth:
            kept, self.cells = self.cells, np.empty((len(self.cells), count + self.depth))
            self.cells[:, count:] = kept[:, -self.depth :]
        return self.cells[:, :count]

    def settle(self) -> None:
        self.cells.partition(-self.depth, axis=1)

    def ranked(self) -> Array:
        return np.sort(self.cells[:, -self.depth :], axis=1)[:, ::-1]


def sweep(model: ScenarioModel, weights: Array, confidence: float, measure: str) -> Sweep | None:
    """`None` if the tails are too large to hold."""
    count, depth = model.scenarios.count, tail_depth(model.scenarios.count, confidence)
    require_tail(count, confidence, model.what)
    rank = var_rank(count, confidence, model.quantile)
    near = max(depth, near_rows(count, rank, tail_count(count, confidence)))
    if near * len(weights) > STORED_CELLS // 2:
        return None
    alone, rest = _Worst(len(weights), depth), _Worst(len(weights), depth)
    profits: list[Array] = []
    places, lowest = np.empty(0, int), np.empty(0)
    rows: Array = np.empty((0, len(weights)))
    for block in model.scenarios.blocks():
        start, own = sum(map(len, profits)), block @ weights
        profits.append(own)
        losses = np.multiply(block.T, -weights[:, None], out=alone.room(len(block)))
        np.subtract(-own, losses, out=rest.room(len(block)))
        alone.settle()
        rest.settle()
        # The whole portfolio's worst scenarios are kept in full. Of ties, the earliest stay.
        new = np.argsort(own, kind="stable")[:near]
        new = new[own[new] < lowest[-1]] if len(lowest) == near else new
        lowest = np.concatenate([lowest, own[new]])
        order = np.argsort(lowest, kind="stable")[:near]
        lowest, places = lowest[order], np.concatenate([places, start + new])[order]
        rows = np.concatenate([rows, block[new]])[order]
    whole = np.concatenate(profits)
    total = replace(model, scenarios=Stored(whole[:, None])).losses(np.ones(1))
    shares = model.shares(-model.scale * whole, confidence, measure)
    by_rank = model.scale * rank_weights(count, confidence, measure, model.quantile)
    marginal = -model.scale * (shares[places] @ rows)
    parts = alone.ranked() @ by_rank + 0.0, rest.ranked() @ by_rank
    return Sweep(total.measure(measure, confidence), marginal, *parts)
