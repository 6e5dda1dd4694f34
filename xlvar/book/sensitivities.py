"""Each position's delta and gamma in the risk factors, by central differences of its pricer.

Factors are put in slots, so that no position depends on two in one slot. A whole slot is then
bumped at once: a few hundred scenarios give every second derivative of every position, however
many factors the book has.
"""

import functools
from dataclasses import dataclass

import numpy as np

from xlvar.book.revalue import Revaluer
from xlvar.market.factors import NONE, Factors, Index, Links, QuotedCurve
from xlvar.models.sample import Array, Mask

BASIS_POINT = 1e-4
BUMP = 1e-4
ROUNDING = 1e-14
"""A second difference below this share of a position's size is only rounding."""


@dataclass(frozen=True)
class Sensitivities:
    """`deltas` has shape (positions, slots), and `gammas` (positions, slots, slots).

    `columns` gives the factor in each position's slot, or NONE.
    """

    columns: Index
    deltas: Array
    gammas: Array
    factors: Factors

    def delta(self, weights: Array) -> Array:
        """The slope in each factor of the positions times `weights`."""
        total = np.zeros(len(self.factors.names) + 1)
        np.add.at(total, self.columns, weights[:, None] * self.deltas)
        return total[:-1]

    def gamma(self, weights: Array) -> Array:
        total = np.zeros((len(self.factors.names) + 1,) * 2)
        places = self.columns[:, :, None], self.columns[:, None, :]
        np.add.at(total, places, weights[:, None, None] * self.gammas)
        return total[:-1, :-1]

    def in_kind(self, kind: str) -> Mask:
        """Which of each position's slots hold a factor of this kind."""
        return np.append(self.factors.of_kind(kind), False)[self.columns]

    def slopes(self, kind: str) -> Array:
        """Each position's first derivative in an equal move of all factors of one kind."""
        return (self.deltas * self.in_kind(kind)).sum(axis=1)

    def curvatures(self, kind: str) -> Array:
        inside = self.in_kind(kind)
        return (self.gammas * (inside[:, :, None] & inside[:, None, :])).sum(axis=(1, 2))


def sensitivities(revaluer: Revaluer) -> Sensitivities:
    """Kept with the revaluer, as a cached property is, so callers must not change them."""
    if (found := vars(revaluer).get("_sensitivities")) is None:
        found = vars(revaluer)["_sensitivities"] = _by_differences(revaluer)
    return found


def _by_differences(revaluer: Revaluer) -> Sensitivities:
    revaluer = revaluer.aged(0.0) if revaluer.elapsed else revaluer
    columns = _slots(revaluer)
    slots, factors = columns.shape[1], len(revaluer.levels)
    bumps = np.zeros((slots, factors + 1))
    bumps[np.arange(slots), columns] = BUMP
    first, second = np.triu_indices(slots, 1)
    moves = np.concatenate([bumps, bumps[first] + bumps[second]])[:, :-1]
    up, down = np.split(revaluer.profits(np.concatenate([moves, -moves])).T, 2, axis=1)
    bends = up + down
    bends *= (
        np.abs(bends) > ROUNDING * np.abs(revaluer.layout.sizes * revaluer.unit_prices)[:, None]
    )
    bends /= BUMP**2
    gammas = np.zeros((len(columns), slots, slots))
    gammas[:, range(slots), range(slots)] = bends[:, :slots]
    crosses = (bends[:, slots:] - bends[:, first] - bends[:, second]) / 2
    gammas[:, first, second] = gammas[:, second, first] = crosses
    used = columns != NONE
    deltas = (up - down)[:, :slots] / (2 * BUMP)
    gammas *= used[:, :, None] & used[:, None, :]
    return Sensitivities(columns, deltas * used, gammas, revaluer.factors)


def _slots(revaluer: Revaluer) -> Index:
    return _coloured(tuple(leg.links for leg in revaluer.positions), revaluer.factors.curves)


@functools.lru_cache(maxsize=8)
def _coloured(links: tuple[Links, ...], curves: tuple[QuotedCurve, ...]) -> Index:
    """Greedy colouring of the factors, in which those that share a position are neighbours."""
    factors = Factors((), (), curves)
    by_links = {own: own.columns(factors) for own in links}
    neighbours: dict[int, set[int]] = {}
    for own in by_links.values():
        for column in own:
            neighbours.setdefault(column, set()).update(own)
    slot: dict[int, int] = {}
    for column in sorted(neighbours, key=lambda at: -len(neighbours[at])):
        taken = {slot[other] for other in neighbours[column] if other in slot}
        slot[column] = next(free for free in range(len(taken) + 1) if free not in taken)
    columns = np.full((len(links), max(slot.values(), default=0) + 1), NONE, np.intp)
    for row, each in enumerate(links):
        for column in by_links[each]:
            columns[row, slot[column]] = column
    return columns
