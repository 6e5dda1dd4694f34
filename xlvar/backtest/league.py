"""A backtest of several methods on the same days, and its tables."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace

import numpy as np

from xlvar.backtest.contenders import Contender
from xlvar.backtest.coverage import breached
from xlvar.backtest.engine import Forecasts, Schedule, roll
from xlvar.backtest.scoring import best_set, quantile_losses
from xlvar.backtest.verdict import Verdict, judge
from xlvar.models.sample import Array
from xlvar.parallel import IN_PROCESS, Progress, Workers
from xlvar.phrases import percent
from xlvar.table import Table, or_blank
from xlvar.threads import ONE_THREAD

MOST_MISSED = 0.05
"""A method that gave no new VaR on more than this share of days is not compared with others."""

_TESTS = tuple(
    field.name for field in fields(Verdict) if field.name not in ("zone_breaches", "es_z")
)
COLUMNS = ("method", "confidence", *_TESTS, "best_set", "zone_breaches", "window", "refit")


@dataclass(frozen=True)
class Entry:
    """One method at one confidence.

    `verdict` is `None` if it never gave a VaR, and `best_set` if it gave too few to be compared.
    """

    forecasts: Forecasts
    verdict: Verdict | None
    best_set: bool | None

    @property
    def method(self) -> str:
        return self.forecasts.method

    @property
    def confidence(self) -> float:
        return self.forecasts.confidence

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.forecasts.notes + (self.verdict.warnings if self.verdict else ())


@dataclass(frozen=True)
class League:
    """`profits` holds the scheduled rows only. `entries` run by method, then by confidence."""

    schedule: Schedule
    profits: Array
    entries: tuple[Entry, ...]

    def without_zones(self) -> "League":
        entries = (replace(e, verdict=e.verdict and e.verdict.without_zone()) for e in self.entries)
        return replace(self, entries=tuple(entries))

    def table(self, notes: tuple[str, ...] = ()) -> Table:
        """A row for each entry. `notes` are about the data, and join every row's warnings."""
        rows = []
        for entry in self.entries:
            figures = asdict(entry.verdict) if entry.verdict else {"days": 0}
            figures |= {
                "method": entry.method,
                "confidence": entry.confidence,
                "best_set": entry.best_set,
                "window": self.schedule.window,
                "refit": entry.forecasts.refit,
            }
            rows.append([*map(figures.get, COLUMNS), " ".join(entry.warnings + notes) or None])
        return Table.of_rows((*COLUMNS, "warnings"), rows)

    def series(self, dates: np.ndarray | None = None) -> Table:
        """A row for each day. `dates` has one for every row of the data, tested or not."""
        rows = np.array(self.schedule.rows)
        columns = {"day": list(rows + 1)} if dates is None else {"date": list(dates[rows])}
        columns["pnl"] = self.profits.tolist()
        for entry in self.entries:
            var = entry.forecasts.var
            label = f" {entry.method} {percent(entry.confidence)}" * (len(self.entries) > 1)
            hits = np.where(np.isnan(var), np.nan, breached(self.profits, var))
            columns[f"var{label}"] = or_blank(var)
            columns[f"es{label}"] = or_blank(entry.forecasts.es)
            columns[f"breach{label}"] = [hit if hit is None else int(hit) for hit in or_blank(hits)]
        return Table.of_columns(columns)


def backtest(
    contenders: Sequence[Contender],
    profits: Array,
    schedule: Schedule,
    confidences: Sequence[float],
    workers: Workers = IN_PROCESS,
    progress: Progress | None = None,
) -> League:
    """Roll and judge every contender. `profits` has what was realised on every row of the data."""
    rolled = roll(contenders, schedule, confidences, workers, progress)
    tested = profits[schedule.rows.start : schedule.rows.stop]
    if all(own.missed == len(tested) for own in rolled) and (error := rolled[0].error):
        name = rolled[0].method
        raise type(error)(f"{name} gave no VaR on a window of {schedule.window:,}: {error}")
    with ONE_THREAD:
        kept = _best_sets(rolled, tested, confidences)
        entries = (Entry(own, _verdict(own, tested), kept.get(at)) for at, own in enumerate(rolled))
        return League(schedule, tested, tuple(entries))


def _verdict(forecasts: Forecasts, profits: Array) -> Verdict | None:
    known = ~np.isnan(forecasts.var)
    if not known.any():
        return None
    return judge(profits[known], forecasts.var[known], forecasts.confidence, forecasts.es[known])


def _best_sets(
    rolled: Sequence[Forecasts], profits: Array, confidences: Sequence[float]
) -> dict[int, bool]:
    kept: dict[int, bool] = {}
    for confidence in confidences:
        losses = {
            at: quantile_losses(profits, own.var, confidence)
            for at, own in enumerate(rolled)
            if own.confidence == confidence
            and own.missed <= MOST_MISSED * len(profits)
            and not np.isnan(own.var[0])
        }
        if losses:
            kept.update(zip(losses, best_set(np.array(list(losses.values()))), strict=True))
    return kept
