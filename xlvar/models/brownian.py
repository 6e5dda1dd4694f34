"""Draws of correlated geometric Brownian motion, and a quick way to a large portfolio's tail.

Correlating one draw of n assets takes n^2 steps, but a portfolio's loss to first order takes n. So
where the draws are too many to keep, only those whose first-order loss could reach the tail are
worked out in full. The rest could not have changed VaR or ES.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from xlvar.models.empirical import EmpiricalLosses, interval_ranks, tail_depth
from xlvar.models.losses import LossDistribution
from xlvar.models.sample import Array
from xlvar.models.scenarios import block_rows

PILOT = 500
SAFETY = 4.0
"""The screen allows this many times the largest error of the first order in the pilot draws."""


@dataclass(frozen=True)
class BrownianMotion:
    """Draws of `drift + z @ root`. A column with a finite base is a log return times that."""

    root: Array
    drift: Array
    bases: Array
    count: int
    seed: int

    def blocks(self) -> Iterator[Array]:
        return map(self.moves, self.normals())

    def normals(self) -> Iterator[Array]:
        """Each block lasts only until the next."""
        random, step = np.random.default_rng(self.seed), block_rows(len(self.drift))
        room = np.empty((min(step, self.count), len(self.drift)))
        for start in range(0, self.count, step):
            yield random.standard_normal(out=room[: self.count - start])

    def moves(self, normals: Array) -> Array:
        moves = normals @ self.root
        moves += self.drift
        if (self.bases == 1).all():
            return np.expm1(moves, out=moves)
        columns = np.isfinite(self.bases)
        moves[:, columns] = self.bases[columns] * np.expm1(moves[:, columns] / self.bases[columns])
        return moves

    def losses(self, weights: Array) -> Array:
        return -np.concatenate([block @ weights for block in self.blocks()])

    def screened(self, weights: Array, depth: int) -> Array:
        """Each draw's loss: exact for at least the `depth` worst, and else minus infinity."""
        slopes, step = -self.root @ weights, block_rows(len(weights))
        share = (depth + 5 * math.sqrt(depth)) / self.count
        if share > 0.25:
            return self.losses(weights)
        edge = -NormalDist().inv_cdf(share) * math.sqrt(slopes @ slopes)
        linear, losses = np.empty(self.count), np.full(self.count, -np.inf)
        waiting: list[tuple[np.ndarray, Array]] = []
        start, cut, centre, margin = 0, -math.inf, 0.0, 0.0
        for normals in self.normals():
            stop = start + len(normals)
            linear[start:stop] = normals @ slopes
            chosen = np.flatnonzero(linear[start:stop] >= cut)
            waiting.append((start + chosen, normals[chosen]))
            if start < PILOT or stop == self.count or sum(len(at) for at, _ in waiting) >= step:
                places, rows = map(np.concatenate, zip(*waiting, strict=True))
                losses[places], waiting = -(self.moves(rows) @ weights), []
            if start < PILOT <= stop:
                errors = losses[:stop] - linear[:stop]
                centre = float(np.median(errors))
                margin = SAFETY * float(np.abs(errors - centre).max())
                cut = edge - margin
            start = stop
        # The draws that were worked out must bear out the margin, and fill the tail beyond it.
        is_safe = (losses - linear - centre).max() <= 0.75 * margin
        return (
            losses if is_safe and (losses >= edge + centre).sum() >= depth else self.losses(weights)
        )


@dataclass(frozen=True)
class ScreenedLosses(LossDistribution):
    """As `blank` would be with every draw's loss in it. `known` holds the deepest tail so far."""

    motion: BrownianMotion
    weights: Array
    blank: EmpiricalLosses
    known: dict[int, EmpiricalLosses] = field(default_factory=dict)

    def _read(self, confidence: float) -> EmpiricalLosses:
        count = self.motion.count
        depth = max(tail_depth(count, confidence), interval_ranks(count, confidence)[1])
        if depth > max(self.known, default=0):
            self.known[depth] = replace(
                self.blank, losses=self.motion.screened(self.weights, depth)
            )
        return self.known[max(self.known)]

    def var(self, confidence: float) -> float:
        return self._read(confidence).var(confidence)

    def es(self, confidence: float) -> float:
        return self._read(confidence).es(confidence)

    def interval(self, confidence: float) -> tuple[float | None, float | None]:
        return self._read(confidence).interval(confidence)

    def parameters(self) -> Mapping[str, Any]:
        return self.blank.parameters()

    def warnings(self, confidence: float) -> tuple[str, ...]:
        return self.blank.warnings(confidence)
