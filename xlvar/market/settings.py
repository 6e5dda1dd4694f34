"""How the market's files are to be understood."""

from dataclasses import dataclass

import numpy as np

from xlvar.settings import Settings


@dataclass(frozen=True, kw_only=True)
class MarketSettings(Settings):
    returns: bool = False
    percent: bool = False
    as_of: np.datetime64 | None = None
    fx: str | None = None
    curve_kind: str = "par"
    compounding: str | None = None
    curve_units: str = "auto"
