"""Portfolios chosen under the one-factor model."""

import math

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.onefactor import best_within, least_variance, stale_warning
from xlvar.errors import InputError, ModelError
from xlvar.formulas.common import CONFIDENCE, show
from xlvar.formulas.declare import Arg, Example, formula
from xlvar.formulas.onefactor_common import (
    CORRELATION,
    FIT,
    FORECAST_HELP,
    HORIZON,
    MODEL_OPTIONS,
    RHO,
    SIGMA,
    UNCONDITIONAL_OPTIONS,
    UNITS,
    moves_under,
    risk_summary,
)
from xlvar.formulas.onefactor_fit import FAMILY
from xlvar.formulas.remarks import remark
from xlvar.inputs.onefactor.figures import (
    Figures,
    to_assets,
    to_figures,
)
from xlvar.inputs.onefactor.keyed import keyed
from xlvar.inputs.onefactor.unconditional import among_indicators
from xlvar.inputs.ranges import LARGEST
from xlvar.models.onefactor.risk import Risk, unit_risk
from xlvar.models.sample import Array
from xlvar.options import Option, Options, choice, number, to_number, to_switch
from xlvar.table import Table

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


@formula(
    FAMILY,
    "The weights, summing to 1, with the least variance once the indicator is known, or with "
    "covariance=unconditional before it is. show=summary warns of a suspended stock, which "
    "would draw nearly all the weight.",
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
        *UNCONDITIONAL_OPTIONS,
        UNITS,
    ],
    [Example((FIT, FIT), "Least variance with at most half in one asset.", "max_weight=0.5")],
)
def xv_onefactor_weights(sigma: Figures, rho: Figures, options: Options) -> Table:
    assets, factors = to_assets(sigma, rho, options)
    among = among_indicators(sigma, rho, factors, options)
    riskless = (assets.own_variance if among is None else assets.sigma) == 0
    if riskless.any() and options["max_weight"] is None and options["show"] == "weights":
        raise ModelError(
            f"{assets.names[int(np.argmax(riskless))]} has no variance of its own, like a stale "
            "or suspended stock, and would take all the weight; remove it or set max_weight"
        )
    bounds = _bounds(assets.names, options)
    weights = least_variance(assets, bounds, assets.correlation is not None, among)
    remark(stale_warning(assets, weights))
    if options["show"] == "weights":
        return Table.of_columns({"asset": assets.names, "weight": weights})
    spread = weights * np.sqrt(assets.own_variance)
    echo = spread if assets.correlation is None else assets.correlation @ spread
    variance = spread @ echo if among is None else weights @ assets.covariance(among) @ weights
    pairs = {
        "volatility": math.sqrt(max(float(variance), 0.0)),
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
        Arg("forecast", to_figures, FORECAST_HELP),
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
    found = moves_under(assets, factors, forecast, horizon, options)
    bounds = _bounds(assets.names, options, options["cash"])
    if (bounds.lower < 0).any():
        raise InputError("the loss-limit portfolio is long-only, so min_weight cannot be negative")
    risks = unit_risk(found, np.ones(len(assets.names)), confidence)
    weights = best_within(found.expected, risks, value, max_loss, bounds)
    amounts = value * weights
    remark(stale_warning(assets, weights))
    if options["show"] == "summary":
        pairs = risk_summary(Risk(found, "sum", confidence), amounts, value)
        pairs |= {"max_loss": max_loss, "cash": max(0.0, round(1 - weights.sum(), 12)) * value}
        return Table.of_pairs(pairs, stale_warning(assets, weights))
    columns = {"amount": amounts, "weight": weights, "expected_profit": amounts * found.expected}
    table = Table.of_columns({"asset": assets.names, **columns, "var": amounts * risks})
    return table if options["show"] == "assets" else table.only("asset", "weight")
