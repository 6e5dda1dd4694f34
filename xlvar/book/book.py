"""A book: positions on a market, ready for any method."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from xlvar.book.ageing import decay, years_ahead
from xlvar.book.approximations import APPROXIMATIONS
from xlvar.book.history import FactorHistory
from xlvar.book.linear import Holdings, in_fractions
from xlvar.book.methods import book_model, profit_history
from xlvar.book.revalue import Revaluer
from xlvar.book.sensitivities import sensitivities
from xlvar.book.settings import BookSettings
from xlvar.doubts import Doubt, texts
from xlvar.inputs.panel import Dates
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Position
from xlvar.instruments.stock import Stock
from xlvar.market.factors import Links
from xlvar.market.gaps.record import Filled
from xlvar.models.cache import CACHE
from xlvar.models.method import Method, RiskModel
from xlvar.models.sample import Array, Mask, Returns
from xlvar.models.scenarios import ScenarioModel, Stored
from xlvar.options import Options


@dataclass(frozen=True)
class Book:
    """Profit on a past day is `scale * returns.values @ weights`.

    `positions` are the rows as given. `holdings` has one for each name, leg and weight: rows on
    the same terms are one holding. `dates` has one for each move of the `history`.
    `scale` turns weights into money. Percentages are of `base`, which `base_name` describes.
    Without `in_money`, no value is known and figures are fractions of the portfolio.
    `columns` are the market's price columns that are used, `dropped` counts the dates lost to
    gaps, and `readings` says how each curve, volatility and exchange rate was understood.

    `linear` is the fast path, for holdings that are each an amount of one series or of cash. Their
    `returns` and `weights` are then what XV_VAR takes. Otherwise `returns` are the profits that
    each holding would have made, and the weights are ones.
    """

    positions: tuple[Position, ...]
    holdings: tuple[Position, ...]
    history: FactorHistory
    dates: Dates | None
    currency: str | None
    columns: tuple[int, ...]
    dropped: int = 0
    linear: Holdings | None = None
    readings: Mapping[str, str] = field(default_factory=dict)
    doubts: tuple[Doubt, ...] = ()
    notes: tuple[str, ...] = ()
    filled: Filled = field(default_factory=Filled)
    scale: float = 1.0
    in_money: bool = True
    base: float = 1.0
    base_name: str = "value"
    settings: BookSettings = field(default_factory=BookSettings)

    @property
    def revaluer(self) -> Revaluer:
        """The holdings' pricer, whose figures are to be multiplied by `scale`."""
        return self.history.revaluer

    @cached_property
    def returns(self) -> Returns:
        if self.linear:
            return self.linear.returns(self.names)
        return profit_history(self.history.moves.values, self.revaluer)

    @cached_property
    def weights(self) -> Array:
        return self.revaluer.layout.sizes if self.linear else np.ones(len(self.holdings))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(holding.asset for holding in self.holdings)

    @property
    def days(self) -> int:
        return self.history.moves.days

    @property
    def revalued(self) -> int:
        """How many holdings each scenario takes a pricer for, as a measure of the work."""
        return 0 if self.linear else len(self.holdings)

    @property
    def valued_on(self) -> datetime.date | None:
        return None if self.dates is None else self.dates[-1].astype("datetime64[D]").item()

    @property
    def sectors(self) -> tuple[str | None, ...]:
        return tuple(holding.sector for holding in self.holdings)

    @property
    def lives(self) -> tuple[float | None, ...]:
        return tuple(holding.life(self.valued_on) for holding in self.holdings)

    @property
    def amounts(self) -> Array:
        """Each holding's value."""
        return self.scale * self.revaluer.values

    @property
    def exposures(self) -> Array:
        """The profit's slope in each factor. In a book of stocks, that is the amount held."""
        if self.linear:
            return self.scale * self.linear.by_factor(self.weights)
        return self.scale * sensitivities(self.revaluer).delta(self.weights)

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.doubts)

    @property
    def is_flat(self) -> bool:
        """Whether nothing is left that a factor could move, once the rows are netted."""
        factors = self.revaluer.factors
        return not any(leg.size and leg.links.columns(factors) for leg in self.revaluer.positions)

    @property
    def profits(self) -> Array:
        """What today's positions would have made on each past day."""
        return self.scale * (self.returns.values @ self.weights)

    def profits_under(self, moves: Array) -> Array:
        """The whole book's profit in each row of `moves`, applied at once."""
        if self.linear:
            return self.scale * (np.maximum(moves, -1.0) @ self.linear.by_factor(self.weights))
        return self.scale * self.revaluer.totals(moves)

    def aged(self, horizon: int) -> Revaluer:
        return self.revaluer.aged(years_ahead(self.dates, horizon))

    def decay(self, horizon: int, weights: Array | float = 1.0) -> float:
        """What the book loses over the horizon if no factor moves."""
        if self.linear:
            return 0.0
        return self.scale * float((decay(self.aged(horizon)) * weights).sum())

    def holding_series(self, amounts: Array) -> "Book":
        """A book on the same history that holds these amounts of the series themselves."""
        factors, moves = self.revaluer.factors, self.history.moves
        pairs = list(zip(factors.names, amounts.tolist(), strict=True))
        legs = [Leg(name, size, links=Links(at)) for at, (name, size) in enumerate(pairs)]
        stocks = tuple(Stock(asset=name, size=size, unit="value") for name, size in pairs)
        history = replace(self.history, revaluer=Revaluer.of(factors, self.revaluer.levels, legs))
        linear = Holdings(Returns(moves.values, moves.names), np.arange(len(legs)))
        return replace(self, positions=stocks, holdings=stocks, history=history, linear=linear)

    def on_rows(self, kept: Mask) -> Self:
        """With only these rows of its history."""
        history, linear = self.history, self.linear
        moves = replace(history.moves, values=history.moves.values[kept])
        return replace(
            self,
            history=FactorHistory(moves, history.levels[np.append(True, kept)], history.revaluer),
            dates=None if self.dates is None else self.dates[kept],
            linear=linear and replace(linear, moves=replace(linear.moves, values=moves.values)),
        )

    def fit(self, method: Method, horizon: int, options: Options) -> RiskModel:
        """A model to be given `weights`; multiply its figures by `scale`."""
        if self.is_flat:
            return ScenarioModel(Stored(np.zeros((self.days, len(self.holdings)))))
        history = self.history
        if self.linear and method.name not in APPROXIMATIONS:
            fitted = method.fit(self.linear.moves, horizon, in_fractions(options))
            return self.linear.over_holdings(fitted)
        if self.linear:
            history = replace(history, revaluer=self.revaluer.sized(np.ones(len(self.holdings))))
        elif self.settings.ageing:
            history = replace(history, revaluer=self.aged(horizon))
        key = ("book", method.name, horizon, options, history.moves, history.revaluer.key)
        return CACHE.fetch(key, lambda: book_model(method, options, horizon, history))
