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

import numpy as np

from xlvar.book.book import Book
from xlvar.book.revalue import Pricers, Revaluer
from xlvar.instruments.payoff import Linear
from xlvar.market.factors import NONE
from xlvar.market.moved import NO_TILT, Moved
from xlvar.models.cache import Cache, fingerprint
from xlvar.models.sample import Array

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

    @cached_property
    def _of_factors(self) -> str:
        return fingerprint(self.factors).hex()

    def aged(self, years: float) -> Revaluer:
        if years not in self._aged:
            self._aged[years] = super().aged(years).layout.later
        return replace(self, layout=replace(self.layout, later=self._aged[years]), elapsed=years)

    def profits(self, moves: Array) -> Array:
        """The arithmetic of `Revaluer`, step for step, on the kept change in each unit price."""
        if len(moves) < FEWEST_KEPT:
            return super().profits(moves)
        layout = self.layout
        key = self.terms, self.levels, self.elapsed, moves
        found = PRICES.fetch(key, partial(self._unit_changes, moves)) * layout.sizes
        foreign = np.flatnonzero(layout.currencies != NONE)
        rates = np.maximum(moves[:, layout.currencies[foreign]], -1.0)
        own = found[:, foreign]
        found[:, foreign] = own + (own + self.values[foreign]) * rates
        return found

    def _unit_changes(self, moves: Array) -> Array:
        count = len(self.positions)
        units = replace(self.layout, sizes=np.ones(count), currencies=np.full(count, NONE))
        return Revaluer.profits(replace(self, layout=units), moves)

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


def keeping(book: Book) -> Book:
    if book.linear:
        return book
    plain = book.revaluer
    legs = [(leg.name, leg.payoff, leg.links, leg.margined) for leg in plain.positions]
    same = {each.name: getattr(plain, each.name) for each in fields(Revaluer)}
    own = Keeping(**same, terms=_digest((plain.factors, plain.origin, legs)))
    return replace(book, history=replace(book.history, revaluer=own))
