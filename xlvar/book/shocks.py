"""From the names in a scenario to moves of a book's risk factors."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.book.markets import CurvedMarket
from xlvar.errors import InputError, listing, nearest
from xlvar.inputs.names import loose_name
from xlvar.inputs.shocks import Scenario, Shock
from xlvar.instruments.terms import Factors
from xlvar.market.currencies import find_quotes, stated_quotes
from xlvar.market.curves import split_tenor
from xlvar.market.prices import Market
from xlvar.models.sample import Array
from xlvar.models.stress import LARGEST_RETURN
from xlvar.options import shown

GROUPS = {
    "all prices": "price",
    "all rates": "rate",
    "all volatilities": "volatility",
    "all currencies": "currency",
}
_LIMITS = {"rate": (0.2, "100bp or 1%"), "volatility": (2.0, "10% for ten points")}
_STANDARD = (
    ("all prices", 0.2, "Prices {} 20%"),
    ("all rates", 0.01, "Rates {} 100bp"),
    ("all volatilities", 0.1, "Volatilities {} 10 points"),
    ("all currencies", 0.1, "Foreign currencies {} 10%"),
)


def standard_scenarios(factors: Factors) -> list[Scenario]:
    """Each kind of factor that the book has, moved down and up on its own."""
    return [
        Scenario(name.format(word), [Shock(group, way * size)])
        for group, size, name in _STANDARD
        if GROUPS[group] in factors.kinds
        for word, way in (("down", -1), ("up", 1))
    ]


def reached(name: str, factors: Factors) -> list[int]:
    """The factors that a name stands for: a group, a series, a whole curve or a currency's code."""
    word = loose_name(name)
    if word in GROUPS:
        return np.flatnonzero(factors.of_kind(GROUPS[word])).tolist()
    found = [at for at, known in enumerate(factors.names) if loose_name(known) == word]
    curves = [at for c in factors.curves if loose_name(c.name) == word for at in c.columns]
    foreign = np.flatnonzero(factors.of_kind("currency")).tolist()
    currencies = [at for at in foreign if loose_name(factors.names[at]).endswith(f" per {word}")]
    if curves and currencies:
        raise InputError(
            f"{shown(name)} is both a curve and a currency; write {name} curve, or "
            f"{factors.names[currencies[0]]}"
        )
    whole = [
        at for c in factors.curves if loose_name(f"{c.name} curve") == word for at in c.columns
    ]
    return found or curves or currencies or whole


@dataclass(frozen=True)
class Unheld:
    """What the data hold beyond a book's own factors, so that one table can serve many books."""

    prices: Mapping[str, str]
    exchange_rates: frozenset[str]
    others: frozenset[str]

    @classmethod
    def of(cls, market: Market, settings: Mapping[str, Any]) -> "Unheld":
        names = market.panel.names
        quotes = find_quotes(names, stated_quotes(settings.get("fx")))
        tenors = market.yields.names if isinstance(market, CurvedMarket) else ()
        curves = [parts[0] for tenor in tenors if (parts := split_tenor(tenor))]
        codes = [code for quote in quotes.values() for code in quote]
        others = (*GROUPS, *tenors, *curves, *(f"{curve} curve" for curve in curves), *codes)
        return cls(
            {loose_name(name): name for at, name in enumerate(names) if at not in quotes},
            frozenset(loose_name(names[at]) for at in quotes),
            frozenset(map(loose_name, others)),
        )

    def drivers(self, scenario: Scenario, factors: Factors) -> list[str]:
        """Price series outside the book that move it through a conditional scenario."""
        outside = (s.factor for s in scenario.shocks if not reached(s.factor, factors))
        names = (self.prices.get(loose_name(name)) for name in outside)
        return [name for name in names if name and scenario.conditional]

    def idle(self, scenario: Scenario, factors: Factors, base: str | None) -> list[str]:
        """A warning of any shocks that reach nothing. A name that is not in the data is refused."""
        idle = [shock for shock in scenario.shocks if not reached(shock.factor, factors)]
        for shock in idle:
            self._require_known(shock, factors, base)
        names = listing(shock.factor for shock in idle)
        return [f"{scenario.name}: no position depends on {names}, so it moves nothing."] * bool(
            idle
        )

    def _require_known(self, shock: Shock, factors: Factors, base: str | None) -> None:
        word = loose_name(shock.factor)
        if word in self.exchange_rates or word == loose_name(base or ""):
            raise InputError(
                f"{shock.place}: shock a foreign currency by its code, such as EUR; -10% then "
                "means that it falls by 10% against the base currency"
            )
        if word not in self.prices and word not in self.others:
            known = (*GROUPS, *factors.names, *(curve.name for curve in factors.curves))
            raise InputError(
                f"{shock.place}: {shown(shock.factor)} is no series, curve, currency or group "
                f"such as all prices{nearest(shock.factor, known)}"
            )


def shocked(shocks: Sequence[Shock], factors: Factors) -> Array:
    """Each factor's move, or NaN if it has none. A narrower shock overrides a wider one."""
    _require_distinct(shocks)
    moves = np.full(len(factors.names), np.nan)
    targets = [(shock, reached(shock.factor, factors)) for shock in shocks]
    widest_first = sorted(
        targets, key=lambda t: (loose_name(t[0].factor) not in GROUPS, -len(t[1]))
    )
    for shock, columns in widest_first:
        for kind in {factors.kinds[column] for column in columns}:
            _require_plausible(shock, kind)
        moves[columns] = shock.size
    return moves


def _require_distinct(shocks: Iterable[Shock]) -> None:
    seen: dict[str, Shock] = {}
    for shock in shocks:
        if seen.setdefault(loose_name(shock.factor), shock) is not shock:
            raise InputError(f"{shock.place}: {shock.factor} is shocked twice in one scenario")


def _require_plausible(shock: Shock, kind: str) -> None:
    largest, form = _LIMITS.get(kind, (LARGEST_RETURN, "-10% or -0.1"))
    if abs(shock.size) > largest or (kind not in _LIMITS and shock.size < -1):
        raise InputError(
            f"{shock.place}: {shock.size:g} would move {shock.factor} by {shock.size:.0%}; "
            f"write a {kind} shock like {form}"
        )
