"""Each position's sensitivities, in the units that a desk quotes them in."""

from dataclasses import dataclass

import numpy as np

from xlvar.book.revalue import Revaluer
from xlvar.book.sensitivities import BASIS_POINT, BUMP, sensitivities
from xlvar.market.factors import NONE
from xlvar.market.moved import Tilt
from xlvar.models.sample import Array

POINT = 0.01
_BOTH_WAYS = np.array([BUMP, -BUMP])


@dataclass(frozen=True)
class Greeks:
    """Each has one figure for each position, or NaN where the position has no such risk.

    `delta` is the equivalent holding of the underlying, and `gamma` its change for a 1% rise.
    `vega` is the profit from a point of volatility, and `dv01` that from every yield falling 1bp.
    """

    delta: Array
    gamma: Array
    vega: Array
    dv01: Array


def deltas(revaluer: Revaluer) -> Array:
    """Each position's equivalent holding of its underlying; nothing if it has none."""
    up, down = revaluer.tilted(Tilt(underlying=_BOTH_WAYS), 2)
    return (up - down) / (2 * BUMP)


def greeks(revaluer: Revaluer) -> Greeks:
    legs, found = revaluer.positions, sensitivities(revaluer)
    up, down = revaluer.tilted(Tilt(underlying=_BOTH_WAYS), 2)
    higher, lower = revaluer.tilted(Tilt(volatility=_BOTH_WAYS), 2)
    options = [leg.payoff.IS_OPTION for leg in legs]
    return Greeks(
        np.where([leg.links.has_underlying for leg in legs], (up - down) / (2 * BUMP), np.nan),
        np.where(options, POINT * (up + down) / BUMP**2, np.nan),
        np.where(
            [leg.links.volatility != NONE for leg in legs],
            POINT * (higher - lower) / (2 * BUMP),
            np.nan,
        ),
        np.where(found.in_kind("rate").any(axis=1), -BASIS_POINT * found.slopes("rate"), np.nan),
    )
