"""VaR under a forecast of the economy."""

from dataclasses import replace

from xlvar.allocation.onefactor import stale_warning
from xlvar.errors import InputError
from xlvar.formulas.common import CONFIDENCE, show
from xlvar.formulas.declare import Arg, Block, Example, formula
from xlvar.formulas.onefactor_common import (
    CORRELATION,
    FIT,
    FORECAST_HELP,
    HORIZON,
    MODEL_OPTIONS,
    RHO,
    SIGMA,
    UNCONDITIONAL_OPTIONS,
    moves_under,
    risk_summary,
)
from xlvar.formulas.onefactor_fit import FAMILY, xv_factor_forecast, xv_onefactor_fit
from xlvar.formulas.onefactor_portfolios import xv_onefactor_target, xv_onefactor_weights
from xlvar.formulas.remarks import remark
from xlvar.formulas.results import Result
from xlvar.inputs.onefactor.figures import (
    Figures,
    basis_of,
    is_scenarios,
    to_amounts,
    to_assets,
    to_figures,
)
from xlvar.inputs.onefactor.unconditional import among_indicators, require_forecast
from xlvar.models.onefactor.model import View, moves
from xlvar.models.onefactor.risk import AGGREGATES, Risk
from xlvar.options import Option, Options, choice
from xlvar.table import Table, or_blank

FORECASTS = Block(
    "Forecasts",
    "Forecasts in standard deviations, as in Ko and Son (2015), Table 3.1.",
    lambda: ((-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5),),
)


@formula(
    FAMILY,
    "VaR given a forecast of an economic indicator, for one position or a portfolio. A row of "
    "forecasts gives a row of VaRs. show=assets gives each position's part; measure=es gives ES.",
    [
        Arg(
            "value",
            to_figures,
            "The amount in each asset, negative for a short: a row, a column or a name | value "
            "table. One number is split equally among the assets.",
            spreads=True,
        ),
        SIGMA,
        RHO,
        Arg(
            "forecast",
            to_figures,
            f"{FORECAST_HELP} Any other row or column gives a VaR for each. Blank only with "
            "covariance=unconditional.",
            None,
        ),
        HORIZON,
        CONFIDENCE,
    ],
    [
        show("value", "assets", "summary"),
        Option("measure", choice("var", "es"), "var", "Which figure to give."),
        Option(
            "aggregate",
            choice(*AGGREGATES),
            "sum",
            "Add the positions' own VaRs, or take residuals as independent, or as correlated. "
            "With covariance=unconditional the default is independent.",
        ),
        CORRELATION,
        *UNCONDITIONAL_OPTIONS,
        *MODEL_OPTIONS,
    ],
    [
        Example(
            (1_234_000, 0.00441117, 0.232274, FORECASTS, 3, 0.95),
            "Table 3.1 of Ko and Son (2015): three-month VaR from a slump to a boom.",
        ),
        Example(
            (1_000_000, FIT, FIT, 1),
            "Who carries next month's VaR if the credit spread widens by a standard deviation.",
            "aggregate=residual; show=assets",
        ),
    ],
)
def xv_onefactor_var(
    value: Figures,
    sigma: Figures,
    rho: Figures,
    forecast: Figures | None,
    horizon: int,
    confidence: float,
    options: Options,
) -> Result:
    assets, factors = to_assets(sigma, rho, options, value)
    amounts, view, measure = to_amounts(value, assets.names), options["show"], options["measure"]

    among = among_indicators(sigma, rho, factors, options)
    require_forecast(forecast, options)

    def under(given: Figures | None) -> Risk:
        aggregate = options["aggregate"]
        if among is None:
            assert given is not None
            found = moves_under(assets, factors, given, horizon, options)
        else:
            found = moves(assets, View.unconditional(assets, among), horizon, basis_of(options))
            aggregate = aggregate if "aggregate" in options.given else "independent"
        risk = Risk(found, aggregate, confidence)
        remark(risk.warnings(amounts) + stale_warning(assets))
        return risk

    if forecast is not None and is_scenarios(forecast, sigma, rho, value):
        if view != "value":
            raise InputError(f"show={view} needs one forecast, or one for each asset")
        each = (replace(forecast, values=x[None]) for x in forecast.values)
        figures = [under(one).total(amounts, measure) for one in each]
        return Table.of_rows((), [figures] if forecast.across else ([x] for x in figures))
    risk = under(forecast)
    if view == "value":
        return risk.total(amounts, measure)
    if view == "summary":
        terms = {"horizon": horizon, "basis": basis_of(options)}
        warnings = risk.warnings(amounts) + stale_warning(assets)
        return Table.of_pairs(risk_summary(risk, amounts, amounts.sum()) | terms, warnings)
    parts = risk.contributions(amounts, measure)
    columns = ("standalone", "marginal", "component", "share", "incremental")
    return Table.of_columns(
        {"asset": assets.names, "value": amounts}
        | {name: or_blank(getattr(parts, name)) for name in columns}
    )


FORMULAS = (
    xv_onefactor_fit,
    xv_factor_forecast,
    xv_onefactor_var,
    xv_onefactor_weights,
    xv_onefactor_target,
)
