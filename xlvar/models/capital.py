"""Market-risk capital (Kim, 1999).

internal model  max(last VaR, (multiplier + plus) * mean of the last 60 VaRs),
                of ten-day 99% VaR; the plus factor comes from the backtest
standardised    |market value| * a rate by group and remaining life
"""

import math
from dataclasses import dataclass

from xlvar.errors import TooLittleData
from xlvar.models.sample import Array

CAPITAL_CONFIDENCE = 0.99
CAPITAL_HORIZON = 10
AVERAGED_DAYS = 60
MULTIPLIER = 3.0


@dataclass(frozen=True)
class InternalCapital:
    last_var: float
    mean_var: float
    multiplier: float
    plus: float

    @property
    def capital(self) -> float:
        return max(self.last_var, (self.multiplier + self.plus) * self.mean_var)


def internal_capital(
    history: Array, plus: float, multiplier: float = MULTIPLIER
) -> InternalCapital:
    """`history` holds each day's ten-day 99% VaR, oldest first."""
    if len(history) < AVERAGED_DAYS:
        raise TooLittleData(
            f"capital needs the VaR of the last {AVERAGED_DAYS} days, but there are only "
            f"{len(history)}; give a longer history"
        )
    mean = float(history[-AVERAGED_DAYS:].mean())
    return InternalCapital(float(history[-1]), mean, multiplier, plus)


@dataclass(frozen=True)
class RateTable:
    """For each group, its bands as (longest life in years, rate), shortest first."""

    label: str
    bands: dict[str, tuple[tuple[float, float], ...]]

    def needs_life(self, group: str) -> bool:
        return math.isfinite(self.bands[group][0][0])

    def rate(self, group: str, life: float) -> float | None:
        """A life on the edge of two bands is in the shorter. `None` if it is beyond them all."""
        return next((rate for longest, rate in self.bands[group] if life <= longest), None)


_LIVES = (0.25, 1.0, 3.0, 5.0, math.inf)
KOREA_1998 = RateTable(
    "Korean draft rule of April 1998 for securities firms (Kim, 1999, appendix 2); not current law",
    {
        "A": tuple(zip(_LIVES, (0.001, 0.005, 0.025, 0.04, 0.07), strict=True)),
        "B": tuple(zip(_LIVES, (0.0025, 0.01, 0.04, 0.065, 0.12), strict=True)),
        "C": tuple(zip(_LIVES, (0.08, 0.16, 0.30, 0.30, 0.30), strict=True)),
        "equity": ((math.inf, 0.08),),
        "cash": ((math.inf, 0.0),),
    },
)
