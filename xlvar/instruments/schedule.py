"""The periods of a coupon leg, and their day counts.

Dates run back from maturity in whole months, with no holiday adjustment. A leg that matures at a
month's end pays at each one. A start that is not one of those dates makes a short first period.
"""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.instruments.columns import Maturity
from xlvar.instruments.position import DAYS_A_YEAR, years_to
from xlvar.market.discounting import payment_times
from xlvar.models.sample import Array

_EPOCH = datetime.date(1970, 1, 1)
_BASES = {"act/360": 360, "act/365": 365}


@dataclass(frozen=True)
class Periods:
    """Those that end after today, in years from today. `accruals` are their lengths under the
    day count, and `accrued` is the part of the first that has already run.
    """

    starts: Array
    ends: Array
    accruals: Array
    accrued: float


def periods(
    today: datetime.date | None,
    maturity: Maturity,
    frequency: int,
    day_count: str = "act/act",
    start: Maturity | None = None,
    name: str = "",
) -> Periods:
    if today and isinstance(maturity, datetime.date) and not isinstance(start, float):
        return _on_dates(today, maturity, frequency, day_count, start)
    first = -np.inf if start is None else years_to(start, today, name)
    ends = payment_times(years_to(maturity, today, name), frequency)
    ends = ends[ends > first + 1e-9]
    starts = np.maximum(np.append(ends[0] - 1 / frequency, ends[:-1]), first)
    starts[np.abs(starts) < 1e-9] = 0.0
    scale = DAYS_A_YEAR / _BASES.get(day_count, DAYS_A_YEAR)
    return Periods(starts, ends, scale * (ends - starts), scale * max(-float(starts[0]), 0.0))


def _on_dates(
    today: datetime.date,
    maturity: datetime.date,
    frequency: int,
    day_count: str,
    start: datetime.date | None,
) -> Periods:
    count = len(payment_times((maturity - today).days / DAYS_A_YEAR, frequency)) + 1
    last, step = 12 * (maturity.year - 1970) + maturity.month - 1, 12 // frequency
    months = np.arange(last - count * step, last + 1, step)
    dates = _first_days(months + 1) - 1
    if (maturity + datetime.timedelta(days=1)).day != 1:
        dates = np.minimum(dates, _first_days(months) + (maturity.day - 1))
    now, begun = (today - _EPOCH).days, ((start or today) - _EPOCH).days
    dates = dates[dates.searchsorted(max(now, begun), "right") - 1 :]
    starts, ends = np.maximum(dates[:-1], begun) if start else dates[:-1], dates[1:]
    year = frequency * (ends - dates[:-1])
    accruals = _fraction(starts, ends, day_count, year)
    accrued = _fraction(starts[0], max(starts[0], now), day_count, year[0])
    return Periods(
        (starts - now) / DAYS_A_YEAR, (ends - now) / DAYS_A_YEAR, accruals, float(accrued)
    )


def _first_days(months: Any) -> Any:
    """Months and days are counted from 1970, since whole numbers are quicker than dates."""
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _fraction(starts: Any, ends: Any, day_count: str, year: Any) -> Any:
    """`year` is the days in a year of regular periods, which act/act (ICMA) divides by."""
    if not day_count.startswith("30"):
        return (ends - starts) / _BASES.get(day_count, year)
    days = np.array([starts, ends])
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    first, last = days - _first_days(months) + 1
    first = np.minimum(first, 30)
    last = np.where((first == 30) | (day_count == "30e/360"), np.minimum(last, 30), last)
    return (30 * (months[1] - months[0]) + last - first) / 360


def last_accrual(maturity: Maturity, frequency: int, day_count: str) -> float:
    if isinstance(maturity, datetime.date):
        eve = maturity - datetime.timedelta(days=1)
        return float(periods(eve, maturity, frequency, day_count).accruals[-1])
    return float(periods(None, 1.0, frequency, day_count).accruals[-1])
