"""What is wrong or doubtful in a book's positions, once they are set on the market."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from xlvar.book.expiry import has_expired
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, listing
from xlvar.instruments.payoff import Leg
from xlvar.instruments.position import Position, Remark, Setting
from xlvar.market.factors import NONE, Factors, Links
from xlvar.market.moved import Today
from xlvar.market.table import Wants
from xlvar.models.sample import Array
from xlvar.options import shown

T = TypeVar("T")
MOST_FAULTS = 50
IGNORED = "Cells that cannot be used are ignored, as if they were blank"
PAST_THE_CURVE = ("Past the curve's last tenor, where the zero rate is held flat", Rank.ESTIMATED)


def require_one_currency(
    rows: Sequence[Position], links: Sequence[Links], factors: Factors, base: str | None
) -> None:
    """A price is in one currency, and so is a curve that a position took by default."""
    first: dict[str, Position] = {}
    for row, own in zip(rows, links, strict=True):
        if not row.IS_QUOTED:
            continue
        is_price = own.price != NONE and factors.kinds[own.price] == "price"
        sources = [factors.names[own.price]] if is_price else []
        sources += (
            [f"the curve {factors.curves[own.curves[0]].name}"]
            if own.curves and row.RISK != "currency"
            else []
        )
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


def on_inferred_currency(
    stated: Sequence[Position], rows: Sequence[Position], base: str | None
) -> list[Doubt]:
    """A blank currency is usually the base, so say where an amount of money is not in that."""
    names = dict.fromkeys(
        f"{row.asset} in {row.currency}"
        for own, row in zip(stated, rows, strict=True)
        if row.currency not in (own.currency, base) and (row.unit == "value" or not row.IS_QUOTED)
    )
    text = (
        f'An amount on "A per B" is in A, so these are not in {base}: {listing(names)}. Fill in '
        "the currency to confirm."
    )
    return [Doubt(text, Rank.WRONG)] * bool(names)


def each_row(rows: Sequence[Position], step: Callable[[int], T]) -> list[T]:
    """`step` for each row's number. One run lists every row that fails."""
    found, faults = [], dict[str, InputError]()
    for at in range(len(rows)):
        try:
            found.append(step(at))
        except InputError as error:
            faults[str(error)] = error
    if faults:
        raise as_one([*faults.values()], "several positions cannot be valued")
    return found


def as_one(faults: Sequence[InputError], heading: str) -> InputError:
    """One run lists every bad row."""
    if len(faults) == 1:
        return faults[0]
    more = [f"and {len(faults) - MOST_FAULTS:,} more"] * (len(faults) > MOST_FAULTS)
    return InputError("\n".join([f"{heading}:", *map(str, faults[:MOST_FAULTS]), *more]))


def on_ignored(rows: Sequence[Position]) -> list[Doubt]:
    """One doubt for each column, with the first of its faults in full."""
    columns: dict[str, list[tuple[str, str]]] = {}
    for row in rows:
        for name, fault in row.ignored:
            columns.setdefault(name, []).append((row.asset, fault))
    return [
        Doubt(
            f"{IGNORED}: the {name} of {listing(dict(own))}. See {own[0][1]}.",
            Rank.WRONG if name == "price" else Rank.LEFT_OUT,
        )
        for name, own in columns.items()
    ]


def remarks_on(
    rows: Sequence[Position],
    wanted: Sequence[Wants],
    legs: Sequence[Leg],
    values: Array,
    setting: Setting,
    today: Today,
) -> list[Doubt]:
    """Each remark once, with the positions that it is true of. What is left out has their value."""
    found: dict[Remark, list[int]] = {}
    for at, (row, wants) in enumerate(zip(rows, wanted, strict=True)):
        if not has_expired(row, setting):
            beyond = any(life > curve.curve.tenors[-1] * 1.02 for curve, life in wants.curves)
            unread = (
                (f"A {row.KIND} has no {name}, so that cell is not used", Rank.LEFT_OUT)
                for name in row.unread
            )
            valued = row.remarks_as_valued(legs[at], today)
            for remark in (*[PAST_THE_CURVE] * beyond, *unread, *row.remarks(setting), *valued):
                found.setdefault(remark, []).append(at)
    doubts = []
    for (text, rank), own in found.items():
        names, gross = listing(dict.fromkeys(rows[at].asset for at in own)), abs(values[own]).sum()
        amount = f"{gross:.1%} of the book" if rows[0].unit == "weight" else f"{gross:,.0f}"
        worth = f", with a gross value of {amount}" if rank == Rank.LEFT_OUT and gross else ""
        doubts.append(Doubt(f"{text}: {names}{worth}.", rank))
    return doubts
