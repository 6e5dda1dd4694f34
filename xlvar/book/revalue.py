"""Full revaluation: from moves of the risk factors to each position's profit.

With P a position's value in its own currency at today's exchange rate, and x the return of that
currency against the base,

    profit = P(after) (1 + x) - P(today),

except that a future is settled daily, so only its profit is exposed: (P(after) - P(today))(1 + x).
Moves are instantaneous. No time passes, so there is no time decay and no carry.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from xlvar.errors import ModelError
from xlvar.instruments.cashflows import CACHED_CELLS, Bond, CashFlows
from xlvar.instruments.european import black_scholes
from xlvar.instruments.terms import NONE, EuropeanOption, Factors, Index, Leg
from xlvar.models.sample import Array
from xlvar.models.scenarios import block_rows


@dataclass(frozen=True)
class _Options:
    """Every option, as columns. `rates` takes all curves' zero rates to each option's own."""

    rows: Index
    terms: dict[str, Array]
    rates: Array


@dataclass(frozen=True)
class _Layout:
    """The positions, sorted into arrays once."""

    sizes: Array
    margined: Index
    prices: Index
    volatilities: Index
    currencies: Index
    linear: Index
    bonds: tuple[tuple[int, Index, CashFlows], ...]
    options: _Options


@dataclass(frozen=True)
class Revaluer:
    """Positions at one day's `levels` of the factors. Make one with `Revaluer.of`."""

    factors: Factors
    levels: Array
    positions: tuple[Leg, ...]
    layout: _Layout

    @classmethod
    def of(cls, factors: Factors, levels: Array, positions: Sequence[Leg]) -> "Revaluer":
        return cls(factors, levels, tuple(positions), _lay_out(factors, positions))

    def at(self, levels: Array) -> "Revaluer":
        """The same lives, moneyness and exposures, at another day's rates and volatilities."""
        return replace(self, levels=levels)

    @cached_property
    def unit_prices(self) -> Array:
        """Today's price of one unit of each position."""
        return self._unit_prices(np.zeros((len(self.levels) + 1, 1)))[:, 0]

    @property
    def values(self) -> Array:
        """Today's value of each position, in the base currency."""
        values = self.layout.sizes * self.unit_prices
        values[self.layout.margined] = 0.0
        return values

    @property
    def has_options(self) -> bool:
        return bool(len(self.layout.options.rows))

    def profits(self, moves: Array) -> Array:
        """Shape (scenarios, positions), from moves of shape (scenarios, factors)."""
        found = np.empty((len(moves), len(self.positions)))
        step = max(64, CACHED_CELLS // (len(self.positions) + len(self.levels) + 32))
        with np.errstate(all="ignore"):
            for start in range(0, len(moves), step):
                found[start : start + step] = self._profits(moves[start : start + step]).T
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

    def _profits(self, moves: Array) -> Array:
        layout = self.layout
        # The extra last row stays zero: it is where the column NONE points.
        padded = np.zeros((len(self.levels) + 1, len(moves)))
        padded[:-1] = np.maximum(moves, np.where(self.factors.additive, -np.inf, -1.0)).T
        profits = self._unit_prices(padded)
        profits -= self.unit_prices[:, None]
        profits *= layout.sizes[:, None]
        foreign = np.flatnonzero(layout.currencies != NONE)
        exposed = profits[foreign] + self.values[foreign, None]
        profits[foreign] += exposed * padded[layout.currencies[foreign]]
        return profits

    def _unit_prices(self, moves: Array) -> Array:
        """Shape (positions, scenarios), from padded moves of shape (factors + 1, scenarios)."""
        layout, options = self.layout, self.layout.options
        levels = np.append(self.levels, 0.0)[:, None]
        zeros = [
            quoted.curve.zero_rates(levels[list(quoted.columns)] + moves[list(quoted.columns)])
            for quoted in self.factors.curves
        ]
        prices = np.empty((len(self.positions), moves.shape[1]))
        prices[layout.linear] = 1 + moves[layout.prices[layout.linear]]
        for curve, rows, flows in layout.bonds:
            prices[rows] = flows.prices(zeros[curve])
        if self.has_options:
            terms, volatilities = dict(options.terms), layout.volatilities[options.rows]
            terms["spot"] = terms["spot"] * (1 + moves[layout.prices[options.rows]])
            terms["volatility"] = terms["volatility"] + levels[volatilities] + moves[volatilities]
            if zeros:
                terms["rate"] = terms["rate"] + options.rates @ np.concatenate(zeros)
            prices[options.rows] = black_scholes(**terms)
        return prices


def _lay_out(factors: Factors, positions: Sequence[Leg]) -> _Layout:
    def index(numbers: Sequence[int]) -> Index:
        return np.array(numbers, np.intp)

    bonds = []
    for place, quoted in enumerate(factors.curves):
        held = {
            row: position.instrument
            for row, position in enumerate(positions)
            if position.curve == place and isinstance(position.instrument, Bond)
        }
        if held:
            bonds.append((place, index([*held]), CashFlows.of([*held.values()], quoted.curve)))
    return _Layout(
        np.array([position.size for position in positions], float),
        np.flatnonzero([position.margined for position in positions]),
        index([position.price for position in positions]),
        index([position.volatility for position in positions]),
        index([position.currency for position in positions]),
        np.flatnonzero([position.instrument is None for position in positions]),
        tuple(bonds),
        _options(factors, positions),
    )


def _options(factors: Factors, positions: Sequence[Leg]) -> _Options:
    rows = np.flatnonzero([isinstance(p.instrument, EuropeanOption) for p in positions])
    terms = {
        term.name: np.array(
            [getattr(positions[row].instrument, term.name) for row in rows.tolist()]
        )[:, None]
        for term in fields(EuropeanOption)
    }
    curves = np.array([positions[row].curve for row in rows.tolist()])[:, None]
    rates = [
        quoted.curve.weights(terms["life"][:, 0]) * (curves == place)
        for place, quoted in enumerate(factors.curves)
    ]
    return _Options(rows, terms, np.hstack([np.empty((len(rows), 0)), *rates]))
