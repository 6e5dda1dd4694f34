"""Weights, and the rows and columns of returns that a weighted portfolio uses."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import InputError, TooLittleData
from xlvar.inputs.arguments import Rows, cell_number, is_blank, is_range, to_rows
from xlvar.inputs.checks import require_returns
from xlvar.inputs.names import match_names
from xlvar.inputs.panel import Dates, Panel
from xlvar.inputs.ranges import LARGEST
from xlvar.models.sample import Array, Returns
from xlvar.options import shown, to_number, to_text

_HEADINGS = ("weight", "weights", "value", "amount", "min_weight", "max_weight")


@dataclass(frozen=True)
class PerAsset:
    """A number for each asset: by name if `names` is given, else in the order of the columns."""

    values: Array
    names: tuple[str, ...] | None = None

    def spread(self, panel: Panel, name: str, missing: float) -> Array:
        """One value per column of `panel`; `missing` where a table by name leaves one out."""
        count = len(panel.names)
        if self.names is None:
            if len(self.values) != count:
                raise InputError(
                    f"{name} has {len(self.values)} values, but the returns have {count} assets; "
                    "give one for each, or a name | weight table"
                )
            return self.values
        if not panel.named and not set(self.names) <= set(panel.names):
            raise InputError(f"{name} has names, but the returns have none; include their header")
        columns = match_names(self.names, panel.names, "the returns")
        twice = [column for column, times in Counter(columns).items() if times > 1]
        if twice:
            raise InputError(f"{name} lists {shown(panel.names[twice[0]])} twice; keep one row")
        spread = np.full(count, missing)
        spread[columns] = self.values
        return spread


def to_per_asset(value: Any, name: str) -> PerAsset:
    """A number, a row, a column, or a table of names and numbers either way round."""
    if not is_range(value):
        value = to_number(value, name)
    rows = to_rows(value, name)
    if not rows:
        raise InputError(f"{name} is empty")
    turned = _runs_across(rows)
    lines: Rows = list(zip(*rows, strict=True)) if turned else rows
    titles = [str(cell).strip().casefold() for cell in lines[0]]
    column = next((at for at, title in enumerate(titles) if title in _HEADINGS), None)
    if column is None and len(titles) > 2:
        raise InputError(f"{name} must be a row, a column or a name | weight table")
    top = int(column is not None or (len(titles) == 2 and _is_text(lines[0][1])))
    column = len(titles) - 1 if column is None else column
    numbers = np.array(
        [
            cell_number(line[column], name, *((column, at) if turned else (at, column)))
            for at, line in enumerate(lines[top:], top)
        ]
    )
    if not len(numbers) or np.abs(numbers).max() > LARGEST:
        raise InputError(f"{name} must hold numbers of a size that weights or money can have")
    if column == 0:
        return PerAsset(numbers)
    return PerAsset(numbers, tuple(to_text(line[0], f"a name in {name}") for line in lines[top:]))


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str) and not is_blank(cell)


def _runs_across(rows: Rows) -> bool:
    """Whether the assets run along a row, not down a column."""
    if len(rows) == 1:
        return len(rows[0]) != 2 or not _is_text(rows[0][0])
    if len(rows) > 2 or (len(rows[0]) > 1 and str(rows[0][1]).strip().casefold() in _HEADINGS):
        return False
    if len(rows[0]) == 1:
        return _is_text(rows[0][0]) and rows[0][0].strip().casefold() not in _HEADINGS
    return len(rows[0]) > 2 or (_is_text(rows[0][1]) and not _is_text(rows[1][0]))


@dataclass(frozen=True)
class Holding:
    """Complete rows of returns, with a weight per column. `dropped` counts rows with a gap."""

    returns: Returns
    weights: Array
    dates: Dates | None
    dropped: int

    @property
    def series(self) -> Array:
        """The portfolio's return on each row."""
        return self.returns.values @ self.weights

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.dropped:
            return ()
        return (f"{self.dropped:,} rows with a gap in a held asset were left out.",)


def hold(
    panel: Panel, weights: PerAsset | None = None, options: Mapping[str, Any] | None = None
) -> Holding:
    """Match weights (equal if `None`) to returns, and drop rows with a gap in a held asset.

    A column that a table by name leaves out is dropped. One given a weight of zero is kept if it
    has no gaps. The columns that `options` names as `market` and `factor` are always kept, and
    the factor, which is no asset, is not held by default.
    """
    market, factor = (_named_column(panel, options or {}, role) for role in ("market", "factor"))
    if weights is None:
        amounts = ~factor / max(1, (~factor).sum())
    else:
        amounts = weights.spread(panel, "weights", np.nan)
    listed, amounts = ~np.isnan(amounts), np.nan_to_num(amounts)
    if not amounts.any():
        raise InputError("every weight is zero, so there is no portfolio")
    needed = (amounts != 0) | market | factor
    gaps = np.isnan(panel.values)
    complete = ~(gaps & needed).any(axis=1)
    if not complete.any():
        emptiest = panel.names[int(np.argmax(gaps.sum(axis=0) * needed))]
        raise TooLittleData(
            f"no row has a return for every held asset; {emptiest} has the most gaps, "
            "so leave it out or give it a weight of 0"
        )
    kept = needed | (listed & ~(gaps & complete[:, None]).any(axis=0))
    used = panel if complete.all() else panel.rows(complete)
    require_returns(used.columns(np.flatnonzero(needed & ~factor).tolist()))
    used = used.columns(np.flatnonzero(kept).tolist())
    dropped = int((~complete).sum())
    return Holding(Returns(used.values, used.names), amounts[kept], used.dates, dropped)


def _named_column(panel: Panel, options: Mapping[str, Any], role: str) -> np.ndarray:
    mask = np.zeros(len(panel.names), bool)
    if options.get(role) is not None:
        mask[match_names([options[role]], panel.names, "the returns")] = True
    return mask
