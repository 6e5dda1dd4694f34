"""What else a statement says of itself: its date, its totals, and terms that we do not read."""

import math
from collections.abc import Mapping, Sequence

from xlvar.book.holdings.holding import Context, Holding, by_book, by_layout
from xlvar.doubts import Doubt, Rank
from xlvar.errors import listing
from xlvar.inputs.reading.dates import written_date
from xlvar.inputs.reading.grid import Cell
from xlvar.inputs.reading.words import is_missing
from xlvar.inputs.statement import words
from xlvar.inputs.statement.columns import Column
from xlvar.inputs.statement.sums import Total
from xlvar.inputs.statement.vocabulary import LEGS, remedy
from xlvar.inputs.statement.words import key_of
from xlvar.options import shown

_DAYS_APART = 7
_TOTAL_MOVEMENT = 0.1
_IDLE = ("", *words.IDLE)


def check_dates(context: Context, holdings: Sequence[Holding]) -> None:
    last = context.prices.last_day if context.prices else None
    for own in by_book(holding for holding in holdings if holding.day):
        days = sorted({holding.day for holding in own if holding.day})
        furthest = max(days, key=lambda day: abs(day - (last or day)))
        if last and abs(apart := (last - furthest).days) > _DAYS_APART:
            when = f"{abs(apart):,} days {'before' if apart > 0 else 'after'}"
            text = f"the positions are dated {furthest}, {when} the last price, of {last}"
            context.warn(own, Doubt(text, Rank.WRONG))
        elif len(days) > 1 and len({holding.row.holder for holding in own}) == 1:
            text = f"rows dated {listing(map(str, days), 3)} are taken as one day's positions"
            context.warn(own, Doubt(text, Rank.WRONG))


def check_totals(
    context: Context, holdings: Sequence[Holding], ours: Mapping[Holding, float]
) -> None:
    """`holdings` include any that cannot be priced, at their stated value."""
    totals = [total for total in context.statement.totals if total.value]
    currencies = {holding.currency for holding in holdings if holding.kind != "cash"} - {None}
    headed = {holding.value_currency for holding in holdings}
    is_valued = all("value" in holding.row.figures for holding in holdings)
    if not totals or (len(currencies) > 1 and None in headed):
        return
    whole = [total for total in totals if len(total.parts) == len(holdings)]
    if not whole and is_valued:
        _check_sums(context, holdings, totals)
        return
    values = [ours.get(holding, holding.figure("value")) for holding in holdings]
    total = (whole or totals)[-1]
    is_one_currency = len((currencies | headed) - {None}) < 2
    if None in values or not is_one_currency or (not whole and len(totals) > 1):
        return
    added, stated = math.fsum(filter(None, values)), total.value or 0.0
    if whole and any(h.sign < 0 < h.row.figures.get("value", 0) for h in holdings):
        added = math.fsum(abs(value or 0) for value in values)  # shorts are stated with no sign
    if abs(added - stated) > _TOTAL_MOVEMENT * max(
        sum(map(abs, filter(None, values))), abs(stated)
    ):
        line = context.statement.grid.line(total.row.row)
        text = f"the total in {line} is {stated:,.0f}, but the positions come to {added:,.0f}"
        context.warn(holdings, Doubt(text, Rank.WRONG, voids_limits=not is_valued))


def _check_sums(context: Context, holdings: Sequence[Holding], totals: Sequence[Total]) -> None:
    """A total that no run of rows adds up to shows rows that were missed, or counted twice."""
    added = sum(holding.figure("value") or 0 for holding in holdings)
    gross = sum(abs(holding.figure("value") or 0) for holding in holdings)
    matched = {total.row.row for total in totals if total.parts}
    for total in totals:
        # Right under a total that adds up may stand the same in the account's currency.
        is_converted = total.row.row - 1 in matched and total.row.stated("currency") is not None
        if not total.parts and not is_converted and abs(added - (total.value or 0)) > 0.005 * gross:
            text = (
                f"the total in {context.statement.grid.line(total.row.row)} is {total.value:,.0f}, "
                f"but the rows that were read add up to {added:,.0f}. Some may be missing from the "
                "file, or counted twice; xlvar read shows each row"
            )
            is_large = abs(added - (total.value or 0)) > _TOTAL_MOVEMENT * gross
            context.warn(holdings, Doubt(text, Rank.WRONG, is_large))
            return


def check_columns(context: Context, holdings: Sequence[Holding]) -> None:
    """Warn of each column that is not used and may change the risk."""
    short = LEGS[1]
    for own in by_layout(holdings):
        for column in (column for column in own[0].row.columns if column.role is None):
            filled = [h for h in own if not is_missing(h.row.line[column.index])]
            ignore = remedy(
                f"{column.heading or context.statement.page.letter(column.index)}=ignore"
            )
            for rows, what, voids in (
                (_with_terms(column, filled), "may change the risk of {}", True),
                (_with_sides(context, column, filled), "may mark {} as short (=side)", True),
                (
                    _with_shorts(context, column, filled),
                    f"may count shorts in {{}} (={short})",
                    True,
                ),
                (_on_other_days(column, filled), "may date {} to another day (=as_of)", True),
                (_in_other_money(context, column, filled), "gives {} another currency", False),
            ):
                text = (
                    f"{shown(column.heading)} is not used, but {what}. If it is harmless, {ignore}"
                )
                context.warn(rows, Doubt(text, Rank.WRONG if voids else Rank.LEFT_OUT, voids))


def _with_terms(column: Column, filled: Sequence[Holding]) -> list[Holding]:
    key = key_of(column.heading)
    if not words.RISKY.search(key) or column.why:
        return []
    is_about_issuers = words.OF_ISSUERS.search(key)
    return [
        holding
        for holding in filled
        if key_of(holding.row.line[column.index]).strip("0") not in _IDLE
        and not (is_about_issuers and holding.kind in ("stock", "cash"))
    ]


def _with_sides(context: Context, column: Column, filled: Sequence[Holding]) -> list[Holding]:
    vocabulary, key = context.vocabulary, key_of(column.heading)
    if "side" in filled[0].row.at if filled else True:
        return []
    if words.NOT_A_SIDE.search(key) or any(h.row.figures.get("quantity", 0) < 0 for h in filled):
        return []
    is_headed = key not in words.KINDS_OF_ROW and any(
        meaning.role == "side" for meaning in vocabulary.meanings(column.heading)
    )
    if is_headed:
        harmless = (*words.ACCOUNT_KINDS, "n", "no", "false")
        return [h for h in filled if key_of(h.row.line[column.index]) not in harmless]
    if not all(map(vocabulary.side_of, column.words[:20])):
        return []
    return [h for h in filled if vocabulary.side_of(h.row.line[column.index]) == "short"]


def _with_shorts(context: Context, column: Column, filled: Sequence[Holding]) -> list[Holding]:
    """Beside a count that is not signed, and so may not be net of them."""
    is_leg = any(m.role == LEGS[1] for m in context.vocabulary.meanings(column.heading))
    is_leg |= key_of(column.heading) in words.SHORT_SIZES
    if not is_leg or any(h.row.figures.get(h.size or "", 0) < 0 for h in filled):
        return []
    return [h for h in filled if key_of(h.row.line[column.index]).strip("0") not in _IDLE]


def _on_other_days(column: Column, filled: Sequence[Holding]) -> list[Holding]:
    """Under any heading, a few dates that each list much the same holdings."""
    if not 1 < len(column.words) <= len(filled) / 2 or not all(map(written_date, column.words)):
        return []
    days: dict[tuple[object, ...], set[Cell]] = {}
    for row in (holding.row for holding in filled):
        days.setdefault((row.name, row.holder), set()).add(row.line[column.index])
    repeated = [h for h in filled if len(days[h.row.name, h.row.holder]) > 1]
    return repeated if 2 * len(repeated) > len(filled) else []


def _in_other_money(context: Context, column: Column, filled: Sequence[Holding]) -> list[Holding]:
    if not any(m.role == "currency" for m in context.vocabulary.meanings(column.heading)):
        return []
    return [
        holding
        for holding in filled
        if holding.currency
        and holding.kind != "cash"
        and key_of(holding.row.line[column.index]) != key_of(holding.row.stated("currency"))
        and holding.size != "quantity"
    ]
