"""One level of the firm, book or sum of books: its risk, its Basel zone and what changed."""

from dataclasses import dataclass, field, replace
from typing import Any

from xlvar.backtest.basel import BASEL_CONFIDENCE, BASEL_DAYS, zone
from xlvar.backtest.coverage import breached
from xlvar.backtest.engine import Schedule, roll
from xlvar.backtest.plan import refit_days
from xlvar.book.carried import marks_of
from xlvar.book.forecasts import book_contender, realised
from xlvar.book.loading import make_book
from xlvar.book.risk import Risk, Terms, assess, measure
from xlvar.doubts import Doubt, Rank, as_json, from_json, texts
from xlvar.errors import InputError, NoPortfolio, TooLittleData, XlvarError
from xlvar.instruments.position import Position
from xlvar.jobs.batch.settings import BatchSettings
from xlvar.market.prices import Market, out_of_date
from xlvar.market.spacing import not_daily

FLAT = "The positions are zero or cancel exactly, so there is no risk."


@dataclass(frozen=True)
class Level:
    """Plain values only, so that it can be stored. With an `error` there are no figures.

    `held_var` is today's VaR of the previous run's positions. `out_of_date` says so if the
    level's history ends well before the run's date. `unchecked` is why a figure within its limit
    proves nothing. `stress` is the loss in `worst_scenario`, and `marks` the levels that it was
    valued at.
    """

    var: float | None = None
    es: float | None = None
    value: float | None = None
    observations: int | None = None
    last_date: str | None = None
    zone: str | None = None
    breaches: int | None = None
    held_var: float | None = None
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    out_of_date: str | None = None
    filled_share: float | None = None
    filled: list[dict[str, Any]] = field(default_factory=list)
    old_prices: list[dict[str, Any]] = field(default_factory=list)
    unchecked: str | None = None
    stress: float | None = None
    worst_scenario: str | None = None
    dv01: float | None = None
    gross: float | None = None
    doubts: list[dict[str, Any]] = field(default_factory=list)
    marks: dict[str, float] = field(default_factory=dict)

    def doubted(self, *more: Doubt) -> "Level":
        warnings = list(dict.fromkeys((*self.warnings, *texts(more))))
        return replace(self, warnings=warnings, doubts=as_json((*from_json(self.doubts), *more)))


def measure_level(
    market: Market,
    positions: tuple[Position, ...],
    before: tuple[Position, ...] | None,
    settings: BatchSettings,
) -> tuple[Level, Risk | None]:
    """`before` is the previous run's positions, or `None` if there is nothing to compare with.

    A flat level has figures of zero and no `Risk`.
    """
    for position in positions:
        if position.unit == "weight":
            raise InputError(
                f"{position.place}: books can be added up only in money; give a quantity or a "
                "value, not a weight"
            )
    terms, doubts, breaches, held = Terms.of(settings), [], None, None
    try:
        held = _held_var(market, before, settings)
    except XlvarError as error:
        text = f"The change is not split, as the previous positions fail today: {error}."
        doubts.append(Doubt(text))
    try:
        risk = assess(market, make_book(market, positions, settings), terms, looks_back=True)
    except NoPortfolio:
        return Level(0.0, 0.0, 0.0, held_var=held).doubted(*doubts, Doubt(FLAT)), None
    doubts += risk.doubts
    try:
        breaches = _breaches(market, positions, settings, terms)
    except XlvarError as error:
        doubts.append(Doubt(f"No Basel zone: {error}.", Rank.ESTIMATED))
    summary = risk.summary()
    figures = {name: summary[name] for name in ("var", "es", "value", "observations", "last_date")}
    figures |= risk.book.filled.summary()
    figures["unchecked"] = " ".join(d.text for d in risk.doubts if d.voids_limits) or None
    colour = None if breaches is None else zone(breaches)
    level = Level(**figures, zone=colour, breaches=breaches, held_var=held)
    level = replace(level, marks=marks_of(risk.book)).doubted(*doubts)
    due = settings.as_of
    if due is None and market.panel.dates is not None and len(market.panel.dates):
        due = market.panel.dates[-1]
    return replace(level, out_of_date=next(iter(out_of_date(risk.book.dates, due)), None)), risk


def _held_var(
    market: Market, before: tuple[Position, ...] | None, settings: BatchSettings
) -> float | None:
    if not before:
        return None if before is None else 0.0
    try:
        return measure(make_book(market, without_sectors(before), settings), Terms.of(settings)).var
    except NoPortfolio:
        return 0.0


def without_sectors(positions: tuple[Position, ...]) -> tuple[Position, ...]:
    """Two desks may class one stock differently, which must not stop their sum."""
    return tuple(replace(position, sector=None) for position in positions)


def _breaches(
    market: Market, positions: tuple[Position, ...], settings: BatchSettings, terms: Terms
) -> int:
    """How often today's positions would have broken their one-day 99% VaR in the last 250 days."""
    book = make_book(market, positions, settings.whole)
    if reason := not_daily(book.dates):
        raise InputError(reason)
    earlier = book.days - BASEL_DAYS
    if earlier < BASEL_DAYS:
        raise TooLittleData(f"it needs {2 * BASEL_DAYS} returns, not {book.days}")
    window = settings.window
    expanding = window is None or window > earlier
    schedule = Schedule.of(book.days, earlier if expanding else window, expanding, BASEL_DAYS)
    refit = refit_days(terms.method.name, book.history.moves.assets, settings.refit)
    contender = book_contender(book, terms.method, terms.options, refit)
    [forecasts] = roll([contender], schedule, [BASEL_CONFIDENCE])
    if forecasts.error is not None:
        raise forecasts.error
    return int(breached(realised(book, schedule)[-BASEL_DAYS:], forecasts.var).sum())
