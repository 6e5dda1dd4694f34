"""Limits on the weights of a fully invested portfolio."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlvar.errors import ModelError
from xlvar.models.sample import Array

SLACK = 1e-12


@dataclass(frozen=True)
class Bounds:
    """Finite limits, shape (assets,), that some weights summing to one can meet."""

    lower: Array
    upper: Array

    @classmethod
    def of(
        cls, names: Sequence[str], lower: Array | float = 0.0, upper: Array | float | None = None
    ) -> "Bounds":
        """Check the limits. With no `upper`, a weight is held only by the others' floors."""
        low = np.broadcast_to(np.asarray(lower, dtype=float), len(names)).copy()
        if low.sum() > 1 + SLACK:
            raise ModelError(
                f"the minimum weights add up to {low.sum():.6g}, but weights must sum to 1; "
                "lower min_weight"
            )
        reach = low + max(0.0, 1 - low.sum())
        high = reach if upper is None else np.broadcast_to(upper, len(names)).astype(float)
        if (low > high).any():
            at = int(np.argmax(low > high))
            raise ModelError(
                f"min_weight {low[at]:g} is above max_weight {high[at]:g} for {names[at]}"
            )
        if high.sum() < 1 - SLACK:
            raise ModelError(
                f"the maximum weights add up to {high.sum():.6g}, but weights must sum to 1; "
                "raise max_weight or add assets"
            )
        return cls(low, np.minimum(high, reach))

    def best(self, scores: Array) -> Array:
        """The weights with the highest `scores @ weights`: fill up the best assets in turn."""
        order = np.argsort(-scores, kind="stable")
        filled = np.minimum(np.cumsum((self.upper - self.lower)[order]), 1 - self.lower.sum())
        weights = self.lower.copy()
        weights[order] += np.diff(filled, prepend=0.0)
        return np.clip(weights, self.lower, self.upper)
