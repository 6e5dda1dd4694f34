"""The variance-covariance method with normal returns (Kim, 1999)."""

from xlvar.models.covariance import COVARIANCE_OPTIONS
from xlvar.models.method import Method, RiskModel
from xlvar.models.parametric import MEAN, covariance_model
from xlvar.models.sample import Returns
from xlvar.models.shapes import Normal
from xlvar.options import Options


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    return covariance_model(returns, horizon, options, Normal())


METHOD = Method(
    "normal", "Variance-covariance with normal returns", (*COVARIANCE_OPTIONS, MEAN), build
)
