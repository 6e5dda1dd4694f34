"""A 2,500 x 500 range, as COM delivers it, to an array: against numpy.array on the same tuples."""

import datetime
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import at_most, best_of
from xlvar.formulas.common import RETURNS
from xlvar.formulas.declare import Cells
from xlvar.inputs.arguments import unwrapped

DAYS, ASSETS, REPEATS = 2500, 500, 15


def converted(cells: Cells) -> Any:
    """Everything that a formula does to its range before the mathematics, checks included."""
    return RETURNS.parse(unwrapped(cells, RETURNS.name), RETURNS.name).values


def labelled(cells: Cells) -> Cells:
    start = datetime.datetime(2015, 1, 1, tzinfo=datetime.UTC)
    rows = ((start + datetime.timedelta(days=day), *row) for day, row in enumerate(cells))
    return (("Date", *(f"Asset {number}" for number in range(ASSETS))), *rows)


def main() -> None:
    values = np.random.default_rng(1).normal(0, 0.01, (DAYS, ASSETS))
    bare = tuple(map(tuple, values.tolist()))
    for label, cells in (("numbers only", bare), ("with names and dates", labelled(bare))):
        peer, expected = best_of(REPEATS, partial(np.array, bare))
        ours, result = best_of(REPEATS, partial(converted, cells))
        assert np.array_equal(result, expected)
        detail = f"{1000 * ours:.0f} ms, {1000 * peer:.0f} ms"
        at_most(f"Range to array over numpy.array, {label}", ours / peer, 1.5, detail)


if __name__ == "__main__":
    main()
