"""Refuse prices given as returns, and returns given as prices."""

import numpy as np

from xlvar.errors import InputError, listing
from xlvar.inputs.panel import Panel
from xlvar.models.sample import Array


def require_returns(panel: Panel, remedy: str = "convert them with XV_RETURNS first") -> None:
    """Returns may be fractions, percent or money, so size alone never decides."""
    candidates = np.flatnonzero(~(panel.values < 0).any(axis=0))
    levels = {at: level for at in candidates if (level := _level(panel.values[:, at]))}
    if levels and len(levels) < len(panel.names):
        # Interest on cash is also positive and steady, but it is small beside the other returns.
        others = np.abs(np.delete(panel.values, list(levels), axis=1))
        usual = others[others > 0].mean() if (others > 0).any() else 0.0
        levels = {at: level for at, level in levels.items() if level > min(5 * usual, 2)}
    if levels:
        names = listing((panel.names[at] for at in levels), 3)
        raise InputError(
            f"{names}: these look like prices, not returns (never negative, and each close to "
            f"the last); {remedy}"
        )


def _level(column: Array) -> float:
    """The column's typical level if it moves like a price, else 0."""
    present = column[~np.isnan(column)]
    positive = present[present > 0]
    if len(positive) < max(2, 0.5 * len(present)):
        return 0.0
    level = float(np.median(positive))
    if level < 0.5 and (len(positive) < 10 or np.ptp(positive) == 0):
        return 0.0
    return level if np.median(np.abs(np.diff(positive)) / positive[1:]) < 0.2 else 0.0


def require_prices(panel: Panel, remedy: str = "use them as they are") -> None:
    for at in np.flatnonzero((panel.values <= 0).any(axis=0)):
        column, name = panel.values[:, at], panel.names[at]
        if (column < 0).sum() > 0.15 * (~np.isnan(column)).sum():
            raise InputError(
                f"{name}: these look like returns, not prices (many are negative); {remedy}"
            )
        row = int(np.argmax(column <= 0))
        raise InputError(
            f"{name} has the price {column[row]:g} {panel.where(row)}; a price must be above "
            "zero, so correct it or leave it blank"
        )
