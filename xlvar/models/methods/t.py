"""The variance-covariance method with Student's t, scaled to the portfolio's variance."""

from xlvar.models.covariance import COVARIANCE_OPTIONS
from xlvar.models.method import Method, RiskModel
from xlvar.models.parametric import MEAN, covariance_model
from xlvar.models.sample import Returns
from xlvar.models.shapes import StudentT, fit_t
from xlvar.options import Option, Options, number


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    shape = fit_t if options["df"] is None else StudentT(options["df"])
    return covariance_model(returns, horizon, options, shape)


METHOD = Method(
    "t",
    "Variance-covariance with Student's t",
    (
        *COVARIANCE_OPTIONS,
        MEAN,
        Option("df", number(2, 1e6), None, "Degrees of freedom; else fitted to the portfolio."),
    ),
    build,
)
