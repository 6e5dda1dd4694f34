"""One level of the firm, book or sum of books: its risk, its Basel zone and what changed."""

from dataclasses import dataclass, field, replace
from typing import Any

from xlvar.backtest.basel import zone
from xlvar.book.carried import marks_of
from xlvar.book.firm.tree import without_sectors
from xlvar.book.loading import make_book
from xlvar.book.risk import Risk, Terms, assess, measure
from xlvar.doubts import Doubt, Rank, as_json, from_json, texts
from xlvar.errors import InputError, NoPortfolio, XlvarError
from xlvar.instruments.position import Position
from xlvar.jobs.batch.basel import count_breaches
from xlvar.jobs.batch.settings import BatchSettings
from xlvar.market.prices import Market, out_of_date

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
    breaches: int | None = None,
) -> tuple[Level, Risk | None]:
    """`before` is the previous run's positions, or `None` if there is nothing to compare with.

    `breaches` is the Basel count, if it is known. A flat level has figures of zero and no `Risk`.
    """
    for position in positions:
        if position.unit == "weight":
            raise InputError(
                f"{position.place}: books can be added up only in money; give a quantity or a "
                "value, not a weight"
            )
    terms, doubts, held = Terms.of(settings), [], None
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
        breaches = count_breaches(market, positions, settings) if breaches is None else breaches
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
