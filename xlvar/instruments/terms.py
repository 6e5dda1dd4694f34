"""What the pricers need to know of a position, and of the risk factors that it depends on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlvar.instruments.cashflows import Bond
from xlvar.market.discounting import Curve
from xlvar.models.sample import Array, Mask

Index = NDArray[np.intp]

NONE = -1
"""In place of a factor's column: the position depends on no such factor."""


@dataclass(frozen=True)
class QuotedCurve:
    """A curve, with the column of each of its tenors among the factors."""

    name: str
    curve: Curve
    columns: tuple[int, ...]


@dataclass(frozen=True)
class Factors:
    """Each kind is "price", "currency", "rate" or "volatility".

    Prices and currencies (base money for one foreign unit) move by simple returns. Rates and
    volatilities move by absolute changes, as fractions, since a rate can be zero or negative.
    """

    names: tuple[str, ...]
    kinds: tuple[str, ...]
    curves: tuple[QuotedCurve, ...] = ()

    def of_kind(self, *kinds: str) -> Mask:
        return np.array([kind in kinds for kind in self.kinds], bool)

    @property
    def additive(self) -> Mask:
        return self.of_kind("rate", "volatility")

    def moves(self, levels: Array) -> Array:
        """The move from each row of `levels` to the next."""
        moves, relative = np.diff(levels, axis=0), ~self.additive
        moves[:, relative] = levels[1:, relative] / levels[:-1, relative] - 1
        return moves


@dataclass(frozen=True)
class EuropeanOption:
    """`volatility` is added to the position's volatility factor, and `rate` to its curve."""

    sign: float
    spot: float
    strike: float
    life: float
    volatility: float = 0.0
    rate: float = 0.0
    dividend_yield: float = 0.0


@dataclass(frozen=True)
class Leg:
    """`size` units of an instrument, times today's exchange rate into the base currency.

    With no `instrument`, one unit is one of money: in the asset at column `price`, or else in
    cash. A `margined` position, a future, has that exposure but no value. `curve` is a place in
    `Factors.curves`; `price`, `volatility` and `currency` are columns among the factors.
    """

    name: str
    size: float
    instrument: Bond | EuropeanOption | None = None
    price: int = NONE
    volatility: int = NONE
    currency: int = NONE
    curve: int = NONE
    margined: bool = False
