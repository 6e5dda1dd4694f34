"""A sheet to its holdings: the steps in order, and the cells that the positions table gets."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlvar.book.holdings import checks, kinds, sizes, values
from xlvar.book.holdings.holding import DEBT, LINEAR, OPTIONS, Context, Holding
from xlvar.book.holdings.listed import Listed
from xlvar.book.holdings.unpriced import find_unpriced
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError, listing
from xlvar.inputs.hints import chosen_columns
from xlvar.inputs.reading.grid import text_of
from xlvar.inputs.reading.lists import column_name, says_total
from xlvar.inputs.records import Records
from xlvar.inputs.sheets import Sheet
from xlvar.inputs.statement.gather import gather
from xlvar.inputs.statement.statement import Statement, read_statement
from xlvar.inputs.statement.vocabulary import Vocabulary, remedy
from xlvar.inputs.statement.words import key_of
from xlvar.inputs.tables import MATURITIES
from xlvar.instruments.position import terms_of
from xlvar.instruments.register import TYPES, all_columns
from xlvar.options import Options, shown

OWN_HEADINGS = {
    "asset": ("asset", "ticker", "symbol", "code", "종목코드", "종목"),
    "type": ("type",),
    "side": ("side", "direction", "long_short", "buy_sell"),
    "book": ("book",),
    "maturity": MATURITIES,
}
_FOR_INFORMATION = ("dividend_yield",)
"""Terms that statements give for any holding, so that they say nothing of its type."""


@dataclass(frozen=True)
class Holdings:
    """`held` has every row that is a position, whether or not it can be priced."""

    context: Context
    held: list[Holding]

    def records(self, hints: Options, extra: Sequence[str] = ()) -> Records:
        """A record for each of `held`, under the positions table's own headings."""
        roles = dict.fromkeys((*OWN_HEADINGS, *all_columns(), *extra))
        return gather(self.context.statement.grid, [h.row for h in self.held], list(roles), hints)

    @property
    def notes(self) -> tuple[str, ...]:
        statement = self.context.statement
        return tuple(f"{statement.grid.label}: {note}." for note in dict.fromkeys(statement.notes))


def vocabulary_of(hints: Options, extra: Sequence[str] = ()) -> Vocabulary:
    """All that the instruments declare, and the `extra` columns of some other table."""
    declared = all_columns()
    headings = {name: (name, *column.also) for name, column in declared.items()}
    headings |= {**OWN_HEADINGS, **{name: (name,) for name in extra}}
    return Vocabulary(
        headings,
        {name: kind.WORDS for name, kind in TYPES.items()},
        [name for name, column in declared.items() if column.largest],
        chosen_columns(hints.get("columns")),
    )


def read_holdings(
    sheet: Sheet, hints: Options, prices: Listed | None, extra: Sequence[str] = ()
) -> Holdings:
    """With no `prices`, names are not matched and values are not checked."""
    vocabulary, as_of = vocabulary_of(hints, extra), hints.get("as_of")
    until = None if as_of is None else np.datetime64(as_of, "D").item()

    def is_series(name: str) -> bool:
        return bool(prices and prices.catalogue.find(name))

    statement = read_statement(sheet, vocabulary, hints, is_series, until)
    if not statement.rows:
        raise InputError(f"{sheet.label} lists no positions")
    today = (prices and prices.last_day) or until or datetime.date.max
    held = [
        Holding(row, min(statement.days.get(row, ()), key=lambda d: abs(d - today), default=None))
        for row in statement.rows
    ]
    currencies = {holding.currency for holding in held}
    base = hints.get("base_currency") or (currencies.pop() if len(currencies) == 1 else None)
    context = Context(statement, vocabulary, prices, base)
    for step in (kinds.find_series, kinds.find_types, kinds.find_sides, sizes.find_sizes):
        step(context, held)
    held = _without_empty(statement, held)
    like_totals = [holding for holding in held if says_total(holding.row.name)]
    priced = [holding for holding in like_totals if holding.series]
    context.note(priced, "kept {}, which has prices, though it is named like a total")
    contracts = [h for h in like_totals if not h.series and h.row.stated("maturity")]
    context.note(contracts, "kept {}, which has a maturity, though it is named like a total")
    for holding in held:
        _name(context, holding)
        _keep_own_terms(context, holding)
    _warn_of_unread_prices(context, held)
    find_unpriced(context, held, hints.get("unpriced") == "skip")
    checks.check_totals(context, held, values.check_values(context, held))
    checks.check_dates(context, held)
    checks.check_columns(context, held)
    for text in statement.warnings:
        context.warn(held, Doubt(text, Rank.WRONG))
    _account_for_columns(context, held)
    return Holdings(context, held)


def _without_empty(statement: Statement, held: list[Holding]) -> list[Holding]:
    """A statement keeps a line for cash that is not there, and for what has been sold."""

    def is_empty(holding: Holding) -> bool:
        row = holding.row
        if holding.size is None:
            return holding.kind == "cash" and not row.is_firm("type")
        is_zero = not any(row.figures.get(size) for size in ("quantity", "value", "notional"))
        is_sold = is_zero and row.figures.get(holding.size) == 0
        return (
            is_sold and holding.kind == "stock" and not holding.series and not row.is_firm("type")
        )

    empty = [holding for holding in held if is_empty(holding)]
    if len(empty) == len(held):
        return held
    statement.leave_out([holding.row for holding in empty], "empty", "with nothing held")
    return [holding for holding in held if not is_empty(holding)]


def _name(context: Context, holding: Holding) -> None:
    """A stock or a future takes its series' name."""
    row = holding.row
    row.own["type"] = holding.kind
    row.own["asset"] = row.name or None
    has_underlying = row.stated("underlying") is not None
    is_on_other = has_underlying and row.is_firm("underlying")
    if holding.kind in LINEAR and is_on_other and context.prices and not holding.series:
        # A statement gives a future's root as its underlying, beside the contract's own code.
        holding.series = context.prices.catalogue.find(row.name)
        is_on_other = not holding.series
        context.note(
            [holding] * (not is_on_other), "priced {} by its own series; its underlying has none"
        )
    if holding.kind in LINEAR and not is_on_other:
        row.own["underlying"] = None
        if holding.series:
            row.own["asset"] = holding.series
        elif has_underlying and holding.kind == "future" and context.prices:
            holding.series = context.prices.catalogue.find(text_of(row.stated("underlying")))
            row.own["underlying"] = holding.series
    elif holding.kind in (*LINEAR, *OPTIONS) and has_underlying and context.prices:
        holding.series = context.prices.catalogue.find(text_of(row.stated("underlying")))
        row.own["underlying"] = holding.series or row.stated("underlying")
    if holding.kind not in (*LINEAR, *OPTIONS):
        holding.series = None


def _warn_of_unread_prices(context: Context, holdings: Sequence[Holding]) -> None:
    by_heading: dict[str, list[Holding]] = {}
    for holding in holdings:
        row = holding.row
        if "price" in holding.terms and row.figures.get("price") and row.cell("price") is None:
            by_heading.setdefault(row.at["price"].heading, []).append(holding)
    for heading, own in by_heading.items():
        cure = remedy(f"{heading}=price")
        text = f"{shown(heading)} does not set the value of {{}}. If it should, {cure}"
        context.warn(own, Doubt(text, Rank.LEFT_OUT))


def _keep_own_terms(context: Context, holding: Holding) -> None:
    """Clear what the row's type does not read, unless it shows that the type is wrong."""
    row, declared, terms = holding.row, all_columns(), holding.terms
    if holding.kind not in TYPES:
        return
    is_assumed = holding.is_declared or (holding.kind == "stock" and row.stated("type") is None)
    for role in row.at.keys() & declared.keys() - {*TYPES[holding.kind].SIZES, "side"}:
        column = declared[role]
        if role in terms:
            # A broker's price is a figure to check; it marks only what the broker also typed.
            if role == "price" and not row.is_firm(role) and holding.is_declared:
                row.own[role] = None
            elif not row.is_firm(role) and row.stated(role) is None:
                row.own.setdefault(role, None)
        elif role in TYPES[holding.kind].UNREAD and row.is_firm(role):
            continue
        elif not (column.telling and is_assumed and row.is_firm(role)) or role in _FOR_INFORMATION:
            row.own[role] = None
    if holding.kind in DEBT and row.is_firm("quantity") and holding.size == "quantity":
        faces = (
            column
            for column in row.columns
            if not column.is_firm and row.line[column.index] is not None
            if {m.role for m in context.vocabulary.meanings(column.heading)} & {"face", "notional"}
        )
        if holding.is_declared and row.cell("face") is None and (other := next(faces, None)):
            context.refuse(
                holding,
                "quantity",
                f"{shown(row.name)} has a quantity and a {column_name(other.heading)}; head that "
                "column face to multiply the two, or keep only the face amount held, or "
                f"{remedy(f'{other.heading}=ignore')}",
            )


def _account_for_columns(context: Context, held: Sequence[Holding]) -> None:
    statement, vocabulary = context.statement, context.vocabulary
    columns = [column for layout in statement.layouts for column in layout]
    read = {
        role for kind in {h.kind for h in held} & TYPES.keys() for role in terms_of(TYPES[kind])
    }
    idle = {name for name, column in all_columns().items() if not column.telling}
    idle = {*idle, *_FOR_INFORMATION} - read
    idle -= {"quantity", "value", "weight", "price", "side"}
    unused = [column_name(c.heading) for c in columns if c.role in (None, *idle) and c.heading]
    taken = [
        f"{shown(c.heading)} as {c.role}"
        for c in columns
        if c.role not in (None, *idle) and not c.is_firm
    ]
    notes = statement.notes
    if taken:
        notes.append(f"read {listing(dict.fromkeys(taken), 12)}")
    if unused:
        notes.append(f"these columns are not used: {listing(dict.fromkeys(unused), 8)}")
    if unheaded := [statement.grid.across(c.index) for c in columns if not (c.heading or c.role)]:
        notes.append(f"skipped for want of a heading: {listing(unheaded)}")
    if any(
        sum(h.row.is_firm(size) for size in h.row.figures.keys() & sizes.SIZES) > 1 for h in held
    ):
        notes.append(
            "where a row has several sizes, quantity is used before value, and value before weight"
        )
    renamed = [
        h for h in held if h.series and h.kind in LINEAR and h.row.own["asset"] != h.row.name
    ]
    if renamed:
        pairs = (f"{holding.row.name} to {holding.series}" for holding in renamed)
        notes.append(f"matched {listing(pairs)}")
    named = {key_of(c.heading) for c in columns} | {column_name(c.heading) for c in columns}
    for theirs in vocabulary.chosen:
        is_letter = any(
            vocabulary.by_letter(statement.page.letter(c.index)) == theirs for c in columns
        )
        if not is_letter and named.isdisjoint((key_of(theirs), column_name(theirs))):
            text = f"the columns setting names {shown(theirs)}, but no column is headed so"
            context.warn(held, Doubt(text, Rank.LEFT_OUT))
