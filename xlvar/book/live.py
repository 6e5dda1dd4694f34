"""The report's book and risk for a cell, which asks again at every edit.

Equal cells give the same `Sheet`, so the latest markets and books are kept under their sheets and
settings. An edited price makes a new sheet, under which nothing is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from xlvar.book.book import Book
from xlvar.book.data import check_data
from xlvar.book.holdings.listed import Listed
from xlvar.book.keeping import PRICES, keeping
from xlvar.book.loading import load_market, make_book
from xlvar.book.reading import read_positions
from xlvar.book.resizing import reread, resized
from xlvar.book.risk import Risk, Terms, assess
from xlvar.book.settings import BookSettings, RiskSettings
from xlvar.doubts import texts
from xlvar.inputs import kept
from xlvar.inputs.bundle import POSITIONS, Inputs
from xlvar.inputs.sheets import Sheet
from xlvar.instruments.position import Position
from xlvar.market.loading import CURVES
from xlvar.market.prices import Market

T = TypeVar("T")
MOST_KEPT = 4
_OF_THE_METHOD = ("method", "confidence", "horizon", "options", "compare")


@dataclass(frozen=True, eq=False)
class _Desk:
    """All that was worked out from one set of prices, curves and settings, the latest first."""

    key: object
    listed: Listed | None
    markets: dict[object, Market] = field(default_factory=dict)
    tables: list[tuple[Sheet, tuple[Position, ...], tuple[str, ...]]] = field(default_factory=list)
    books: list[tuple[str, tuple[Position, ...], Market, Book]] = field(default_factory=list)
    risks: list[tuple[Book, Risk]] = field(default_factory=list)


_desks: list[_Desk] = []


def forget() -> None:
    _desks.clear()
    PRICES.clear()
    kept.forget()


def live_positions(inputs: Inputs) -> tuple[tuple[Position, ...], tuple[str, ...]]:
    """As `load_positions`, for inputs that have some."""
    desk, sheet = _desk(inputs), inputs.tables[POSITIONS.name]
    tables = desk.tables
    for old, positions, notes in tables:
        if old is sheet:
            return positions, notes
    for old, positions, notes in tables:
        if old.label == sheet.label and (found := reread(inputs, old, positions, desk.listed)):
            _keep(tables, (sheet, found, notes), 2 * MOST_KEPT)
            return found, notes
    read, notes = read_positions(sheet, inputs.settings, desk.listed)
    _keep(tables, (sheet, read, notes), 2 * MOST_KEPT)
    return read, notes


def live_market(inputs: Inputs, positions: Sequence[Position]) -> Market:
    """As `load_market`. Without a table of curves, what is held decides what is taken for one."""
    markets = _desk(inputs).markets
    key: object = any(position.needs_curve for position in positions)
    if key and CURVES.name not in inputs.tables:
        key = frozenset(name for position in positions for name in position.series)
    if key not in markets:
        if len(markets) >= MOST_KEPT:
            markets.clear()
        markets[key] = load_market(inputs, positions)
    return markets[key]


def live_book(inputs: Inputs) -> tuple[Market, Book]:
    """As `load_book`."""
    books, asked = _desk(inputs).books, repr([inputs.settings[name] for name in _OF_THE_METHOD])
    positions, notes = live_positions(inputs)
    market, found = live_market(inputs, positions), None
    alike = [(old, book) for key, old, own, book in books if key == asked and own is market]
    for old, book in alike:
        if old is positions:
            return market, book
    for old, book in alike:
        if found is None and _differ_in_size(old, positions):
            found = resized(market, book, positions)
    found = found or keeping(make_book(market, positions, BookSettings.of(inputs.settings), notes))
    _keep(books, (asked, positions, market, found))
    return market, found


def live_risk(inputs: Inputs) -> tuple[Market, Risk]:
    terms, (market, book) = Terms.of(RiskSettings.of(inputs.settings)), live_book(inputs)
    risks = _desk(inputs).risks
    if (risk := next((risk for own, risk in risks if own is book), None)) is None:
        _keep(risks, (book, risk := assess(market, book, terms)))
    return market, risk


def warnings_on(market: Market, book: Book) -> tuple[str, ...]:
    """Of the book and its data, for a result that is no VaR."""
    return (*book.warnings, *texts(check_data(market, book).doubts))


def _desk(inputs: Inputs) -> _Desk:
    settings = inputs.settings
    shared = [(name, x, name in settings.given) for name, x in settings.items()]
    own = repr([each for each in shared if each[0] not in _OF_THE_METHOD])
    key = inputs.prices, inputs.tables.get(CURVES.name), own
    desk = next((desk for desk in _desks if desk.key == key), None) or _Desk(key, Listed.of(inputs))
    _desks[:] = [desk, *(other for other in _desks if other is not desk)][:MOST_KEPT]
    return desk


def _keep(entries: list[T], entry: T, most: int = MOST_KEPT) -> None:
    entries[:] = [entry, *entries][:most]


def _differ_in_size(old: Sequence[Position], new: Sequence[Position]) -> bool:
    """Whether `new` came from `old` by `reread`, which leaves the rows that were not edited."""
    if len(old) != len(new) or not any(a is b for a, b in zip(old, new, strict=True)):
        return False
    pairs = ((a, b) for a, b in zip(old, new, strict=True) if a is not b)
    return all(replace(a, size=b.size) == b for a, b in pairs)
