"""Peaks over threshold: a generalised Pareto tail, fitted to the portfolio's own losses."""

import dataclasses
import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from xlvar.models.losses import LossDistribution, Scaled
from xlvar.models.method import SEED, Method, RiskModel
from xlvar.models.sample import Array, Returns
from xlvar.models.series import SeriesModel
from xlvar.models.tails.peaks import GpdLosses, fit_peaks, fit_windows
from xlvar.models.tails.settings import GA_ONLY, THRESHOLD, THRESHOLD_STEP
from xlvar.models.tails.thresholds import grid_step
from xlvar.models.together import ask, is_together
from xlvar.options import Options


def portfolio_tail(series: Array, options: Options, gross: float = 1.0) -> GpdLosses:
    """The tail of a portfolio's returns. `gross` is the sum of the sizes of its weights."""
    if options["threshold"] != "ga":
        if is_together():  # a backtest's windows, which are fitted in one pass
            return ask(fit_windows, (options["threshold"], len(series)), series.tobytes(), -series)
        return fit_peaks(-series, options["threshold"])
    step = options["threshold_step"] or gross * grid_step(series / gross)
    return fit_peaks(-series, "ga", step, options["seed"])


def _losses(series: Array, horizon: int, options: Options, gross: float = 1.0) -> LossDistribution:
    return Scaled(portfolio_tail(series, options, gross), math.sqrt(horizon))


@dataclass(frozen=True)
class _GriddedModel(SeriesModel):
    """The grid of thresholds grows with the weights, so that twice the holding is twice the VaR."""

    fit: partial[LossDistribution]

    def losses(self, weights: Array) -> LossDistribution:
        return self.fit(self.returns.values @ weights, gross=float(np.abs(weights).sum()))


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    return _GriddedModel(returns, partial(_losses, horizon=horizon, options=options))


METHOD = Method(
    "gpd",
    "Generalised Pareto tail over a threshold",
    (THRESHOLD, THRESHOLD_STEP, dataclasses.replace(SEED, only_with=GA_ONLY)),
    build,
)
