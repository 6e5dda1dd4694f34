"""A short backtest of the report's own method and, if that fails, of others until one passes.

It is of the one-period VaR of today's positions, at the report's confidence, window and options.
Its length follows from an estimate of the work, never from a clock. Gaps are filled once, as in
the report, since filling each window from its own past would take longer than all the rest.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.backtest.advice import LEAST_EXPECTED
from xlvar.backtest.basel import BASEL_DAYS
from xlvar.backtest.engine import Schedule, roll
from xlvar.backtest.league import MOST_MISSED
from xlvar.backtest.plan import FITS_EVERY_ASSET
from xlvar.backtest.verdict import FEW_EXPECTED, Verdict, judge
from xlvar.book.book import Book
from xlvar.book.forecasts import book_contender, realised
from xlvar.book.loading import make_book
from xlvar.book.methods import find_book_method
from xlvar.book.risk import Risk, Terms
from xlvar.book.settings import BookSettings
from xlvar.doubts import Doubt, Rank
from xlvar.errors import TooLittleData, XlvarError, listing
from xlvar.market.prices import Market
from xlvar.models.losses import tail_count
from xlvar.models.method import Method
from xlvar.options import Options
from xlvar.phrases import percent

RIVALS = ("ewma-gpd", "fhs", "garch-gpd", "ewma", "historical")
MOST_DAYS = 1000
LONGEST = 1000
"""The window of a method that is too slow on the report's own."""

MOST_DRAWS = 10_000
REFIT = 25
"""Days between refits of a method that takes in each day's returns without one."""

AIM, LIMIT = 1.0, 6.0
"""Estimated seconds: what a method's test is sized to, and beyond which it is not run."""


@dataclass(frozen=True)
class Checkup:
    """`verdict` is the report's method's, or the reason for none. `rivals` were tried in order."""

    terms: Terms
    verdict: Verdict | str
    rivals: tuple[tuple[str, Verdict], ...] = ()
    short_cuts: str = ""

    @property
    def passed(self) -> str | None:
        """The rival that passed, if the report's method did not."""
        return next((name for name, found in self.rivals if not _fault(found)), None)

    @property
    def finding(self) -> str:
        name, own = self.terms.method.name, self.verdict
        if isinstance(own, str):
            return f"{name} was not backtested: {own}."
        level = percent(self.terms.confidence)
        record = f"{_count(own)} of its one-period {level} VaR in the last {own.days:,} periods"
        record += f", {own.expected:.3g} expected{self.short_cuts}"
        if not (fault := _fault(own)):
            return f"{name} passes its backtest on these positions: {record}."
        text = f"{name} fails its backtest on these positions: {fault} ({record})."
        if self.passed:
            count = _count(self.rivals[-1][1])
            return f"{text} {self.passed} passed, with {count}: set method to {self.passed}."
        if self.rivals:
            text += f" Nor did these pass: {listing(name for name, _ in self.rivals)}."
        return f"{text} Run the backtest to compare more methods."

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        fails = isinstance(self.verdict, Verdict) and _fault(self.verdict)
        return (Doubt(self.finding, Rank.WRONG),) if fails else ()

    @property
    def otherwise(self) -> tuple[str, ...]:
        """The finding, if it is no doubt."""
        return () if self.doubts else (self.finding,)

    def summary(self) -> dict[str, Any]:
        own = self.verdict
        if isinstance(own, str):
            return {"passes": None, "notes": [own]}
        figures = ("days", "breaches", "expected", "kupiec_p", "conditional_p", "dq_p")
        found = {name: getattr(own, name) for name in figures}
        found |= {"method_that_passed": self.passed, "notes": [self.finding]}
        return {"passes": not _fault(own), **found}


def _count(verdict: Verdict) -> str:
    return f"{verdict.breaches:,} breach{'es' * (verdict.breaches != 1)}"


def _fault(verdict: Verdict) -> str | None:
    """A bad last year can hide in the count of four. No breach in a year is often only luck."""
    if verdict.breaches < verdict.expected < FEW_EXPECTED:
        return None
    recent = f"{verdict.zone_breaches} breaches in the last {BASEL_DAYS}"
    return verdict.fault or (recent if verdict.zone == "red" else None)


def check_method(market: Market, risk: Risk, settings: BookSettings) -> Checkup:
    whole, terms, window = risk.book, risk.terms, settings.window
    if whole.is_flat:
        return Checkup(terms, "the positions have no risk")
    try:
        if window is not None:
            whole = make_book(market, whole.positions, settings.whole)
        is_filled = whole.history.past is not None
        whole = replace(whole, history=replace(whole.history, past=None))
        cost = BASEL_DAYS * _seconds_a_day(whole, terms.method, terms.options, window)
        if is_cut := cost > AIM and min(window or whole.days, whole.days - BASEL_DAYS) > LONGEST:
            window = LONGEST
        schedule = _schedule(whole, terms, window)
        own = _test(whole, terms.method, terms.options, schedule, terms.confidence)
    except XlvarError as error:
        return Checkup(terms, str(error))
    rivals, latest = [], own
    for name in RIVALS:
        if not _fault(latest):
            break
        method = find_book_method(name)
        seconds = len(schedule.rows) * _seconds_a_day(whole, method, method.settle(), window)
        if name != terms.method.name and seconds <= LIMIT:
            try:
                latest = _test(whole, method, method.settle(), schedule, terms.confidence)
            except XlvarError:
                continue
            rivals.append((name, latest))
    cuts = _windows(schedule, window, is_cut) + ", with gaps filled in hindsight" * is_filled
    return Checkup(terms, own, tuple(rivals), cuts)


def _windows(schedule: Schedule, window: int | None, is_cut: bool) -> str:
    """How the test's windows differ from the report's own."""
    if not schedule.expanding:
        return f", on windows of {LONGEST:,}" * is_cut
    grown = f", on windows that grow from {schedule.rows[0]:,} to {schedule.rows[-1]:,} returns"
    return grown + (f", as the history is too short to test one of {window:,}" if window else "")


def _schedule(book: Book, terms: Terms, window: int | None) -> Schedule:
    fewest = max(BASEL_DAYS, round(LEAST_EXPECTED / tail_count(1, terms.confidence)))
    if book.days < fewest + BASEL_DAYS:
        raise TooLittleData(f"that needs {fewest + BASEL_DAYS:,} returns, not {book.days:,}")
    seconds = _seconds_a_day(book, terms.method, terms.options, window)
    if fewest * seconds > LIMIT:
        raise XlvarError("that would take too long for a report; run the backtest")
    days = max(fewest, min(MOST_DAYS, int(AIM / seconds)))
    if window is not None and book.days >= window + fewest:
        return Schedule.of(book.days, window, False, min(days, book.days - window))
    days = min(days, book.days - BASEL_DAYS)
    return Schedule.of(book.days, book.days - days, True, days)


def _is_garch(method: Method, options: Options) -> bool:
    return "garch" in f"{method.name} {options.get('covariance')}" or _fits_each(method, options)


def _fits_each(method: Method, options: Options) -> bool:
    return method.name in FITS_EVERY_ASSET or options.get("covariance") == "garch"


def _seconds_a_day(book: Book, method: Method, options: Options, window: int | None) -> float:
    """Roughly, on one core."""
    rows, assets = min(window or book.days, book.days), book.history.moves.assets
    draws = (
        min(options["simulations"], MOST_DRAWS) if method.name in ("montecarlo", "copula") else 0
    )
    micro = 200 + (rows + 4 * draws) * (assets + 20) / 1000
    if method.name in ("t", "gpd", "hill"):
        micro += rows
    if "mean" in options or method.name.startswith("delta"):
        micro += rows * assets * (assets + 100) / 20_000
    if _is_garch(method, options):
        series = assets if _fits_each(method, options) else 1
        micro += series * (150 + rows / 5) * (20 if options.get("vol") == "egarch" else 1)
    if book.revalued:
        micro += 500 + (draws or rows) * book.revalued / 10
    return micro / 1e6


def _test(
    book: Book, method: Method, options: Options, schedule: Schedule, level: float
) -> Verdict:
    if options.get("simulations", 0) > MOST_DRAWS:
        options = Options({**options, "simulations": MOST_DRAWS}, options.given)
    refit = REFIT if _is_garch(method, options) else 1
    [forecasts] = roll([book_contender(book, method, options, refit)], schedule, [level])
    if forecasts.error and forecasts.missed > MOST_MISSED * len(schedule.rows):
        raise forecasts.error
    known = ~np.isnan(forecasts.var)
    profits = realised(book, schedule)[schedule.rows.start :]
    return judge(profits[known], forecasts.var[known], level)
