"""Extreme-value tails: the generalised Pareto fit, its VaR, and Hill's estimator."""

from dataclasses import replace
from typing import Any

import numpy as np

from xlvar.formulas.blocks import INDEX_RETURNS, INDEX_WEIGHTS, SP500_RETURNS
from xlvar.formulas.common import CONFIDENCE, RETURNS, VALUE, WEIGHTS, show
from xlvar.formulas.declare import Arg, Example, formula
from xlvar.formulas.remarks import FORCE, remark
from xlvar.formulas.results import Result
from xlvar.formulas.risk import SHOW, ask
from xlvar.inputs.holdings import hold
from xlvar.inputs.panel import Panel
from xlvar.inputs.per_asset import PerAsset
from xlvar.models.method import SEED
from xlvar.models.methods import find_method
from xlvar.models.tails.settings import TAIL_SIZE, THRESHOLD, THRESHOLD_STEP, Threshold
from xlvar.options import Option, Options
from xlvar.table import Table

FAMILY = "Tails"
GA_OPTIONS = (replace(THRESHOLD_STEP, only_with=None), SEED)
"""The method checks these against the threshold, which is an argument here."""


def _as_arg(option: Option) -> Arg:
    return Arg(option.name, option.parse, f"Optional; auto by default. {option.help}", "auto")


def _for_method(options: Options, **arguments: Any) -> dict[str, Any]:
    return arguments | {name: options[name] for name in options.given - {"show", "force"}}


@formula(
    FAMILY,
    "The generalised Pareto fit to losses over a threshold, with standard errors. show= gives the "
    "data for a mean-excess, threshold-stability, QQ or Hill chart.",
    [RETURNS, _as_arg(THRESHOLD), WEIGHTS],
    [show("fit", "mean-excess", "stability", "qq", "hill"), *GA_OPTIONS],
    [
        Example((SP500_RETURNS, "q90"), "The tail of the worst tenth of days."),
        Example((SP500_RETURNS,), "How the shape moves with the threshold.", "show=stability"),
    ],
)
def xv_gpd_fit(
    returns: Panel, threshold: Threshold, weights: PerAsset | None, options: Options
) -> Table:
    from xlvar.models.methods.gpd import METHOD, portfolio_tail
    from xlvar.models.tails import diagnostics

    settled = METHOD.settle(_for_method(options, threshold=threshold))
    holding, view = hold(returns, weights), options["show"]
    plots = {
        "mean-excess": diagnostics.mean_excess,
        "stability": diagnostics.stability,
        "hill": diagnostics.hill_plot,
    }
    remark(holding.notes)
    if view in plots:
        return plots[view](-holding.series)
    tail = portfolio_tail(holding.series, settled, float(np.abs(holding.weights).sum()))
    remark(tail.notes)
    if view == "qq":
        return diagnostics.quantile_pairs(tail)
    pairs = {**tail.parameters(), "observations": tail.size}
    return Table.of_pairs(pairs, holding.notes + tail.notes)


@formula(
    FAMILY,
    "Value at risk from a generalised Pareto tail: XV_VAR with the gpd method. show=summary adds "
    "ES, a profile-likelihood interval and the fit.",
    [RETURNS, CONFIDENCE, _as_arg(THRESHOLD), WEIGHTS, VALUE],
    [SHOW, FORCE, *GA_OPTIONS],
    [
        Example((SP500_RETURNS, 0.995), "99.5% VaR over the threshold that fits best."),
        Example(
            (INDEX_RETURNS, 0.99, 0.01, INDEX_WEIGHTS, 1_000_000),
            "VaR of 1,000,000 from the losses over 1%, with its interval.",
            "show=summary",
        ),
    ],
)
def xv_gpd_var(
    returns: Panel,
    confidence: float,
    threshold: Threshold,
    weights: PerAsset | None,
    value: float,
    options: Options,
) -> Result:
    given = _for_method(options, threshold=threshold)
    asked = ask(returns, confidence, "gpd", weights, 1, value, options, given)
    return asked.answer("var", options["show"])


@formula(
    FAMILY,
    "Hill's tail index alpha from the k worst losses; the lower it is, the heavier the tail. "
    "show=hill gives alpha for every k, to chart.",
    [RETURNS, _as_arg(TAIL_SIZE), WEIGHTS],
    [show("fit", "hill", "mean-excess"), SEED],
    [Example((SP500_RETURNS, 40), "The tail index of the 40 worst days.")],
)
def xv_hill(returns: Panel, k: int | str, weights: PerAsset | None, options: Options) -> Table:
    from xlvar.models.methods.hill import portfolio_tail
    from xlvar.models.tails import diagnostics

    settled = find_method("hill").settle(_for_method(options, k=k))
    holding = hold(returns, weights)
    remark(holding.notes)
    if options["show"] != "fit":
        plot = diagnostics.hill_plot if options["show"] == "hill" else diagnostics.mean_excess
        return plot(-holding.series)
    tail = portfolio_tail(holding.series, settled)
    pairs = {**tail.parameters(), "observations": tail.size}
    return Table.of_pairs(pairs, holding.notes + tail.notes)


FORMULAS = (xv_gpd_fit, xv_gpd_var, xv_hill)
