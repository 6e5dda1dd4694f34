"""A series that is one position's volatility and another's price, as the VIX can be.

Alone, a volatility moves by points and a price by returns. One series is one factor, so it moves
in the way of the side that has more at stake, and a small position cannot change the rest's risk.
"""

from collections.abc import Sequence

import numpy as np

from xlvar.book.greeks import POINT, deltas, greeks
from xlvar.book.netting import netted
from xlvar.book.revalue import Revaluer
from xlvar.doubts import Doubt, Rank
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Position
from xlvar.market.factors import NONE, Factors, Links
from xlvar.market.moved import Today


def in_two_roles(links: Sequence[Links]) -> list[int]:
    return sorted({x.price for x in links} & {x.volatility for x in links} - {NONE})


def mainly_prices(rows: Sequence[Position], legs: Sequence[Leg], today: Today) -> tuple[int, ...]:
    """Of those series, the ones where a point costs more as a price. Proposals only break ties."""
    holdings, legs = netted(rows, legs, today.factors, in_file_order=False)
    revaluer = Revaluer.of(today.factors, today.levels, legs)
    by_return = np.abs(deltas(revaluer))
    by_point = np.abs(np.nan_to_num(greeks(revaluer).vega)) / POINT
    is_held = np.array([not row.proposal for row in holdings])

    def is_price(at: int) -> bool:
        as_price = by_return * [leg.links.price == at for leg in legs] / today.levels[at]
        lead = as_price - by_point * [leg.links.volatility == at for leg in legs]
        return bool((lead[is_held].sum(), lead.sum()) > (0, 0))

    return tuple(filter(is_price, in_two_roles([leg.links for leg in legs])))


def on_two_roles(links: Sequence[Links], factors: Factors) -> list[Doubt]:
    ways = {True: ("returns", "a price"), False: ("points", "a volatility")}
    return [
        Doubt(
            "{} is both a volatility and a price. As one factor it moves by {}, since more of the "
            "book takes it as {}; the smaller side alone would show another VaR. A shock to it is "
            "in points for both.".format(factors.names[at], *ways[at in factors.relative]),
            Rank.ESTIMATED,
        )
        for at in in_two_roles(links)
    ]
