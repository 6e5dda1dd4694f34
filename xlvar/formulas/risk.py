"""VaR, ES and contributions, under any method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.formulas.blocks import INDEX_RETURNS, INDEX_WEIGHTS
from xlvar.formulas.common import CONFIDENCE, HORIZON, RETURNS, VALUE, WEIGHTS, method_arg, show
from xlvar.formulas.declare import Example, formula
from xlvar.formulas.halts import on_halts
from xlvar.formulas.remarks import FORCE, vouch
from xlvar.formulas.results import Result
from xlvar.inputs.holdings import Holding, hold
from xlvar.inputs.panel import Panel
from xlvar.inputs.per_asset import PerAsset
from xlvar.models.contributions import contributions, standalone
from xlvar.models.losses import LossDistribution
from xlvar.models.method import RiskModel
from xlvar.models.methods import find_method
from xlvar.models.units import percent_warning
from xlvar.options import Option, Options, choice, settle
from xlvar.table import Table, or_blank

FAMILY = "Classic"
ARGS = (RETURNS, CONFIDENCE, method_arg(), WEIGHTS, HORIZON, VALUE)
SHOW = show("value", "summary")


@dataclass(frozen=True)
class Question:
    """A portfolio under a fitted method, with the terms that its risk is asked in."""

    holding: Holding
    model: RiskModel
    method: str
    confidence: float
    horizon: int
    value: float
    options: Options

    def answer(self, measure: str, view: str = "value") -> Result:
        if view == "summary":
            return self._summary(measure)
        losses = self.model.losses(self.holding.weights)
        figure = self.value * losses.measure(measure, self.confidence)
        vouch(self.warnings(losses), self.options)
        return figure

    def warnings(self, losses: LossDistribution) -> list[str]:
        scaled = percent_warning(self.holding.returns.values) if self.value != 1 else ()
        halts = on_halts(self.holding.returns, self.holding.weights, losses.parameters())
        return [*self.holding.notes, *losses.warnings(self.confidence), *halts, *scaled]

    def _summary(self, measure: str) -> Table:
        weights, confidence = self.holding.weights, self.confidence
        losses = self.model.losses(weights)
        warnings = self.warnings(losses)
        figures: dict[str, float | None] = {"var": losses.var(confidence)}
        if measure == "es":
            figures["es"] = losses.es(confidence)
        else:
            figures["es"], no_es = losses.es_or_warning(confidence)
            warnings += no_es
        figures["var_low"], figures["var_high"] = losses.interval(confidence)
        alone = standalone(self.model, weights, confidence).sum()
        figures["undiversified_var"] = None if np.isnan(alone) else alone
        terms = {
            "method": self.method,
            "confidence": confidence,
            "horizon": self.horizon,
            "observations": self.holding.returns.days,
        }
        pairs: dict[str, Any] = {name: x and self.value * x for name, x in figures.items()} | terms
        fitted = {name: x for name, x in losses.parameters().items() if name not in pairs}
        return Table.of_pairs(pairs | fitted, warnings)


def ask(
    returns: Panel,
    confidence: float,
    method: str,
    weights: PerAsset | None,
    horizon: int,
    value: float,
    options: Options,
    method_options: Mapping[str, Any],
) -> Question:
    """Fit `method` to the held returns. `options` are the calling formula's own."""
    chosen = find_method(method)
    settled = settle(method_options, chosen.options, also=options)
    holding = hold(returns, weights, settled)
    model = chosen.fit(holding.returns, horizon, settled)
    return Question(holding, model, method, confidence, horizon, value, options)


@formula(
    FAMILY,
    "Value at risk, positive for a loss. show=summary adds ES, a 95% interval, the fitted "
    "parameters and any warnings.",
    ARGS,
    [SHOW, FORCE],
    [
        Example((INDEX_RETURNS,), "Historical 99% VaR of an equally weighted portfolio."),
        Example(
            (INDEX_RETURNS, 0.99, "ewma", INDEX_WEIGHTS, 10, 1_000_000),
            "Ten-day VaR of 1,000,000 with a slower decay than the default.",
            "lambda=0.97",
        ),
        Example(
            (INDEX_RETURNS, 0.99, "montecarlo", INDEX_WEIGHTS),
            "Monte Carlo VaR with the evidence behind it.",
            "show=summary",
        ),
    ],
    method_options=True,
)
def xv_var(
    returns: Panel,
    confidence: float,
    method: str,
    weights: PerAsset | None,
    horizon: int,
    value: float,
    options: Options,
    method_options: Mapping[str, Any],
) -> Result:
    asked = ask(returns, confidence, method, weights, horizon, value, options, method_options)
    return asked.answer("var", options["show"])


@formula(
    FAMILY,
    "Expected shortfall: the mean loss in the worst 1 - confidence of outcomes.",
    ARGS,
    [SHOW, FORCE],
    [Example((INDEX_RETURNS, 0.975, "t", INDEX_WEIGHTS), "97.5% ES under a fitted Student's t.")],
    method_options=True,
)
def xv_es(
    returns: Panel,
    confidence: float,
    method: str,
    weights: PerAsset | None,
    horizon: int,
    value: float,
    options: Options,
    method_options: Mapping[str, Any],
) -> Result:
    asked = ask(returns, confidence, method, weights, horizon, value, options, method_options)
    return asked.answer("es", options["show"])


@formula(
    FAMILY,
    "Each asset's standalone, marginal, component and incremental VaR. Components sum to the VaR, "
    "and standalone figures to the undiversified VaR.",
    ARGS,
    [Option("measure", choice("var", "es"), "var", "Which figure to split."), FORCE],
    [
        Example(
            (INDEX_RETURNS, 0.99, "normal", INDEX_WEIGHTS, 1, 1_000_000),
            "Which positions carry the VaR.",
        )
    ],
    method_options=True,
)
def xv_contrib(
    returns: Panel,
    confidence: float,
    method: str,
    weights: PerAsset | None,
    horizon: int,
    value: float,
    options: Options,
    method_options: Mapping[str, Any],
) -> Result:
    asked = ask(returns, confidence, method, weights, horizon, value, options, method_options)
    vouch(asked.warnings(asked.model.losses(asked.holding.weights)), options)
    parts = contributions(asked.model, asked.holding.weights, asked.confidence, options["measure"])
    figures = {
        "standalone": asked.value * parts.standalone,
        "marginal": asked.value * parts.marginal,
        "component": asked.value * parts.component,
        "share": parts.share,
        "incremental": asked.value * parts.incremental,
    }
    return Table.of_columns(
        {"asset": asked.holding.returns.names, "weight": asked.holding.weights}
        | {name: or_blank(column) for name, column in figures.items()}
    )


FORMULAS = (xv_var, xv_es, xv_contrib)
