"""A table of series as a formula or the Python API receives it, gaps and all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlvar.models.sample import Array

Dates = NDArray[np.datetime64]


@dataclass(frozen=True)
class Split:
    """A split that a price file marks: `ratio` new shares for each old one."""

    name: str
    date: np.datetime64
    ratio: float


@dataclass(frozen=True)
class Panel:
    """Values of shape (rows, series), oldest row first, with NaN for a gap.

    `named` is false when the names are made up ("Asset 1"), because there was no header row.
    """

    values: Array
    names: tuple[str, ...]
    dates: Dates | None = None
    named: bool = True
    splits: tuple[Split, ...] = ()

    def columns(self, chosen: Sequence[int]) -> "Panel":
        if list(chosen) == list(range(len(self.names))):
            return self
        names = tuple(self.names[at] for at in chosen)
        return replace(self, values=self.values.take(list(chosen), axis=1), names=names)

    def rows(self, chosen: Any) -> "Panel":
        """The rows picked by a slice, a mask or positions."""
        dates = None if self.dates is None else self.dates[chosen]
        return replace(self, values=self.values[chosen], dates=dates)

    def where(self, row: int) -> str:
        """A row as a message names it."""
        if self.dates is None:
            return f"in data row {row + 1}"
        return f"on {self.dates[row].astype('datetime64[D]')}"
