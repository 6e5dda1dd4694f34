"""Days that a time zone has moved: midnight in Seoul is 15:00 of the day before in UTC."""

import numpy as np

from xlvar.inputs.panel import Dates
from xlvar.inputs.reading.dates import DateColumn
from xlvar.inputs.reading.grid import Indices
from xlvar.phrases import counted

_EARLIEST_MIDNIGHT = 10 * 60
"""No market's day begins before this minute of the previous day in UTC."""
_SUMMER_TIME = 60
_ONE_DAY = np.timedelta64(1, "D")


def market_days(axis: DateColumn, rows: Indices, dates: Dates) -> tuple[Dates, list[str]]:
    """Each row's day in its own market, and notes.

    The time of day alone cannot tell Moscow's midnight from New York's close, but the weekdays
    can: rows that are a day early have Sundays and no Fridays. So has a market in the Gulf, and
    so a time with no zone is moved only beside others that are midnight further west.
    """
    stamps = [stamp for at in axis.which[rows].tolist() if (stamp := axis.stamps[at])]
    clocks = np.array([stamp.clock for stamp in stamps])
    if not any(stamp.timed for stamp in stamps):
        return dates, []
    times = {int(clock): dates[clocks == clock] for clock in np.unique(clocks)}
    late = {clock: days for clock, days in times.items() if clock >= _EARLIEST_MIDNIGHT}
    early = [clock for clock, days in late.items() if _are_early(days)]
    early += [
        clock
        for clock, days in late.items()
        if not _count(days, "Fri") and any(0 < abs(clock - c) <= _SUMMER_TIME for c in early)
    ]
    moved = np.isin(clocks, early)
    has_west = any(c not in late and c % 60 == 0 and _count(d, "Fri") for c, d in times.items())
    if not has_west:
        moved &= np.array([stamp.utc for stamp in stamps])
    if moved.any():
        hours = ", ".join(f"{c // 60:02}:{c % 60:02}" for c in np.unique(clocks[moved]).tolist())
        return np.where(moved, dates + _ONE_DAY, dates), [
            f"{counted(int(moved.sum()), 'date')} stamped {hours} are a day early, as an eastern "
            "market's are in UTC, and were moved to the next day"
        ]
    notes = ["times and time zones dropped; each date is kept as written"]
    if _count(dates, "Sun") > 1 and not _count(dates, "Fri"):
        notes.append(
            "dates run from Sunday to Thursday; if the market trades Monday to Friday, "
            "they are a day early: export them in the market's own time zone"
        )
    return dates, notes


def _count(days: Dates, weekday: str) -> int:
    return int(np.is_busday(days, weekmask=weekday).sum())


def _are_early(days: Dates) -> bool:
    """Sundays but no Fridays; or, in monthly data, the eves of firsts that are not month ends."""
    if _count(days, "Sun") and not _count(days, "Fri"):
        return True
    following = days + _ONE_DAY
    are_eves = (following == following.astype("datetime64[M]")).all()
    return bool(are_eves and _count(days, "Sat Sun") > 1)
