"""Which column of a table plays which part, by its heading and then by the cells under it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from xlvar.errors import InputError
from xlvar.inputs.reading.dates import written_date
from xlvar.inputs.reading.grid import Cell, text_of
from xlvar.inputs.reading.lists import says_total
from xlvar.inputs.reading.numbers import is_number
from xlvar.inputs.reading.words import CURRENCIES, is_error, is_missing
from xlvar.inputs.statement import words
from xlvar.inputs.statement.tables import Page, Table
from xlvar.inputs.statement.vocabulary import IGNORE, LEGS, SIZES, Meaning, remedy
from xlvar.inputs.statement.words import key_of
from xlvar.options import shown

FIGURES = (*SIZES, "price", "notional", "multiplier", "amount", *LEGS)
GUESSED = 300
"""The rank of a column whose heading says nothing, and whose cells alone suggest its role."""
_SEVERAL = ("asset", "type", "account", "maturity")
"""Roles that more than one column may have. A row takes the first that is not blank."""
_MONEY = frozenset(map(key_of, CURRENCIES))
_LEVELS = frozenset((*words.SUMMARY, *words.LOT))


@dataclass(frozen=True)
class Column:
    """`meaning` is None for a column that is not used. `why` says what was decided, if anything.

    `words` are its different cells, blanks and the words for no value aside.
    """

    index: int
    heading: str
    words: tuple[Cell, ...]
    meaning: Meaning | None = None
    why: str = ""

    @property
    def role(self) -> str | None:
        return self.meaning.role if self.meaning else None

    @property
    def is_firm(self) -> bool:
        return bool(self.meaning and self.meaning.firm)


def read_columns(page: Page, table: Table) -> list[Column]:
    """Every column that has a heading or a cell, from left to right."""
    lines = [page.lines[row] for row in table.rows]
    full = [
        line for line in lines if any(map(is_number, line)) and not any(map(says_total, line[:3]))
    ]
    cells = [
        tuple(cell for cell in dict.fromkeys(own) if not is_missing(cell))
        for own in zip(*(full or lines or [[None] * len(table.headings)]), strict=True)
    ]
    headings, shifted = _aligned(table.headings, cells)
    columns = [
        _column(page, Column(index, heading, own, why=shifted * (heading != table.headings[index])))
        for index, (heading, own) in enumerate(zip(headings, cells, strict=True))
    ]
    for at, (left, right) in enumerate(pairwise(columns)):
        if left.heading and not right.heading and _are_money(left) and _are_numbers(right):
            # One heading over a currency and its amount.
            pair = _column(page, replace(right, heading=left.heading))
            if pair.role == "value":
                columns[at : at + 2] = (
                    replace(left, meaning=Meaning("currency", 99, True), why=""),
                    pair,
                )
    columns = _best(page, _settle_amount(page, table, _settle_legs(columns)))
    return [column for column in columns if column.heading or column.words]


def _aligned(headings: list[str], cells: Sequence[tuple[Cell, ...]]) -> tuple[list[str], str]:
    """A heading that is written twice pushes the rest off their columns, and the last over none."""
    last = max((at for at, heading in enumerate(headings) if heading), default=0)
    twice = [at for at in range(last) if headings[at] and headings[at] == headings[at + 1]]
    if len(twice) != 1 or cells[last] or not cells[last - 1]:
        return headings, ""
    moved = [*headings[: twice[0]], *headings[twice[0] + 1 :], ""]
    return moved, f"moved one place left, as {shown(headings[twice[0]])} is written twice"


def _column(page: Page, column: Column) -> Column:
    vocabulary = page.vocabulary
    theirs = vocabulary.by_letter(page.letter(column.index))
    if theirs and key_of(theirs) not in page.heading_keys:
        return replace(column, meaning=Meaning(vocabulary.chosen[theirs], -1, True))
    meanings = vocabulary.meanings(column.heading or None)
    if meanings and meanings[0].is_chosen:
        return replace(column, meaning=meanings[0])
    keys = set(map(key_of, column.words)) if len(column.words) < 12 else set()
    is_own_word = bool(meanings) and meanings[0].firm and meanings[0].role != "type"
    if keys and not is_own_word:
        if keys <= _LEVELS and keys & set(words.LOT):
            return replace(column, meaning=Meaning("level"))
        is_side = all(map(vocabulary.side_of, keys)) and not keys <= set(words.OPINIONS)
        is_named = any(meaning.role == "side" for meaning in meanings)
        is_plain = key_of(column.heading) in words.KINDS_OF_ROW
        if is_plain and all(map(vocabulary.side_of, keys)):
            return replace(column, meaning=Meaning("side", 200), why="by its words")
        if is_side and not is_named and not words.NOT_A_SIDE.search(key_of(column.heading)):
            return replace(column, meaning=Meaning("side", GUESSED), why="by its words")
        if is_plain and not meanings and any(map(vocabulary.type_of, keys)):
            return replace(column, meaning=Meaning("type", 200), why="by its words")
    fitting = (meaning for meaning in meanings if meaning.firm or _fits(page, meaning, column))
    return replace(column, meaning=next(fitting, None))


def _fits(page: Page, meaning: Meaning, column: Column) -> bool:
    """Whether the cells are of the kind that a broker's heading suggests."""
    role, cells = meaning.role, column.words
    if role in FIGURES:
        return _are_numbers(column)
    if role == "asset":
        is_count = len(page.vocabulary.meanings(column.heading)) > 1
        return bool(cells) and not (is_count and _are_numbers(column))
    if role == "side":
        return any(
            page.vocabulary.side_of(c) or key_of(c).startswith(("pay", "rec")) for c in cells
        )
    if role == "currency":
        return bool(cells) and all(len(text_of(cell)) == 3 for cell in cells)
    if role in ("as_of", "date", "acquired"):
        return any(written_date(cell) or text_of(cell).isdecimal() for cell in cells[:20])
    return bool(cells)


def _are_numbers(column: Column) -> bool:
    cells = [cell for cell in column.words[:200] if not is_error(cell)]
    return 2 * sum(map(is_number, cells)) >= max(len(cells), 1)


def _are_money(column: Column) -> bool:
    return bool(column.words) and all(key_of(cell) in _MONEY for cell in column.words)


def _settle_legs(columns: list[Column]) -> list[Column]:
    """The long leg is the count, less the short one. Beside any other count, neither is read."""
    long, short = LEGS
    has_count = any(column.role == "quantity" for column in columns)

    def settled(column: Column) -> Column:
        meaning = column.meaning
        if meaning is None or meaning.role not in LEGS:
            return column
        if has_count and not meaning.is_chosen:
            return replace(column, meaning=None)
        role = "quantity" if meaning.role == long else short
        return replace(column, meaning=replace(meaning, role=role))

    return list(map(settled, columns))


def _settle_amount(page: Page, table: Table, columns: list[Column]) -> list[Column]:
    """An "Amount" is a count beside a value, and money beside a count or in a table of cash."""
    roles = {column.role for column in columns}
    amount = next((column for column in columns if column.role == "amount"), None)
    if amount is None or amount.meaning is None:
        return columns
    if "quantity" in roles or "face" in roles:
        return [replace(c, meaning=None) if c.role == "amount" else c for c in columns]
    if "value" in roles:
        role = "quantity" if "price" in roles else None
    elif page.vocabulary.type_of(table.title) == "cash":
        role = "value"
    elif "weight" in roles:
        role = None
    else:
        raise InputError(
            f"{page.grid.label}: {shown(amount.heading)} could be a number of shares or money; "
            f"{remedy(f'{amount.heading}=quantity')}, or =value"
        )
    settled = replace(amount.meaning, role=role) if role else None
    return [
        replace(c, meaning=settled if c is amount else None) if c.role == "amount" else c
        for c in columns
    ]


def _best(page: Page, columns: list[Column]) -> list[Column]:
    """Leave each role to its best column."""
    first: dict[str, Column] = {}
    for column in sorted(columns, key=lambda c: c.meaning.rank if c.meaning else 0):
        meaning = column.meaning
        if meaning is None or meaning.role == IGNORE:
            continue
        best = first.setdefault(meaning.role, column)
        if best is column:
            continue
        is_twin = best.meaning and best.meaning.rank == meaning.rank and meaning.firm
        if is_twin and not (meaning.is_chosen and meaning.role in _SEVERAL):
            raise InputError(
                f"{page.grid.label} has two columns headed {meaning.role}; rename one, or "
                f"{remedy(f'{page.letter(column.index)}=ignore')}"
            )
        if not _serves_too(column, best):
            why = f"{shown(best.heading)} gives the {meaning.role}"
            columns[column.index] = replace(column, meaning=None, why=why)
    return columns


def _serves_too(column: Column, best: Column) -> bool:
    key = key_of(column.heading)
    if column.role == "maturity":
        return key.startswith(("maturity", "expir"))
    if column.role == "asset" and key == "code":
        # Beside a symbol, a code of a letter or two is a footnote, and O and P are shares too.
        return any(len(text_of(cell).split(";")[0]) > 2 for cell in column.words)
    is_chosen = bool(best.meaning and best.meaning.is_chosen)
    return column.role in _SEVERAL and not (is_chosen and column.role == "type")
