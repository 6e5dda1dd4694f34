"""Minimum-variance and mean-variance weights."""

import math
from typing import Any

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.meanvariance import Frontier, allocation_warnings, minimum_variance
from xlvar.formulas.blocks import INDEX_RETURNS, STOCK_RETURNS
from xlvar.formulas.common import RETURNS, show
from xlvar.formulas.data import ESTIMATOR_OPTIONS, assets_covariance, estimator_arg
from xlvar.formulas.declare import Arg, Example, formula
from xlvar.formulas.remarks import remark
from xlvar.inputs.panel import Panel
from xlvar.inputs.per_asset import PerAsset, to_per_asset
from xlvar.models.covariance import COVARIANCE_OPTIONS, Covariance
from xlvar.models.sample import Array, Returns
from xlvar.options import Option, Options, to_number, whole
from xlvar.table import Table

FAMILY = "Classic"
_PER_ASSET = "One number, or one per asset as a row, a column or a name | weight table."
MIN_WEIGHT = Arg(
    "min_weight",
    to_per_asset,
    f"Optional; 0 by default. Negative allows shorts. {_PER_ASSET}",
    None,
    spreads=True,
)
MAX_WEIGHT = Arg(
    "max_weight", to_per_asset, f"Optional; no cap by default. {_PER_ASSET}", None, spreads=True
)
RISK_FREE = Arg(
    "risk_free",
    to_number,
    "Optional; 0 by default. The risk-free return per row, not per year.",
    0.0,
)


def to_bounds(
    names: tuple[str, ...], named: bool, lower: PerAsset | None, upper: PerAsset | None
) -> Bounds:
    """Bounds for these assets. An asset that a table leaves out is long-only, with no cap."""
    columns = Panel(np.empty((0, len(names))), names, named=named)

    def spread(limit: PerAsset | None, name: str, default: float) -> Array | float:
        if limit is None:
            return default
        if limit.names is None and len(limit.values) == 1:
            return float(limit.values[0])
        return limit.spread(columns, name, default)

    return Bounds.of(names, spread(lower, "min_weight", 0.0), spread(upper, "max_weight", math.inf))


def _allocation(
    returns: Returns, covariance: Covariance, weights: Array, view: str, risk_free: float = 0.0
) -> Table:
    warnings = covariance.notes + allocation_warnings(returns, covariance.matrix, weights)
    if view == "weights":
        remark(warnings)
        return Table.of_columns({"asset": returns.names, "weight": weights})
    mean = float(returns.values.mean(axis=0) @ weights)
    volatility = math.sqrt(max(float(weights @ covariance.matrix @ weights), 0.0))
    pairs: dict[str, Any] = {
        "mean": mean,
        "volatility": volatility,
        "sharpe": (mean - risk_free) / volatility if volatility else None,
        "assets_held": int((np.abs(weights) > 1e-9).sum()),
        "observations": returns.days,
        **covariance.fitted,
    }
    return Table.of_pairs(pairs, warnings)


@formula(
    FAMILY,
    "The weights, summing to 1, with the least variance. Long-only unless min_weight is negative. "
    "show=summary gives their mean, volatility and any warnings.",
    [RETURNS, estimator_arg("covariance"), MIN_WEIGHT, MAX_WEIGHT],
    [show("weights", "summary"), *ESTIMATOR_OPTIONS],
    [Example((STOCK_RETURNS, "shrunk", 0, 0.15), "Least variance with at most 15% in a stock.")],
)
def xv_minvar_weights(
    returns: Panel, estimator: str, lower: PerAsset | None, upper: PerAsset | None, options: Options
) -> Table:
    assets, covariance = assets_covariance(returns, estimator, options)
    bounds = to_bounds(assets.names, returns.named, lower, upper)
    weights = minimum_variance(covariance.matrix, bounds)
    return _allocation(assets, covariance, weights, options["show"])


@formula(
    FAMILY,
    "The weights with the least variance for a target return, or else with the best Sharpe ratio. "
    "show=frontier gives the efficient frontier.",
    [
        RETURNS,
        Arg(
            "target_return",
            to_number,
            "Optional. The least mean return per row, in the units of the returns.",
            None,
        ),
        RISK_FREE,
        MIN_WEIGHT,
        MAX_WEIGHT,
    ],
    [
        show("weights", "summary", "frontier"),
        Option(
            "points", whole(2, 1000), 20, "Portfolios on the frontier.", ("show", ("frontier",))
        ),
        *COVARIANCE_OPTIONS,
    ],
    [
        Example((INDEX_RETURNS,), "The long-only weights with the best Sharpe ratio."),
        Example((INDEX_RETURNS,), "Five points of the frontier.", "show=frontier; points=5"),
    ],
)
def xv_meanvar_weights(
    returns: Panel,
    target: float | None,
    risk_free: float,
    lower: PerAsset | None,
    upper: PerAsset | None,
    options: Options,
) -> Table:
    assets, covariance = assets_covariance(returns, options["covariance"], options)
    bounds = to_bounds(assets.names, returns.named, lower, upper)
    frontier = Frontier(assets.values.mean(axis=0), covariance.matrix, bounds)
    if options["show"] == "frontier":
        rows = (
            (
                p.mean,
                p.volatility,
                (p.mean - risk_free) / p.volatility if p.volatility else None,
                *p.weights,
            )
            for p in frontier.points(options["points"])
        )
        return Table.of_rows(("mean", "volatility", "sharpe", *assets.names), rows)
    found = frontier.best_sharpe(risk_free) if target is None else frontier.for_target(target)
    return _allocation(assets, covariance, found.weights, options["show"], risk_free)


FORMULAS = (xv_minvar_weights, xv_meanvar_weights)
