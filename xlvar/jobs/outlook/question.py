"""What the outlook is asked: a book, its history beside the indicators, and how to estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.book import Book
from xlvar.book.loading import load_market, load_positions, make_book, require_stocks
from xlvar.doubts import texts
from xlvar.errors import InputError, listing
from xlvar.inputs.bundle import Inputs
from xlvar.inputs.names import match_names
from xlvar.inputs.onefactor.indicators import align
from xlvar.inputs.onefactor.keyed import Keyed
from xlvar.inputs.onefactor.periods import Calendar
from xlvar.inputs.panel import Panel
from xlvar.inputs.series import read_series
from xlvar.jobs.outlook.settings import OutlookSettings
from xlvar.market.prices import Market
from xlvar.market.quality import Quality, check_quality
from xlvar.models.onefactor.estimate import Recipe
from xlvar.models.onefactor.history import History, Indicators
from xlvar.models.sample import Array
from xlvar.phrases import counted

NO_SECTOR = "No sector"
OLD_BEYOND = 2
"""Periods by which an indicator's last reading may be overdue before that is worth a warning."""


@dataclass(frozen=True)
class Question:
    """`prices` are the latest, if the data are prices. `notes` are the reader's."""

    book: Book
    history: History
    recipe: Recipe
    sectors: tuple[str, ...] | None
    prices: Array | None
    quality: Quality
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def load_question(inputs: Inputs, settings: OutlookSettings) -> Question:
    if "indicators" not in inputs.tables:
        raise InputError(
            "the outlook needs economic indicators: give --indicators FILE, or fill in a sheet "
            "called Indicators with dates and a column for each"
        )
    market, book = _load_stocks(inputs, settings)
    panel = market.panel.columns(book.columns)
    reading = read_series([inputs.tables["indicators"]], inputs.settings, "levels")
    indicators = _wanted(reading.panel, settings)
    kind = "simple" if market.is_returns else "prices"
    history, aligned = align(
        panel, kind, indicators, inputs.settings, "fraction", reading.panel.names
    )
    sectors = tuple(s or NO_SECTOR for s in book.sectors) if any(book.sectors) else None
    horizon, converted = _periods(panel, history, settings)
    # Each asset is fitted on its own history, so no dates are lost to the others' gaps.
    irrelevant = set(book.filled.warnings) - set(texts(book.filled.old_price_doubts))
    warnings = [warning for warning in book.warnings if warning not in irrelevant]
    if settings.window:
        warnings.append(f"The window of {settings.window:,} is not used: all history is fitted.")
    quality = check_quality(market, panel)
    if quality.jumps.rows:
        jumped = listing(dict.fromkeys(quality.jumps.column("Asset")), 3)
        warnings.append(f"Jumps in {jumped} may be splits or bad prices, and are used as given.")
    unused = () if settings.as_of else _too_new(indicators, history)
    return Question(
        book,
        history,
        _recipe(history, horizon, sectors, settings),
        sectors,
        None if market.is_returns else np.array([market.last_price(at) for at in book.columns]),
        quality,
        (*warnings, *converted, *aligned, *_overdue(history), *unused),
        (*(note for note in book.notes if note not in book.filled.notes), *reading.notes),
    )


def _load_stocks(inputs: Inputs, settings: OutlookSettings) -> tuple[Market, Book]:
    positions, notes = load_positions(inputs)
    settings = replace(settings.whole, base_currency=require_stocks(positions, "the outlook"))
    market = load_market(inputs, positions)
    return market, make_book(market, positions, settings, notes)


def _places(wanted: Sequence[str] | None, known: Sequence[str]) -> tuple[int, ...]:
    if wanted is None:
        return tuple(range(len(known)))
    return tuple(dict.fromkeys(match_names(wanted, known, "the indicators")))


def _wanted(indicators: Panel, settings: OutlookSettings) -> Panel:
    """Unused columns go first, since a quarterly one would make every period a quarter."""
    used = {
        at
        for named in (settings.factors, settings.leading)
        for at in _places(named or settings.factors, indicators.names)
    }
    return indicators.columns(sorted(used))


def _recipe(
    history: History, horizon: int, sectors: Sequence[str] | None, settings: OutlookSettings
) -> Recipe:
    names = history.indicators.names
    factors = _places(settings.factors, names)
    by_sector = settings.choose_by == "sector"
    if by_sector and sectors is None:
        raise InputError("choose_by=sector needs a sector column in the positions")

    def by_factor(name: str, figures: Keyed | None) -> dict[str, float]:
        if figures is None:
            return {}
        known = [names[at] for at in factors]
        given = zip(known, figures.each(known, name, None), strict=True)
        return {factor: figure for factor, figure in given if figure is not None}

    groups = zip(history.names, sectors or (), strict=False)
    return Recipe(
        horizon,
        settings.decay,
        factors,
        _places(settings.leading or settings.factors, names),
        settings.drift == "ewma",
        {name: name if s == NO_SECTOR else s for name, s in groups} if by_sector else None,
        by_factor("forecast", settings.forecast),
        by_factor("forecast_sd", settings.forecast_sd),
    )


def _periods(
    panel: Panel, history: History, settings: OutlookSettings
) -> tuple[int, tuple[str, ...]]:
    """The horizon in periods. The setting `horizon` counts rows, as it does for every command."""
    if settings.periods is not None or settings.horizon == 1:
        return settings.periods or 1, ()
    rows = len(panel.values) / len(history.returns)
    periods = max(1, round(settings.horizon / rows))
    if round(rows) == 1:
        return settings.horizon, ()
    return periods, (
        f"A horizon of {settings.horizon} rows of the data was rounded to "
        f"{counted(periods, history.period)}. To count in {history.period}s, set periods.",
    )


def _too_new(indicators: Panel, history: History) -> tuple[str, ...]:
    """The newest reading is the one that the user expects to see in the forecast."""
    if indicators.dates is None or history.period == "row":
        return ()
    calendar = Calendar.of({"the indicator": indicators}, history.period)
    labels, known = calendar.labels, history.today().indicators
    given = Indicators(calendar.last_values(indicators), known.names, known.lags).latest
    unused = [
        f"{name} after {history.labels[used]}"
        for name, used, last in zip(known.names, known.latest, given, strict=True)
        if used >= 0 and labels[last] > history.labels[used]
    ]
    if not unused:
        return ()
    return (
        f"The horizon starts at the end of {history.labels[-1]}, so readings not known then are "
        f"not used: {listing(unused, 3)}. To act on them, give your own forecast.",
    )


def _overdue(history: History) -> list[str]:
    known = history.today().indicators
    ages = len(history.returns) - 1 - known.latest
    return [
        f"{name} ends in {history.labels[latest]}, {counted(age, history.period)} before the "
        "prices do, so it is used at that much longer a lag. Bring it up to date."
        for name, latest, age, lag in zip(known.names, known.latest, ages, known.lags, strict=True)
        if latest >= 0 and age > lag + OLD_BEYOND
    ]
