"""AR(1)-GARCH(1,1) on the portfolio's own returns, with GPD tails (McNeil and Frey, 2000)."""

from functools import partial

from xlvar.models.garch import portfolio
from xlvar.models.method import Method

METHOD = Method(
    "garch-gpd",
    "GARCH on the portfolio's returns, with extreme-value tails",
    portfolio.PORTFOLIO_OPTIONS,
    partial(portfolio.portfolio_model, portfolio.gpd_innovation),
    partial(portfolio.PortfolioRoller, portfolio.gpd_innovation),
)
