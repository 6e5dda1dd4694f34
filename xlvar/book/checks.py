"""What is wrong or doubtful in a book's positions, once they are set on the market."""

import datetime
from collections.abc import Sequence

from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, listing
from xlvar.instruments.position import Position, Remark, Setting
from xlvar.market.curves import LONGEST_LIFE
from xlvar.market.factors import NONE, Factors, Links
from xlvar.market.table import Wants
from xlvar.options import shown

PAST_THE_CURVE = ("Past the curve's last tenor, where the zero rate is held flat", Rank.ESTIMATED)


def require_one_currency(
    rows: Sequence[Position], links: Sequence[Links], factors: Factors, base: str | None
) -> None:
    """A price is in one currency, and so is a curve that a position took by default."""
    first: dict[str, Position] = {}
    for row, own in zip(rows, links, strict=True):
        is_price = own.price != NONE and factors.kinds[own.price] == "price"
        sources = [factors.names[own.price]] if is_price else []
        sources += [f"the curve {factors.curves[own.curves[0]].name}"] if own.curves else []
        for source in sources:
            other = first.setdefault(source, row)
            chosen = source.startswith("the curve") and all(
                getattr(each, "curve", None) for each in (row, other)
            )
            if (other.currency or base) != (row.currency or base) and not chosen:
                raise InputError(
                    f"{shown(other.asset)} and {shown(row.asset)} both use {source}, but are in "
                    "different currencies; correct the currency, underlying or curve of one"
                )


def require_alive(rows: Sequence[Position], today: datetime.date | None) -> None:
    timed = [(row.asset, life) for row in rows if (life := row.life(today)) is not None]
    if expired := [name for name, life in timed if life <= 0]:
        raise InputError(
            f"expired by {today or 'the valuation date'}: {listing(map(shown, expired), 4)}; "
            "remove each or correct its maturity"
        )
    if endless := [name for name, life in timed if life > LONGEST_LIFE]:
        raise InputError(
            f"{shown(endless[0])} runs over {LONGEST_LIFE:g} years; check its maturity"
        )


def remarks_on(rows: Sequence[tuple[Position, Wants]], setting: Setting) -> list[Doubt]:
    """Each remark once, with the positions that it is true of."""
    found: dict[Remark, dict[str, None]] = {}
    for row, wants in rows:
        beyond = any(life > curve.curve.tenors[-1] * 1.02 for curve, life in wants.curves)
        for remark in (*[PAST_THE_CURVE] * beyond, *row.remarks(setting)):
            found.setdefault(remark, {})[row.asset] = None
    return [Doubt(f"{text}: {listing(names)}.", rank) for (text, rank), names in found.items()]
