"""The risk of one book under one method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.book.book import Book
from xlvar.book.methods import curvature_warning, find_book_method
from xlvar.book.settings import RiskSettings
from xlvar.errors import ModelError, TooLittleData
from xlvar.inputs.panel import Dates
from xlvar.market.gaps.record import ASK_FOR_PROXY
from xlvar.market.prices import Market
from xlvar.market.quality import Quality, check_quality, row_label
from xlvar.models.method import Method
from xlvar.options import Options
from xlvar.phrases import counted, percent

LONGEST_WEEKEND = 4


def days_apart(dates: Dates) -> float:
    """The usual step between dates; one day if there is no step to judge by."""
    return float(np.median(np.diff(dates) / np.timedelta64(1, "D"))) if len(dates) > 1 else 1.0


def is_daily(dates: Dates) -> bool:
    return 0.9 <= days_apart(dates) <= LONGEST_WEEKEND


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
        """The horizon is in days if `dates` are daily."""
        unit = "day" if dates is not None and is_daily(dates) else "period"
        span = counted(self.horizon, unit)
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
        losses = book.fit(terms.method, terms.horizon, terms.options).losses(book.weights)
        var, warnings = losses.var(terms.confidence), losses.warnings(terms.confidence)
    except TooLittleData as error:
        if not book.filled.is_cut:
            raise
        cause = "Over half of the exposure has no price on the other dates in the files"
        raise TooLittleData(f"{error}. {cause}; to use them, {ASK_FOR_PROXY}") from None
    warnings += curvature_warning(terms.method.name, book.revaluer)
    es, no_es = losses.es_or_warning(terms.confidence)
    es = es and book.scale * es
    if not np.isfinite([var, es or 0.0]).all():
        raise ModelError("the VaR is not a finite number; check the data for extreme values")
    low, high = (end and book.scale * end for end in losses.interval(terms.confidence))
    return Figures(book.scale * var, es, low, high, losses.parameters(), warnings + no_es)


@dataclass(frozen=True)
class Risk:
    """The headline result: all that `xlvar report --json` prints."""

    book: Book
    terms: Terms
    figures: Figures
    quality: Quality

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.book.warnings, *self.figures.warnings, *self.quality.warnings)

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
            "observations": book.days,
            "rows_dropped": book.dropped,
            **book.filled.summary(),
            "first_date": first,
            "last_date": last,
            "parameters": dict(figures.parameters),
            "warnings": list(self.warnings),
        }


def assess(market: Market, book: Book, terms: Terms) -> Risk:
    panel = market.panel.columns(book.columns)
    if panel.dates is None or book.dates is None:
        first = len(panel.values) - book.days - book.dropped
    else:
        first = int(np.searchsorted(panel.dates, book.dates[0]))
    quality = check_quality(market, panel.rows(slice(max(first - 1, 0), None)))
    return Risk(book, terms, measure(book, terms), quality)
