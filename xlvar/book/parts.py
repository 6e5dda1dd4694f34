"""A book's VaR or ES, split among its holdings or among groups of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.book import Book
from xlvar.book.breakdown import UNSTATED
from xlvar.book.loading import make_book
from xlvar.book.risk import Terms
from xlvar.instruments.position import Position
from xlvar.market.prices import Market
from xlvar.models.contributions import Contributions, contributions, measures_or_nan
from xlvar.models.sample import Array

LABELS: dict[str, Callable[[Position, Book], str | None]] = {
    "sector": lambda holding, _: holding.sector,
    "currency": lambda holding, book: holding.currency or book.currency,
    "type": lambda holding, _: holding.KIND,
}
REST = "The rest"
RESCALED = (
    "This method's figure depends on how the book is cut up, so the parts were fitted on their "
    "own and scaled to add up to it."
)


@dataclass(frozen=True)
class Parts:
    """In money, one for each name. NaN marks a figure that does not exist.

    `marginal` is the slope of the total in the part's value.
    """

    names: Sequence[str]
    values: Array
    figures: Contributions
    warnings: tuple[str, ...] = ()

    def adding_up_to(self, total: float) -> "Parts":
        """Scaled to the book's own figure, for a method that depends on how a book is cut up."""
        found = self.figures
        if not found.total or math.isclose(found.total, total, rel_tol=1e-6):
            return self
        columns = found.standalone, found.marginal, found.component, found.incremental
        figures = Contributions(total, *(total / found.total * column for column in columns))
        return replace(self, figures=figures, warnings=(RESCALED,))

    def largest(self, count: int) -> "Parts":
        """At most `count` parts, the largest component first. The last may stand for the rest."""
        order = np.argsort(-self.figures.component, kind="stable")
        own, rest = order, order[:0]
        if len(order) > count:
            # A hedge matters as much as a risk of the same size.
            ranks = np.argsort(-np.abs(self.figures.component[order]), kind="stable")
            own, rest = order[np.sort(ranks[: count - 1])], order[ranks[count - 1 :]]

        def cut(column: Array, adds_up: bool = False) -> Array:
            last = [column[rest].sum() if adds_up else np.nan] * bool(len(rest))
            return np.append(column[own], last)

        found = self.figures
        columns = cut(found.marginal), cut(found.component, True), cut(found.incremental)
        names = [*(self.names[at] for at in own), *[REST] * bool(len(rest))]
        figures = Contributions(found.total, cut(found.standalone), *columns)
        return Parts(names, cut(self.values, True), figures, self.warnings)


def by_holding(book: Book, terms: Terms, measure: str) -> Parts:
    model = book.fit(terms.method, terms.horizon, terms.options)
    found = contributions(model, book.weights, terms.confidence, measure)
    parts = _in_money(book, book.names, book.amounts, found)
    if not book.linear:
        return parts
    return replace(parts, figures=replace(parts.figures, marginal=found.marginal))


def by_label(book: Book, terms: Terms, measure: str, heading: str) -> Parts:
    labels = np.array([LABELS[heading](holding, book) or UNSTATED for holding in book.holdings])
    names = list(dict.fromkeys(labels.tolist()))
    groups = np.array([labels == name for name in names])
    model, weights = book.fit(terms.method, terms.horizon, terms.options), book.weights
    total = model.losses(weights).measure(measure, terms.confidence)
    each = weights * model.marginal(weights, terms.confidence, measure)
    alone, without = (
        measures_or_nan(model, weights * held, terms.confidence, measure)
        for held in (groups, ~groups)
    )
    components, values = (np.array([x[own].sum() for own in groups]) for x in (each, book.amounts))
    found = Contributions(total, alone, components, components, total - without)
    return _in_money(book, names, values, found)


def by_book(market: Market, book: Book, terms: Terms, measure: str) -> Parts:
    """Rows in two sectors are never netted, so each row's book stands in for its sector."""
    apart = [replace(row, sector=row.book or UNSTATED) for row in book.positions]
    parts = by_label(make_book(market, apart, book.settings), terms, measure, "sector")
    return parts.adding_up_to(total_of(book, terms, measure))


def total_of(book: Book, terms: Terms, measure: str) -> float:
    losses = book.fit(terms.method, terms.horizon, terms.options).losses(book.weights)
    return book.scale * losses.measure(measure, terms.confidence)


def _in_money(book: Book, names: Sequence[str], values: Array, found: Contributions) -> Parts:
    scale, component = book.scale, book.scale * found.component
    marginal = component / np.where(values == 0, np.nan, values)
    figures = scale * found.standalone, marginal, component, scale * found.incremental
    return Parts(names, values, Contributions(scale * found.total, *figures))
