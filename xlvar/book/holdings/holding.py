"""A statement's row while it is being understood, and what the steps share."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from xlvar.book.holdings.listed import Listed
from xlvar.doubts import Doubt
from xlvar.errors import InputError
from xlvar.inputs.reading.grid import text_of
from xlvar.inputs.statement.rows import Row
from xlvar.inputs.statement.statement import Statement
from xlvar.inputs.statement.vocabulary import Vocabulary
from xlvar.instruments.columns import Column
from xlvar.instruments.position import terms_of
from xlvar.instruments.register import TYPES, all_columns

LINEAR = ("stock", "future")
"""The types that are so many units of a price series."""
OPTIONS = tuple(name for name, kind in TYPES.items() if "strike" in terms_of(kind))
DEBT = tuple(name for name, kind in TYPES.items() if {"face", "value"} <= {*kind.SIZES})
"""The types that have a face amount, and may be sized by their value."""


@dataclass(eq=False)
class Holding:
    """`is_declared` is whether its `kind` is in the positions table's own words.

    `size` is the column that sizes it. `unpriced` says why it cannot be valued, and `fault` what
    is wrong with its row.
    """

    row: Row
    day: datetime.date | None = None
    kind: str = "stock"
    is_declared: bool = False
    series: str | None = None
    size: str | None = None
    in_cents: bool = False
    unpriced: str | None = None
    fault: InputError | None = None
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def book(self) -> str | None:
        return text_of(self.row.stated("book")) or None

    @property
    def terms(self) -> Mapping[str, Column]:
        return terms_of(TYPES[self.kind]) if self.kind in TYPES else {}

    @property
    def foreign_terms(self) -> list[str]:
        """Those in its row that only another type has."""
        row, columns = self.row, all_columns()
        own = (*self.terms, *TYPES[self.kind].SIZES)
        others = (name for name in row.at if name in columns and name not in own)
        return [name for name in others if columns[name].telling and row.cell(name)]

    @property
    def currency(self) -> str | None:
        return text_of(self.row.cell("currency")).upper() or None

    @property
    def value_currency(self) -> str | None:
        """The currency in a heading such as "Value (USD)"."""
        column = self.row.at.get("value")
        return column.meaning.currency if column and column.meaning else None

    @property
    def sign(self) -> float:
        return -1.0 if self.row.cell("side") == "short" else 1.0

    def figure(self, role: str) -> float | None:
        """As stated, with a short's sign."""
        figure = self.row.figures.get(role)
        return figure if figure is None or self.sign > 0 else -abs(figure)

    @property
    def stated_value(self) -> float | None:
        """Of a count of something that takes a pricer to value."""
        is_priced = self.kind not in (*LINEAR, "cash") and self.size in ("quantity", "face")
        is_own = self.value_currency in (None, self.currency) or not self.currency
        return self.figure("value") if is_priced and is_own and "value" not in self.terms else None

    @property
    def multiplier(self) -> float:
        own = self.row.own.get("multiplier", self.row.figures.get("multiplier"))
        return own if isinstance(own, float) and own > 0 else 1.0


@dataclass(frozen=True)
class Context:
    """`prices` is None where a statement is read alone. `base` is the base currency, if known."""

    statement: Statement
    vocabulary: Vocabulary
    prices: Listed | None
    base: str | None

    def refuse(self, holding: Holding, role: str, message: str) -> None:
        row, grid = holding.row, self.statement.grid
        column = row.at.get(role) or row.at["asset"]
        error = InputError(f"{grid.place(row.row, column.index)}: {message}")
        holding.fault = holding.fault or error

    def note(self, holdings: Sequence[Holding], text: str) -> None:
        """`text` has {} where the rows are named. Each row keeps it too, for its account."""
        if holdings:
            self.statement.notes.append(text.replace("{}", self.named(holdings)))
        for holding in holdings:
            holding.row.remarks.append(text.replace("{}", "it"))

    def warn(self, holdings: Sequence[Holding], doubt: Doubt) -> None:
        """Give each book the doubt, with its own rows named at any {} in the text."""
        for own in by_book(holdings):
            text = doubt.text.replace("{}", self.named(own))
            said = Doubt(f"{self.statement.grid.label}: {text}.", doubt.rank, doubt.voids_limits)
            for holding in own:
                holding.doubts.append(said)

    def named(self, holdings: Sequence[Holding], most: int = 5) -> str:
        return self.statement.named([holding.row for holding in holdings], most)


def by_book(holdings: Iterable[Holding]) -> list[list[Holding]]:
    books: dict[str | None, list[Holding]] = {}
    for holding in holdings:
        books.setdefault(holding.book, []).append(holding)
    return list(books.values())


def by_layout(holdings: Iterable[Holding]) -> list[list[Holding]]:
    """Those that share their columns."""
    layouts: dict[int, list[Holding]] = {}
    for holding in holdings:
        layouts.setdefault(id(holding.row.columns), []).append(holding)
    return list(layouts.values())
