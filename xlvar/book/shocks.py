"""From the names in a scenario to moves of a book's risk factors."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.errors import InputError, listing, nearest
from xlvar.inputs.names import loose_name
from xlvar.inputs.shocks import Scenario, Shock
from xlvar.market.curves import split_tenor
from xlvar.market.factors import Factors
from xlvar.market.prices import Market
from xlvar.models.sample import Array
from xlvar.models.stress import LARGEST_RETURN
from xlvar.options import shown

GROUPS = {
    "all prices": "price",
    "all rates": "rate",
    "all volatilities": "volatility",
    "all currencies": "currency",
    "all spreads": "spread",
}
_LIMITS = {
    "spread": (0.5, "100bp or 1%"),
    "rate": (0.2, "100bp or 1%"),
    "volatility": (2.0, "10% for ten points"),
}
LARGE_FOR_A_CURVE = 0.05
WIPED_OUT = 1e-12
_STANDARD = (
    ("all prices", 0.2, "Prices {} 20%"),
    ("all rates", 0.01, "Rates {} 100bp"),
    ("all volatilities", 0.1, "Volatilities {} 10 points"),
    ("all currencies", 0.1, "Foreign currencies {} 10%"),
    ("all spreads", 0.01, "Credit spreads {} 100bp"),
)


def standard_scenarios(factors: Factors) -> list[Scenario]:
    """Each kind of factor that the book has, moved down and up on its own."""
    return [
        Scenario(name.format(word), [Shock(group, way * size)])
        for group, size, name in _STANDARD
        if reached(group, factors)
        for word, way in (("down", -1), ("up", 1))
    ]


def as_meant(scenario: Scenario, factors: Factors) -> tuple[Scenario, list[str]]:
    """A name that is both a curve's and a currency's is the currency, if the shock is large."""
    curves = {loose_name(curve.name) for curve in factors.curves}
    codes = {
        loose_name(unit): factors.names[at]
        for at, (money, unit) in factors.pairs.items()
        if money == factors.base
    }
    shocks, warnings = [], []
    for shock in scenario.shocks:
        word = loose_name(shock.factor)
        if word in curves and word in codes and abs(shock.size) >= LARGE_FOR_A_CURVE:
            warnings.append(
                f"{scenario.name}: the shock to {shock.factor} is taken as one to the currency. "
                f"For its yields, write {shock.factor} curve."
            )
            shock = replace(shock, factor=codes[word])
        shocks.append(shock)
    return replace(scenario, shocks=shocks), warnings


def reached(name: str, factors: Factors) -> list[int]:
    """The factors that a name stands for: a group, a series, a whole curve or a currency's code."""
    word = loose_name(name)
    if word in GROUPS:
        kinds = ("rate" if at in factors.followers else x for at, x in enumerate(factors.kinds))
        return [at for at, kind in enumerate(kinds) if kind == GROUPS[word]]
    found = [at for at, known in enumerate(factors.names) if loose_name(known) == word]
    curves = [at for c in factors.curves if loose_name(c.name) == word for at in c.columns]
    currencies = list(_moved_by(name, factors))
    if curves and currencies:
        raise InputError(
            f"{shown(name)} is both a curve and a currency; write {name} curve, or "
            f"{factors.names[currencies[0]]}"
        )
    whole = [
        at for c in factors.curves if loose_name(f"{c.name} curve") == word for at in c.columns
    ]
    return curves or currencies or found or whole


def _currency_of(name: str, factors: Factors) -> tuple[str, int] | None:
    """The currency that a name shocks, and whether it rises with the shock (1) or falls (-1)."""
    word = loose_name(name)
    named = {factors.names[at]: pair for at, pair in factors.pairs.items()} | dict(factors.quoted)
    for money, unit in (pair for known, pair in named.items() if loose_name(known) == word):
        return (money, -1) if unit == factors.base else (unit, 1)
    codes = {code for pair in factors.pairs.values() for code in pair} - {factors.base}
    is_series = any(loose_name(known) == word for known in factors.names)
    return (word.upper(), 1) if word.upper() in codes and not is_series else None


def _moved_by(name: str, factors: Factors) -> Iterator[int]:
    code, _ = _currency_of(name, factors) or (None, 0)
    return (at for at, pair in factors.pairs.items() if code in pair)


@dataclass(frozen=True)
class Unheld:
    """What the data hold beyond a book's own factors, so that one table can serve many books."""

    prices: Mapping[str, str]
    exchange_rates: frozenset[str]
    others: frozenset[str]

    @classmethod
    def of(cls, market: Market) -> "Unheld":
        names, quotes = market.panel.names, market.quotes
        tenors = market.yields.names if market.yields else ()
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
    """Each factor's move, or NaN if it has none. A narrower shock overrides a wider one.

    A shock to a currency moves every exchange rate that has it on either side. A bond
    future follows the yields, unless it is shocked by name.
    """
    _require_distinct(shocks)
    moves = np.full(len(factors.names), np.nan)
    worth: dict[str | None, float] = {}
    by_name: set[int] = set()
    targets = [(shock, reached(shock.factor, factors)) for shock in shocks]
    widest_first = sorted(
        targets, key=lambda t: (loose_name(t[0].factor) not in GROUPS, -len(t[1]))
    )
    for shock, columns in widest_first:
        group = GROUPS.get(loose_name(shock.factor))
        for kind in {group or factors.kinds[column] for column in columns}:
            _require_plausible(shock, kind)
        if group is None:
            by_name.update(columns)
        moves[columns] = shock.size
        if named := _currency_of(shock.factor, factors):
            worth[named[0]] = max(1 + shock.size, WIPED_OUT) ** named[1]
        elif group == "currency":
            # With no base currency, each rate's own money stands in for it.
            codes = {code for pair in factors.pairs.values() for code in pair[not factors.base :]}
            worth |= dict.fromkeys(codes - {factors.base}, max(1 + shock.size, WIPED_OUT))
    for column, (money, unit) in factors.pairs.items():
        if money in worth or unit in worth:
            moves[column] = worth.get(unit, 1.0) / worth.get(money, 1.0) - 1
    for column, follower in factors.followers.items():
        slopes = factors.by_tenor(follower)
        if column in by_name:
            continue
        if np.isnan(moves[slopes != 0]).all():
            moves[column] *= -follower.duration  # it holds the shock to all rates, if there is one
        else:
            moves[column] = np.nan_to_num(moves) @ slopes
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
