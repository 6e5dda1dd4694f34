"""The normal method with exponentially weighted covariance, as in RiskMetrics."""

from xlvar.models.covariance import DECAY
from xlvar.models.method import Method, RiskModel
from xlvar.models.parametric import MEAN, covariance_model
from xlvar.models.sample import Returns
from xlvar.models.shapes import Normal
from xlvar.options import Options


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    return covariance_model(returns, horizon, {**options, "covariance": "ewma"}, Normal())


METHOD = Method("ewma", "Normal, with exponentially weighted covariance", (DECAY, MEAN), build)
