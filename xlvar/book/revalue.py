"""Full revaluation: from moves of the risk factors to each position's profit.

With P a position's value in its own currency at today's exchange rate, and x the return of that
currency against the base,

    profit = P(after) (1 + x) - P(today),

except that a future is settled daily, so only its profit is exposed: (P(after) - P(today))(1 + x).
Moves are instantaneous, with no time decay and no carry, unless the revaluer is `aged`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlvar.errors import ModelError
from xlvar.instruments.cashflows import CACHED_CELLS
from xlvar.instruments.payoff import Leg, Payoff, Pricer
from xlvar.market.factors import NONE, Factors, Index
from xlvar.market.moved import NO_TILT, Moved, Tilt
from xlvar.models.sample import Array
from xlvar.models.scenarios import block_rows

Pricers = tuple[tuple[Index, Pricer], ...]


@dataclass(frozen=True)
class _Layout:
    """The positions, sorted into arrays once. `later` prices them in the scenarios."""

    sizes: Array
    margined: Index
    currencies: Index
    now: Pricers
    later: Pricers


@dataclass(frozen=True)
class Revaluer:
    """Positions at one day's `levels` of the factors. Make one with `Revaluer.of`.

    `origin` is the levels that they were valued at. `elapsed` years pass in each scenario.
    """

    factors: Factors
    origin: Array
    levels: Array
    positions: tuple[Leg, ...]
    layout: _Layout
    elapsed: float = 0.0

    @classmethod
    def of(cls, factors: Factors, levels: Array, positions: Sequence[Leg]) -> "Revaluer":
        pricers = _pricers(positions, [leg.payoff for leg in positions], factors)
        layout = _Layout(
            np.array([leg.size for leg in positions], float),
            np.flatnonzero([leg.margined for leg in positions]),
            np.array([leg.links.currency for leg in positions], np.intp),
            pricers,
            pricers,
        )
        return cls(factors, levels, levels, tuple(positions), layout)

    def at(self, levels: Array) -> "Revaluer":
        """The same lives, moneyness and exposures, at another day's rates and volatilities."""
        return replace(self, levels=levels)

    def sized(self, sizes: Array) -> "Revaluer":
        """The same payoffs in other amounts."""
        pairs = zip(self.positions, sizes.tolist(), strict=True)
        legs = tuple(Leg(x.name, size, x.payoff, x.links, x.margined) for x, size in pairs)
        return replace(self, positions=legs, layout=replace(self.layout, sizes=sizes))

    def aged(self, years: float) -> "Revaluer":
        """Its profits hold what `years` do to the positions, beside the moves."""
        later = self.layout.now
        if years:
            payoffs = [leg.payoff.aged(years) for leg in self.positions]
            later = _pricers(self.positions, payoffs, self.factors)
        return replace(self, layout=replace(self.layout, later=later), elapsed=years)

    @property
    def key(self) -> object:
        """All that its profits depend on, for a cache."""
        return self.factors, self.origin, self.levels, self.positions, self.elapsed

    @cached_property
    def unit_prices(self) -> Array:
        """Today's price of one unit of each position."""
        with np.errstate(all="ignore"):
            return self._prices(self.layout.now, self._moved(np.zeros((1, len(self.levels)))))[:, 0]

    @property
    def values(self) -> Array:
        """Today's value of each position, in the base currency."""
        values = self.layout.sizes * self.unit_prices
        values[self.layout.margined] = 0.0
        return values

    @cached_property
    def has_options(self) -> bool:
        return any(leg.payoff.IS_OPTION for leg in self.positions)

    def profits(self, moves: Array) -> Array:
        """Shape (scenarios, positions), from moves of shape (scenarios, factors)."""
        found = np.empty((len(moves), len(self.positions)))
        step = max(64, CACHED_CELLS // (len(self.positions) + len(self.levels) + 32))
        with np.errstate(all="ignore"):
            for start in range(0, len(moves), step):
                found[start : start + step] = self._profits(
                    self._moved(moves[start : start + step])
                )
        if not np.isfinite(found).all():
            raise ModelError(
                "a scenario moves the factors too far to be priced; check the history for "
                "outliers, the units of the curves and the size of any shock"
            )
        return found

    def totals(self, moves: Array) -> Array:
        """The whole book's profit in each scenario, without holding every position's at once."""
        step = block_rows(len(self.positions))
        blocks = (moves[start : start + step] for start in range(0, len(moves), step))
        return np.concatenate([self.profits(block).sum(axis=1) for block in blocks])

    def tilted(self, tilt: Tilt, count: int) -> Array:
        """Profits, shape (count, positions), when the factors stay still."""
        with np.errstate(all="ignore"):
            return self._profits(self._moved(np.zeros((count, len(self.levels))), tilt))

    def _moved(self, moves: Array, tilt: Tilt = NO_TILT) -> Moved:
        return Moved.of(self.factors, self.origin, self.levels, moves, tilt)

    def _profits(self, market: Moved) -> Array:
        layout = self.layout
        profits = self._prices(layout.later, market)
        profits -= self.unit_prices[:, None]
        profits *= layout.sizes[:, None]
        foreign = np.flatnonzero(layout.currencies != NONE)
        exposed = profits[foreign] + self.values[foreign, None]
        profits[foreign] += exposed * market.moves[layout.currencies[foreign]]
        return profits.T

    def _prices(self, pricers: Pricers, market: Moved) -> Array:
        if len(pricers) == 1:
            return pricers[0][1](market)
        prices = np.empty((len(self.positions), market.count))
        for rows, pricer in pricers:
            prices[rows] = pricer(market)
        return prices


def _pricers(legs: Sequence[Leg], payoffs: Sequence[Payoff], factors: Factors) -> Pricers:
    rows: dict[type[Payoff], list[int]] = {}
    for row, payoff in enumerate(payoffs):
        rows.setdefault(type(payoff), []).append(row)
    return tuple(
        (
            np.array(own, np.intp),
            kind.pricer([payoffs[at] for at in own], [legs[at].links for at in own], factors),
        )
        for kind, own in rows.items()
    )
