"""A dated period, as rows of a history of moves."""

import datetime
from dataclasses import dataclass

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.panel import Dates

SLACK_DAYS = 4
"""A period may begin or end on a weekend or holiday just outside the history."""


@dataclass(frozen=True)
class Replay:
    """The moves dated from `first` to `last`, both included."""

    first: datetime.date
    last: datetime.date

    def rows(self, dates: Dates | None) -> slice:
        """The history must cover the whole period."""
        first, last = self.first, self.last
        if dates is None:
            raise InputError(
                "a replay needs dates, but the data have none; include the date column"
            )
        if last < first:
            raise InputError(f"the period ends on {last}, before it starts on {first}; swap them")
        days = dates.astype("datetime64[D]")
        begin, end = days[0].item(), days[-1].item()
        spacing = (end - begin).days // max(1, len(days) - 1)
        if max((begin - first).days, (last - end).days) > max(SLACK_DAYS, spacing):
            raise InputError(
                f"the period {first} to {last} is not inside the history, which runs from {begin} "
                f"to {end}; shorten the period or add history"
            )
        rows = np.flatnonzero((days >= np.datetime64(first)) & (days <= np.datetime64(last)))
        if not len(rows):
            raise InputError(f"no move is dated from {first} to {last}; choose trading days")
        return slice(int(rows[0]), int(rows[-1]) + 1)
