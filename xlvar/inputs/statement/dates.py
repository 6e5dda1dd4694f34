"""The day that a statement is of, and the rows that are of an earlier one."""

import datetime
import re
from collections.abc import Iterable, Sequence

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.reading.dates import DateColumn, written_date
from xlvar.inputs.reading.grid import Cell
from xlvar.inputs.statement import words
from xlvar.inputs.statement.rows import Row
from xlvar.inputs.statement.tables import Page
from xlvar.inputs.statement.vocabulary import remedy
from xlvar.options import Options, shown

Days = tuple[datetime.date, ...]
"""Every day that one date could mean: 06/04/2024 alone does not say."""

_IN_TEXT = re.compile(
    r"\d{4} ?[년年] ?\d\d? ?[월月] ?\d\d? ?[일日]|\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}|"
    r"\d\d?[-. ]+[^\W\d]{3,9}[-., ]+\d{2,4}|[^\W\d]{3,9}[-. ]+\d\d?[-, ]+\d{4}|\b20\d{6}\b"
)


def title_days(texts: Iterable[str]) -> Days:
    """The latest date that titles give as the statement's; a period ends on it."""
    stamps = [
        written_date(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", found))
        for text in texts
        if words.AS_OF.search(text) and not words.NOT_AS_OF.search(text)
        for found in _IN_TEXT.findall(text)
    ]
    days = (tuple(map(_day, stamp.days.values())) for stamp in stamps if stamp)
    return max(days, key=max, default=())


def _day(number: int) -> datetime.date:
    return datetime.date(1970, 1, 1) + datetime.timedelta(number)


def row_days(page: Page, rows: Sequence[Row], hints: Options) -> dict[Row, Days]:
    """The date of each row that has one: in a column, else in the title of its table."""
    titled = {table: title_days(map(page.text, table.titles)) for table in {r.table for r in rows}}
    found = {row: titled[row.table] for row in rows if titled[row.table]}
    by_column: dict[int, list[Row]] = {}
    for row in rows:
        if role := _dating(row):
            by_column.setdefault(row.at[role].index, []).append(row)
    for index, own in by_column.items():
        column = DateColumn.of(page.grid, index, numbers=True)
        stamps = {row: stamp for row in own if (stamp := column.stamps[column.which[row.row]])}
        try:
            dates = column.read(np.array([row.row for row in stamps], np.intp), hints)[0].tolist()
            found |= {row: (date,) for row, date in zip(stamps, dates, strict=True)}
        except InputError:
            found |= {row: tuple(map(_day, stamp.days.values())) for row, stamp in stamps.items()}
    return found


def _dating(row: Row) -> str | None:
    return next((role for role in ("as_of", "date") if row.stated(role) is not None), None)


def superseded(
    page: Page, rows: Sequence[Row], days: dict[Row, Days], until: datetime.date | None
) -> list[Row]:
    """Where a holding is listed on two dates, the rows that are not of their holder's latest.

    Dates after `until` count only if a holder has no other.
    """
    seen: dict[tuple[object, ...], Row] = {}
    for second in (row for row in rows if row in days and row.names):
        first = seen.setdefault((second.name, second.holder), second)
        if days[first] != days[second]:
            break
    else:
        return []
    role = _dating(second)
    if role is None and first.table.title != second.table.title:
        undated = (_IN_TEXT.sub("", row.table.title) for row in (first, second))
        if len(set(undated)) > 1:  # two accounts, each with a date of its own
            return []
    ordered = sorted(set(days.values()), key=min)
    is_clear = ordered == sorted(ordered, key=max)
    if role == "date" or not is_clear:
        raise _twice(page, first, second, is_clear)
    latest: dict[tuple[Cell, ...], Days] = {}
    for row in sorted(days, key=lambda row: min(days[row])):
        if row.holder not in latest or until is None or min(days[row]) <= until:
            latest[row.holder] = days[row]
    return [row for row in rows if row in days and days[row] != latest[row.holder]]


def _twice(page: Page, first: Row, second: Row, is_clear: bool) -> InputError:
    role = _dating(second)
    if role is None:
        return InputError(
            f"{page.grid.label} lists {shown(first.name)} under two dates whose order is unclear; "
            "keep one date's table"
        )
    column = second.at[role]
    cure = (
        f"{remedy(f'{column.heading}=as_of')} to take the latest, or head the column trade_date "
        "if they are trades to add up"
    )
    return InputError(
        f"{page.grid.place(second.row, column.index)}: {shown(second.name)} is listed for both "
        f"{shown(first.stated(role))} and {shown(second.stated(role))}; keep one date's rows, or "
        f"{cure if is_clear else 'give --date-order (the date_order setting)'}"
    )
