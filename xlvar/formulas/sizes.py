"""What a call will need, estimated from its arguments before any work is done.

The estimates go by what every formula declares: its ranges, its method and its options. They are
rough, and `python -m benchmarks.limits` sets them beside the memory that is really used.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.inputs.panel import Panel
from xlvar.inputs.sheets import Sheet
from xlvar.models.methods import NAMES, find_method
from xlvar.options import to_number

# Working copies of each thing, at 8 bytes a number.
_PER_NUMBER, _PER_PAIR, _PER_DRAW, _PER_GENE = 8 * 8, 8 * 8, 8 * 8, 2 * 8
_PER_RESULT_CELL = 120
"""A Python float in two tables, and the VARIANT that carries it to Excel."""

_SQUARE_VIEWS = ("covariance", "correlation", "residual")
_PAIRWISE_OPTIONS = frozenset(["covariance", "copula", "mean"])
"""A history with one of these options is worked with a matrix of every pair of assets."""


@dataclass(frozen=True)
class Size:
    """`rows` and `assets` are those of the widest range. `cells` is the size of the result."""

    rows: int
    assets: int
    cells: int
    memory: int
    looks_transposed: bool


def estimate(name: str, given: Mapping[str, Any]) -> Size:
    """`given` has the parsed arguments and options by name, and the method's options as written."""
    arrays = [array for value in given.values() if (array := _array(value)) is not None]
    panels = [value for value in given.values() if isinstance(value, Panel)]
    widest = max(panels, key=lambda panel: len(panel.names), default=None)
    rows, assets = widest.values.shape if widest else (1, max(map(len, arrays), default=1))
    if isinstance(prices := given.get("prices"), Sheet):  # a book uses only the series it holds
        rows, columns = prices.grid.shape
        assets = min(columns, _height(given.get("positions")))
    methods = [find_method(method) for method in _listed(given.get("method")) if method in NAMES]
    defaults = {option.name: option.default for method in methods for option in method.options}
    settings = defaults | dict(given)

    is_square = given.get("show") in _SQUARE_VIEWS
    if is_square:
        cells = (assets + 1) ** 2
    elif name == "XV_RETURNS":
        cells = rows * (assets + 1)
    elif given.get("show") == "frontier":
        cells = _count(settings, "points") * assets
    else:
        cells = max(rows, assets)
    is_pairwise = (
        is_square
        or name == "XV_SAFETY_FIRST"
        or given.get("aggregate") == "residual"
        or (rows > 1 and not _PAIRWISE_OPTIONS.isdisjoint(settings))
    )
    memory = (
        _PER_NUMBER * sum(array.size for array in arrays)
        + _PER_PAIR * assets**2 * is_pairwise
        + _PER_DRAW * _count(settings, "simulations")
        + _PER_GENE * _count(settings, "population") * assets
        + _PER_RESULT_CELL * cells
    )
    is_weighted = _array(given.get("weights")) is not None
    return Size(rows, assets, cells, memory, bool(widest and not is_weighted and _sideways(widest)))


def _array(value: Any) -> Any:
    array = value.grid.numbers if isinstance(value, Sheet) else getattr(value, "values", value)
    return array if isinstance(array, np.ndarray) and array.ndim else None


def _height(table: Any) -> int:
    return table.grid.shape[0] if isinstance(table, Sheet) else 1


def _listed(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _count(settings: Mapping[str, Any], name: str) -> int:
    return int(to_number(settings.get(name) or 0, name))


def _sideways(panel: Panel) -> bool:
    """Far wider than tall, with neither dates nor names to say that this is meant."""
    rows, columns = panel.values.shape
    has_names = panel.named and not all(name.isdecimal() for name in panel.names)
    return columns >= 250 and columns > 5 * rows and panel.dates is None and not has_names
