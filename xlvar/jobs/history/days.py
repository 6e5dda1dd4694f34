"""Each level's days: its VaR and use of limits, and its profit against the VaR of the day before.

A profit is tested only against the one-day VaR of a run on the trading day before it.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from xlvar.book.firm.limits import fullest, has_limit
from xlvar.book.firm.tree import Branch
from xlvar.jobs.history.actual import Profits, with_totals
from xlvar.jobs.history.runs import Run, Step


class Day(NamedTuple):
    """`var_before` is `None` if the day cannot be tested. `period` is that VaR's.

    `limit_use` is of the fullest limit.
    """

    date: str
    var: float | None
    limit_use: float | None
    var_before: float | None
    hypothetical: float | None
    actual: float | None
    remark: str | None
    period: int


def list_days(
    steps: Sequence[Step], levels: Sequence[Branch], profits: Profits
) -> dict[Branch, list[Day]]:
    """Every level has every date, so that a day on which it had no figure shows as a gap."""
    days: dict[Branch, list[Day]] = {level: [] for level in levels}
    last: Step | None = None
    for date, step in _dates(steps, profits):
        run, before = step.run if step else None, last.run if last else None
        nearest = last or step
        actual = with_totals(profits.get(date, {}), nearest.run.levels if nearest else ())
        barred = _barred(before, run, is_first=step is steps[0])
        is_linked = bool(run and before and _follows(run, before))
        for level, own in days.items():
            row = run.levels.get(level) if run else None
            earlier = before.levels.get(level) if before else None
            remarks = [_state(row) if run else "No run", barred]
            against = None if barred or not earlier else earlier["var"]
            if earlier and against is not None and earlier["lacks"]:
                remarks.append("The VaR before lacked a book")
            hypothetical = row.get("hypothetical_pnl") if row else None
            if row and earlier and hypothetical is not None and against is not None:
                if not is_linked and not (run and before and _is_alike(run, before, level)):
                    hypothetical, remarks = None, [*remarks, "Compared with another run"]
                elif row["last_date"] == earlier["last_date"]:
                    hypothetical, remarks = None, [*remarks, "No new prices"]
            own.append(
                Day(
                    date,
                    row["var"] if row else None,
                    fullest(row) if row and row["var"] is not None and has_limit(row) else None,
                    against,
                    hypothetical,
                    actual.get(level),
                    "; ".join(
                        filter(None, [*remarks, *["New settings"] * bool(step and step.changes)])
                    )
                    or None,
                    nearest.period if nearest else 0,
                )
            )
        last = step
    return days


def _dates(steps: Sequence[Step], profits: Profits) -> Iterator[tuple[str, Step | None]]:
    """With the day after the last run, if its profit is known."""
    for step in steps:
        yield from ((date, None) for date in step.missing)
        yield step.run.date, step
    after = str(np.busday_offset(steps[-1].run.date, 1, roll="backward"))
    if after in profits:
        yield after, None


def _barred(before: Run | None, run: Run | None, is_first: bool) -> str | None:
    """Why no level's profit can be tested on this day."""
    if before is None:
        return "First run" if is_first else "No run the day before"
    if not before.is_daily:
        return "The VaR before is not for one day"
    if run and run.currency and before.currency and run.currency != before.currency:
        return "Another currency"
    return None


def _follows(run: Run, before: Run) -> bool:
    return bool(before.identity) and run.previous["run"] == before.identity


def _is_alike(run: Run, before: Run, level: Branch) -> bool:
    """Whether the run it was compared with had the same date and VaR, as a repeat of it has."""
    same_var = run.levels[level].get("previous_var") == before.levels[level]["var"]
    same_time = run.previous["made"] == before.made and not before.identity
    return run.previous["date"] == before.date and (same_var or same_time)


def _state(row: Mapping[str, Any] | None) -> str | None:
    if row is None:
        return "Not in the run"
    if row["error"]:
        return "Failed"
    return "Incomplete" if row["lacks"] else "Out of date" if row.get("out_of_date") else None
