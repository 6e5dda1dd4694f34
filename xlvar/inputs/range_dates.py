"""Whether the first column of a formula's range holds dates, and which."""

import contextlib
import datetime
import re
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import Any, Literal

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.arguments import bad_cell, is_blank
from xlvar.inputs.panel import Dates
from xlvar.options import shown

DATE_HEADERS = frozenset(
    ["date", "dates", "day", "time", "timestamp", "datetime", "week", "month", "period", "datum"]
) | {"날짜", "일자", "기준일", "일시", "日付"}
DateSystem = Literal["1900", "1904", "mixed"]
_EPOCHS = {"1900": datetime.datetime(1899, 12, 30), "1904": datetime.datetime(1904, 1, 1)}
_SYSTEM: ContextVar[DateSystem] = ContextVar("date system", default="1900")
LAST_SERIAL = 110_000
_YEAR_FIRST = re.compile(
    r"(\d{4})(?:-|/|\.(?=\d+\.))(\d\d?)(?:[-/.](\d\d?)\.?)?"
    r"(?:[ T](\d\d):(\d\d)(?::(\d\d))?(?:\.\d+)? ?(?:Z|[-+]\d\d:?\d\d)?)?"
)
_CADENCES = ((1, 4), (5, 9), (26, 35), (86, 96), (362, 369))
"""The days between daily, weekly, monthly, quarterly and yearly rows."""


@contextlib.contextmanager
def serials_from(system: DateSystem) -> Iterator[None]:
    """Read serial numbers by this date system of Excel's. If it is mixed, refuse them."""
    token = _SYSTEM.set(system)
    try:
        yield
    finally:
        _SYSTEM.reset(token)


def date_system() -> DateSystem:
    return _SYSTEM.get()


def epoch() -> datetime.datetime:
    """The day whose serial number is nought."""
    if date_system() == "mixed":
        raise InputError(
            "a date is given as a bare number, but the inputs come from workbooks on both the "
            "1900 and the 1904 date system; format the cells as dates, or write dates as text"
        )
    return _EPOCHS[date_system()]


def written_date(cell: Any) -> datetime.datetime | None:
    """The date in a date cell or in year-first text. A time zone is dropped, not converted."""
    try:
        if isinstance(cell, datetime.date):
            return datetime.datetime(*cell.timetuple()[:6])
        if isinstance(cell, str) and (found := _YEAR_FIRST.fullmatch(cell.strip())):
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
            day = day if found[3] else 1
            return datetime.datetime(year, month, day, hour, minute, second)
    except ValueError:
        pass
    return None


def cell_date(cell: Any) -> datetime.datetime | None:
    """The date in a cell known to be a date: also a serial number, or a number like 20240627."""
    if type(cell) not in (int, float):
        return written_date(cell)
    if 1 <= cell <= LAST_SERIAL:
        return epoch() + datetime.timedelta(seconds=round(cell * 86400))
    if 19000101 <= cell <= 22001231 and cell == int(cell):
        digits = str(int(cell))
        return written_date(f"{digits[:4]}-{digits[4:6]}-{digits[6:]}")
    return None


def holds_dates(cells: Sequence[Any], header: Any) -> bool:
    """Bare numbers count as dates only under a date's header, or when spaced like a calendar."""
    if any(written_date(cell) for cell in cells[:20]):
        return True
    numbers = [cell for cell in cells if type(cell) in (int, float)]
    if isinstance(header, str) and header.strip().casefold() in DATE_HEADERS:
        return all(number >= 7000 or number % 1 == 0 for number in numbers[:50])  # DAY is a ticker
    if len(numbers) < 2 or not all(number >= 7000 for number in numbers):
        return False
    with serials_from("1900"):  # only their spacing matters
        dates = [date for date in map(cell_date, numbers) if date]
    if len(dates) < 0.9 * len(numbers):
        return False
    gaps = np.diff(np.sort(np.array(dates, "datetime64[s]"))) / np.timedelta64(1, "D")
    whole = gaps == np.round(gaps)
    return any((whole & (low <= gaps) & (gaps <= high)).mean() >= 0.7 for low, high in _CADENCES)


def is_counter(cells: Sequence[Any]) -> bool:
    """Whether the cells only number the rows: 1, 2, 3 or 0, 1, 2."""
    start = cells[0] if len(cells) >= 5 and type(cells[0]) in (int, float) else None
    return start in (0, 1) and list(cells) == list(range(int(start), int(start) + len(cells)))


def to_dates(cells: Sequence[Any], name: str, first_row: int) -> Dates:
    """The column's dates, with NaT for a blank."""
    # numpy is several times slower at reading datetime objects than whole seconds.
    seconds: list[int | None] = []
    for row, cell in enumerate(cells):
        is_date = isinstance(cell, datetime.datetime) and cell == cell  # pandas' NaT is unequal
        if date := cell if is_date else cell_date(cell):
            hours = 24 * (date.toordinal() - 1) + date.hour
            seconds.append(3600 * hours + 60 * date.minute + date.second)
        elif is_blank(cell):
            seconds.append(None)
        else:
            raise bad_cell(cell, name, first_row + row, 0, "a date (or text like 2024-06-27)")
    return np.datetime64("0001-01-01", "s") + np.array(seconds, "timedelta64[s]")


def to_day(value: Any, name: str) -> np.datetime64:
    """A calendar day, from a date cell, a serial number or year-first text."""
    is_number = isinstance(value, str) and len(value) in (5, 8) and value.isdecimal()
    date = cell_date(int(value) if is_number else value)
    if date is None:
        raise InputError(f"{name} must be a date such as 2024-06-28, not {shown(value)}")
    return np.datetime64(date.date())
