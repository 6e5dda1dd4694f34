"""From a history to today's model: the fit, and a forecast of each indicator that it uses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from xlvar.errors import ModelError, TooLittleData
from xlvar.models.onefactor.fit import Fit, fit
from xlvar.models.onefactor.forecast import Forecast, Scale, error_correlation, forecast
from xlvar.models.onefactor.history import History
from xlvar.models.onefactor.model import Assets, View
from xlvar.models.sample import Array


@dataclass(frozen=True)
class Recipe:
    """How to estimate. `factors` and `leading` are columns of the history's indicators: those that
    an asset may take, and those that forecast them.

    `forecasts` and `sds`, by an indicator's name, replace the regression's. A forecast of the
    user's own is taken as certain unless `sds` says otherwise.
    """

    horizon: int
    decay: float
    factors: tuple[int, ...]
    leading: tuple[int, ...]
    with_drift: bool = False
    sectors: Mapping[str, str] | None = None
    forecasts: Mapping[str, float] = field(default_factory=dict)
    sds: Mapping[str, float] = field(default_factory=dict)

    def candidates(self, history: History) -> History:
        return replace(history, indicators=history.indicators.columns(list(self.factors)))


@dataclass(frozen=True)
class Estimate:
    """`scales` has the indicators in use, and `regressions` those that could be forecast."""

    fit: Fit
    drift: Array
    view: View
    scales: Mapping[str, Scale]
    regressions: Mapping[str, Forecast]

    def assets(self, correlated: bool) -> Assets:
        return replace(self.fit.correlated() if correlated else self.fit.assets, drift=self.drift)

    def blind(self, correlated: bool) -> Assets:
        return replace(self.fit.blind(correlated), drift=self.drift)


def estimate(known: History, recipe: Recipe) -> Estimate:
    """`known` must hold only what has been published: see `History.known_at`."""
    sectors = recipe.sectors and [recipe.sectors[name] for name in known.names]
    found = fit(recipe.candidates(known), recipe.decay, sectors or None)
    candidates, factor = found.history.indicators, found.assets.factor
    leading = known.indicators.columns(list(recipe.leading))
    target = len(known.returns) - 1 + recipe.horizon
    values, sds, now = np.zeros((3, len(candidates.names)))
    scales, regressions = {}, {}
    for at in np.unique(factor):
        name, readings = candidates.names[at], candidates.readings[:, at]
        scales[name] = Scale.of(readings, name)
        try:
            regressions[name] = forecast(name, readings, leading, target)
            values[at], sds[at] = regressions[name].value, regressions[name].sd
        except (ModelError, TooLittleData):
            if name not in recipe.forecasts:
                raise
        if name in recipe.forecasts:
            values[at], sds[at] = recipe.forecasts[name], 0.0
        sds[at], now[at] = recipe.sds.get(name, sds[at]), scales[name].now
    correlation = np.eye(len(values))
    if len(regressions) > 1:
        places = [candidates.names.index(name) for name in regressions]
        correlation[np.ix_(places, places)] = error_correlation(list(regressions.values()))
    drift = found.assets.drift * recipe.with_drift
    view = View(values[factor], sds, now[factor], correlation)
    return Estimate(found, drift, view, scales, regressions)
