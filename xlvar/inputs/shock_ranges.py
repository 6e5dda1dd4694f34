"""What XV_STRESS is asked: shocks to assets, a past period, or a search of the history."""

import datetime
import re
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.arguments import Rows, cell_number, is_blank, is_range, to_rows
from xlvar.inputs.per_asset import PerAsset, to_per_asset
from xlvar.inputs.periods import Replay
from xlvar.inputs.range_dates import cell_date, written_date
from xlvar.options import shown, to_number, to_text

SEARCHES = ("worst", "window")
FIRST_SERIAL = 7000
"""No shock is this large, so a bare number from here up is a date."""


Scenario = PerAsset | Replay | float
"""A shock to some assets or to each in order, a period, or one shock to every asset."""


def to_scenarios(value: Any, name: str) -> dict[str, Scenario] | str:
    """Scenarios by name, or one of `SEARCHES`."""
    if isinstance(value, str):
        word = value.strip().casefold()
        return word if word in SEARCHES else {"shock": _from_text(value, name)}
    if not is_range(value):
        day = _day(value)
        return {"shock": Replay(day, day) if day else to_number(value, name)}
    rows = [[_figure(cell) for cell in row] for row in to_rows(value, name)]
    if periods := _periods(rows):
        return periods
    if len(rows) > 1 and len(rows[0]) > 2 and all(isinstance(row[0], str) for row in rows[1:]):
        return _columns(rows, name)
    if rows and len(rows[0]) == 2 and all(isinstance(row[0], str) for row in rows):
        rows = [row for row in rows if not is_blank(row[1])]
    return {"shock": to_per_asset(rows, name)}


def _figure(cell: Any) -> Any:
    """Text such as "-20%" is the number that Excel would have made of it."""
    is_percent = isinstance(cell, str) and re.fullmatch(r"[-+]?\d+(\.\d+)?%", cell.strip())
    return to_number(cell, "a shock") if is_percent else cell


def _day(cell: Any) -> datetime.date | None:
    is_serial = type(cell) in (int, float) and cell >= FIRST_SERIAL and cell % 1 == 0
    date = cell_date(cell) if is_serial else written_date(cell)
    return date and date.date()


def _from_text(text: str, name: str) -> Scenario:
    if "=" in text:
        pairs = [part.rpartition("=") for part in text.split(";") if part.strip()]
        sizes = [to_number(size, f"the shock to {shown(asset)}") for asset, _, size in pairs]
        return PerAsset(np.array(sizes), tuple(asset.strip() for asset, _, _ in pairs))
    days = [_day(part) for part in re.split(r"\s+to\s+|\.\.|[:;,~]", text.strip())]
    if len(days) <= 2 and days[0] and days[-1]:
        return Replay(days[0], days[-1])
    try:
        return to_number(text, name)
    except InputError:
        raise InputError(
            f'{name} must be a range, "ASSET=-10%", "2008-09-15 to 2008-10-10", "worst" or '
            f'"window", not {shown(text)}'
        ) from None


def _periods(rows: Rows) -> dict[str, Scenario]:
    """Two date cells, or rows of [name |] start | end under an optional header."""
    if len(rows) == 2 and not _day(rows[0][0] if len(rows[0]) == 2 else None):
        pair = [_day(row[-1]) for row in rows] if len(rows[0]) <= 2 else []
        if len(pair) == 2 and pair[0] and pair[1]:
            return {"shock": Replay(pair[0], pair[1])}
    if not rows or len(rows[0]) not in (2, 3):
        return {}
    found: dict[str, Scenario] = {}
    for row in rows[not _day(rows[0][-1]) :]:
        first, last = _day(row[-2]), _day(row[-1])
        if not (first and last):
            return {}
        label = to_text(row[0], "a period's name") if len(row) == 3 else f"{first} to {last}"
        _add(found, label, Replay(first, last))
    return found


def _columns(rows: Rows, name: str) -> dict[str, Scenario]:
    """Assets down the side and a scenario in each column. A blank leaves an asset unshocked."""
    if not all(isinstance(cell, str) for cell in rows[0][1:]):
        raise InputError(f"{name} has several scenarios, so it needs a header row that names them")
    found: dict[str, Scenario] = {}
    for column, label in enumerate(rows[0][1:], 1):
        filled = [(at, row) for at, row in enumerate(rows) if at and not is_blank(row[column])]
        if not filled:
            raise InputError(f"the scenario {shown(label)} in {name} shocks nothing; fill it in")
        sizes = [cell_number(row[column], name, at, column) for at, row in filled]
        _add(found, label, PerAsset(np.array(sizes), tuple(row[0].strip() for _, row in filled)))
    return found


def _add(found: dict[str, Scenario], label: str, scenario: Scenario) -> None:
    if found.setdefault(label, scenario) is not scenario:
        raise InputError(f"two scenarios are called {shown(label)}; rename one")
