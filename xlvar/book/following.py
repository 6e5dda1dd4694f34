"""Which prices follow yields in stress and sensitivities, and which may do so unseen."""

from collections.abc import Sequence
from dataclasses import replace

from xlvar.book.checks import each_row
from xlvar.errors import listing
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Position
from xlvar.market.factors import NONE, Factors
from xlvar.market.moved import Today


def with_followers(rows: Sequence[Position], legs: Sequence[Leg], today: Today) -> Factors:
    """A future's own terms count before those of an option on it."""
    priced = [
        at for at, leg in enumerate(legs) if leg.links.price != NONE and not rows[at].is_plain
    ]
    priced.sort(key=lambda at: legs[at].margined)
    own = [rows[at] for at in priced]
    found = each_row(own, lambda at: own[at].follower(legs[priced[at]].links, today))
    followers = {legs[at].links.price: x for at, x in zip(priced, found, strict=True) if x}
    return replace(today.factors, followers=followers) if followers else today.factors


def on_unfollowed(rows: Sequence[Position], legs: Sequence[Leg], factors: Factors) -> list[str]:
    names = dict.fromkeys(
        row.asset
        for row, leg in zip(rows, legs, strict=True)
        if row.may_follow and leg.links.price not in (NONE, *factors.followers)
    )
    text = (
        f"The underlying of {listing(names)} is taken as a price, which no yield moves. If it is a "
        "bond future, its rate risk is left out of rate shocks and DV01; give underlying_maturity."
    )
    return [text] * bool(names)
