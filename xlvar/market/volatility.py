"""Whether a series of volatilities is in percent or in fractions."""

import re
from dataclasses import dataclass

import numpy as np

from xlvar.errors import InputError
from xlvar.models.sample import Array
from xlvar.options import shown

PERCENT_ABOVE = 3.0
"""With no unit in its heading, a series whose median is above this is in percent, as the VIX is."""
IN_DOUBT = (1.0, 4.0)
"""Medians that are believable either way: 2.2 is a quiet currency's 2.2%, or a coin's 220%."""
CELLS_IN_PERCENT = 0.5
"""Under a heading of (%), a lower median comes from cells that show 18% and hold 0.18."""
_PERCENT = re.compile(r"[%\uff05]\s*[)\]]?\s*$|[(\[_ ](?:percent|per cent|pct|points|pts)[)\]]?$")
_FRACTION = re.compile(r"[(\[_ ](?:fraction|decimal)s?[)\]]?$")
_VOLATILITY = re.compile(
    r"volatil|vix|vstoxx|vdax|vkospi|변동성|(?<![a-z])(i?vols?|iv|vx[a-z]?|ovx|gvz|move)(?![a-z])"
)
_BRACKETED = re.compile(r"(?i)\s*[(\[](?:%|percent|pct|points|pts|fraction|decimal|bps?)[)\]]$")


@dataclass(frozen=True)
class VolatilityUnits:
    """Divide the series by `divisor` to get fractions. `doubt` is a warning, if one is due."""

    divisor: float
    doubt: str | None = None
    by_heading: bool = False
    """Whether the heading overruled what the level suggests."""

    @property
    def name(self) -> str:
        unit = "percent" if self.divisor == 100 else "fractions"
        return unit + " as its heading says" * self.by_heading


def volatility_units(heading: str, levels: Array) -> VolatilityUnits:
    median, words = float(np.nanmedian(levels)), heading.casefold().strip()
    if median > 100 * PERCENT_ABOVE:
        raise InputError(f"{shown(heading)} is too large to be a volatility; name another")
    # "IV 90%" is the volatility at a strike, and says nothing of units.
    if _PERCENT.search(words) and not re.search(r"\d\s?%\s*[)\]]?$", words):
        divisor = 100.0 if median >= CELLS_IN_PERCENT else 1.0
        is_clear = median >= IN_DOUBT[0]
        remedy = "write it in fractions, under a heading that ends in (fraction)"
    elif _FRACTION.search(words):
        divisor, is_clear = 1.0, median <= 2 * IN_DOUBT[1]
        remedy = "end its heading in (%) instead"
    else:
        divisor = 100.0 if median > PERCENT_ABOVE else 1.0
        is_clear = not IN_DOUBT[0] <= median <= IN_DOUBT[1]
        remedy = f"head it {heading} (%) or {heading} (fraction)"
    doubt = (
        f"The units of {heading} are in doubt: its usual level of {median:.3g} is read as a "
        f"volatility of {100 * median / divisor:.3g}%. To settle it, {remedy}."
    )
    by_heading = (divisor == 100) != (median > PERCENT_ABOVE)
    return VolatilityUnits(divisor, None if is_clear else doubt, by_heading)


def names_a_volatility(heading: str) -> bool:
    return bool(_VOLATILITY.search(heading.casefold()))


def without_unit(heading: str) -> str:
    return _BRACKETED.sub("", heading)
