"""What the one-factor VaR and portfolio formulas share."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from xlvar.formulas.blocks import INDEX_RETURNS
from xlvar.formulas.declare import Arg, Block, Cells
from xlvar.formulas.onefactor_fit import INDICATORS, xv_onefactor_fit
from xlvar.inputs.onefactor.figures import (
    Figures,
    basis_of,
    to_correlation,
    to_figures,
    to_forecast_sd,
    to_standardised,
    to_view,
)
from xlvar.inputs.onefactor.keyed import keyed
from xlvar.models.method import MAX_HORIZON
from xlvar.models.onefactor.model import BASES, Assets, Moves, moves
from xlvar.models.onefactor.risk import Risk
from xlvar.models.sample import Array
from xlvar.options import Option, Options, Parser, choice, to_number, whole
from xlvar.table import Table


@functools.cache
def _fit_cells() -> Cells:
    given = INDEX_RETURNS.cells(), INDICATORS.cells(), "kind=simple; show=residual"
    table = xv_onefactor_fit.evaluate(*given)
    assert isinstance(table, Table)
    rows = ((*row[:2], *(round(figure, 6) for figure in row[2:])) for row in table.rows)
    return (table.header, *rows)


def _or_table(parse: Parser) -> Parser:
    def parse_either(value: Any, name: str) -> Any:
        is_word = isinstance(value, str) and value.strip().casefold() == "table"
        return "table" if is_word else keyed(parse)(value, name)

    return parse_either


FIT = Block(
    "OneFactorFit",
    'XV_ONEFACTOR_FIT of Returns and MonthlyIndicators, with "kind=simple; show=residual".',
    _fit_cells,
)

_EITHER = "One number, one per asset, or the whole table from XV_ONEFACTOR_FIT."
SIGMA = Arg(
    "sigma",
    to_figures,
    f"Volatility per period of the indicator, as a fraction. {_EITHER}",
    spreads=True,
)
RHO = Arg(
    "rho",
    to_figures,
    f"R-squared on the indicator; negative for an asset that falls as it rises. {_EITHER}",
    spreads=True,
)
FORECAST_HELP = (
    "The indicator at the horizon, in standard deviations: one number, one per asset (laid out "
    "like sigma), or a table by indicator."
)
HORIZON = Arg(
    "horizon",
    whole(1, MAX_HORIZON),
    "Optional; 1 by default. Periods ahead, in the period of sigma: months, for a monthly "
    "indicator. Scales by the square root of time.",
    1,
)
UNITS = Option(
    "units",
    choice("auto", "fraction", "percent"),
    "auto",
    "What sigma and drift are in. auto takes fractions, and refuses a sigma of 1 or more.",
)
CORRELATION = Option(
    "correlation",
    to_correlation,
    None,
    "One correlation for every pair of residuals; else the matrix in the fit's table.",
    ("aggregate", ("residual",)),
)
UNCONDITIONAL_OPTIONS = (
    Option(
        "covariance",
        choice("conditional", "unconditional"),
        "conditional",
        "unconditional takes the indicators as unknown, so that assets move together through them.",
    ),
    Option(
        "factor_correlation",
        to_correlation,
        None,
        "One correlation for every pair of indicators; else those in the fit's table.",
        ("covariance", ("unconditional",)),
    ),
)
MODEL_OPTIONS = (
    Option(
        "basis",
        choice(*BASES),
        None,
        "Losses are from today's value (the default), the expected value (mean), or the expected "
        "value at today's indicator (now).",
    ),
    Option("factor_now", keyed(to_standardised), None, "Today's indicator; implies basis=now."),
    Option(
        "forecast_sd",
        _or_table(to_forecast_sd),
        None,
        "The forecast's standard deviation; 0 by default. table takes the forecast table's.",
    ),
    Option(
        "drift",
        _or_table(to_number),
        None,
        "The mean log return per period, for all or each; 0 by default. table takes the fit's.",
    ),
    UNITS,
)


def moves_under(
    assets: Assets, factors: tuple[str, ...], forecast: Figures, horizon: int, options: Options
) -> Moves:
    return moves(assets, to_view(forecast, assets, factors, options), horizon, basis_of(options))


def risk_summary(risk: Risk, amounts: Array, invested: float) -> dict[str, Any]:
    """The loss ratio is VaR over the expected value, as in Ko and Son's Table 3.5."""
    var, profit = risk.total(amounts), float(amounts @ risk.moves.expected)
    worth = invested + profit
    return {
        "var": var,
        "es": risk.total(amounts, "es"),
        "expected_value": worth,
        "expected_profit": profit,
        "loss_ratio": var / worth if worth > 0.1 * np.abs(amounts).sum() else None,
        "undiversified_var": replace(risk, aggregate="sum").total(amounts),
        "aggregate": risk.aggregate,
        "confidence": risk.confidence,
    }
