"""VaR and ES under the one-factor model (Ko and Son, 2015).

An amount V with log return N(m, s^2), measured from the log return r, has, with z the normal
quantile at a = 1 - confidence,

    VaR = V (exp(r) - exp(m + s z))        ES = V (exp(r) - exp(m + s^2/2) Phi(z - s) / a)

and s changes sign for a short position, which loses in the upper tail. Positions add up as:

    sum          their own figures added: every residual moves against its position at once
    independent  residuals are independent
    residual     residuals have their estimated correlation
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from xlvar.models.contributions import Contributions
from xlvar.models.losses import tail
from xlvar.models.onefactor.lognormals import (
    Dense,
    Dependence,
    Factored,
    shortfall,
    shortfall_slope,
)
from xlvar.models.onefactor.model import Moves
from xlvar.models.sample import Array

AGGREGATES = ("sum", "independent", "residual")
ROUGH_BEYOND = 0.4
"""The deviation over the horizon up to which `lognormals` is tested against simulation."""


def unit_risk(moves: Moves, amounts: Array, confidence: float, measure: str = "var") -> Array:
    """Each position's own VaR or ES divided by its amount. An amount of zero counts as long."""
    z = NormalDist().inv_cdf(tail(confidence))
    s = np.where(amounts < 0, -1, 1) * moves.deviation
    if measure == "var":
        outcome = moves.mean + s * z
    else:
        from scipy.special import log_ndtr

        outcome = moves.mean + s**2 / 2 + log_ndtr(z - s) - log_ndtr(z)
    return np.expm1(moves.reference) - np.expm1(outcome)


@dataclass(frozen=True)
class Risk:
    """The risk of any signed amounts under one forecast and one way of adding up."""

    moves: Moves
    aggregate: str
    confidence: float

    def total(self, amounts: Array, measure: str = "var") -> float:
        if self.aggregate == "sum":
            return float(amounts @ unit_risk(self.moves, amounts, self.confidence, measure))
        growth, expected_loss = self._expectations()
        sums = self._dependence().sums(amounts * growth)
        return float(amounts @ expected_loss + shortfall(sums, self.confidence, measure))

    def contributions(self, amounts: Array, measure: str = "var") -> Contributions:
        total = self.total(amounts, measure)
        units = unit_risk(self.moves, amounts, self.confidence, measure)
        alone = amounts * units
        if self.aggregate == "sum":
            return Contributions(total, alone, units, alone, alone)
        growth, expected_loss = self._expectations()
        dependence, terms = self._dependence(), amounts * growth
        slope = shortfall_slope(dependence, terms, self.confidence, measure)
        marginal = expected_loss + growth * slope
        rest = amounts @ expected_loss - amounts * expected_loss
        rest += shortfall(dependence.sums_without_each(terms), self.confidence, measure)
        incremental = np.where(amounts == 0, 0.0, total - rest)
        return Contributions(total, alone, marginal, amounts * marginal, incremental)

    def warnings(self, amounts: Array) -> tuple[str, ...]:
        if self.aggregate == "sum" or np.count_nonzero(amounts) < 2:
            return ()
        notes = []
        if self.aggregate == "independent":
            notes.append(
                "aggregate=independent ignores what assets share beyond the indicator, which is "
                "usually most of their risk; prefer residual."
            )
        widest = self.moves.deviation[amounts != 0].max()
        if widest > ROUGH_BEYOND:
            notes.append(
                f"An asset has a deviation of {widest:.0%} over the horizon. Beyond "
                f"{ROUGH_BEYOND:.0%}, the closed form for aggregate={self.aggregate} can miss the "
                "model's true figure by 5% or more; shorten the horizon or use sum."
            )
        return tuple(notes)

    def _expectations(self) -> tuple[Array, Array]:
        """Per unit held: the mean of what it will be worth, and of its loss."""
        log_growth = self.moves.mean + self.moves.deviation**2 / 2
        return np.exp(log_growth), np.expm1(self.moves.reference) - np.expm1(log_growth)

    def _dependence(self) -> Dependence:
        own, common = self.moves.own, self.moves.common
        if self.aggregate == "independent":
            return Factored.of(own**2, common)
        assert self.moves.correlation is not None
        return Dense(np.expm1(self.moves.correlation * np.outer(own, own) + common @ common.T))
