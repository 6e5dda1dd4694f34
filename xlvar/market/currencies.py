"""Exchange rates. A series is one only if its direction is spelled out, as in "KRW per USD".

Neither USDKRW nor USD/KRW is read by its name, since vendors disagree on which way they run.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.arguments import is_range, to_rows
from xlvar.inputs.names import match_names
from xlvar.inputs.panel import Panel
from xlvar.models.sample import Array
from xlvar.options import shown, to_text

Quote = tuple[str, str]
"""(money, unit): the series is the amount of `money` that one `unit` costs."""

_PER = re.compile(r"([a-z]{3})[ _]+per[ _]+([a-z]{3})", re.IGNORECASE)


def to_currency(value: Any, name: str) -> str:
    code = to_text(value, name).upper()
    if not re.fullmatch("[A-Z]{3}", code):
        raise InputError(f"{name} must be a three-letter code such as USD, not {shown(value)}")
    return code


def to_quotes(value: Any, name: str) -> str:
    """Text such as "DEXKOUS=KRW per USD, EURUSD=X=USD per EUR", checked."""
    pairs = [f"{a}={b}" for a, b in to_rows(value, name)] if is_range(value) else [value]
    text = ", ".join(to_text(pair, name) for pair in pairs)
    stated_quotes(text, name)
    return text


def stated_quotes(text: str | None, name: str = "fx") -> dict[str, Quote]:
    quotes = {}
    for part in filter(str.strip, re.split("[;,]", text or "")):
        series, _, direction = part.rpartition("=")
        if not series.strip() or not (quote := _quote(direction)):
            raise InputError(f'write {name} as "SERIES=KRW per USD", not {shown(part.strip())}')
        quotes[series.strip()] = quote
    return quotes


def _quote(text: str) -> Quote | None:
    found = _PER.fullmatch(text.strip())
    return (found[1].upper(), found[2].upper()) if found else None


def find_quotes(names: Sequence[str], stated: Mapping[str, Quote]) -> dict[int, Quote]:
    """The columns that are exchange rates, by their own names or as `stated`."""
    named = {column: quote for column, name in enumerate(names) if (quote := _quote(name))}
    for column, quote in zip(
        match_names(stated, names, "the prices"), stated.values(), strict=True
    ):
        if named.setdefault(column, quote) != quote:
            raise InputError(
                f"fx says that {shown(names[column])} is {quote[0]} per {quote[1]}, which its name "
                "contradicts; rename the series or correct fx"
            )
    return named


def currencies_in(name: str) -> list[str]:
    """The well-known currency codes among a name's words."""
    from xlvar.inputs.reading.words import CURRENCIES

    return [word for word in re.split(r"[\W_]+", name.upper()) if word in CURRENCIES]


def conversion(currency: str, base: str, quotes: Mapping[int, Quote]) -> dict[int, int]:
    """The fewest columns, each with a power of 1 or -1, whose product is base per currency."""
    routes: dict[str, dict[int, int]] = {currency: {}}
    reached = [currency]
    for held in reached:
        for column, (money, unit) in quotes.items():
            for start, end, power in ((unit, money, 1), (money, unit, -1)):
                if start == held and end not in routes:
                    routes[end] = {**routes[held], column: power}
                    reached.append(end)
    if base not in routes:
        raise InputError(
            f'no exchange rate takes {currency} to {base}; name a price series "{base} per '
            f'{currency}" or "{currency} per {base}", or set fx to "SERIES={base} per {currency}"'
        )
    return routes[base]


def converted(prices: Panel, route: Mapping[int, int]) -> Array:
    return np.prod([prices.values[:, column] ** float(power) for column, power in route.items()], 0)
