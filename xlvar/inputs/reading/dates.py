"""A column of cells to dates, with its form and its order of day and month decided as a whole."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.hints import remedy
from xlvar.inputs.panel import Dates
from xlvar.inputs.range_dates import epoch
from xlvar.inputs.reading.datetext import BARE_NUMBER, NUMBER_FORMS, SERIAL, Stamp, stamp_of_text
from xlvar.inputs.reading.grid import Cell, Grid, Indices, Lines, text_of
from xlvar.models.sample import Mask
from xlvar.options import Options, shown

_DAYS_FROM_1900_TO_1904 = 1462
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_HISTORY_FROM = 2050  # in a history, "50" is 1950, and so are years that lead up to it unbroken
_ENOUGH_TO_JUDGE_SPACING = 13  # twelve firsts of the month are also twelve days of January


def written_date(cell: Cell) -> Stamp | None:
    """A date that no one could take for a number."""
    return stamp_of_text(cell) if isinstance(cell, str) else None


def number_form(cells: Iterable[Cell]) -> str | None:
    """The form under which most of the first bare numbers are dates."""
    numbers = [text for cell in cells if (text := _digits(cell))][:60]
    counts = {name: sum(map(bool, map(read, numbers))) for name, read in NUMBER_FORMS.items()}
    if all(re.fullmatch(r"\d{4}\.[1-4]", text) for text in numbers):
        counts["yyyy.mm"] = counts["yyyy.m"] = 0  # as likely to be quarters as months
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else None


def _digits(cell: Cell) -> str:
    text = text_of(cell)
    return text.removesuffix(".0") if BARE_NUMBER.fullmatch(text) else ""


@dataclass(frozen=True, eq=False)
class DateColumn:
    """What each row of a column could mean as a date: row r holds `stamps[which[r]]`."""

    grid: Grid
    column: int
    stamps: list[Stamp | None]
    which: Indices
    form: str | None

    @classmethod
    def of(cls, grid: Grid, column: int, *, numbers: bool) -> "DateColumn":
        """`numbers` is whether bare numbers may be dates even if nothing else in it is one."""
        cells, which = grid.distinct(np.arange(grid.shape[0]), column)
        stamps = [written_date(cell) for cell in cells]
        form = None
        if any(stamp is None and _digits(c) for stamp, c in zip(stamps, cells, strict=True)):
            in_order = which[np.sort(np.unique(which, return_index=True)[1])]
            form = number_form(cells[index] for index in in_order[:2000])
        # Among written dates, a number is a date only as Excel leaves one that lost its format.
        written = sum(map(bool, stamps))
        if form and ((written <= 2 and numbers) or (written and form in (SERIAL, "yyyymmdd"))):
            read = NUMBER_FORMS[form]
            stamps = [stamp or read(_digits(c)) for stamp, c in zip(stamps, cells, strict=True)]
            if form == SERIAL:
                epoch()  # refuses a formula's ranges from workbooks on different systems
            if form == SERIAL and grid.from_1904:
                stamps = [
                    _from_1904(s) if _digits(c) else s for s, c in zip(stamps, cells, strict=True)
                ]
        else:
            form = None
        return cls(grid, column, stamps, which, form)

    @cached_property
    def is_date(self) -> Mask:
        return np.array([stamp is not None for stamp in self.stamps], bool)[self.which]

    @cached_property
    def variety(self) -> int:
        """How many different dates it holds."""
        return sum(stamp is not None for stamp in self.stamps)

    def rough_days(self) -> Indices:
        """The day of each dated row under any valid order: enough to judge a run of numbers."""
        days = [next(iter(stamp.days.values())) if stamp else 0 for stamp in self.stamps]
        return np.array(days, np.intp)[self.which[self.is_date]]

    def read(
        self, rows: Lines, hints: Options, others: Iterable[Stamp] = ()
    ) -> tuple[Dates, list[str]]:
        """The dates of `rows`, and notes. `others` are dates elsewhere in the same table."""
        used, first, inverse = np.unique(self.which[rows], return_index=True, return_inverse=True)
        stamps = [stamp for index in used if (stamp := self.stamps[index])]

        def quote(index: int) -> str:
            row = int(rows[first[index]])
            return f"{self.grid.place(row, self.column)}: {shown(self.grid.cell(row, self.column))}"

        order, notes = _settle_order(stamps, others, hints, quote)
        days = np.array([s.days.get("", s.days.get(order)) for s in stamps], "datetime64[D]")
        dates = days[inverse]
        if order:
            _check_half_converted(dates, np.array(["" in s.days for s in stamps])[inverse], self)
        return dates, notes + self._notes(stamps)

    def in_history(self, rows: Indices, dates: Dates) -> tuple[Dates, list[str]]:
        """Two-digit years as a history means them, by a rule that today's date has no part in."""
        _, first, inverse = np.unique(dates, return_index=True, return_inverse=True)
        years = dates[first].astype("datetime64[Y]").astype(int) + 1970
        if years.max() < _HISTORY_FROM and not _days_pose_as_years(dates[np.sort(first)]):
            return dates, []
        cells = zip(years.tolist(), self.grid.cells(rows[first], self.column), strict=True)
        short = np.array([str(year) not in text_of(cell) for year, cell in cells], bool)
        if self.form not in (None, "six digits") or not short.any():
            return dates, []
        if _days_pose_as_years(dates[np.sort(first[short])]):
            at = int(rows[first[short].min()]), self.column
            raise InputError(
                f"{self.grid.place(*at)}: {shown(self.grid.cell(*at))} and the dates after it "
                "have no year, or have it before the month; write dates like 2024-01-31"
            )
        start, present = _HISTORY_FROM, set(years[short].tolist())
        while start in present and start - 1 in present:
            start -= 1
        moved = (short & (years >= start))[inverse]
        if not moved.any():
            return dates, []
        if start <= 2000:
            raise InputError(
                f"{self.grid.label}, {self.grid.across(self.column)}: the two-digit years span "
                "about a century, so their centuries are unclear; write years in full"
            )
        months = dates[moved].astype("datetime64[M]")
        dates[moved] = (months - np.timedelta64(1200, "M")).astype(dates.dtype) + (
            dates[moved] - months
        )
        return dates, [f"two-digit years read as from {str(dates.min())[:4]} on"]

    def _notes(self, stamps: Sequence[Stamp]) -> list[str]:
        notes = []
        if self.form:
            since = ", counted from 1904" * (self.form == SERIAL and self.grid.from_1904)
            notes.append(f"dates read as {self.form}{since}")
        periods = {stamp.form for stamp in stamps} & {"month", "quarter", "year"}
        notes += [f"each {period} is dated to its first day" for period in sorted(periods)]
        return notes


def _days_pose_as_years(dates: Dates) -> bool:
    """Read as months, "Mar 28, Mar 29, Apr 1" would leap by whole years and then fall back."""
    steps = np.diff(dates.astype("datetime64[M]")).astype(int)
    steps = (steps + 600) % 1200 - 600  # the centuries are not yet settled
    leaps = (steps != 0) & (steps % 12 == 0)
    turns = (steps > 0).any() and (steps < 0).any()
    uneven = leaps.all() and len(steps) > 2 and len(set(steps)) > 1
    return bool(2 * leaps.sum() > len(steps) and (turns or uneven))


def _from_1904(stamp: Stamp | None) -> Stamp | None:
    return stamp and stamp._replace(days={"": stamp.days[""] + _DAYS_FROM_1900_TO_1904})


def _settle_order(
    stamps: Sequence[Stamp], others: Iterable[Stamp], hints: Options, quote: Callable[[int], str]
) -> tuple[str, list[str]]:
    doubtful = {index: stamp for index, stamp in enumerate(stamps) if "" not in stamp.days}
    if not doubtful:
        return "", []
    fits = {o: sum(o in stamp.days for stamp in doubtful.values()) for o in _ORDERS}
    orders = [order for order in _ORDERS if fits[order] == len(doubtful)]
    if not orders:
        usual = max(fits, key=fits.__getitem__)
        odd = next(index for index, stamp in doubtful.items() if usual not in stamp.days)
        raise InputError(
            f"{quote(odd)} is not a date with the {_ORDERS[usual]}, as others in the column are; "
            "write them alike"
        )
    readings = {o: [stamp.days[o] for stamp in doubtful.values()] for o in orders}
    if all(days == readings[orders[0]] for days in readings.values()):
        return orders[0], [f"dates read {_ORDERS[orders[0]]}"]
    shared = set(orders).intersection(*(other.days for other in others if "" not in other.days))
    evidence = {
        "like the other dates in the table": list(shared),
        "the only order that spaces them evenly": [o for o in orders if _is_even(readings[o])],
        "by the date_order setting": [o for o in orders if o == hints["date_order"]],
        "as is usual with dots": ["dmy"] * all(s.form == "dotted" for s in doubtful.values()),
    }
    for reason, left in evidence.items():
        if len(left) == 1:
            return left[0], [f"dates read {_ORDERS[left[0]]}, {reason}"]
    index, stamp = next((i, s) for i, s in doubtful.items() if len({s.days[o] for o in orders}) > 1)
    meanings = " or ".join(dict.fromkeys(str(np.datetime64(stamp.days[o], "D")) for o in orders))
    raise InputError(
        f"{quote(index)} could be {meanings}; {remedy('date_order', ' or '.join(orders))}"
    )


def _is_even(days: Sequence[int]) -> bool:
    """Whether dates follow a daily, weekly, monthly, quarterly or yearly calendar."""
    gaps = np.diff(np.unique(days))
    if len(gaps) + 1 < _ENOUGH_TO_JUDGE_SPACING:
        return False
    calendars = ((1, 11), (25, 35), (86, 96), (360, 370))
    return any(np.mean((low <= gaps) & (gaps <= high)) > 0.95 for low, high in calendars)


def _check_half_converted(dates: Dates, stored: Mask, column: DateColumn) -> None:
    """Excel, opening text dates of the other order, swaps those it can and leaves the rest text."""
    day_of_month = (dates - dates.astype("datetime64[M]")).astype(int) + 1
    steps = np.diff(dates).astype(int)
    in_order = (steps >= 0).all() or (steps <= 0).all()
    swappable = stored.any() and (day_of_month[stored] <= 12).all()
    if swappable and (day_of_month[~stored] > 12).all() and not in_order:
        raise InputError(
            f"{column.grid.label}, {column.grid.across(column.column)}: some dates are text and "
            "the rest are out of order, as when Excel swaps day and month on opening a file; "
            "read the original download instead"
        )
