"""Returns at the market's highs and lows after a split (Kim and Kim, 2015, Tables 4.6 to 4.9).

A return is that of buying at the split and holding. It is annualised by dividing by the years that
have passed, without compounding.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlvar.models.sample import Array

Swing = tuple[int, int]
"""The rows of a high, and of the low that follows it."""


@dataclass(frozen=True)
class Fall:
    """A portfolio from a high of the market to its low.

    `difference` is the paper's: `at_high` less `at_low`, which are annualised. `fall` is the share
    of its value at the high that the portfolio had lost by the low.
    """

    at_high: float
    at_low: float
    difference: float
    fall: float | None


def deepest_falls(levels: Array, first: int = 0) -> tuple[Swing, ...]:
    """The two falls from row `first` on that do not overlap and are deepest together, in order.

    A series that never recovers has one, and one that never falls has none.
    """
    logs = np.log(np.maximum(levels[first:], 1e-300))
    if len(logs) < 2:
        return ()
    until = np.maximum.accumulate(np.maximum.accumulate(logs) - logs)
    since = np.maximum.accumulate(logs[::-1] - np.minimum.accumulate(logs[::-1]))[::-1]
    cut = int(np.argmax(until + np.append(since[1:], 0.0))) + 1
    swings = []
    for start, part in ((first, logs[:cut]), (first + cut, logs[cut:])):
        depths = np.maximum.accumulate(part) - part
        if depths.any():
            low = int(depths.argmax())
            swings.append((start + int(part[:low].argmax()), start + low))
    return tuple(swings)


def falls(growth: Array, years: Array, swings: Sequence[Swing]) -> tuple[Fall, ...]:
    """`growth` has the return so far on each row, and `years` the time since the split."""
    found = []
    for high, low in swings:
        at_high, at_low = (float(growth[row] / years[row]) for row in (high, low))
        worth = 1 + float(growth[high])
        lost = float(growth[high] - growth[low]) / worth if worth > 0 else None
        found.append(Fall(at_high, at_low, at_high - at_low, lost))
    return tuple(found)
