"""Each position's sensitivities, in the units that a desk quotes them in."""

from dataclasses import dataclass

import numpy as np

from xlvar.book.revalue import Revaluer
from xlvar.book.sensitivities import BASIS_POINT, BUMP, Sensitivities, sensitivities
from xlvar.market.factors import NONE, Factors
from xlvar.market.moved import Tilt
from xlvar.models.sample import Array

POINT = 0.01
_BOTH_WAYS = np.array([BUMP, -BUMP])


@dataclass(frozen=True)
class Greeks:
    """Each has one figure for each position, or NaN where the position has no such risk.

    `delta` is the equivalent holding of the underlying, and `gamma` its change for a 1% rise.
    `vega` is the profit from a point of volatility, and `dv01` that from every yield falling 1bp;
    `cs01` is the same for its spread series.
    """

    delta: Array
    gamma: Array
    vega: Array
    dv01: Array
    cs01: Array


def deltas(revaluer: Revaluer) -> Array:
    """Each position's equivalent holding of its underlying; nothing if it has none."""
    up, down = revaluer.tilted(Tilt(underlying=_BOTH_WAYS), 2)
    return (up - down) / (2 * BUMP)


def greeks(revaluer: Revaluer) -> Greeks:
    legs, factors, found = revaluer.positions, revaluer.factors, sensitivities(revaluer)
    up, down = revaluer.tilted(Tilt(underlying=_BOTH_WAYS), 2)
    higher, lower = revaluer.tilted(Tilt(volatility=_BOTH_WAYS), 2)
    options = np.array([leg.payoff.IS_OPTION for leg in legs])
    follows = np.array([leg.links.price in factors.followers for leg in legs])
    priced = np.array([leg.links.has_underlying for leg in legs]) & (options | ~follows)
    slopes = found.slopes("rate") - (found.deltas * _durations(factors)[found.columns]).sum(axis=1)
    has_vega = (higher != lower) | [leg.links.volatility != NONE for leg in legs]
    return Greeks(
        np.where(priced, (up - down) / (2 * BUMP), np.nan),
        np.where(options, POINT * (up + down) / BUMP**2, np.nan),
        np.where(has_vega, POINT * (higher - lower) / (2 * BUMP), np.nan),
        np.where(found.in_kind("rate").any(axis=1) | follows, -BASIS_POINT * slopes, np.nan),
        np.where(
            found.in_kind("spread").any(axis=1), -BASIS_POINT * found.slopes("spread"), np.nan
        ),
    )


def key_slopes(found: Sensitivities, weights: Array) -> Array:
    """The slope in each factor, with a bond future's carried over to its curve's tenors."""
    factors, slopes = found.factors, found.delta(weights)
    for column, follower in factors.followers.items():
        if follower.curve != NONE:
            slopes += slopes[column] * factors.by_tenor(follower)
            slopes[column] = 0.0
    return slopes


def _durations(factors: Factors) -> Array:
    durations = np.zeros(len(factors.names) + 1)
    for column, follower in factors.followers.items():
        durations[column] = follower.duration
    return durations
