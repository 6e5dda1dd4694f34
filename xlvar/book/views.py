"""A book's positions, factors and scenarios as tables, in money."""

import numpy as np

from xlvar.book.book import Book
from xlvar.book.greeks import POINT, greeks
from xlvar.book.risk import Terms
from xlvar.book.sensitivities import BASIS_POINT, sensitivities
from xlvar.table import Table, or_blank

_REPLAYS = ("historical", "weighted")


def position_greeks(book: Book) -> Table:
    """A blank marks a risk that the position does not have."""
    found = greeks(book.revaluer)
    figures = {name: or_blank(book.scale * column) for name, column in vars(found).items()}
    kinds = [holding.KIND for holding in book.holdings]
    return Table.of_columns({"asset": book.names, "type": kinds, "value": book.amounts} | figures)


def factor_exposures(book: Book) -> Table:
    """Each factor's part of the delta, vega or DV01, in the units that a position's have."""
    revaluer = book.revaluer
    factors, found = revaluer.factors, sensitivities(revaluer)
    ones = np.ones(len(book.holdings))
    slopes, bends = book.scale * found.delta(ones), book.scale * np.diag(found.gamma(ones))

    def where(figures: np.ndarray, *kinds: str) -> list[float | None]:
        return or_blank(np.where(factors.of_kind(*kinds), figures, np.nan))

    return Table.of_columns(
        {
            "factor": factors.names,
            "kind": factors.kinds,
            "level": revaluer.levels,
            "delta": where(slopes, "price", "currency"),
            "gamma": where(POINT * bends, "price", "currency"),
            "vega": where(POINT * slopes / factors.units(revaluer.levels), "volatility"),
            "dv01": where(-BASIS_POINT * slopes, "rate", "spread"),
        }
    )


def scenario_profits(book: Book, terms: Terms) -> tuple[Table, tuple[str, ...]]:
    """The profits that the VaR is read from, by date or by number; and any warning."""
    found = book.fit(terms.method, terms.horizon, terms.options).losses(book.weights)
    losses, name = getattr(found, "losses", None), terms.method.name
    is_own = isinstance(losses, np.ndarray)
    profits = -book.scale * losses if isinstance(losses, np.ndarray) else book.profits
    is_dated = book.dates is not None and (name in _REPLAYS or not is_own)
    labels = book.dates[-len(profits) :] if is_dated else range(1, len(profits) + 1)  # type: ignore[index]
    warning = f"{name} has no scenarios, so these are the profits over one row of each past move."
    return Table.of_columns({"scenario": labels, "profit": profits}), (warning,) * (not is_own)
