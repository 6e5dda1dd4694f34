"""The one-factor model of Ko and Son (2015). Given a forecast x of a standardised indicator, an
asset's log return over t periods is

    drift t + sigma sqrt(t) (loading (x + u e) + sqrt(1 - |rho|) y)

where loading = sign(rho) sqrt(|rho|) and u is the forecast's standard deviation. The forecast's
error e is shared by every asset on that indicator; y is the asset's own residual. Both are
standard normal. Drift and sigma are fractions per period of the indicator.

With no forecast, x = 0 and u = 1. That is the unconditional model of their section 2.2, in which
assets on indicators a and b, whose correlation is c_ab, have the covariance

    sigma_i sigma_j loading_i loading_j c_ab t
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlvar.errors import ModelError
from xlvar.models.covariance import square_root
from xlvar.models.sample import Array

BASES = ("today", "mean", "now")
WIDEST = 3.0
"""The largest deviation or mean of a log return over the horizon that is taken at its word."""


@dataclass(frozen=True)
class Assets:
    """Arrays have shape (assets,). `factor` is the place of each one's indicator in a `View`.

    `correlation` is that of the residuals. Only `aggregate=residual` needs it.
    """

    names: tuple[str, ...]
    drift: Array
    sigma: Array
    rho: Array
    factor: NDArray[np.integer]
    correlation: Array | None = None

    @property
    def own_variance(self) -> Array:
        """The variance per period that is left once the indicator is known."""
        return self.sigma**2 * (1 - np.abs(self.rho))

    @property
    def loadings(self) -> Array:
        return np.sign(self.rho) * np.sqrt(np.abs(self.rho))

    def covariance(self, among: Array | None = None) -> Array:
        """Per period: once the indicators are known, or else given `among`, their correlation."""
        own, slopes = np.sqrt(self.own_variance), self.sigma * self.loadings
        if self.correlation is None:
            matrix = np.diag(self.own_variance)
        else:
            matrix = self.correlation * np.outer(own, own)
        if among is None:
            return matrix
        return matrix + np.outer(slopes, slopes) * among[np.ix_(self.factor, self.factor)]


@dataclass(frozen=True)
class View:
    """What is expected of the indicators, in standard deviations.

    `forecast` and `now` have shape (assets,), and `sd` (indicators,). `correlation` is that of the
    forecasts' errors; with none they are independent.
    """

    forecast: Array
    sd: Array
    now: Array | None = None
    correlation: Array | None = None

    @classmethod
    def unconditional(cls, assets: Assets, among: Array) -> "View":
        """No forecast: each indicator is as uncertain as ever. `among` is their correlation."""
        return cls(np.zeros(len(assets.names)), np.ones(len(among)), None, among)


@dataclass(frozen=True)
class Moves:
    """Jointly normal log returns over the horizon, and the log return that losses start from.

    `own` is each residual's deviation. `common`, of shape (assets, indicators), holds the loadings
    on independent standard normal shocks.
    """

    mean: Array
    reference: Array
    own: Array
    common: Array
    correlation: Array | None

    @property
    def deviation(self) -> Array:
        return np.sqrt(self.own**2 + (self.common**2).sum(axis=1))

    @property
    def expected(self) -> Array:
        """The simple return at the expected log return, which is the paper's expected value."""
        return np.expm1(self.mean)


def moves(assets: Assets, view: View, horizon: int, basis: str = "today") -> Moves:
    """`basis` is "today", "mean" (the expected value) or "now" (that at today's indicator)."""
    spread = assets.sigma * math.sqrt(horizon)
    slope = spread * assets.loadings
    mean = assets.drift * horizon + slope * view.forecast
    extent = np.max([spread, np.abs(mean), np.abs(slope) * view.sd[assets.factor]], axis=0)
    if extent.max() > WIDEST:
        at = int(np.argmax(extent))
        raise ModelError(
            f"{assets.names[at]} would move by {extent[at]:.0%} over {horizon} periods. sigma and "
            "drift are fractions per period, and the horizon counts the indicator's periods"
        )
    reference = mean if basis == "mean" else np.zeros(len(mean))
    if basis == "now":
        assert view.now is not None
        reference = assets.drift * horizon + slope * view.now
    root = np.eye(len(view.sd)) if view.correlation is None else square_root(view.correlation)
    common = slope[:, None] * (view.sd[:, None] * root)[assets.factor]
    return Moves(
        mean, reference, np.sqrt(assets.own_variance * horizon), common, assets.correlation
    )
