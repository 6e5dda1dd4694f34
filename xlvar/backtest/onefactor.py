"""Does the indicator help? The one-factor model walked forward beside the forecast-blind one.

At each origin everything is estimated afresh from what had been published: the choice of
indicator, its standardisation, rho, sigma and the regression. Origins are one horizon apart, so
that outcomes do not overlap and the coverage tests apply. The same amounts are held each time,
less any asset that has too short a history or no price at the end.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlvar.backtest.scoring import SET_FEWEST_DAYS, best_set, quantile_losses
from xlvar.backtest.verdict import FEW_EXPECTED, Verdict, judge
from xlvar.errors import ModelError, TooLittleData
from xlvar.models.losses import tail_count
from xlvar.models.onefactor.estimate import Recipe, estimate
from xlvar.models.onefactor.fit import FEWEST, SHORT, overlap
from xlvar.models.onefactor.history import History
from xlvar.models.onefactor.model import moves
from xlvar.models.onefactor.risk import Risk
from xlvar.models.sample import Array

MODELS = ("one-factor", "forecast-blind")
MOST_ORIGINS = 250


@dataclass(frozen=True)
class Walk:
    """`var` and `es` have shape (aggregates, MODELS, forecasts).

    `ends` is the row in which each horizon ends, and `held` the share of the gross amount that
    could be held then. `failed` counts the origins at which the model had no answer.
    """

    aggregates: tuple[str, ...]
    confidence: float
    ends: tuple[int, ...]
    profits: Array
    var: Array
    es: Array
    held: Array
    failed: int

    def verdict(self, aggregate: str, model: str) -> Verdict:
        at = self.aggregates.index(aggregate), MODELS.index(model)
        return judge(self.profits, self.var[at], self.confidence, self.es[at])

    def warnings(self) -> tuple[str, ...]:
        notes, expected = [], tail_count(len(self.ends), self.confidence)
        if expected < FEW_EXPECTED:
            notes.append(
                f"Only {expected:.2g} breaches are expected in {len(self.ends)} forecasts, so the "
                "p-values are rough and a poor VaR can pass. A lower confidence tells more."
            )
        if (partly := int((self.held < 1 - 1e-9).sum())) > 0:
            notes.append(
                f"In {partly} of the forecasts some assets had too little history, or no price, "
                f"and were not held; at least {self.held.min():.0%} of the book always was."
            )
        if self.failed:
            notes.append(f"At {self.failed} origins the model had no answer; they are left out.")
        return tuple(notes)

    def finding(self, aggregate: str) -> str:
        """Whether the indicator helped, by quantile loss and the model confidence set."""
        pair = self.var[self.aggregates.index(aggregate)]
        losses = np.array([quantile_losses(self.profits, var, self.confidence) for var in pair])
        own, blind = losses.mean(axis=1)
        gap = (
            f"with aggregate={aggregate}, its quantile loss is "
            f"{abs(own - blind) / (blind or 1):.1%} "
            f"{'below' if own < blind else 'above'} the forecast-blind model's"
        )
        if len(self.ends) < SET_FEWEST_DAYS:
            return f"{len(self.ends)} forecasts are too few to judge the indicator: {gap}."
        if all(best_set(losses)):
            return f"The indicator made no difference beyond chance: {gap}."
        if (expected := tail_count(len(self.ends), self.confidence)) < FEW_EXPECTED:
            # With hardly a breach to pay for, whichever VaR is lower tends to score better.
            return (
                f"The indicator may have {'helped' if own < blind else 'done harm'}, but with "
                f"only {expected:.2g} breaches expected that is weak evidence: {gap}."
            )
        return f"The indicator {'helped' if own < blind else 'did harm'}: {gap}."


def walk_forward(
    history: History, recipe: Recipe, amounts: Array, aggregates: tuple[str, ...], confidence: float
) -> Walk:
    """Losses are from today's value, and forecasts are always the regression's."""
    recipe, horizon = replace(recipe, forecasts={}), recipe.horizon
    origins = range(len(history.returns) - 1 - horizon, -1, -horizon)[:MOST_ORIGINS]
    rows, failed = [], 0
    for origin in reversed(origins):
        known = history.known_at(origin)
        shared = overlap(recipe.candidates(known))
        outcome = history.returns[origin + 1 : origin + 1 + horizon].sum(axis=0)
        live = np.flatnonzero((shared >= FEWEST) & ~np.isnan(outcome) & (amounts != 0))
        if shared.max() < SHORT or not len(live):
            continue
        try:
            figures = _figures(known.assets(live), recipe, amounts[live], aggregates, confidence)
        except (ModelError, TooLittleData):
            failed += 1
            continue
        held = np.abs(amounts[live]).sum() / np.abs(amounts).sum()
        rows.append((origin + horizon, amounts[live] @ np.expm1(outcome[live]), held, figures))
    if not rows:
        raise TooLittleData(
            f"a backtest needs {SHORT} {history.period}s of overlap with the indicator to learn "
            f"from, and {horizon} more for each forecast"
        )
    ends, profits, shares, found = zip(*rows, strict=True)
    var, es = np.stack(found, axis=-1)
    return Walk(aggregates, confidence, ends, np.array(profits), var, es, np.array(shares), failed)


def _figures(
    known: History, recipe: Recipe, amounts: Array, aggregates: tuple[str, ...], confidence: float
) -> Array:
    """Shape (2, aggregates, MODELS): VaR, then ES."""
    found, correlated = estimate(known, recipe), "residual" in aggregates
    models = found.assets(correlated), found.blind(correlated)
    both = [moves(assets, found.view, recipe.horizon) for assets in models]
    risks = [[Risk(each, way, confidence) for each in both] for way in aggregates]
    return np.array(
        [[[r.total(amounts, measure) for r in pair] for pair in risks] for measure in ("var", "es")]
    )
