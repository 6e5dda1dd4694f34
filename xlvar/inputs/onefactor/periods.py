"""Calendar periods. A date stands for its whole period: 1 March and 31 March are both March."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlvar.errors import InputError
from xlvar.inputs.panel import Dates, Panel
from xlvar.inputs.returns import period_numbers
from xlvar.models.sample import Array

Rows = NDArray[np.integer]

PERIODS = {"day": 1, "week": 7, "month": 30, "quarter": 91, "year": 365}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}


@dataclass(frozen=True)
class Calendar:
    """Consecutive periods: `numbers` ascends, with one for each row. Undated rows are periods."""

    period: str
    numbers: Rows

    @classmethod
    def of(cls, panels: Mapping[str, Panel], period: str) -> "Calendar":
        """The calendar that spans these panels, which are keyed by what messages call them."""
        dated = [panel.dates for panel in panels.values() if panel.dates is not None]
        if len(dated) < len(panels):
            return cls("row", np.arange(_common_length(panels, period)))
        slowest = max((spacing_of(panel) for panel in panels.values()), key=PERIODS.__getitem__)
        period = slowest if period == "auto" else period
        if PERIODS[period] < PERIODS[slowest]:
            raise InputError(
                f"period={period}, but a series has only one value a {slowest}; use "
                f"period={slowest} or leave that series out"
            )
        numbers = np.unique(_numbers(np.concatenate(dated), period))
        # Days follow the data, so that a weekend or a holiday is no gap.
        return cls(period, numbers if period == "day" else np.arange(numbers[0], numbers[-1] + 1))

    def rows(self, panel: Panel) -> Rows:
        if self.period == "row" or panel.dates is None:
            return self.numbers
        return np.searchsorted(self.numbers, _numbers(panel.dates, self.period))

    @property
    def labels(self) -> tuple[str, ...]:
        """2024-03 for a month, 2024-Q1 for a quarter, and its Friday for a week."""
        numbers = self.numbers
        if self.period == "quarter":
            return tuple(f"{1970 + n // 4}-Q{n % 4 + 1}" for n in numbers)
        if self.period == "row":
            return tuple(f"row {n + 1}" for n in numbers)
        unit = {"month": "M", "year": "Y"}.get(self.period, "D")
        stamps = 7 * numbers + 1 if self.period == "week" else numbers
        return tuple(map(str, stamps.astype(f"datetime64[{unit}]")))

    def last_values(self, panel: Panel) -> Array:
        """Each column's last value in each period; NaN where it has none."""
        rows = self.rows(panel)
        ends = np.flatnonzero(np.diff(rows, append=rows[-1] + 1))
        found = np.full((len(self.numbers), len(panel.names)), np.nan)
        for start, end in zip(np.append(0, ends[:-1] + 1), ends, strict=True):
            block = panel.values[start : end + 1][::-1]
            last = np.argmax(~np.isnan(block), axis=0)
            found[rows[end]] = np.take_along_axis(block, last[None], axis=0)
        return found

    def is_cut(self, panel: Panel, end: int, as_of: np.datetime64 | None = None) -> bool:
        """Whether the panel's first (0) or last (-1) period lacks more than a holiday's worth, or
        was still running on the day `as_of`."""
        if panel.dates is None or self.period in ("row", "day"):
            return False
        day, spacing = panel.dates[end].astype("datetime64[D]"), spacing_of(panel)
        rest = day + np.arange(1, 367) * (1 if end else -1)
        rest = rest[_numbers(rest, self.period) == _numbers(day[None], self.period)]
        if as_of is not None and np.is_busday(rest[rest > as_of]).any():
            return True
        if spacing != "day":
            # The part-weeks at a month's ends belong to its neighbours.
            beyond = np.unique(_numbers(np.append(rest, day), spacing))
            return len(beyond) > 1 and len(rest) >= 7
        return bool(np.is_busday(rest).sum() > (1 if self.period == "week" else 3))


def _numbers(dates: Dates, period: str) -> Rows:
    if period in _MONTHS:
        return period_numbers(dates, "monthly") // _MONTHS[period]
    if period == "week":
        return period_numbers(dates, "weekly")
    return dates.astype("datetime64[D]").astype(np.int64)


def spacing_of(panel: Panel) -> str:
    """The usual time between values in the panel's slowest column."""
    assert panel.dates is not None
    days, present = _numbers(panel.dates, "day"), ~np.isnan(panel.values)
    counts = present.sum(axis=0)
    spans = days[::-1][present[::-1].argmax(axis=0)] - days[present.argmax(axis=0)]
    # Only columns that are sparse on average can be slow, and a book may have thousands.
    sparsest = np.argsort(-spans / np.maximum(counts - 1, 1) * (counts > 2))[:20]
    steps = [np.median(np.diff(days[present[:, at]])) for at in sparsest if counts[at] > 2]
    usual = max(steps, default=1)
    return next((name for name, length in PERIODS.items() if usual <= 1.2 * length + 2), "year")


def _common_length(panels: Mapping[str, Panel], period: str) -> int:
    (first, rows), (second, other) = ((name, len(panel.values)) for name, panel in panels.items())
    if period != "auto":
        raise InputError(f"period={period} needs dates; give {first} and {second} a date column")
    if rows != other:
        raise InputError(
            f"{first} has {rows:,} rows and {second} has {other:,}; give both a date column, so "
            "that they are matched by calendar period, or give them the same rows"
        )
    return rows
