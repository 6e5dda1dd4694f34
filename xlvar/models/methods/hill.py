"""Hill's Pareto tail, fitted to the portfolio's own losses (Hyung and Han, 2007)."""

import dataclasses
import math
from functools import partial

from xlvar.models.losses import LossDistribution, Scaled
from xlvar.models.method import SEED, Method, RiskModel
from xlvar.models.sample import Array, Returns
from xlvar.models.series import SeriesModel
from xlvar.models.tails.hill import HillLosses, fit_hill
from xlvar.models.tails.settings import TAIL_SIZE
from xlvar.options import Options


def portfolio_tail(series: Array, options: Options) -> HillLosses:
    return fit_hill(-series, options["k"], options["seed"])


def _losses(series: Array, horizon: int, options: Options) -> LossDistribution:
    return Scaled(portfolio_tail(series, options), math.sqrt(horizon))


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    return SeriesModel(returns, partial(_losses, horizon=horizon, options=options))


METHOD = Method(
    "hill",
    "Pareto tail by Hill's estimator",
    (TAIL_SIZE, dataclasses.replace(SEED, only_with=("k", ("auto",)))),
    build,
)
