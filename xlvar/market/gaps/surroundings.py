"""The rest of the market, sorted into the series that may stand in for one another."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.panel import Panel
from xlvar.market.currencies import Quote, conversion, converted, find_quotes
from xlvar.market.gaps.calendar import RELATIVE, Rows
from xlvar.market.gaps.proxies import Peers, Tenors
from xlvar.market.volatility import volatility_units

_VOLATILITY = re.compile(
    r"(?<![a-z])(?:v?vix(?:cls)?|vxn|v2x|vstoxx|vdax|vkospi|ovx|gvz|ivol"
    r"|(?<!low.)(?<!min.)(?<!minimum.)vol(?:atility)?)(?![a-z])|변동성",
    re.IGNORECASE,
)
_NO_PRICE = re.compile(
    r"(?<![a-z])(?:spreads?|oas|cds)(?![a-z])|스프레드"
    r"|^(?:usd|eur|gbp|jpy|krw|chf|cad|aud|cny|hkd)\W?(?:usd|eur|gbp|jpy|krw|chf|cad|aud|cny|hkd)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Surroundings:
    """A factor is found here by its name, and is never its own proxy.

    `peers` has the market's series of each kind, in the units of the factors of that kind.
    `apart` names those that stocks must not stand in for, even where they serve as a price.
    """

    peers: Mapping[str, Panel] = field(default_factory=dict)
    curves: tuple[Tenors, ...] = ()
    apart: frozenset[str] = frozenset()
    _kept: dict[str, tuple[bytes, Peers]] = field(default_factory=dict, compare=False)

    def curve_of(self, name: str, kind: str) -> Tenors | None:
        curves = self.curves if kind == "rate" else ()
        return next((curve for curve in curves if name in curve.yields.names), None)

    def has_peers(self, name: str, kind: str) -> bool:
        if kind == "currency":  # one that is quoted another way does not move with them
            return kind in self.peers and name in self.peers[kind].names
        return kind in self.peers and not (kind == "price" and name in self.apart)

    def on(self, kind: str, rows: Rows) -> Peers:
        """A kind's moves between these of its rows. The books of a batch mostly share them."""
        kept = self._kept.get(kind)
        if kept is None or kept[0] != rows.tobytes():
            peers = Peers.of(kind, self.peers[kind], rows, kind in RELATIVE)
            kept = self._kept[kind] = rows.tobytes(), peers
        return kept[1]


def surroundings(
    prices: Panel,
    stated: Mapping[str, Quote] | None = None,
    base: str | None = None,
    others: Collection[str] = (),
    curves: tuple[Tenors, ...] = (),
) -> Surroundings:
    """`others` names series that a book uses as volatilities or spreads. The rest go by name."""
    names, quotes = prices.names, find_quotes(prices.names, stated or {})
    volatile = [at for at, name in enumerate(names) if _VOLATILITY.search(name)]
    apart = {names[at] for at in (*quotes, *volatile)} | set(filter(_NO_PRICE.search, names))
    apart.update(others)
    peers = {"price": prices.columns([at for at, name in enumerate(names) if name not in apart])}
    rates, volatilities = {}, {}
    for currency in {code for quote in quotes.values() for code in quote} - {base} if base else ():
        with suppress(InputError), np.errstate(divide="ignore"):
            route = conversion(currency, str(base), quotes)
            rates[f"{base} per {currency}"] = converted(prices, route)
    for at in (at for at in volatile if not np.isnan(prices.values[:, at]).all()):
        with suppress(InputError):
            levels = prices.values[:, at]
            volatilities[names[at]] = levels / volatility_units(names[at], levels).divisor
    for kind, series in (("currency", rates), ("volatility", volatilities)):
        if series:
            peers[kind] = Panel(np.column_stack(list(series.values())), tuple(series), prices.dates)
    return Surroundings({k: p for k, p in peers.items() if p.names}, curves, frozenset(apart))
