"""Each position's delta and gamma in the risk factors, by central differences of its pricer.

A position depends on at most one price, one volatility, one currency and one curve. So all prices
are bumped together, and so on: a few hundred scenarios give every second derivative of every
position, however many factors the book has.
"""

from dataclasses import dataclass

import numpy as np

from xlvar.book.revalue import Revaluer
from xlvar.instruments.terms import NONE, Index
from xlvar.models.sample import Array

BASIS_POINT = 1e-4
BUMP = 1e-4
PRICE, VOLATILITY, CURRENCY, FIRST_TENOR = range(4)
"""A position's slots: the factors that it can depend on."""


@dataclass(frozen=True)
class Sensitivities:
    """`deltas` has shape (positions, slots), and `gammas` (positions, slots, slots).

    `columns` gives the factor in each position's slot, or NONE.
    """

    columns: Index
    deltas: Array
    gammas: Array
    factors: int

    def delta(self, weights: Array) -> Array:
        """The portfolio's slope in each factor."""
        total = np.zeros(self.factors + 1)
        np.add.at(total, self.columns, weights[:, None] * self.deltas)
        return total[:-1]

    def gamma(self, weights: Array) -> Array:
        total = np.zeros((self.factors + 1, self.factors + 1))
        places = self.columns[:, :, None], self.columns[:, None, :]
        np.add.at(total, places, weights[:, None, None] * self.gammas)
        return total[:-1, :-1]

    @property
    def rate_slopes(self) -> Array:
        """Each position's first derivative in a parallel move of the quoted yields."""
        return self.deltas[:, FIRST_TENOR:].sum(axis=1)

    @property
    def rate_curvatures(self) -> Array:
        return self.gammas[:, FIRST_TENOR:, FIRST_TENOR:].sum(axis=(1, 2))


def sensitivities(revaluer: Revaluer) -> Sensitivities:
    columns = _slots(revaluer)
    slots, factors = columns.shape[1], len(revaluer.levels)
    bumps = np.zeros((slots, factors + 1))
    bumps[np.arange(slots), columns] = BUMP
    first, second = np.triu_indices(slots, 1)
    moves = np.concatenate([bumps, bumps[first] + bumps[second]])[:, :-1]
    up, down = np.split(revaluer.profits(np.concatenate([moves, -moves])).T, 2, axis=1)
    bends = (up + down) / BUMP**2
    gammas = np.zeros((len(columns), slots, slots))
    gammas[:, range(slots), range(slots)] = bends[:, :slots]
    crosses = (bends[:, slots:] - bends[:, first] - bends[:, second]) / 2
    gammas[:, first, second] = gammas[:, second, first] = crosses
    # Profit is linear in these slots; what the differences find there is only rounding.
    gammas[:, CURRENCY, CURRENCY] = gammas[revaluer.layout.linear, PRICE, PRICE] = 0.0
    used = columns != NONE
    deltas = (up - down)[:, :slots] / (2 * BUMP)
    gammas *= used[:, :, None] & used[:, None, :]
    return Sensitivities(columns, deltas * used, gammas, factors)


def _slots(revaluer: Revaluer) -> Index:
    curves, layout = revaluer.factors.curves, revaluer.layout
    tenors = np.full((len(curves) + 1, max((len(c.columns) for c in curves), default=0)), NONE)
    for place, quoted in enumerate(curves):
        tenors[place, : len(quoted.columns)] = quoted.columns
    own = tenors[[position.curve for position in revaluer.positions]]
    return np.column_stack([layout.prices, layout.volatilities, layout.currencies, own])
