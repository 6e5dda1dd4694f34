"""A pricer of books that keeps each position's prices in the scenarios, by content.

The prices are those of one unit, so an edit to a size reprices nothing. A new or changed contract
reprices those of its own kind: they are priced in one array, as the report prices them, and so
agree with it to the last digit.
"""

import hashlib
import io
import pickle
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from xlvar.book.book import Book
from xlvar.book.methods import SCENARIO_METHODS, over_positions
from xlvar.book.revalue import Pricers, Revaluer
from xlvar.instruments.payoff import Linear
from xlvar.market.factors import NONE
from xlvar.market.moved import NO_TILT, Moved
from xlvar.models.cache import Cache, fingerprint
from xlvar.models.method import Method, RiskModel
from xlvar.models.sample import Array, Mask, Returns
from xlvar.models.scenarios import STORED_CELLS, ScenarioModel, Stored
from xlvar.options import Options

PRICES = Cache(128 * 2**20)
FEWEST_KEPT = 64
"""Fewer scenarios than this are priced again, which costs no more than looking them up."""


def _digest(content: object) -> str:
    """Pickling is far quicker than walking the objects, and equal bytes mean equal content."""
    pickler = pickle.Pickler(stream := io.BytesIO(), 5)
    pickler.fast = True  # else the bytes depend on which equal parts are one object
    pickler.dump(content)
    return hashlib.sha256(stream.getbuffer()).hexdigest()


@dataclass(frozen=True)
class Keeping(Revaluer):
    """`terms` is a digest of the positions but for their sizes. `_aged` serves all those sizes."""

    terms: str = ""
    _aged: dict[float, Pricers] = field(default_factory=dict, compare=False)

    @property
    def key(self) -> object:
        return self.terms, self.levels, self.layout.sizes, self.elapsed

    def aged(self, years: float) -> Revaluer:
        if years not in self._aged:
            self._aged[years] = super().aged(years).layout.later
        return replace(self, layout=replace(self.layout, later=self._aged[years]), elapsed=years)

    def profits(self, moves: Array) -> Array:
        if len(moves) < FEWEST_KEPT:
            return super().profits(moves)
        key = self.terms, self.levels, self.elapsed, moves
        changes = PRICES.fetch(key, lambda: self.units.profits(moves))
        return self.in_size(changes, self.exchange_moves(moves))

    @property
    def units(self) -> Revaluer:
        """One unit of each position, with no currency risk."""
        count = len(self.positions)
        layout = replace(self.layout, sizes=np.ones(count), currencies=np.full(count, NONE))
        return _Units(**{**_fields(self, Revaluer), "layout": layout})

    def exchange_moves(self, moves: Array) -> Array:
        currencies = self.layout.currencies
        return np.maximum(moves[:, currencies[currencies != NONE]], -1.0)

    def in_size(self, changes: Array, exchange_moves: Array) -> Array:
        """From the profits of `units`, by the arithmetic of `Revaluer`, step for step."""
        found, foreign = changes * self.layout.sizes, np.flatnonzero(self.layout.currencies != NONE)
        own = found.take(foreign, axis=1)
        gains = own + self.values[foreign]
        gains *= exchange_moves
        found[:, foreign] = np.add(own, gains, out=own)
        return found


@dataclass(frozen=True)
class _Units(Revaluer):
    """It keeps the prices of each kind of contract."""

    @cached_property
    def _of_factors(self) -> str:
        return fingerprint(self.factors).hex()

    def _prices(self, pricers: Pricers, market: Moved) -> Array:
        if market.count < FEWEST_KEPT or market.tilt is not NO_TILT:
            return super()._prices(pricers, market)
        prices = np.empty((len(self.positions), market.count))
        moved = fingerprint((market.origin, market.levels, market.moves)).hex()
        for rows, pricer in pricers:
            if isinstance(self.positions[rows[0]].payoff, Linear):
                prices[rows] = pricer(market)
            else:
                key = moved, self._of_factors, _digest(pricer)
                prices[rows] = PRICES.fetch(key, partial(pricer, market))
        return prices


@dataclass(frozen=True)
class _KeptBook(Book):
    """`hashed` is a history's moves with their digest, to spare hashing them at every edit."""

    hashed: tuple[Returns, str] | None = None

    def on_rows(self, kept: Mask) -> Self:
        found = super().on_rows(kept)
        if not self.hashed or self.hashed[0] is not self.history.moves:
            return found
        digest = fingerprint((self.hashed[1], kept)).hex()
        return replace(found, hashed=(found.history.moves, digest))

    def fit(self, method: Method, horizon: int, options: Options) -> RiskModel:
        own, moves = (
            self.aged(horizon) if self.settings.ageing else self.revaluer,
            self.history.moves,
        )
        size = options.get("simulations", self.days) * len(self.holdings)
        is_kept = method.name in SCENARIO_METHODS and size <= STORED_CELLS and not self.is_flat
        if not (is_kept and isinstance(own, Keeping) and self.hashed):
            return super().fit(method, horizon, options)

        def of_units() -> tuple[ScenarioModel, Array, Array]:
            fitted = method.fit(moves, horizon, options)
            model = over_positions(method.name, fitted, own.units)
            assert isinstance(fitted, ScenarioModel) and isinstance(model, ScenarioModel)
            rates = [own.exchange_moves(fitted.scale * x) for x in fitted.scenarios.blocks()]
            changes = np.concatenate(list(model.scenarios.blocks()))
            return replace(model, scenarios=Stored(changes)), changes, np.concatenate(rates)

        history = self.hashed[1] if moves is self.hashed[0] else fingerprint(moves).hex()
        key = own.terms, own.levels, own.elapsed, history, method.name, horizon, options
        model, changes, rates = PRICES.fetch(key, of_units)
        return replace(model, scenarios=Stored(own.in_size(changes, rates)))


def keeping(book: Book) -> Book:
    if book.linear:
        return book
    plain, moves = book.revaluer, book.history.moves
    legs = [(leg.name, leg.payoff, leg.links, leg.margined) for leg in plain.positions]
    own = Keeping(**_fields(plain, Revaluer), terms=_digest((plain.factors, plain.origin, legs)))
    same = _fields(replace(book, history=replace(book.history, revaluer=own)), Book)
    return _KeptBook(**same, hashed=(moves, fingerprint(moves).hex()))


def _fields(whole: object, kind: type) -> dict[str, Any]:
    return {each.name: getattr(whole, each.name) for each in fields(kind)}
