"""A position that has run out is worth nothing, or on the day itself what it then pays."""

from collections.abc import Sequence

from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, listing
from xlvar.instruments.payoff import LINEAR, Leg
from xlvar.instruments.position import Position, Setting
from xlvar.market.curves import LONGEST_LIFE
from xlvar.market.factors import NONE, Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants
from xlvar.options import shown


def has_expired(position: Position, on: Setting | Today) -> bool:
    return (life := position.life(on.date)) is not None and life <= 0


def wants_of(position: Position, setting: Setting, is_alone: bool = False) -> Wants:
    """An expired position's series may be gone. If it `is_alone`, they still date the book."""
    life = position.life(setting.date)
    if life is not None and life > LONGEST_LIFE:
        raise InputError(
            f"{position.place}: {shown(position.asset)} runs over {LONGEST_LIFE:g} years; check "
            "its maturity"
        )
    if life is not None and life < 0 and not is_alone:
        return Wants()
    return position.wants(setting)


def one_of(position: Position, links: Links, today: Today) -> Leg:
    """One of the position's quantity, in its own currency."""
    if not has_expired(position, today):
        return position.leg(links, today)
    paid = position.settlement(links, today) if position.life(today.date) == 0 else 0.0
    return Leg(position.asset, paid, LINEAR, Links(currency=links.currency if paid else NONE))


def on_expiry(rows: Sequence[Position], setting: Setting) -> list[Doubt]:
    lives = [(row.asset, row.life(setting.date)) for row in rows]
    day, doubts = setting.date or "the valuation date", []
    if before := dict.fromkeys(name for name, life in lives if life is not None and life < 0):
        text = (
            f"Expired before {day}, so worth nothing: {listing(before, 12)}. Remove each, or "
            "correct its maturity if that is a typing error."
        )
        doubts.append(Doubt(text, Rank.LEFT_OUT, voids_limits=True))
    if today := dict.fromkeys(name for name, life in lives if life == 0):
        text = (
            f"Expires on {day}, so worth only its exercise value or last payment, as cash: "
            f"{listing(today, 12)}. Anything that it delivers is left out."
        )
        doubts.append(Doubt(text, Rank.LEFT_OUT))
    return doubts
