"""How much of a book rests on each series: what sets its calendar and weighs what was filled."""

from collections.abc import Sequence

import numpy as np

from xlvar.book.greeks import deltas
from xlvar.book.revalue import Revaluer
from xlvar.book.sensitivities import sensitivities
from xlvar.market.factors import NONE, Factors, Links
from xlvar.market.gaps.calendar import Exposure
from xlvar.models.sample import Array


def gross_exposures(revaluer: Revaluer, lives: Sequence[float | None]) -> Array:
    """Each position's value or, if that is larger, its equivalent holding.

    A contract with no value counts as the holding of its underlying, or of its currency, or of a
    zero-coupon bond of its life, that has the same slope.
    """
    sizes = np.maximum(np.abs(revaluer.values), np.abs(deltas(revaluer)))
    links = [leg.links for leg in revaluer.positions]
    on_rates = [bool(x.columns(revaluer.factors)) and not x.has_underlying for x in links]
    if any(on_rates):
        found, years = sensitivities(revaluer), np.array([life or 1.0 for life in lives])
        in_currency = np.abs(found.deltas * found.in_kind("currency")).max(axis=1)
        by_yields = np.abs([found.slopes("rate"), found.slopes("spread")]).max(axis=0) / years
        units = np.append(revaluer.factors.units(revaluer.levels), 1.0)[found.columns]
        by_points = np.abs((found.deltas * found.in_kind("volatility") / units).sum(axis=1))
        others = np.max([by_yields, in_currency, by_points], axis=0)
        sizes = np.maximum(sizes, others * on_rates)
    return np.nan_to_num(sizes)


def exposures_of(revaluer: Revaluer, lives: Sequence[float | None]) -> list[Exposure]:
    sizes = gross_exposures(revaluer, lives).tolist()
    return [
        Exposure(leg.name, size, *_columns(leg.links, life, revaluer.factors))
        for leg, size, life in zip(revaluer.positions, sizes, lives, strict=True)
    ]


def _columns(
    links: Links, life: float | None, factors: Factors
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Of a curve, the tenors on either side of the maturity. They only discount an option."""
    tenors: list[int] = []
    for quoted in (factors.curves[place] for place in links.curves):
        above = int(np.searchsorted(quoted.curve.tenors, life or 0.0))
        above = min(above, len(quoted.columns) - 1)
        is_between = above > 0 and quoted.curve.tenors[above] > (life or 0.0)
        tenors += [quoted.columns[above], *[quoted.columns[above - 1]] * is_between]
    main, minor = ((), tenors) if links.has_underlying else (tenors, ())
    own = (links.price, links.per, *main, links.volatility, links.spread, links.currency)
    return tuple(at for at in dict.fromkeys(own) if at != NONE), tuple(minor)
