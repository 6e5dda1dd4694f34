"""What a risk report sets beside the headline: other methods, contributions and the worst days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.meanvariance import allocation_warnings, minimum_variance
from xlvar.book.book import Book
from xlvar.book.methods import find_book_method
from xlvar.book.risk import Figures, Risk, Terms, measure
from xlvar.errors import XlvarError
from xlvar.market.quality import row_label
from xlvar.models.contributions import Contributions, contributions
from xlvar.models.covariance import sample_covariance
from xlvar.models.sample import Array
from xlvar.options import applicable
from xlvar.parallel import Progress

WORST_DAYS = 20


@dataclass(frozen=True)
class BadDay:
    day: Any
    loss: float
    asset: str
    asset_loss: float


@dataclass(frozen=True)
class Safest:
    """The long-only minimum-variance portfolio of the same assets and the same value."""

    book: Book
    figures: Figures | str
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Evidence:
    """A method that gave no figures has its reason in their place.

    `parts` is in units of the book's weights. `es_components` is NaN where ES does not exist.
    `given` is the user's method options.
    """

    methods: Mapping[str, Figures | str]
    parts: Contributions
    es_components: Array
    worst_days: tuple[BadDay, ...]
    safest: Safest | None
    given: Mapping[str, Any]


def gather(
    risk: Risk, compared: Sequence[str], given: Mapping[str, Any], progress: Progress
) -> Evidence:
    """`given` is the user's method options; each compared method takes those that it knows."""
    book, terms = risk.book, risk.terms
    model = book.fit(terms.method, terms.horizon, terms.options)
    parts = contributions(model, book.weights, terms.confidence)
    es_components = np.full(len(book.weights), np.nan)
    if risk.figures.es is not None:
        es_components = book.weights * model.marginal(book.weights, terms.confidence, "es")
    methods: dict[str, Figures | str] = {terms.method.name: risk.figures}
    beside = ("delta", "delta-gamma") if compared and not book.linear else ()
    others = [name for name in dict.fromkeys((*compared, *beside)) if name not in methods]
    for done, name in enumerate(others, 1):
        methods[name] = _under(book, terms, name, given)
        progress("Comparing methods", done, len(others))
    return Evidence(methods, parts, es_components, _worst_days(book), _safest(book, terms), given)


def _under(book: Book, terms: Terms, name: str, given: Mapping[str, Any]) -> Figures | str:
    try:
        method = find_book_method(name)
        options = method.settle(applicable(given, method.options))
        return measure(book, replace(terms, method=method, options=options))
    except XlvarError as error:
        return str(error)


def _worst_days(book: Book) -> tuple[BadDay, ...]:
    profits, days = book.profits, []
    for row in np.argsort(profits, kind="stable")[:WORST_DAYS]:
        each = book.scale * book.weights * book.returns.values[row]
        at = int(np.argmin(each))
        days.append(BadDay(row_label(book.dates, row), -profits[row], book.names[at], -each[at]))
    return tuple(days)


def _safest(book: Book, terms: Terms) -> Safest | None:
    if not book.linear or book.is_flat or book.linear.moves.assets < 2 or book.days < 2:
        return None
    returns = book.linear.moves
    covariance = sample_covariance(returns.values)
    weights = minimum_variance(covariance, Bounds.of(returns.names))
    safest = replace(book.holding_series(weights), scale=book.base)
    try:
        figures: Figures | str = measure(safest, terms)
    except XlvarError as error:
        figures = str(error)
    return Safest(safest, figures, allocation_warnings(returns, covariance, weights))
