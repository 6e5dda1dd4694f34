"""Returns and indicators on one calendar, and what of them was known when."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from xlvar.models.sample import Array


@dataclass(frozen=True)
class Indicators:
    """`readings` has a row for every period, and NaN for a gap.

    A reading sits in the row of the period that it describes, and is published by the end of the
    period `lags` rows later.
    """

    readings: Array
    names: tuple[str, ...]
    lags: NDArray[np.integer]

    def known_at(self, row: int) -> "Indicators":
        """What had been published by the end of that period."""
        published = np.arange(row + 1)[:, None] + self.lags <= row
        return replace(self, readings=np.where(published, self.readings[: row + 1], np.nan))

    def columns(self, chosen: list[int]) -> "Indicators":
        names = tuple(self.names[at] for at in chosen)
        return Indicators(self.readings[:, chosen], names, self.lags[chosen])

    @property
    def latest(self) -> NDArray[np.integer]:
        """The row of each indicator's last reading, or -1."""
        rows = np.arange(len(self.readings))[:, None]
        return np.where(np.isnan(self.readings), -1, rows).max(axis=0, initial=-1)


@dataclass(frozen=True)
class History:
    """Log returns as fractions, shape (periods, assets), on the rows of `indicators`.

    `period` is what a row is, such as "month", and `labels` names each row.
    """

    returns: Array
    names: tuple[str, ...]
    indicators: Indicators
    period: str
    labels: tuple[str, ...]

    def known_at(self, row: int) -> "History":
        """The history as it stood at the end of that period. Every estimate is made from one."""
        return replace(
            self,
            returns=self.returns[: row + 1],
            indicators=self.indicators.known_at(row),
            labels=self.labels[: row + 1],
        )

    def today(self) -> "History":
        return self.known_at(len(self.returns) - 1)

    def assets(self, chosen: NDArray[np.integer]) -> "History":
        names = tuple(self.names[at] for at in chosen)
        return replace(self, returns=self.returns[:, chosen], names=names)
