"""The clean data that every model takes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Returns:
    """Finite returns, shape (days, assets), oldest row first, in the user's own units.

    `bases` is what each column is a return on, where the data's source knows: 1 for a simple
    return, a position's size for its profit, and infinity for moves that add, as a rate's do.
    """

    values: Array
    names: tuple[str, ...]
    bases: Array | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        # BLAS rounds differently by memory layout. One layout keeps every front end equal.
        object.__setattr__(self, "values", np.ascontiguousarray(self.values, dtype=float))

    @property
    def days(self) -> int:
        return int(self.values.shape[0])

    @property
    def assets(self) -> int:
        return int(self.values.shape[1])

    def between(self, start: int, stop: int) -> "Returns":
        return Returns(self.values[start:stop], self.names, bases=self.bases)


def default_names(count: int) -> tuple[str, ...]:
    return tuple(f"Asset {number}" for number in range(1, count + 1))
