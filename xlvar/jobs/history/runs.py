"""Batches in order of date: one for each day, with the days and settings that break the series."""

import contextlib
import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from xlvar.book.firm.stated import changed_terms, latest_date
from xlvar.book.firm.tree import Branch, folded
from xlvar.doubts import Doubt, Rank
from xlvar.errors import InputError
from xlvar.parallel import IN_PROCESS, Progress, Workers, ordered_map
from xlvar.records.provenance import setting_text
from xlvar.records.record import (
    FOLDER_RECORD,
    damaged,
    file_hash,
    is_unfinished,
    locate_record,
    read_record,
    unfinished,
)

BYTES_FOR_WORKERS = 100e6
"""Less is read sooner than other processes start."""


@dataclass(frozen=True)
class Run:
    """`levels` is by folded path. `previous` is what it kept of the run that it was compared with.

    `calendar` is the last dates of its prices, which a record of format 1 lacks. `is_daily`
    says that its VaR is for one day.
    """

    path: Path
    sha256: str
    identity: str
    made: str
    date: str
    terms: Mapping[str, Any]
    currency: str | None
    levels: Mapping[Branch, Mapping[str, Any]]
    previous: Mapping[str, Any]
    calendar: Sequence[str]
    is_daily: bool


@dataclass(frozen=True)
class Step:
    """A run, and what lies between the one before and it. `period` counts changes of settings."""

    run: Run
    missing: tuple[str, ...]
    changes: tuple[str, ...]
    period: int


def find_records(given: Sequence[Path]) -> list[Path]:
    """Each is a record, a batch's folder with the records that it keeps, or a folder of those."""
    found: list[Path] = []
    for path in given:
        if not path.is_dir():
            found.append(locate_record(path))
            continue
        folders = (
            [path] if is_batch_folder(path) else sorted(filter(is_batch_folder, path.iterdir()))
        )
        if not folders:
            raise InputError(f"{path} holds no batch: neither it nor a folder in it has a run.json")
        for folder in folders:
            kept = (p for p in sorted(folder.glob("run-*.json")) if "unreadable" not in p.name)
            found += [*kept, folder / FOLDER_RECORD]
    return list({path.resolve(): path for path in found}.values())


def is_batch_folder(path: Path) -> bool:
    with contextlib.suppress(OSError):
        return (path / FOLDER_RECORD).is_file() or is_unfinished(path / FOLDER_RECORD)
    return False


def read_runs(paths: Sequence[Path], progress: Progress) -> tuple[list[Step], list[Doubt]]:
    """Where a day was run more than once, the last run counts."""
    by_date: dict[str, list[Run]] = {}
    doubts = []
    size = sum(path.stat().st_size for path in paths if path.is_file())
    workers = Workers() if size > BYTES_FOR_WORKERS else IN_PROCESS
    for found in ordered_map(_read, None, paths, workers, progress, "Reading runs"):
        if isinstance(found, Run):
            by_date.setdefault(found.date, []).append(found)
        else:
            doubts.append(Doubt(f"{found}. It is left out.", Rank.LEFT_OUT))
    if not by_date:
        raise InputError(
            " ".join(["no run has a date and figures.", *(d.text for d in doubts[:1])])
        )
    steps: list[Step] = []
    for date, runs in sorted(by_date.items()):
        run = reduce(_superseded, sorted(runs, key=_order))
        if (count := len({each.sha256 for each in runs})) > 1:
            doubts.append(Doubt(f"{date} was run {count} times; the last, {run.path}, counts."))
        steps.append(_step(steps[-1], run) if steps else Step(run, (), (), 0))
    return steps, doubts


def _order(run: Run) -> tuple[datetime.datetime, bool]:
    """The time is kept to the second, within which a run follows the one that it was given."""
    return _moment(run.made), run.previous["date"] == run.date


def _superseded(earlier: Run, later: Run) -> Run:
    """The later of two runs of one date.

    One that was compared with the earlier, as on a holiday or after a feed has stalled, shows a
    profit of nought. The day's profit is then the earlier's, unless its prices were revised.
    """
    if later.previous["date"] != later.date:
        return later
    levels = dict(later.levels)
    for level, row in later.levels.items():
        first, since = earlier.levels.get(level, {}), row.get("hypothetical_pnl")
        is_unmoved = since is not None and abs(since) <= 1e-6 * abs(first.get("var") or 0)
        levels[level] = {
            **row,
            "hypothetical_pnl": first.get("hypothetical_pnl") if is_unmoved else None,
            "previous_var": first.get("previous_var"),
        }
    return replace(later, levels=levels, previous=earlier.previous)


def _moment(made: str) -> datetime.datetime:
    return datetime.datetime.fromisoformat(made).astimezone()


def _read(_: None, path: Path) -> Run | str:
    """The run, or why it does not count."""
    if is_unfinished(path):
        return unfinished(path)
    record = read_record(path)
    if record.command != "batch":
        raise InputError(f"{path} records xlvar {record.command}; history needs a batch's")
    levels, terms = record.results["levels"], record.results["terms"]
    if (date := latest_date(levels)) is None:
        return f"{path} has no dated figures"
    try:
        _moment(record.made)
        datetime.date.fromisoformat(date)
        if not 0 < terms["confidence"] < 1 <= terms["horizon"]:
            raise ValueError
    except (ValueError, KeyError, TypeError):
        raise damaged(path, "it has no usable date or terms") from None
    previous = record.kept.get("previous") or {}
    return Run(
        path,
        file_hash(path),
        record.run,
        record.made,
        date,
        terms,
        record.results.get("currency") or terms.get("base_currency"),
        {folded(tuple(level["path"])): _figures(level) for level in levels},
        {name: previous.get(name) for name in ("run", "made", "date")},
        record.kept.get("calendar", ()),
        terms["horizon"] == 1 and record.results.get("horizon_unit") in (None, "day", "period"),
    )


def _figures(level: Mapping[str, Any]) -> dict[str, Any]:
    """Without its lists, a year of which would fill memory and slow the garbage collector."""
    flat = {name: value for name, value in level.items() if not isinstance(value, list | dict)}
    return flat | {"lacks": len(level["lacks"])}


def _step(last: Step, run: Run) -> Step:
    was, today = ({"gaps": "common", **each.terms} for each in (last.run, run))
    if (
        run.previous["date"] == last.run.date
        and run.levels.get((), {}).get("previous_var") is not None
    ):
        was["gaps"] = today["gaps"]  # the batch found that the books met no gap
    changes = tuple(
        f"{name} from {' to '.join(setting_text(t.get(name)) or 'none' for t in (was, today))}"
        for name in changed_terms(was, today)
    )
    return Step(run, _between(last.run, run), changes, last.period + bool(changes))


def _between(earlier: Run, later: Run) -> tuple[str, ...]:
    """The days that had prices but no run. Where the record cannot say, every weekday had."""
    known = [day for day in later.calendar if earlier.date < day < later.date]
    was, today = (run.levels.get((), {}).get("observations") for run in (earlier, later))
    if not later.calendar and was is not None and today == was + 1:
        return ()
    days = np.arange(
        np.datetime64(earlier.date) + 1, min([later.date, *later.calendar]), dtype="M8[D]"
    )
    return (*map(str, days[np.is_busday(days)]), *known)
