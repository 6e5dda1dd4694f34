"""A book under shocks, replays, and the worst of its whole history."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.book.book import Book
from xlvar.book.data import amount, check_series, on_lags, suspect_rows, tenors_of
from xlvar.book.following import on_unfollowed
from xlvar.book.history import FactorHistory
from xlvar.book.loading import make_book
from xlvar.book.options import SHOCKS
from xlvar.book.risk import Risk, Terms
from xlvar.book.settings import BookSettings
from xlvar.book.shocks import GROUPS, Unheld, as_meant, reached, shocked, standard_scenarios
from xlvar.errors import InputError, ModelError, TooLittleData, XlvarError, listing
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.names import loose_name
from xlvar.inputs.shocks import Scenario, read_shocks
from xlvar.market.factors import Factors
from xlvar.market.lags import covariance_for_shocks
from xlvar.market.prices import Market
from xlvar.market.quality import row_label
from xlvar.market.quality.behind import Source, check_sources
from xlvar.market.quality.findings import described
from xlvar.models import stress
from xlvar.models.sample import Array
from xlvar.phrases import percent

PERIOD_LENGTHS = (10, 60)
WORST_PERIODS = 5


@dataclass(frozen=True)
class Stressed:
    """One scenario. `profits` has one for each of `names`, the positions."""

    name: str
    description: str
    names: tuple[str, ...]
    profits: Array
    moves: Mapping[str, float]
    warnings: tuple[str, ...] = ()

    @property
    def profit(self) -> float:
        return float(self.profits.sum())


@dataclass(frozen=True)
class Span:
    """A figure, and the first and last move of the stretch of history that it comes from."""

    label: str
    first: Any
    last: Any
    figure: float


@dataclass(frozen=True)
class Stress:
    """`own` says that the scenarios are the user's, not the standard ones.

    `book` is the same positions with the whole history.
    """

    book: Book
    scenarios: tuple[Stressed, ...]
    own: bool
    worst: tuple[Span, ...]
    windows: tuple[Span, ...]
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        var, es = [span.figure for span in self.windows] or (None, None)
        profits = {scenario.name: scenario.profit for scenario in self.scenarios}
        return {"stress": profits, "stressed_var": var, "stressed_es": es}


def load_shocks(inputs: Inputs) -> list[Scenario]:
    sheet = inputs.tables.get(SHOCKS.name)
    return read_shocks(sheet, inputs.settings) if sheet else []


def stress_scenarios(
    market: Market, book: Book, scenarios: Sequence[Scenario], settings: BookSettings
) -> tuple[Book, list[Stressed], list[str]]:
    """The book with all its history, whatever the window; each scenario's result; warnings."""
    warnings, known = [], book.filled.statement
    if settings.window is not None:
        try:
            book = make_book(market, book.positions, settings.whole)
            settings = settings.whole
        except XlvarError as error:  # the window may be there to leave out just this
            warnings.append(f"Only the window is searched, since before it: {error}.")
    history, unheld, results = book.history, Unheld.of(market), []
    for given in scenarios or standard_scenarios(history.revaluer.factors):
        scenario, on_names = as_meant(given, history.revaluer.factors)
        warnings += on_names
        drivers = unheld.drivers(scenario, history.revaluer.factors)
        wider = make_book(market, book.positions, settings, also=drivers) if drivers else book
        own = wider.history if drivers else history
        warnings += unheld.idle(scenario, own.revaluer.factors, book.currency)
        results.append(_apply(scenario, wider, own))
        warnings += results[-1].warnings + _on_data(market, scenario, wider, drivers)
        if wider.filled.statement not in (None, known):
            warnings.append(f"In the history that stress tests use: {wider.filled.statement}")
    return book, results, list(dict.fromkeys(warnings))


def stress_book(
    market: Market, risk: Risk, scenarios: Sequence[Scenario], settings: BookSettings
) -> Stress:
    book, results, warnings = stress_scenarios(market, risk.book, scenarios, settings)
    history = book.history

    def search(what: str, find: Callable[[], tuple[Span, ...]]) -> tuple[Span, ...]:
        try:
            return find()
        except (ModelError, TooLittleData) as error:
            warnings.append(f"No {what}: {error}.")
            return ()

    worst = search("worst periods", lambda: _worst(book, history))
    windows = search("stressed VaR", lambda: _windows(book, history, risk.terms))
    return Stress(book, tuple(results), bool(scenarios), worst, windows, tuple(warnings))


def _apply(scenario: Scenario, book: Book, history: FactorHistory) -> Stressed:
    factors, past = history.revaluer.factors, history.moves.values
    units, warnings = factors.units(history.revaluer.levels), []
    if period := scenario.period:
        try:
            inside = past[period.rows(book.dates)]
        except InputError as error:
            raise InputError(f"scenario {scenario.name}: {error}") from None
        moves = stress.period_moves(inside, len(inside), factors.additive)[0]
        description = f"Replay of {period.first} to {period.last}"
    else:
        moves = shocked(scenario.shocks, factors) / units
        description = listing((_described(s.factor, s.size, history) for s in scenario.shocks), 4)
        if not scenario.conditional and any(
            _is_to_rates(x.factor, factors) for x in scenario.shocks
        ):
            warnings += on_unfollowed(book.holdings, history.revaluer.positions, factors)
        if scenario.conditional and not np.isnan(moves).all():
            if len(past) <= (~np.isnan(moves)).sum() + 1:
                raise TooLittleData(f"scenario {scenario.name} needs more returns than shocks")
            risks = np.abs(book.exposures) * past.std(axis=0)
            covariance, lags = covariance_for_shocks(
                past, book.dates, ~np.isnan(moves), risks, tenors_of(book)
            )
            moves = stress.conditional_moves(moves, covariance)
            description += "; the rest by conditional expectation" + " over five days" * bool(lags)
            if lags:
                warnings.append(
                    f"{scenario.name}: {on_lags(book, lags)}, so the other factors follow by their "
                    "five-day covariance."
                )
        moves = np.nan_to_num(moves)
    profits = book.scale * history.revaluer.profits(moves[None])[0]
    by_factor = dict(zip(factors.names, (moves * units).tolist(), strict=True))
    return Stressed(scenario.name, description, book.names, profits, by_factor, tuple(warnings))


def _is_to_rates(name: str, factors: Factors) -> bool:
    is_group = GROUPS.get(loose_name(name)) == "rate"
    return is_group or bool(factors.of_kind("rate")[reached(name, factors)].any())


def _on_data(
    market: Market, scenario: Scenario, book: Book, drivers: Sequence[str]
) -> tuple[str, ...]:
    """Of a replay that covers a suspect day, and of bad data in a series that is only shocked."""
    if drivers:
        shocked_only = (Source(market.column(name), "price") for name in drivers)
        found = check_sources(market, shocked_only, book.dates, book.days + book.dropped)
        return tuple(f"{scenario.name}: {warning}" for warning in found.warnings)
    if scenario.period is None:
        return ()
    rows = scenario.period.rows(book.dates)
    suspects = (x for x in check_series(market, book).found if x.jump.is_suspect)
    if not (inside := [x for x in suspects if suspect_rows(market, book, [x])[rows].any()]):
        return ()
    moves = book.history.moves.values[rows] * ~suspect_rows(market, book, inside)[rows, None]
    whole = stress.period_moves(moves, len(moves), book.revaluer.factors.additive)
    return (
        f"{scenario.name} replays a jump that may be a split or bad data: {described(inside)}. "
        f"Without it, the profit is {amount(book, float(book.profits_under(whole)[0]))}.",
    )


def _described(factor: str, size: float, history: FactorHistory) -> str:
    factors = history.revaluer.factors
    kinds = (factors.kinds[column] for column in reached(factor, factors))
    kind = GROUPS.get(loose_name(factor)) or next(kinds, None)
    if kind in ("rate", "spread"):
        return f"{factor} {size * 10_000:+.6g}bp"
    return f"{factor} {size * 100:+.6g}{' points' if kind == 'volatility' else '%'}"


def _span(label: str, period: stress.Period, book: Book) -> Span:
    first, last = (row_label(book.dates, row) for row in (period.start, period.stop - 1))
    return Span(label, first, last, period.figure)


def _worst(book: Book, history: FactorHistory) -> tuple[Span, ...]:
    spans, additive = [], history.revaluer.factors.additive
    for length in (length for length in PERIOD_LENGTHS if length <= history.moves.days):
        profits = book.profits_under(stress.period_moves(history.moves.values, length, additive))
        periods = stress.worst_periods(profits, length, WORST_PERIODS)
        spans += [_span(f"{length} rows", period, book) for period in periods]
    return tuple(spans)


def _windows(book: Book, history: FactorHistory, terms: Terms) -> tuple[Span, ...]:
    losses = -book.profits_under(math.sqrt(terms.horizon) * history.moves.values)
    return tuple(
        _span(
            f"Stressed {label} at {percent(level)}",
            stress.worst_window(losses, stress.STRESS_WINDOW, level, label.casefold()),
            book,
        )
        for label, level in (("VaR", terms.confidence), ("ES", stress.STRESS_ES_CONFIDENCE))
    )
