"""A book's VaR or ES by kind of risk: equity, rates, credit, currency and volatility.

It is the factors that are grouped, not the positions, so a foreign option counts under four kinds.
In each scenario the book is revalued with one kind's factors moving alone, and with all but those
moving. The kind's part of the profit is the mean of what it makes alone and what it adds to the
rest. That shares every product of two moves equally. The little that is left, from products of
three, is shared by size, so the parts add up to the profit.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlvar.book.ageing import Decaying
from xlvar.book.approximations import DeltaGammaModel, DeltaModel
from xlvar.book.book import Book
from xlvar.book.methods import ON_FACTORS, SCENARIO_METHODS, over_positions
from xlvar.book.parts import Parts, total_of
from xlvar.book.revalue import Revaluer
from xlvar.book.risk import Terms
from xlvar.book.sensitivities import Sensitivities
from xlvar.models.contributions import Contributions, measures_or_nan
from xlvar.models.method import RiskModel
from xlvar.models.methods.weighted import WeightedModel
from xlvar.models.overlap import past_moves
from xlvar.models.sample import Array, Mask, Returns
from xlvar.models.scenarios import ScenarioModel, Stored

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
        model = _model(book, terms, masks)
        names += [TIME] * book.settings.ageing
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
    """A price is equity risk, unless it is that of a bond future."""
    factors = book.revaluer.factors
    return [
        "rates" if at in factors.followers else KINDS[kind] for at, kind in enumerate(factors.kinds)
    ]


def _model(book: Book, terms: Terms, masks: Mask) -> RiskModel:
    """A model of three columns for each kind: its part, it alone, and all but it.

    With ageing, the passing of time is one more kind.
    """
    method, moves, ages = terms.method, book.history.moves, book.settings.ageing
    revalues = method.name in (*SCENARIO_METHODS, "weighted")
    split = _Split(book.aged(terms.horizon) if ages and revalues else book.revaluer, masks, ages)
    if method.name == "weighted":
        past = past_moves(moves, terms.horizon, terms.options)
        past = replace(past, values=split.profits(past.scale * past.values), scale=1.0)
        return WeightedModel(past, terms.options["lambda"])
    if method.name in ON_FACTORS:
        fitted = method.fit(moves, terms.horizon, terms.options)
        if isinstance(fitted, ScenarioModel):
            blocks = [split.profits(fitted.scale * block) for block in fitted.scenarios.blocks()]
            return replace(fitted, scenarios=Stored(np.concatenate(blocks)), scale=1.0)
        whole = over_positions(method.name, fitted, book.revaluer)
        assert isinstance(whole, DeltaModel | DeltaGammaModel)
        still = np.zeros((int(ages), masks.shape[1]), bool)
        expansions = _expansions(whole.sensitivities, np.vstack([masks, still]))
        model: RiskModel = replace(whole, sensitivities=expansions)
    else:
        profits = split.profits(moves.values)
        names = tuple(map(str, range(profits.shape[1])))
        history = Returns(profits, names, bases=np.full(len(names), np.inf))
        model = method.build(history, terms.horizon, terms.options)
    if not ages:
        return model
    time = np.eye(len(masks) + 1)[-1]
    return Decaying(model, book.decay(terms.horizon) / book.scale * np.r_[time, time, 1 - time])


@dataclass(frozen=True)
class _Split:
    revaluer: Revaluer
    masks: Mask
    has_time: bool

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
