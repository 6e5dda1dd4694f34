"""What every copula family provides, and the one-parameter search that they share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from xlvar.models.sample import Array

MAX_STEPS = 80
COLD_TOLERANCE = 1e-4
WARM_TOLERANCE = 1e-2
"""The error left after a Newton step is about the square of the step."""


@dataclass(frozen=True)
class Copula(ABC):
    """A copula of `dimensions` variables, fitted by maximum likelihood."""

    family: str
    dimensions: int
    loglik: float
    converged: bool

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of parameters."""

    @property
    def aic(self) -> float:
        return 2 * (self.size - self.loglik)

    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """By name, then Kendall's tau and the tail dependence; each a mean over pairs."""

    @abstractmethod
    def scores(self, count: int, random: np.random.Generator) -> Array:
        """Draws of shape (dimensions, count), each row a rising function of that uniform."""

    def orders(self, count: int, random: np.random.Generator) -> Sequence[np.ndarray]:
        """For each dimension, the draws from the lowest to the highest."""
        return [_order(row) for row in self.scores(count, random)]


def _order(scores: Array) -> np.ndarray:
    """`argsort` to 32 bits, by sorting each key with its place in the low bits, which is faster."""
    low = scores.min()
    keys = ((scores - low) * ((2**32 - 1) / (scores.max() - low))).astype(np.int64)
    keys <<= 30
    keys |= np.arange(len(keys))
    keys.sort()
    return np.bitwise_and(keys, 2**30 - 1, out=keys)


def maximise(
    function: Callable[[float], float],
    bounds: tuple[float, float],
    start: float,
    spacing: float,
    tolerance: float,
) -> tuple[float, bool]:
    """Where a function with one peak is highest, and whether the search settled.

    Newton's method on differences `spacing` apart, with bisection when a step overshoots.
    """
    least, most = bounds[0] + spacing, bounds[1] - spacing
    low, high, at = -np.inf, np.inf, min(max(start, least), most)
    for _ in range(MAX_STEPS):
        here, before, after = function(at), function(at - spacing), function(at + spacing)
        slope, bend = (after - before) / (2 * spacing), (2 * here - before - after) / spacing**2
        if not np.isfinite(slope + bend):
            break
        step = slope / max(bend, abs(slope), 1e-300)
        if abs(step) < tolerance or at == (most if slope > 0 else least):
            return min(max(at + step, bounds[0]), bounds[1]), True
        low, high = (at, high) if slope > 0 else (low, at)
        if high - low < 1e-9:
            return at, True
        at = min(max(at + step, least), most) if low < at + step < high else (low + high) / 2
    return at, False
