"""Each level's record over time: breaches, Basel zone and coverage tests, and the doubts.

As in Basel's rule, a level's zone is that of whichever of its two profits breached more often.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from xlvar.backtest.basel import BASEL_DAYS
from xlvar.backtest.coverage import breached
from xlvar.backtest.verdict import Verdict, judge
from xlvar.doubts import Doubt, Rank, as_json, ranked, texts
from xlvar.errors import listing
from xlvar.inputs.sheets import Sheet
from xlvar.jobs.history.actual import Profits, read_profits
from xlvar.jobs.history.days import Day, list_days
from xlvar.jobs.history.runs import Step, find_records, read_runs
from xlvar.options import Options
from xlvar.parallel import Progress
from xlvar.phrases import counted

PROFITS = ("hypothetical", "actual")
ZONES = ("green", "yellow", "red")


@dataclass(frozen=True)
class Test:
    """One kind of profit, over days whose VaRs share their settings. `hits` are the breaches."""

    profit: str
    period: int
    first: str
    last: str
    confidence: float
    verdict: Verdict
    hits: tuple[Day, ...]


@dataclass(frozen=True)
class Track:
    book: str
    is_book: bool
    days: Sequence[Day]
    tests: tuple[Test, ...]

    def count(self, profit: str) -> tuple[int, int]:
        """Breaches and days tested, under all settings."""
        verdicts = [test.verdict for test in self.tests if test.profit == profit]
        return sum(v.breaches for v in verdicts), sum(v.days for v in verdicts)

    @property
    def current(self) -> Verdict | None:
        """The worse of the tests under the latest settings that have any."""
        latest = max((test.period for test in self.tests), default=0)
        verdicts = (test.verdict for test in self.tests if test.period == latest)
        return max(verdicts, key=lambda v: (ZONES.index(v.zone), v.zone_breaches), default=None)

    def summary(self) -> dict[str, Any]:
        """`days` and `breaches` are of actual profit, if the level has any to test."""
        profit = "actual" if self.count("actual")[1] else "hypothetical"
        breaches, days = self.count(profit)
        uses = [day.limit_use for day in self.days if day.limit_use is not None]
        current = self.current
        return {
            "book": self.book,
            "is_book": self.is_book,
            "profit": profit,
            "days": days,
            "breaches": breaches,
            "zone": current and current.zone,
            "coverage": current and (current.fault or "passes"),
            **{
                f"{p}_{n}": self.count(p)[at]
                for p in PROFITS
                for at, n in enumerate(("breaches", "days"))
            },
            "runs": sum(day.var is not None for day in self.days),
            "var": next((d.var for d in reversed(self.days) if d.var is not None), None),
            "peak_limit_use": max(uses, default=None),
            "days_over_limit": sum(use > 1 for use in uses) if uses else None,
            "tests": [
                {name: getattr(test, name) for name in ("profit", "first", "last", "confidence")}
                | asdict(test.verdict)
                | {"breach_dates": [day.date for day in test.hits]}
                for test in self.tests
            ],
        }


@dataclass(frozen=True)
class History:
    """`tracks` has the firm first."""

    steps: Sequence[Step]
    tracks: Sequence[Track]
    doubts: tuple[Doubt, ...]
    notes: tuple[str, ...]
    pnl: Sheet | None

    @property
    def span(self) -> str:
        first, last = self.steps[0].run.date, self.steps[-1].run.date
        return f"{counted(len(self.steps), 'run')} from {first} to {last}"

    def summary(self) -> dict[str, Any]:
        return {
            "first": self.steps[0].run.date,
            "last": self.steps[-1].run.date,
            "runs": len(self.steps),
            "missing_days": [day for step in self.steps for day in step.missing],
            "changed_settings": {s.run.date: s.changes for s in self.steps if s.changes},
            "doubts": as_json(self.doubts),
            "levels": [track.summary() for track in self.tracks],
            "warnings": texts(self.doubts),
        }


def trace(given: Sequence[Path], pnl: Sheet | None, hints: Options, progress: Progress) -> History:
    steps, doubts = read_runs(find_records(given), progress)
    rows = {level: row for step in steps for level, row in step.run.levels.items()}
    names = {level: rows[level]["book"] for level in sorted(rows)}
    profits: Profits = {}
    notes: tuple[str, ...] = ()
    if pnl is not None:
        profits, about_profits, notes = read_profits(pnl, names, hints)
        doubts += about_profits
    confidences = {step.period: step.run.terms["confidence"] for step in steps}
    tracks = [
        Track(names[level], rows[level]["is_book"], days, tuple(_tests(days, confidences)))
        for level, days in list_days(steps, list(names), profits).items()
    ]
    doubts += (*_verdicts(tracks), *_breaks(steps), *_untested(tracks, profits))
    return History(steps, tracks, ranked(doubts), notes, pnl)


def _tests(days: Sequence[Day], confidences: dict[int, float]) -> Iterator[Test]:
    for profit in PROFITS:
        tested = (d for d in days if d.var_before is not None and getattr(d, profit) is not None)
        for period, group in groupby(tested, lambda day: day.period):
            own = list(group)
            made, var = np.array([(getattr(day, profit), day.var_before) for day in own]).T
            verdict = judge(made, var, confidences[period])
            hits = tuple(own[at] for at in np.flatnonzero(breached(made, var)))
            yield Test(
                profit, period, own[0].date, own[-1].date, confidences[period], verdict, hits
            )


def _verdicts(tracks: Sequence[Track]) -> Iterator[Doubt]:
    for colour, rank in (("red", Rank.WRONG), ("yellow", Rank.ESTIMATED)):
        found = (
            f"{track.book} ({test.verdict.zone_breaches} {test.profit} to {test.last})"
            for track in tracks
            for test in track.tests
            if test.verdict.zone == colour
        )
        if names := listing(found):
            yield Doubt(f"In Basel's {colour} zone, with their breaches: {names}.", rank)
    if (firm := tracks[0].current) and firm.days < BASEL_DAYS:
        yield Doubt(
            f"The firm's zone and tests rest on {counted(firm.days, 'day')}, not Basel's "
            f"{BASEL_DAYS}, so a poor VaR can pass.",
            Rank.ESTIMATED,
        )


def _breaks(steps: Sequence[Step]) -> Iterator[Doubt]:
    if missing := [day for step in steps for day in step.missing]:
        yield Doubt(
            f"There is no run for {counted(len(missing), 'day')}: {listing(missing)}. The profit "
            "of the day after each is not tested.",
            Rank.LEFT_OUT,
        )
    for step in steps:
        if step.changes:
            yield Doubt(
                f"The settings changed on {step.run.date}: {', '.join(step.changes)}. Zones and "
                "tests start afresh there.",
                Rank.LEFT_OUT,
            )
    if short := [step.run.date for step in steps if step.run.levels.get((), {}).get("lacks")]:
        text = f"The totals of {listing(short)} lacked a book. Their VaR is tested as reported."
        yield Doubt(text, Rank.LEFT_OUT)
    if longer := [step.run.date for step in steps if not step.run.is_daily]:
        text = f"The VaR of {listing(longer)} is not for one day, so no profit is set against it."
        yield Doubt(text, Rank.LEFT_OUT)


def _untested(tracks: Sequence[Track], profits: Profits) -> Iterator[Doubt]:
    testable = [day for day in tracks[0].days if day.var_before is not None]
    if lacking := [d.date for d in testable if d.hypothetical is None and d.var is not None]:
        yield Doubt(
            f"The firm has no hypothetical profit on {counted(len(lacking), 'day')} "
            f"({listing(lacking, 3)}). It needs the day before's run as --previous.",
            Rank.LEFT_OUT,
        )
    if not profits:
        yield Doubt("No actual profit was given; to test it, give --pnl, or a PnL sheet.")
        return
    partial = [
        track.book
        for track in tracks
        if any(day.var_before is not None and day.actual is None for day in track.days)
    ]
    if partial:
        yield Doubt(f"Actual profit is missing on some days for {listing(partial)}.", Rank.LEFT_OUT)
    if unused := sorted(set(profits) - {day.date for day in tracks[0].days}):
        text = f"{counted(len(unused), 'date')} with actual profit, such as {unused[-1]}"
        yield Doubt(f"Left out, as they follow no run: {text}.", Rank.LEFT_OUT)
