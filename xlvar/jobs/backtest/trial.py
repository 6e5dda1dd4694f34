"""A league of methods, each backtested on the user's own book."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlvar.backtest.advice import Standing, advice, ranking, recommended
from xlvar.backtest.engine import Schedule
from xlvar.backtest.league import League, backtest
from xlvar.backtest.plan import refit_days, usual_days
from xlvar.book.book import Book
from xlvar.book.forecasts import book_contender, how_rolled, realised, usual_methods
from xlvar.book.methods import find_book_method
from xlvar.errors import InputError, listing
from xlvar.jobs.backtest.settings import BacktestSettings
from xlvar.market.quality import row_label
from xlvar.market.spacing import not_daily, row_unit
from xlvar.models.methods import share_options
from xlvar.options import Options
from xlvar.parallel import IN_PROCESS, Progress, Workers
from xlvar.phrases import percent

WORTH_PROCESSES = 8_000
"""Below this many forecasts times assets, starting workers takes longer than they save."""


@dataclass(frozen=True)
class Trial:
    """A finished backtest of one book. `choices` says what was decided for the user."""

    book: Book
    league: League
    standings: tuple[Standing, ...]
    options: Mapping[str, Options]
    choices: tuple[str, ...]

    @property
    def confidences(self) -> list[float]:
        return [entry.confidence for entry in self.standings[0].entries]

    @property
    def span(self) -> tuple[Any, Any]:
        """The dates, or row numbers, of the first and last day tested."""
        rows = self.league.schedule.rows
        return row_label(self.book.dates, rows[0]), row_label(self.book.dates, rows[-1])

    @property
    def terms(self) -> str:
        schedule = self.league.schedule
        seen = "all earlier returns" if schedule.expanding else f"the {schedule.window:,} before it"
        first, last = self.span
        when = "" if self.book.dates is None else f" from {first} to {last}"
        unit = "day" if self.book.dates is None else row_unit(self.book.dates)
        return f"{len(schedule.rows):,} {unit}s{when}, each forecast from {seen}"

    def method_warnings(self, standings: Sequence[Standing]) -> list[str]:
        """Each warning once, with the methods and levels that it is about."""
        found: dict[str, dict[str, list[float]]] = {}
        for standing in standings:
            for entry in standing.entries:
                for warning in entry.warnings:
                    levels = found.setdefault(warning, {}).setdefault(entry.method, [])
                    levels.append(entry.confidence)
        return [f"{self._subject(about)}: {warning}" for warning, about in found.items()]

    def _subject(self, about: Mapping[str, list[float]]) -> str:
        named: dict[str, list[str]] = {}
        for method, levels in about.items():
            at = "" if levels == self.confidences else f" at {', '.join(map(percent, levels))}"
            named.setdefault(at, []).append(method)
        return "; ".join(
            ("Every method" if len(names) == len(self.standings) > 1 else ", ".join(names)) + at
            for at, names in named.items()
        )

    def summary(self, warnings: Sequence[str]) -> dict[str, Any]:
        schedule = self.league.schedule
        first, last = (None, None) if self.book.dates is None else map(str, self.span)
        return {
            "recommended": recommended(self.standings),
            "advice": " ".join(advice(self.standings)),
            "ranking": [standing.method for standing in self.standings],
            "days": len(schedule.rows),
            "horizon_unit": row_unit(self.book.dates),
            "window": schedule.window,
            "expanding": schedule.expanding,
            "first_date": first,
            "last_date": last,
            "observations": self.book.returns.days,
            "rows_dropped": self.book.dropped,
            **self.book.filled.summary(),
            "league": self.league.table().records(),
            "choices": list(self.choices),
            "warnings": list(warnings),
        }


def try_methods(book: Book, settings: BacktestSettings, progress: Progress) -> Trial:
    assets = book.history.moves.assets
    named, compared = settings.method or (), settings.compare
    is_usual = compared is None and len(named) < 2
    usual, left_out = usual_methods(book)
    names = list(dict.fromkeys([*named, *(usual if is_usual else compared or ())]))
    if not names:
        raise InputError("compare is none, so there is nothing to backtest; name a method")
    methods = [find_book_method(name) for name in names]
    options = dict(zip(names, share_options(methods, settings.options), strict=True))
    schedule, choices = _schedule(book, settings, is_usual)
    refits = {name: refit_days(name, assets, settings.refit) for name in names}
    if settings.refit is None and (slow := [name for name in names if refits[name] > 1]):
        choices.append(
            f"With {assets} series, {listing(slow)} refit every {refits[slow[0]]} days and "
            "take in new returns daily. Set refit to change that."
        )
    choices += how_rolled(book)
    if is_usual and left_out:
        choices.append(left_out)
    contenders = [book_contender(book, m, options[m.name], refits[m.name]) for m in methods]
    is_long = len(schedule.rows) * len(names) * assets >= WORTH_PROCESSES
    workers = Workers(settings.cores) if is_long or settings.cores else IN_PROCESS
    levels = tuple(dict.fromkeys(settings.confidence))
    league = backtest(contenders, realised(book, schedule), schedule, levels, workers, progress)
    league = league.without_zones() if not_daily(book.dates) else league
    return Trial(book, league, tuple(ranking(league)), options, tuple(choices))


def _schedule(book: Book, settings: BacktestSettings, is_usual: bool) -> tuple[Schedule, list[str]]:
    total, window, choices = book.returns.days, settings.window, []
    schedule = Schedule.of(total, window, settings.expanding, settings.test_days)
    if window is None and not schedule.expanding:
        choices.append(
            f"The window is {schedule.window:,} of the {total:,} returns. Set window to change it."
        )
    most, possible = (
        usual_days(max(book.returns.assets, book.history.moves.assets)),
        len(schedule.rows),
    )
    # Evidence is given up only where that saves a good part of the time.
    if is_usual and settings.test_days is None and possible > 1.5 * most:
        schedule = Schedule.of(total, window, settings.expanding, most)
        choices.append(
            f"To keep the run short, the last {most:,} of {possible:,} possible days are tested. "
            "Set test_days for more."
        )
    return schedule, choices
