"""The rows and columns of returns that a weighted portfolio uses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import InputError, TooLittleData
from xlvar.inputs.checks import require_returns
from xlvar.inputs.names import match_names
from xlvar.inputs.panel import Dates, Panel
from xlvar.inputs.per_asset import PerAsset
from xlvar.models.sample import Array, Returns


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
