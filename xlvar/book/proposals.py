"""Trades and hedges are written with the book in mind, but each row is read by itself."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from xlvar.book.settings import BookSettings
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, listing
from xlvar.instruments.position import Position
from xlvar.options import shown

S = TypeVar("S", bound=BookSettings)


def in_currency_of(positions: Iterable[Position], settings: S) -> S:
    """With no base stated, a row with no currency is in the one that all the positions state."""
    currencies = {position.currency for position in positions}
    if settings.base_currency or len(currencies) != 1:
        return settings
    return replace(settings, base_currency=currencies.pop())


def on_proposals(positions: Sequence[Position], rows: Sequence[Position]) -> tuple[Doubt, ...]:
    """Where a row may not mean what it is read as. A swap that could run either way is refused."""
    held: dict[str, list[Position]] = {}
    for position in positions:
        held.setdefault(position.asset, []).append(position)
    doubts, shorts = [], []
    for row in rows:
        own = held.get(row.asset, [])
        if row.twice_short and row.SIDES:
            raise InputError(
                f"{row.place}: {shown(row.asset)} is pay and negative, which could mean either "
                "side; drop the minus sign, and write pay for a payer or receive to unwind one"
            )
        if row.twice_short and sum(position.size for position in own) < 0:
            shorts.append(row.asset)
        if own and _multiplier(row) == 1 and not any(_is_alike(row, x) for x in own):
            text = (
                f"{row.place}: {row.asset} is read as {_described(row)}, but the positions have "
                f"it as {_described(own[0])}. Repeat its type and terms, or give it another name."
            )
            doubts.append(Doubt(text, Rank.WRONG, voids_limits=True))
        if row.unit == "weight" and abs(row.size) > 1:
            text = (
                f"{row.place}: the weight of {row.asset} is read as {row.size:.0%} of the book. "
                "If it is in percent, write the % sign."
            )
            doubts.append(Doubt(text, Rank.WRONG))
    if shorts:
        text = f"A negative sale adds to a short; to cover it, write buy: {listing(shorts)}."
        doubts.append(Doubt(text, Rank.ESTIMATED))
    return tuple(doubts)


def _multiplier(row: Position) -> float:
    return getattr(row, "multiplier", None) or 1.0


def _is_alike(row: Position, held: Position) -> bool:
    """A value or a weight takes no multiplier."""
    return row.KIND == held.KIND and (row.unit != "quantity" or _multiplier(held) == 1)


def _described(row: Position) -> str:
    return f"a {row.KIND} with a multiplier of {_multiplier(row):g}"
