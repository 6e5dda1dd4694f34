"""The risk of one book under one method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.book.ageing import NOTABLE
from xlvar.book.book import Book
from xlvar.book.bounded import HELD_DOWN, Worth
from xlvar.book.data import DataCheck, amount, check_risk
from xlvar.book.methods import SCENARIO_METHODS, curvature_warning, find_book_method
from xlvar.book.settings import RiskSettings
from xlvar.doubts import Doubt, Rank, graded, texts
from xlvar.errors import ModelError, TooLittleData
from xlvar.inputs.panel import Dates
from xlvar.market.gaps.record import ASK_FOR_PROXY
from xlvar.market.prices import Market
from xlvar.market.quality import Quality, row_label
from xlvar.market.spacing import row_unit
from xlvar.models.method import Method, RiskModel
from xlvar.models.sample import Array
from xlvar.options import Options
from xlvar.phrases import counted, percent

OVER_VALUE = "The VaR is too high: it has long positions lose more than they are worth"


@dataclass(frozen=True)
class Terms:
    """The terms that risk is measured in."""

    method: Method
    options: Options
    confidence: float
    horizon: int

    @classmethod
    def of(cls, settings: RiskSettings) -> "Terms":
        method = find_book_method(settings.method)
        options = method.settle(settings.options)
        return cls(method, options, settings.confidence, settings.horizon)

    def described(self, dates: Dates | None) -> str:
        span = counted(self.horizon, row_unit(dates))
        return f"{percent(self.confidence)} confidence, {span} ahead, {self.method.name} method"


@dataclass(frozen=True)
class Figures:
    """VaR, ES and the VaR's 95% interval, in the book's units. `None` where one does not exist."""

    var: float
    es: float | None
    low: float | None
    high: float | None
    parameters: Mapping[str, Any]
    warnings: tuple[str, ...]


def measure(book: Book, terms: Terms) -> Figures:
    try:
        model = book.fit(terms.method, terms.horizon, terms.options)
        losses = model.losses(book.weights)
        var, warnings = losses.var(terms.confidence), losses.warnings(terms.confidence)
    except TooLittleData as error:
        if not book.filled.is_cut:
            raise
        cause = "Over half of the exposure has no price on the other dates in the files"
        raise TooLittleData(f"{error}. {cause}; to use them, {ASK_FOR_PROXY}") from None
    warnings += over_value(book, model, book.weights, var, terms)
    warnings += curvature_warning(terms.method.name, book.revaluer)
    es, no_es = losses.es_or_warning(terms.confidence)
    es = es and book.scale * es
    if not np.isfinite([var, es or 0.0]).all():
        raise ModelError("the VaR is not a finite number; check the data for extreme values")
    low, high = (end and book.scale * end for end in losses.interval(terms.confidence))
    return Figures(book.scale * var, es, low, high, losses.parameters(), warnings + no_es)


def over_value(
    book: Book, model: RiskModel, weights: Array, var: float, terms: Terms
) -> tuple[str, ...]:
    """A warning if `var`, the model's own figure, is above what the positions can lose."""
    if book.linear:
        if var <= np.maximum(book.linear.by_factor(weights), 0).sum():
            return ()
    elif terms.method.name in (*SCENARIO_METHODS, "weighted"):
        return ()
    worth = Worth.of(book.revaluer, np.ones(len(weights)) if book.linear else book.revaluer.values)
    most, owned = worth.ceiling(model, weights, var, "var", terms.confidence)
    if owned is None:
        return ()
    return (
        f"{OVER_VALUE}, and can be at most {amount(book, book.scale * most)}. Use montecarlo or "
        "fhs, which keep to that.",
    )


@dataclass(frozen=True)
class Risk:
    """The headline result: all that `xlvar report --json` prints."""

    book: Book
    terms: Terms
    figures: Figures
    data: DataCheck
    decay: float = 0.0

    @property
    def quality(self) -> Quality:
        return self.data.quality

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        warnings = self.figures.warnings
        known = [Doubt(x, Rank.WRONG) for x in warnings if x.startswith((OVER_VALUE, HELD_DOWN))]
        return (
            *self.book.doubts,
            *graded(warnings, known),
            *self.data.doubts,
            *on_decay(self.book, self.decay, self.figures.var),
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.doubts)

    @property
    def span(self) -> tuple[Any, Any]:
        """The dates, or row numbers, of the first and last return."""
        return row_label(self.book.dates, 0), row_label(self.book.dates, self.book.days - 1)

    def summary(self) -> dict[str, Any]:
        book, figures = self.book, self.figures
        first, last = (None, None) if book.dates is None else map(str, self.span)
        return {
            "var": figures.var,
            "es": figures.es,
            "var_fraction": figures.var / book.base,
            "es_fraction": figures.es and figures.es / book.base,
            "var_low": figures.low,
            "var_high": figures.high,
            "value": float(book.amounts.sum()) if book.in_money else None,
            "currency": book.currency,
            "method": self.terms.method.name,
            "confidence": self.terms.confidence,
            "horizon": self.terms.horizon,
            "horizon_unit": row_unit(book.dates),
            "ageing": book.settings.ageing,
            "decay": self.decay,
            "observations": book.days,
            "rows_dropped": book.dropped,
            **book.filled.summary(),
            "first_date": first,
            "last_date": last,
            "parameters": dict(figures.parameters),
            **self.data.summary(),
            "warnings": list(self.warnings),
        }


def on_decay(book: Book, decay: float, var: float) -> tuple[Doubt, ...]:
    size = abs(decay)
    if book.settings.ageing or size <= max(NOTABLE * abs(var), 1e-9 * book.base):
        return ()
    amount = f"{size:,.{0 if size >= 100 else 2}f}" if book.in_money else f"{size:.2%}"
    way = "time decay costs" if decay > 0 else "time decay and carry earn"
    text = (
        f"Over the horizon, {way} {amount} if nothing moves, which is over a tenth of the VaR "
        "and is left out of it; give --ageing (the ageing setting) to count it."
    )
    return (Doubt(text, Rank.LEFT_OUT if decay > 0 else Rank.REMARK),)


def assess(market: Market, book: Book, terms: Terms, looks_back: bool = False) -> Risk:
    """`looks_back` says that the run also uses the history before the window."""

    def again(other: Book) -> tuple[float, float | None]:
        found = measure(other, terms)
        return found.var, found.es

    figures = measure(book, terms)
    data = check_risk(market, book, again, terms.confidence, terms.horizon, looks_back)
    return Risk(book, terms, figures, data, book.decay(terms.horizon))
