"""Which prices follow yields in stress and sensitivities, and which may do so unseen."""

from collections.abc import Sequence
from dataclasses import astuple, replace

from xlvar.book.checks import each_row
from xlvar.doubts import Doubt, Rank
from xlvar.errors import listing
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Position
from xlvar.market.factors import NONE, Factors, Follower
from xlvar.market.moved import Today

ALIKE = 1.02


def with_followers(
    rows: Sequence[Position], legs: Sequence[Leg], today: Today
) -> tuple[Factors, list[Doubt]]:
    """A future's own terms count before those of an option on it, and then the longest."""
    priced = [
        at for at, leg in enumerate(legs) if leg.links.price != NONE and not rows[at].is_plain
    ]
    own = [rows[at] for at in priced]
    found = each_row(own, lambda at: own[at].follower(legs[priced[at]].links, today))
    given: dict[int, dict[bool, list[Follower]]] = {}
    for at, one in zip(priced, found, strict=True):
        if one:
            given.setdefault(legs[at].links.price, {}).setdefault(legs[at].margined, []).append(one)
    followers, doubts = {}, []
    for column, kinds in sorted(given.items()):
        ranked = sorted(kinds[max(kinds)], key=astuple)
        least, followers[column] = ranked[0].duration, ranked[-1]
        if (most := ranked[-1].duration) > ALIKE * least:
            text = (
                f"Rows on {today.factors.names[column]} give it durations from {least:.3g} to "
                f"{most:.3g}. One series has one, so rate shocks and DV01 use {most:.3g} for all; "
                "give the rows the same terms, or each its own series."
            )
            doubts.append(Doubt(text, Rank.ESTIMATED))
    return replace(today.factors, followers=followers) if followers else today.factors, doubts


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
