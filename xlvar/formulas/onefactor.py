"""VaR and portfolios under a forecast of the economy."""

import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.onefactor import best_within, least_variance, stale_warning
from xlvar.errors import InputError, ModelError
from xlvar.formulas.blocks import INDEX_RETURNS
from xlvar.formulas.common import CONFIDENCE, show
from xlvar.formulas.declare import Arg, Block, Cells, Example, formula
from xlvar.formulas.onefactor_fit import FAMILY, INDICATORS, xv_factor_forecast, xv_onefactor_fit
from xlvar.formulas.results import Result
from xlvar.inputs.onefactor.figures import (
    Figures,
    basis_of,
    is_scenarios,
    to_amounts,
    to_assets,
    to_correlation,
    to_figures,
    to_forecast_sd,
    to_standardised,
    to_view,
)
from xlvar.inputs.onefactor.keyed import keyed
from xlvar.inputs.ranges import LARGEST
from xlvar.models.method import MAX_HORIZON
from xlvar.models.onefactor.model import BASES, Assets, Moves, moves
from xlvar.models.onefactor.risk import AGGREGATES, Risk, unit_risk
from xlvar.models.sample import Array
from xlvar.options import Option, Options, Parser, choice, number, to_number, to_switch, whole
from xlvar.table import Table, or_blank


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
FORECASTS = Block(
    "Forecasts",
    "Forecasts in standard deviations, as in Ko and Son (2015), Table 3.1.",
    lambda: ((-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5),),
)

_EITHER = "One number, one per asset, or the whole table from XV_ONEFACTOR_FIT."
SIGMA = Arg(
    "sigma", to_figures, f"Volatility per period of the indicator, as a fraction. {_EITHER}"
)
RHO = Arg(
    "rho",
    to_figures,
    f"R-squared on the indicator; negative for an asset that falls as it rises. {_EITHER}",
)
_FORECAST = (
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
_BY_NAME = 'One number, one for each asset in order, or "A: 0.1, B: 0.2".'
LIMITS = (
    Option("min_weight", keyed(to_number), None, f"0 by default. {_BY_NAME}"),
    Option("max_weight", keyed(to_number), None, f"No cap by default. {_BY_NAME}"),
)


def _bounds(names: tuple[str, ...], options: Options, cash: bool = False) -> Bounds:
    def limits(name: str, default: float) -> Array:
        given = options[name]
        each = [default] * len(names) if given is None else given.each(names, name, default)
        return np.array(each + [default] * cash)

    return Bounds.of(
        names + ("cash",) * cash, limits("min_weight", 0.0), limits("max_weight", math.inf)
    )


def _moves(
    assets: Assets, factors: tuple[str, ...], forecast: Figures, horizon: int, options: Options
) -> Moves:
    return moves(assets, to_view(forecast, assets, factors, options), horizon, basis_of(options))


def _summary(risk: Risk, amounts: Array, invested: float) -> dict[str, Any]:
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
        ),
        SIGMA,
        RHO,
        Arg("forecast", to_figures, f"{_FORECAST} Any other row or column gives a VaR for each."),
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
            "Add the positions' own VaRs, or take residuals as independent, or as correlated.",
        ),
        CORRELATION,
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
    forecast: Figures,
    horizon: int,
    confidence: float,
    options: Options,
) -> Result:
    assets, factors = to_assets(sigma, rho, options, value)
    amounts, view, measure = to_amounts(value, assets.names), options["show"], options["measure"]

    def under(given: Figures) -> Risk:
        found = _moves(assets, factors, given, horizon, options)
        return Risk(found, options["aggregate"], confidence)

    if is_scenarios(forecast, sigma, rho, value):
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
        return Table.of_pairs(_summary(risk, amounts, amounts.sum()) | terms, warnings)
    parts = risk.contributions(amounts, measure)
    columns = ("standalone", "marginal", "component", "share", "incremental")
    return Table.of_columns(
        {"asset": assets.names, "value": amounts}
        | {name: or_blank(getattr(parts, name)) for name in columns}
    )


@formula(
    FAMILY,
    "The weights, summing to 1, with the least variance once the indicator is known. "
    "show=summary warns of a suspended stock, which would draw nearly all the weight.",
    [SIGMA, RHO],
    [
        show("weights", "summary"),
        *LIMITS,
        Option(
            "aggregate",
            choice("independent", "residual"),
            "independent",
            "Take residuals as independent, as the paper does, or as correlated.",
        ),
        CORRELATION,
        UNITS,
    ],
    [Example((FIT, FIT), "Least variance with at most half in one asset.", "max_weight=0.5")],
)
def xv_onefactor_weights(sigma: Figures, rho: Figures, options: Options) -> Table:
    assets, _ = to_assets(sigma, rho, options)
    riskless = assets.own_variance == 0
    if riskless.any() and options["max_weight"] is None and options["show"] == "weights":
        raise ModelError(
            f"{assets.names[int(np.argmax(riskless))]} has no variance of its own, like a stale "
            "or suspended stock, and would take all the weight; remove it or set max_weight"
        )
    weights = least_variance(assets, _bounds(assets.names, options), assets.correlation is not None)
    if options["show"] == "weights":
        return Table.of_columns({"asset": assets.names, "weight": weights})
    spread = weights * np.sqrt(assets.own_variance)
    echo = spread if assets.correlation is None else assets.correlation @ spread
    pairs = {
        "volatility": math.sqrt(max(float(spread @ echo), 0.0)),
        "largest_weight": weights.max(),
        "assets_held": int((np.abs(weights) > 1e-9).sum()),
    }
    return Table.of_pairs(pairs, stale_warning(assets, weights))


@formula(
    FAMILY,
    "The long-only weights with the best expected return whose summed VaR is within max_loss. "
    "show=assets gives amounts; cash=yes lets part of the value stay uninvested.",
    [
        Arg("value", number(0, LARGEST), "The amount to invest."),
        Arg("max_loss", number(0, LARGEST), "The most VaR allowed, in the units of value."),
        SIGMA,
        RHO,
        Arg("forecast", to_figures, _FORECAST),
        HORIZON,
        CONFIDENCE,
    ],
    [
        show("weights", "assets", "summary"),
        Option("cash", to_switch, False, "Let the weights sum to less than 1. Cash earns nothing."),
        *LIMITS,
        *MODEL_OPTIONS,
    ],
    [
        Example(
            (1_000_000, 80_000, FIT, FIT, -1),
            "The best use of 1,000,000 with a VaR of 80,000, if the credit spread narrows.",
            "cash=yes; show=assets",
        )
    ],
)
def xv_onefactor_target(
    value: float,
    max_loss: float,
    sigma: Figures,
    rho: Figures,
    forecast: Figures,
    horizon: int,
    confidence: float,
    options: Options,
) -> Table:
    assets, factors = to_assets(sigma, rho, options)
    found = _moves(assets, factors, forecast, horizon, options)
    bounds = _bounds(assets.names, options, options["cash"])
    if (bounds.lower < 0).any():
        raise InputError("the loss-limit portfolio is long-only, so min_weight cannot be negative")
    risks = unit_risk(found, assets.sigma, confidence)
    weights = best_within(found.expected, risks, value, max_loss, bounds)
    amounts = value * weights
    if options["show"] == "summary":
        pairs = _summary(Risk(found, "sum", confidence), amounts, value)
        pairs |= {"max_loss": max_loss, "cash": max(0.0, round(1 - weights.sum(), 12)) * value}
        return Table.of_pairs(pairs, stale_warning(assets, weights))
    columns = {"amount": amounts, "weight": weights, "expected_profit": amounts * found.expected}
    table = Table.of_columns({"asset": assets.names, **columns, "var": amounts * risks})
    return table if options["show"] == "assets" else table.only("asset", "weight")


FORMULAS = (
    xv_onefactor_fit,
    xv_factor_forecast,
    xv_onefactor_var,
    xv_onefactor_weights,
    xv_onefactor_target,
)
