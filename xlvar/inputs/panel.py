"""A table of series as a formula or the Python API receives it, gaps and all."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlvar.models.sample import Array

Dates = NDArray[np.datetime64]


@dataclass(frozen=True)
class Panel:
    """Values of shape (rows, series), oldest row first, with NaN for a gap.

    `named` is false when the names are made up ("Asset 1"), because there was no header row.
    """

    values: Array
    names: tuple[str, ...]
    dates: Dates | None = None
    named: bool = True
