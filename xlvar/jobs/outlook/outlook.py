"""The outlook: a book's risk under a forecast of the economy, and whether the forecast helps."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from xlvar.allocation.bounds import Bounds
from xlvar.allocation.onefactor import LimitOutOfReach, best_within, least_variance, stale_warning
from xlvar.backtest.onefactor import MODELS, Walk, walk_forward
from xlvar.doubts import Doubt, Rank, as_json, graded
from xlvar.errors import InputError, TooLittleData
from xlvar.inputs.skipped import on_skipped
from xlvar.jobs.outlook.question import Question
from xlvar.jobs.outlook.settings import OutlookSettings
from xlvar.market.gaps.record import Filled
from xlvar.models.contributions import Contributions
from xlvar.models.onefactor.estimate import Estimate, estimate
from xlvar.models.onefactor.model import Assets, View, moves
from xlvar.models.onefactor.risk import AGGREGATES, Risk, unit_risk
from xlvar.models.sample import Array
from xlvar.phrases import counted, percent
from xlvar.records.provenance import plain
from xlvar.table import Table

FORECASTS = (-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5)
MOST_CORRELATED = 500
"""Beyond this many assets the residuals' matrix is built only if aggregate=residual asks for it."""
CURRENT, LEAST_VARIANCE, WITHIN_LIMIT = "Current", "Minimum variance", "Within the limit"


@dataclass(frozen=True)
class Outlook:
    """`risks`, `blind` and `unconditional` are by way of adding up. `portfolios` holds amounts.

    `safest` has the amounts with the least unconditional variance, if there are few enough assets.
    `walk` is the backtest, or why there is none.
    """

    question: Question
    estimate: Estimate
    aggregate: str
    basis: str
    risks: Mapping[str, Risk]
    blind: Mapping[str, Risk]
    unconditional: Mapping[str, Risk]
    safest: Array | None
    curve: tuple[float, ...]
    parts: Contributions
    portfolios: Mapping[str, Array]
    max_loss: float
    walk: Walk | str
    warnings: tuple[str, ...]

    @property
    def risk(self) -> Risk:
        return self.risks[self.aggregate]

    @property
    def amounts(self) -> Array:
        return self.question.book.amounts

    @property
    def blind_var(self) -> float:
        return self.blind[self.aggregate].total(self.amounts)

    @property
    def terms(self) -> str:
        history = self.question.history
        return (
            f"{percent(self.risk.confidence)} VaR over "
            f"{counted(self.question.recipe.horizon, history.period)}, estimated to "
            f"{history.labels[-1]}, aggregate={self.aggregate}, basis={self.basis}"
        )

    @property
    def finding(self) -> str:
        if isinstance(self.walk, str):
            return f"No backtest: {self.walk}."
        # Under an upper bound any smaller VaR scores better, whether or not it is informed.
        return self.walk.finding("residual" if "residual" in self.risks else self.aggregate)

    def forecasts(self) -> Table:
        """A row for each indicator in use. `reading` is the forecast in the indicator's units."""
        found, rows = self.estimate, []
        for name, scale in found.scales.items():
            at = found.fit.history.indicators.names.index(name)
            users = found.fit.assets.factor == at
            value = float(found.view.forecast[users][0])
            source = "given" if name in self.question.recipe.forecasts else "regression"
            reading = scale.mean + scale.deviation * value
            rows.append(
                (name, value, found.view.sd[at], scale.now, reading, source, int(users.sum()))
            )
        header = ("factor", "forecast", "forecast_sd", "factor_now", "reading", "source", "assets")
        return Table.of_rows(header, rows)

    def aggregates(self) -> Table:
        amounts = self.amounts
        rows = (
            (way, risk.total(amounts), risk.total(amounts, "es"), self.blind[way].total(amounts))
            for way, risk in self.risks.items()
        )
        unknown = (risk.total(amounts) for risk in self.unconditional.values())
        header = ("aggregate", "var", "es", "blind_var", "unconditional_var")
        return Table.of_rows(header, ((*row, x) for row, x in zip(rows, unknown, strict=True)))

    def comparison(self) -> Table:
        """The loss ratio is VaR over the expected value, as in Ko and Son's Table 3.5."""
        base, rows = self.question.book.base, []
        for name, amounts in self.portfolios.items():
            profit, var = float(amounts @ self.risk.moves.expected), self.risk.total(amounts)
            held = amounts.sum() if name == CURRENT else base
            others = (risk.total(amounts) for risk in self.risks.values())
            rows.append((name, held + profit, var, var / (max(held, base) + profit), *others))
        ways = (f"var_{way}" for way in self.risks)
        return Table.of_rows(("portfolio", "expected_value", "var", "loss_ratio", *ways), rows)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        question = self.question
        about_data = (Doubt(text, Rank.LEFT_OUT) for text in question.warnings)
        jumps = (Doubt(x, Rank.WRONG) for x in question.warnings if x.startswith("Jumps in"))
        known = (*about_data, *question.book.doubts, *jumps)
        stale = (Doubt(text, Rank.WRONG) for text in question.quality.on_frozen())
        return graded(self.warnings, known) + tuple(stale) + on_skipped(question.notes)

    def summary(self) -> dict[str, Any]:
        history, walk = self.question.history, self.walk
        verdicts = (
            []
            if isinstance(walk, str)
            else [
                {"aggregate": way, "model": model, **asdict(walk.verdict(way, model))}
                for way in walk.aggregates
                for model in MODELS
            ]
        )
        return plain(
            {
                "var": self.parts.total,
                "es": self.risk.total(self.amounts, "es"),
                "blind_var": self.blind_var,
                "method": "one-factor",
                "confidence": self.risk.confidence,
                "period": history.period,
                "periods": self.question.recipe.horizon,
                "aggregate": self.aggregate,
                "basis": self.basis,
                "estimated_to": history.labels[-1],
                "observations": int(self.estimate.fit.observations.max()),
                **Filled(old_prices=self.question.book.filled.old_prices).summary(),
                "forecasts": self.forecasts().records(),
                "var_by_forecast": dict(zip(FORECASTS, self.curve, strict=True)),
                "aggregates": self.aggregates().records(),
                "components": dict(zip(history.names, self.parts.component, strict=True)),
                "portfolios": self.comparison().records(),
                "max_loss": self.max_loss,
                "within_limit": dict(
                    zip(history.names, self.portfolios[WITHIN_LIMIT], strict=True)
                ),
                "unconditional_minimum_variance": None
                if self.safest is None
                else dict(zip(history.names, self.safest, strict=True)),
                "backtest": verdicts,
                "notes": [self.finding],
                "warnings": self.warnings,
                "doubts": as_json(self.doubts),
            }
        )


def look_ahead(question: Question, settings: OutlookSettings) -> Outlook:
    book, recipe, aggregate = question.book, question.recipe, settings.aggregate
    amounts, confidence, basis = book.amounts, settings.confidence, settings.basis
    correlated = aggregate == "residual" or len(amounts) <= MOST_CORRELATED
    ways = tuple(way for way in AGGREGATES if correlated or way != "residual")
    found = estimate(question.history.today(), recipe)
    assets = found.assets(correlated)

    def each_way(model: Assets, forecast: Array) -> dict[str, Risk]:
        moved = moves(model, replace(found.view, forecast=forecast), recipe.horizon, basis)
        return {way: Risk(moved, way, confidence) for way in ways}

    risks = each_way(assets, found.view.forecast)
    curve = (
        each_way(assets, np.full(len(amounts), x))[aggregate].total(amounts) for x in FORECASTS
    )
    portfolios = _portfolios(question, assets, settings)
    among, safest = found.fit.among_indicators(), None
    unknown = moves(
        assets,
        View.unconditional(assets, among),
        recipe.horizon,
        "mean" if basis == "now" else basis,
    )
    if correlated:
        bounds = Bounds.of(assets.names, 0.0, settings.max_weight)
        safest = book.base * least_variance(assets, bounds, aggregate == "residual", among)
    max_loss = _max_loss(question, risks["sum"], settings.max_loss)
    portfolios[WITHIN_LIMIT], in_cash = _within_limit(question, risks["sum"], max_loss, settings)
    try:
        walk: Walk | str = walk_forward(question.history, recipe, amounts, ways, confidence)
    except TooLittleData as error:
        walk = str(error)
    warnings = (
        *question.warnings,
        *stale_warning(assets, portfolios[LEAST_VARIANCE] / book.base),
        *_model_warnings(found, question, settings),
        *risks[aggregate].warnings(amounts),
        *in_cash,
    )
    return Outlook(
        question,
        found,
        aggregate,
        basis,
        risks,
        each_way(found.blind(correlated), found.view.forecast),
        {way: Risk(unknown, way, confidence) for way in ways},
        safest,
        tuple(curve),
        risks[aggregate].contributions(amounts),
        portfolios,
        max_loss,
        walk,
        warnings,
    )


def _model_warnings(found: Estimate, question: Question, settings: OutlookSettings) -> list[str]:
    warnings = [*found.fit.warnings()]
    for name, regression in found.regressions.items():
        if name not in question.recipe.forecasts:
            warnings += regression.warnings()
    if settings.publication_lag is None:
        warnings.append(
            f"Each reading is taken as published by the end of its own {question.history.period}. "
            "If it comes later, set publication_lag, or the backtest flatters the indicator."
        )
    return warnings


def _portfolios(question: Question, assets: Assets, settings: OutlookSettings) -> dict[str, Array]:
    base, count = question.book.base, len(assets.names)
    portfolios = {CURRENT: question.book.amounts, "Equal": np.full(count, base / count)}
    if question.prices is not None:
        portfolios["Price-proportional"] = base * question.prices / question.prices.sum()
    bounds = Bounds.of(assets.names, 0.0, settings.max_weight)
    weights = least_variance(assets, bounds, settings.aggregate == "residual")
    return portfolios | {LEAST_VARIANCE: base * weights}


def _max_loss(question: Question, summed: Risk, given: float | None) -> float:
    book = question.book
    if given is None:
        return max(summed.total(book.amounts), 0.0)
    if given >= 1 and not book.in_money:
        raise InputError(
            f"max_loss {given:,.10g} is money, but the portfolio has no value; give --value, or a "
            "share such as 10%"
        )
    return given if given >= 1 else given * book.base


def _within_limit(
    question: Question, summed: Risk, max_loss: float, settings: OutlookSettings
) -> tuple[Array, tuple[str, ...]]:
    """Fully invested if that can meet the limit; otherwise part stays in cash, with a warning."""
    book, cap = question.book, settings.max_weight
    risks = unit_risk(summed.moves, np.ones(len(book.names)), summed.confidence)
    programme = summed.moves.expected, risks, book.base, max_loss
    try:
        return book.base * best_within(*programme, Bounds.of(book.names, 0.0, cap)), ()
    except LimitOutOfReach:
        caps = np.append(np.full(len(risks), cap or 1.0), 1.0)
        weights = best_within(*programme, Bounds.of((*book.names, "cash"), 0.0, caps))
    return book.base * weights, (
        f"No fully invested portfolio meets the loss limit, so the one within it keeps "
        f"{1 - weights.sum():.0%} in cash.",
    )
