"""What each row is: its price series, its type and its side."""

import math
import re
from collections.abc import Sequence

from xlvar.book.holdings.holding import DEBT, LINEAR, OPTIONS, Context, Holding, by_layout
from xlvar.doubts import Doubt, Rank
from xlvar.inputs.reading.grid import Cell, text_of
from xlvar.inputs.reading.numbers import not_a_value
from xlvar.inputs.reading.words import CURRENCIES, is_error, is_missing
from xlvar.inputs.statement import words
from xlvar.inputs.statement.columns import GUESSED, Column
from xlvar.inputs.statement.identifiers import match_rows
from xlvar.inputs.statement.rows import Row
from xlvar.inputs.statement.vocabulary import remedy
from xlvar.inputs.statement.words import key_of
from xlvar.instruments.register import TYPES
from xlvar.options import shown

_UNKNOWN = "unknown"
_LONGEST_CODE = 12
_RIGHTS = {"c": "call", "p": "put"}
_MONEY = frozenset(map(str.casefold, CURRENCIES))
_AROUND_A_TYPE = re.compile(r"\b(?:long|short|open|positions?|holdings|balances?)\b", re.IGNORECASE)


def find_series(context: Context, holdings: Sequence[Holding]) -> None:
    if context.prices is None:
        return
    names = [
        [text_of(row.stated("underlying"))]
        if row.is_firm("underlying") and row.stated("underlying") is not None
        else row.names
        for row in (holding.row for holding in holdings)
    ]
    for holding, series in zip(holdings, match_rows(names, context.prices.catalogue), strict=True):
        holding.series = series


def find_types(context: Context, holdings: Sequence[Holding]) -> None:
    for own in by_layout(holdings):
        columns = [column for column in own[0].row.columns if column.role == "type"]
        columns.sort(key=lambda column: column.meaning.rank if column.meaning else 0)
        for column in [c for c in columns if _is_kind_of_account(c, own)]:
            columns.remove(column)
            context.statement.notes.append(
                f"{shown(column.heading)} holds the kind of account, not the type of position"
            )
            for row in (holding.row for holding in own):
                if key_of(row.line[column.index]) in ("short", "대주"):
                    row.own["side"] = "short"
        for holding in own:
            _read_type(context, holding, columns)
    shares = [h for h in holdings if h.kind == "cash" and _is_security(h)]
    for holding in shares:
        holding.kind, holding.is_declared = "stock", False
    context.note(shares, "read {} as a stock, not as cash, since it has a price of its own")
    untyped = [holding for holding in holdings if not holding.kind]
    for holding in untyped:
        holding.kind = _guess(holding)
    for holding in holdings:
        if holding.kind == "option":
            holding.unpriced = "an option with no columns for call or put and its terms"
    for kind in ("cash", "future"):
        context.note([h for h in untyped if h.kind == kind], f"read {{}} as {kind}, by its row")


def _is_kind_of_account(column: Column, holdings: Sequence[Holding]) -> bool:
    keys = set(map(key_of, column.words))
    if not keys or not keys <= set(words.ACCOUNT_KINDS):
        return False
    marked = (holding for holding in holdings if holding.row.line[column.index] is not None)
    return not keys <= {"cash", "현금"} or any(map(_is_security, marked))


def _read_type(context: Context, holding: Holding, columns: Sequence[Column]) -> None:
    """The kind is left empty if nothing states it."""
    row, vocabulary = holding.row, context.vocabulary
    kind, word = "", None
    for column in columns:
        word = row.line[column.index]
        if is_error(word) and column.is_firm:
            place = context.statement.grid.place(row.row, column.index)
            holding.fault = not_a_value(place, word, "a type")
        if is_missing(word):
            continue
        kind = vocabulary.type_of(word) or _by_part(context, word, column.is_firm)
        holding.is_declared = column.is_firm and vocabulary.is_declared(word)
        if kind:
            row.at = row.at if row.at["type"] is column else row.at | {"type": column}
            break
    kind = kind or vocabulary.type_of(_AROUND_A_TYPE.sub("", row.section)) or ""
    right = vocabulary.type_of(row.stated("right")) or _RIGHTS.get(key_of(row.stated("right")))
    if kind in ("", "option") and right in OPTIONS:
        kind = str(right)
    has_terms = row.stated("coupon") is not None or (row.is_firm("face") and row.stated("face"))
    if kind in DEBT and holding.series and not (holding.is_declared or has_terms):
        kind = "stock"  # a fund of bonds, or a bond with a price history of its own
    holding.kind = kind
    if kind not in ("", "option", *TYPES):
        holding.unpriced = f"of the unknown type {shown(word or row.section)}"


def _by_part(context: Context, word: Cell, is_firm: bool) -> str:
    """A "Callable bond" or a "Barrier put" must not be priced as a plain one."""
    kind = context.vocabulary.type_within(word)
    if kind in (*LINEAR, "cash"):
        return str(kind)
    if kind in DEBT and not is_firm:
        return ""
    return _UNKNOWN if kind or is_firm else ""


def cash_currency(row: Row) -> str | None:
    """The currency in a name such as "EUR" or "CASH (EUR)"."""
    parts = (part for name in row.names for part in re.split(r"[\W_]+", name))
    return next((part.upper() for part in parts if part.casefold() in _MONEY), None)


def _is_cash_name(name: str) -> bool:
    parts = set(re.findall(r"[^\W\d_]+", name.casefold()))
    is_all_cash = parts <= {*words.CASH_WORDS, *_MONEY}
    return is_all_cash and not parts.isdisjoint((*words.CASH_CORE, *_MONEY))


def _is_at_par(row: Row) -> bool | None:
    """Whether a unit is worth one; None if the row does not show."""
    count, value, price = (row.figures.get(role) for role in ("quantity", "value", "price"))
    if count and value:
        return math.isclose(count, value, rel_tol=0.01)
    return math.isclose(price, 1, rel_tol=0.01) if price else None


def _is_security(holding: Holding) -> bool:
    row = holding.row
    if holding.series and not row.is_firm("type") and not cash_currency(row):
        return True
    if _is_cash_name(row.name) or words.CASH_PHRASE.search(row.name):
        return False
    if holding.series:
        return True
    is_foreign = any(map(_is_cash_name, row.names))
    return bool(row.figures.get("price")) and _is_at_par(row) is False and not is_foreign


def _guess(holding: Holding) -> str:
    row = holding.row
    if row.figures.get("value") == 0 and row.figures.get("notional"):
        return "future"
    is_option = len(row.name) > _LONGEST_CODE and words.OPTION_NAME.search(row.name)
    if is_option and holding.series != row.name:
        return "option"
    if holding.series or row.stated("maturity") is not None:
        return "stock"
    at_par = _is_at_par(row)
    is_named = any(map(_is_cash_name, row.names))
    if is_named and (at_par is not False or cash_currency(row)):
        return "cash"
    if at_par is not False and any(map(words.CASH_PHRASE.search, row.names)):
        return "cash"
    # American money-market funds have five letters that end in XX.
    is_fund = re.fullmatch(r"[A-Z]{3}XX\**", row.name.upper())
    has_no_code = bool(row.names) and row.at["asset"] is not _first_naming(row)
    return "cash" if (is_fund and at_par is not False) or (at_par and has_no_code) else "stock"


def _first_naming(row: Row) -> Column:
    naming = (column for column in row.columns if column.role == "asset")
    return min(naming, key=lambda column: column.meaning.rank if column.meaning else 0)


def find_sides(context: Context, holdings: Sequence[Holding]) -> None:
    for own in by_layout(holdings):
        column = own[0].row.at.get("side")
        is_guess = bool(column and column.meaning and column.meaning.rank == GUESSED)
        is_signed = any(min(h.row.figures.values(), default=0) < 0 for h in own)
        for holding in own:
            row = holding.row
            if words.SHORT_TITLE.search(row.section) and row.stated("side") is None:
                row.own["side"] = "short"
            elif column is not None and "side" not in row.own:
                row.own["side"] = (
                    None if is_guess and is_signed else _side(context, holding, column)
                )
        if column and is_guess:
            cure = remedy(f"{column.heading}=side")
            text = f"took {{}} as short, by {shown(column.heading)}. To confirm, {cure}, or =ignore"
            context.warn([h for h in own if h.sign < 0], Doubt(text, Rank.ESTIMATED))
    titled = [h for h in holdings if h.sign < 0 and h.row.stated("side") is None]
    context.note(titled, "read {} as short, by its section or its kind of account")


def _side(context: Context, holding: Holding, column: Column) -> Cell:
    word = holding.row.stated("side")
    if word is None or is_error(word) or (holding.kind in TYPES and TYPES[holding.kind].SIDES):
        return word
    side = context.vocabulary.side_of(word)
    is_guess = column.meaning and column.meaning.rank == GUESSED
    is_other = is_guess or (not column.is_firm and key_of(word) in words.ACCOUNT_KINDS)
    if side is None and not is_other:
        cure = remedy(f"{text_of(word)}=short")
        context.refuse(
            holding,
            "side",
            f"{shown(holding.row.name)} has the side {shown(word)}; use long, short, buy or sell, "
            f"or {cure}, or =long",
        )
    return side
