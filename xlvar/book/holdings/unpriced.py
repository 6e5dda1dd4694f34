"""Holdings that cannot be valued: all named at once, or left out and counted."""

from collections.abc import Sequence

from xlvar.book.holdings.holding import LINEAR, OPTIONS, Context, Holding, by_book
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, listing
from xlvar.inputs.reading.grid import text_of
from xlvar.inputs.statement.vocabulary import remedy
from xlvar.instruments.position import needed_terms
from xlvar.instruments.register import TYPES
from xlvar.options import shown
from xlvar.phrases import counted

NO_SERIES = "not in the prices"
_SKIP = "give --unpriced skip (the unpriced setting)"
_MOST_SUGGESTIONS = 200
_MATERIAL = 0.05


def find_unpriced(context: Context, holdings: Sequence[Holding], skip: bool) -> None:
    for holding in holdings:
        holding.unpriced = holding.unpriced or _why(context, holding, skip)
    for own in by_book(holdings):
        missing = [holding for holding in own if holding.unpriced and not holding.fault]
        if not missing:
            continue
        if skip and any(holding.kind != "cash" and not holding.unpriced for holding in own):
            context.warn(own, _left_out(context, missing, own))
        else:
            missing[0].fault = _refusal(context, missing, skip)


def _why(context: Context, holding: Holding, skip: bool) -> str | None:
    row = holding.row
    if not row.names or holding.size is None or holding.fault:
        return None
    lacking = [term for term in needed_terms(TYPES[holding.kind]) if row.cell(term) is None]
    if holding.kind == "future" and holding.size == "quantity" and row.cell("multiplier") is None:
        lacking.append("multiplier")
    if holding.kind in OPTIONS and row.cell("volatility") is None and row.cell("price") is None:
        lacking.append("volatility")
    if lacking and (skip or not holding.is_declared):
        return f"a {holding.kind} with no {' or '.join(lacking)}"
    if context.prices is None or holding.series or holding.kind not in (*LINEAR, *OPTIONS):
        return None
    # A bond whose type was left blank is better told so than that it has no prices.
    return None if (lacking or holding.foreign_terms) and not skip else NO_SERIES


def _refusal(context: Context, missing: Sequence[Holding], skip: bool) -> InputError:
    lines = [_line(context, holding, at < _MOST_SUGGESTIONS) for at, holding in enumerate(missing)]
    if skip:
        cure = "That leaves nothing to measure"
    else:
        cure = f"To run without {'it' if len(lines) == 1 else 'them'}, {_SKIP}"
    if len(lines) == 1:
        return InputError(f"{lines[0]}. {cure}")
    return InputError("\n".join([f"{len(lines):,} positions cannot be priced. {cure}.", *lines]))


def _line(context: Context, holding: Holding, suggests: bool) -> str:
    row, grid = holding.row, context.statement.grid
    if holding.unpriced != NO_SERIES:
        line = f"{grid.place(row.row, row.at['asset'].index)}: {shown(row.name)} "
        word = row.stated("type")
        if holding.kind in (*TYPES, "option") or word is None:
            return f"{line}is {holding.unpriced}"
        cure = remedy(f"{text_of(word)}=stock")
        return f"{line}has the unknown type {shown(word)}; use {', '.join(TYPES)}, or {cure}"
    role = "asset" if row.cell("underlying") is None else "underlying"
    names = row.names if role == "asset" else [text_of(row.cell(role))]
    line = f"{grid.place(row.row, row.at[role].index)}: {shown(names[0])} is {NO_SERIES}"
    if context.prices is None or not suggests:
        return line
    catalogue = context.prices.catalogue
    if close := catalogue.nearest(names):
        return f"{line} (did you mean {shown(close)}?)"
    return f"{line}; the names there are {listing(map(shown, catalogue.names), 3)}"


def _left_out(context: Context, missing: Sequence[Holding], every: Sequence[Holding]) -> Doubt:
    role = "value" if any("value" in holding.row.figures for holding in missing) else "weight"

    def gross(holdings: Sequence[Holding]) -> float:
        figures = (holding.row.figures for holding in holdings)
        return sum(
            abs(own.get(role) or (role == "value" and own.get("notional")) or 0) for own in figures
        )

    stated = [amount for holding in missing if (amount := holding.figure(role)) is not None]
    share = gross(missing) / (gross(every) or 1)
    worth = "The file does not state their value"
    if stated:
        added = f"{sum(stated):,.0f}" if role == "value" else f"{sum(stated):.4g}"
        worth = f"Their stated {role} is {added}, {share:.1%} of the gross"
        worth += f", and {len(missing) - len(stated):,} state none" * (len(stated) < len(missing))
        if len({holding.value_currency or holding.currency for holding in every}) > 1:
            worth += " (currencies not converted)"
    largest = sorted(missing, key=lambda holding: -gross([holding]))
    text = (
        f"{counted(len(missing), 'position')} that cannot be priced "
        f"{'is' if len(missing) == 1 else 'are'} left out: {context.named(largest)}. {worth}"
    )
    # A derivative's value says little of its risk.
    is_small = len(stated) == len(missing) and all(h.kind in ("stock", "bond") for h in missing)
    return Doubt(text, Rank.LEFT_OUT, voids_limits=not is_small or share > _MATERIAL)
