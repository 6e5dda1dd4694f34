"""Our valuation of each row against the row's own, and the likely cause of any gap."""

import math
from collections.abc import Sequence

import numpy as np

from xlvar.book.holdings.holding import LINEAR, Context, Holding, by_book
from xlvar.book.holdings.listed import Listed
from xlvar.book.holdings.sizes import CENTS
from xlvar.doubts import Doubt, Rank
from xlvar.errors import listing

_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50)
_MATERIAL = 0.05
"""The share of a book that a gap must be, for its limits to go unchecked."""


def is_near(ratio: float, target: float, movement: float) -> bool:
    return ratio > 0 and abs(math.log(ratio / target)) <= movement


class Compared:
    """A count of a price series, beside what the statement says it is worth."""

    def __init__(self, context: Context, holding: Holding, level: tuple[float, float]) -> None:
        self.holding, (self.price, self.movement) = holding, level
        row = holding.row
        self.count = holding.figure("quantity") or 0.0
        self.in_cents = holding.in_cents
        self.stated_price = row.figures.get("price")
        self.stated = holding.figure("notional" if holding.size == "notional" else "value")
        if holding.kind == "future" and holding.size == "quantity":
            # Its market value may be its profit, which is no measure of its size.
            is_small = abs(self.stated or 0) < abs(self.ours) / 2
            self.stated = holding.figure("notional") or (None if is_small else self.stated)
        money = holding.value_currency or context.base
        self.rate: float | None = 1.0
        if context.prices and holding.currency and money:
            self.rate = context.prices.rate(holding.currency, money)

    @property
    def ours(self) -> float:
        return self.count * self.holding.multiplier * self.price

    @property
    def ratio(self) -> float:
        """Ours over theirs, by value where there is one."""
        if self.stated is not None:
            return self.ours / self.stated if self.stated else math.inf
        return self.price / self.stated_price if self.stated_price else 1.0

    @property
    def has_same_price(self) -> bool:
        return bool(self.stated_price) and self._is(self.price / (self.stated_price or 1), 1)

    def _is(self, ratio: float, *targets: float) -> bool:
        return any(is_near(ratio, target, self.movement) for target in targets)

    @property
    def agrees(self) -> bool:
        holding = self.holding
        if self.stated is None:
            return self._is(self.ratio, 1, 1 / holding.multiplier)
        ratio = self.ratio
        if holding.size != "quantity":
            ratio = abs(ratio)
            if holding.kind == "future" and holding.multiplier == 1:
                return ratio < 1 + self.movement and (self.has_same_price or not self.stated_price)
        if self.rate is None:
            return self.has_same_price or self._is(ratio, 1) or not self.stated_price
        units = (1, 0.01) if self.in_cents else (1,) if holding.size == "quantity" else (1, 100)
        return any(self._is(ratio / unit, 1, 1 / self.rate) for unit in units)

    @property
    def is_in_pence(self) -> bool:
        holding = self.holding
        may_be = holding.kind == "stock" and holding.currency in (None, *CENTS.values())
        # A typed table's price may be what was paid long ago, so alone it rescales nothing.
        is_shown = self.stated is not None or not holding.row.is_plain
        return (
            may_be
            and is_shown
            and holding.size == "quantity"
            and self._is(self.ratio, 100, 100 / (self.rate or 1))
        )

    def cause(self, prices: Listed) -> str:
        ratio = self.ratio
        if ratio == math.inf:
            return "a future, whose multiplier is missing"
        if ratio < 0:
            return "a short whose side was not read"
        if self._is(ratio, 100, 0.01) and not self.has_same_price:
            return "pence against pounds"
        if self.has_same_price and self.stated:
            implied = abs(self.stated / self.count / (self.stated_price or 1))
            is_round = math.isclose(implied, float(f"{implied:.2g}"), rel_tol=2e-4)
            if is_round and not 0.5 < implied < 2:
                return f"a multiplier of {implied:.6g}"
            return "a value in another currency"
        history = prices.history(str(self.holding.series))
        theirs = self.stated_price or self.price / ratio
        if len(then := np.flatnonzero(np.isclose(history, theirs, rtol=1e-3))):
            return f"a stale file: that was the price {prices.panel.where(int(then[-1]))}"
        larger = max(ratio, 1 / ratio)
        split = min(_SPLITS, key=lambda split: abs(math.log(larger / split)))
        if is_near(larger, split, 0.04):
            guess = "a split" if self.stated_price or ratio > 1 else "a split or a multiplier"
            return f"{guess}, of {split:g} for 1"
        if np.nanmin(history) <= theirs <= np.nanmax(history):
            return "a stale file"
        return "another currency" if self.stated_price else "another currency or a multiplier"

    def gap(self, prices: Listed) -> str:
        if self.stated is None:
            figures = f"has the price {self.stated_price:,.6g}, not {self.price:,.6g}"
        else:
            figures = f"is stated at {self.stated:,.0f}, but its count comes to {self.ours:,.0f}"
        return f"{figures} (likely {self.cause(prices)})"


def check_values(context: Context, holdings: Sequence[Holding]) -> dict[Holding, float]:
    """Mend prices in pence, and warn of other gaps. Returns our value of each share."""
    prices = context.prices
    if prices is None:
        return {}
    rows = {
        holding: Compared(context, holding, level)
        for holding in holdings
        if holding.kind in LINEAR and holding.series and holding.row.figures.get("quantity")
        if not holding.fault and (level := prices.level(holding.series, holding.day))
    }
    in_pence = [holding for holding, row in rows.items() if not row.agrees and row.is_in_pence]
    for holding in in_pence:
        holding.row.own["multiplier"] = holding.multiplier / 100
    text = (
        "the prices of {} are 100 times the statement's, so they are read as pence, cents or "
        "per 100. "
        "To confirm, give the currency GBX or the multiplier 0.01"
    )
    context.warn(in_pence, Doubt(text, Rank.ESTIMATED))
    for own in by_book(holdings):
        odd = [rows[h] for h in own if h in rows and not rows[h].agrees]
        if odd:
            gross = sum(abs(rows[h].ours if h in rows else h.figure("value") or 0) for h in own)
            context.warn([row.holding for row in odd], _gaps(context, prices, odd, gross))
    return {
        holding: row.ours
        for holding, row in rows.items()
        if holding.size == "quantity" and holding.kind == "stock"
    }


def _gaps(context: Context, prices: Listed, odd: list[Compared], gross: float) -> Doubt:
    def size(row: Compared) -> float:
        return abs(row.ours - (row.ours / row.ratio if row.stated is None else row.stated))

    odd.sort(key=size, reverse=True)
    named = [f"{context.named([row.holding])} {row.gap(prices)}" for row in odd[:3]]
    rest = listing((row.holding.row.name for row in odd[3:]), 5)
    for row in odd:
        row.holding.row.remarks.append(f"it {row.gap(prices)}")
    sizes = {row.holding.size for row in odd}
    used = "The stated value is used" if "quantity" not in sizes else "The count is used"
    text = f"{'; '.join(named)}{f'; and likewise {rest}' * bool(rest)}. {used}"
    at_stake = sum(size(row) for row in odd if row.holding.size == "quantity" or not row.stated)
    return Doubt(text, Rank.WRONG, at_stake > _MATERIAL * gross)
