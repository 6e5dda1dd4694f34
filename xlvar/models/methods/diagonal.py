"""The normal method with the single-index covariance (Kim, 1999)."""

from xlvar.models.covariance import MARKET
from xlvar.models.method import Method, RiskModel
from xlvar.models.parametric import MEAN, covariance_model
from xlvar.models.sample import Returns
from xlvar.models.shapes import Normal
from xlvar.options import Options


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    return covariance_model(returns, horizon, {**options, "covariance": "diagonal"}, Normal())


METHOD = Method("diagonal", "Normal, with single-index covariance", (MARKET, MEAN), build)
