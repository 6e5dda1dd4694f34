"""The loss distribution: what every method yields, and all that VaR and ES are read from.

A loss is minus a return, so VaR and ES are positive for a loss.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from xlvar.errors import ModelError, TooLittleData
from xlvar.phrases import percent


@functools.lru_cache(maxsize=64)
def tail(confidence: float) -> float:
    """1 - confidence, without the rounding that would put 10 * (1 - 0.9) below one."""
    return round(1 - confidence, 12)


def tail_count(size: int, confidence: float) -> float:
    """How many of `size` outcomes lie beyond the VaR; not always a whole number."""
    return round(size * tail(confidence), 8)


def require_tail(size: int, confidence: float, what: str = "returns") -> None:
    """Refuse a sample whose tail is empty at this confidence."""
    if tail_count(size, confidence) < 1:
        needed = math.ceil(round(1 / tail(confidence), 6))
        raise TooLittleData(
            f"{size:,} {what} are too few for {percent(confidence)} confidence, which needs "
            f"at least {needed:,}; give more or lower the confidence"
        )


class LossDistribution(ABC):
    """One portfolio's loss over the horizon, in the units of returns times weights."""

    @abstractmethod
    def var(self, confidence: float) -> float:
        """The loss exceeded with probability 1 - confidence."""

    @abstractmethod
    def es(self, confidence: float) -> float:
        """The mean loss in the worst 1 - confidence of outcomes."""

    def es_or_warning(self, confidence: float) -> tuple[float | None, tuple[str, ...]]:
        """For a result that stands without its ES: the ES, or `None` and the reason."""
        try:
            return self.es(confidence), ()
        except ModelError as error:
            return None, (f"No ES: {error}.",)

    def interval(self, confidence: float) -> tuple[float | None, float | None]:
        """A 95% interval for the VaR; `None` for an end that the method cannot give."""
        return None, None

    def parameters(self) -> Mapping[str, Any]:
        """What was fitted, by name, as plain numbers, text and booleans."""
        return {}

    def warnings(self, confidence: float) -> tuple[str, ...]:
        return ()

    def measure(self, measure: str, confidence: float) -> float:
        """`measure` is "var" or "es"."""
        return self.var(confidence) if measure == "var" else self.es(confidence)


@dataclass(frozen=True)
class Scaled(LossDistribution):
    """A distribution times a positive factor, such as the square root of the horizon."""

    base: LossDistribution
    factor: float

    def var(self, confidence: float) -> float:
        return self.factor * self.base.var(confidence)

    def es(self, confidence: float) -> float:
        return self.factor * self.base.es(confidence)

    def interval(self, confidence: float) -> tuple[float | None, float | None]:
        low, high = (end and self.factor * end for end in self.base.interval(confidence))
        return low, high

    def parameters(self) -> Mapping[str, Any]:
        return self.base.parameters()

    def warnings(self, confidence: float) -> tuple[str, ...]:
        return self.base.warnings(confidence)
