"""AR(1)-GARCH(1,1) on the portfolio's own returns, with the fitted innovation."""

from functools import partial

from xlvar.models.garch.portfolio import (
    PORTFOLIO_OPTIONS,
    PortfolioRoller,
    fitted_innovation,
    portfolio_model,
)
from xlvar.models.method import Method

METHOD = Method(
    "garch",
    "GARCH on the portfolio's returns",
    PORTFOLIO_OPTIONS,
    partial(portfolio_model, fitted_innovation),
    partial(PortfolioRoller, fitted_innovation),
)
