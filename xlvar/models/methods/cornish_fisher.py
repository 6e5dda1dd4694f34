"""The variance-covariance method, corrected for the portfolio's skewness and kurtosis."""

from xlvar.models.covariance import COVARIANCE_OPTIONS
from xlvar.models.method import Method, RiskModel
from xlvar.models.parametric import MEAN, covariance_model
from xlvar.models.sample import Returns
from xlvar.models.shapes import fit_cornish_fisher
from xlvar.options import Options


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    return covariance_model(returns, horizon, options, fit_cornish_fisher)


METHOD = Method(
    "cornish-fisher",
    "Variance-covariance, corrected for skewness and kurtosis",
    (*COVARIANCE_OPTIONS, MEAN),
    build,
)
