"""A book's VaR or ES by kind of risk: equity, rates, credit, currency and volatility.

It is the factors that are grouped, not the positions, so a foreign option counts under four kinds.
In each scenario the book is revalued with one kind's factors moving alone, and with all but those
moving. The kind's part of the profit is the mean of what it makes alone and what it adds to the
rest. That shares every product of two moves equally. The little that is left, from products of
three, is shared by size, so the parts add up to the profit.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.approximations import APPROXIMATIONS
from xlvar.book.book import Book
from xlvar.book.methods import SCENARIO_METHODS, fit_factors, over_positions
from xlvar.book.parts import Parts, total_of
from xlvar.book.revalue import Revaluer
from xlvar.book.risk import Terms
from xlvar.book.sensitivities import Sensitivities
from xlvar.market.factors import NONE
from xlvar.models.contributions import Contributions, measures_or_nan
from xlvar.models.method import RiskModel
from xlvar.models.methods.weighted import WeightedModel
from xlvar.models.overlap import past_moves
from xlvar.models.sample import Array, Mask, Returns
from xlvar.models.scenarios import ScenarioModel, Scenarios, Stored

KINDS = {
    "price": "equity",
    "rate": "rates",
    "spread": "credit",
    "currency": "currency",
    "volatility": "volatility",
}
TIME = "time decay"


def by_kind(book: Book, terms: Terms, measure: str) -> Parts:
    if book.is_flat:
        return Parts(["equity"], np.zeros(1), Contributions(0.0, *np.zeros((4, 1))))
    labels = _factor_kinds(book)
    names = [name for name in KINDS.values() if name in labels]
    masks = np.array([[label == name for label in labels] for name in names])
    if book.linear:
        held = np.append(masks, np.zeros((len(names), 1), bool), axis=1)[:, book.linear.columns]
        model, weights = book.fit(terms.method, terms.horizon, terms.options), book.weights
        shares, alone, others = held * weights, held * weights, ~held * weights
    else:
        model, has_time = _model(book, terms, masks)
        names += [TIME] * has_time
        shares, alone, others = np.split(np.eye(3 * len(names)), 3)
        weights = shares.sum(axis=0)
    components = shares @ model.marginal(weights, terms.confidence, measure)
    standalone, without = (
        measures_or_nan(model, portfolios, terms.confidence, measure)
        for portfolios in (alone, others)
    )
    own, blank = float(components.sum()), np.full(len(names), np.nan)
    figures = (book.scale * x for x in (standalone, blank, components, own - without))
    parts = Parts(names, blank, Contributions(book.scale * own, *figures))
    return parts.adding_up_to(total_of(book, terms, measure))


def _factor_kinds(book: Book) -> list[str]:
    """A price is equity risk, unless it is that of something like a bond future."""
    factors = book.revaluer.factors
    labels = [KINDS[kind] for kind in factors.kinds]
    for holding, leg in zip(book.holdings, book.revaluer.positions, strict=True):
        column = leg.links.price
        if (
            column != NONE
            and factors.kinds[column] == "price"
            and holding.RISK in ("rates", "credit")
        ):
            labels[column] = holding.RISK
    return labels


def _model(book: Book, terms: Terms, masks: Mask) -> tuple[RiskModel, bool]:
    """A model of three columns for each kind: its part, it alone, and all but it.

    Also whether a last kind was added for the passing of time.
    """
    method, moves = terms.method, book.history.moves
    revaluer = book.revaluer
    split = _Split(revaluer, masks)
    if method.name in (*SCENARIO_METHODS, *APPROXIMATIONS):
        fitted = fit_factors(method, terms.options, terms.horizon, moves, revaluer)
        if isinstance(fitted, ScenarioModel):
            profits = np.concatenate(list(split.blocks(fitted.scenarios, fitted.scale)))
            return replace(fitted, scenarios=Stored(profits), scale=1.0), split.has_time
        model = over_positions(method.name, fitted, revaluer)
        return replace(model, sensitivities=_expansions(model.sensitivities, masks)), False  # type: ignore[type-var,attr-defined]
    if method.name == "weighted":
        past = past_moves(moves, terms.horizon, terms.options)
        past = replace(past, values=split.profits(past.scale * past.values), scale=1.0)
        return WeightedModel(past, terms.options["lambda"]), split.has_time
    profits = split.profits(moves.values)
    names = tuple(map(str, range(profits.shape[1])))
    history = Returns(profits, names, bases=np.full(len(names), np.inf))
    return method.build(history, terms.horizon, terms.options), split.has_time


@dataclass(frozen=True)
class _Split:
    revaluer: Revaluer
    masks: Mask

    @property
    def has_time(self) -> bool:
        return bool(self.revaluer.elapsed)

    def blocks(self, scenarios: Scenarios, scale: float) -> Iterator[Array]:
        return (self.profits(scale * block) for block in scenarios.blocks())

    def profits(self, moves: Array) -> Array:
        totals = self.revaluer.totals
        still = totals(np.zeros_like(moves[:1]))[0]
        whole = totals(moves)[:, None] - still
        alone = np.column_stack([totals(moves * mask) - still for mask in self.masks])
        without = np.column_stack([totals(moves * ~mask) - still for mask in self.masks])
        parts = (alone + whole - without) / 2
        sizes = np.abs(parts).sum(axis=1, keepdims=True)
        parts += (
            (whole - parts.sum(axis=1, keepdims=True)) * np.abs(parts) / np.where(sizes, sizes, 1)
        )
        if not self.has_time:
            return np.hstack([parts, alone, without])
        time = np.full_like(whole, still)
        return np.hstack([parts, time, alone, time, without + still, whole])


def _expansions(found: Sensitivities, masks: Mask) -> Sensitivities:
    """The same three columns for each kind, as deltas and gammas."""
    ones = np.ones(len(found.columns))
    delta, gamma = found.delta(ones), found.gamma(ones)
    own = masks.astype(float)
    rows = np.vstack([own, own, 1 - own])
    bends = rows[:, :, None] * rows[:, None, :]
    bends[: len(own)] = (own[:, :, None] + own[:, None, :]) / 2
    columns = np.tile(np.arange(len(delta)), (len(rows), 1))
    return Sensitivities(columns, rows * delta, bends * gamma, found.factors)
