"""The sizes of listed instruments that leave a book with the least risk."""

from dataclasses import dataclass, replace

import numpy as np

from xlvar.allocation.hedge import least_shortfall_hedge, least_variance_hedge, redundant
from xlvar.book.ageing import Decaying
from xlvar.book.approximations import DeltaGammaModel, DeltaModel
from xlvar.book.book import Book
from xlvar.book.bounded import Bounded
from xlvar.book.joint import Joint
from xlvar.book.linear import OverHoldings
from xlvar.book.risk import Terms
from xlvar.errors import XlvarError, listing
from xlvar.models.covariance import age_weights
from xlvar.models.empirical import EmpiricalLosses, WeightedLosses
from xlvar.models.losses import tail_count
from xlvar.models.method import RiskModel
from xlvar.models.methods.weighted import WeightedModel
from xlvar.models.parametric import CovarianceModel
from xlvar.models.sample import Array
from xlvar.models.scenarios import ScenarioModel

HELD_OUT = (1 / 3, 1 / 2)
"""The share of the latest rows that is kept back: the first that has a tail."""


@dataclass(frozen=True)
class Hedge:
    """`multiples` are of each listed row. `objective` is "es" or "variance"."""

    multiples: Array
    objective: str
    gain: float | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Holdout:
    """The ES, or the deviation, of one row's profit on the `rows` latest rows, in money."""

    rows: int
    before: float
    after: float

    @property
    def gain(self) -> float | None:
        return _gain(self.before, self.after)


def best_hedge(joint: Joint, terms: Terms, lower: Array, upper: Array) -> Hedge:
    book, names = joint.book, np.array([row.asset for row in joint.rows])
    model = book.fit(terms.method, terms.horizon, terms.options)
    portfolios, warnings = np.vstack([joint.held, joint.added]), []
    of_series = portfolios
    while isinstance(model, Bounded | Decaying):  # neither changes which hedge varies least
        model = model.model
    if isinstance(model, OverHoldings):
        of_series, model = model.holdings.by_factor(portfolios), model.of_series
    if (moments := _covariance(model, of_series)) is not None:
        objective, sizes = "variance", least_variance_hedge(moments, lower, upper)
        both = np.append(1.0, sizes)
        before, after = moments[0, 0] ** 0.5, max(both @ moments @ both, 0.0) ** 0.5
    else:
        profits, chances = _scenarios(model, of_series)
        if profits is None:
            profits = book.returns.values @ portfolios.T
            warnings.append(
                f"{terms.method.name} has no joint scenarios, so the hedge is the one with the "
                "least historical ES."
            )
        objective, moments = "es", profits.T @ profits
        sizes = least_shortfall_hedge(profits, terms.confidence, lower, upper, chances)
        before, after = (
            _shortfall(profits @ np.append(1.0, held), chances, terms.confidence)
            for held in (0 * sizes, sizes)
        )
        beyond = tail_count(len(profits), terms.confidence)
        if beyond < 2 * len(sizes):
            warnings.append(
                f"{len(sizes)} sizes were fitted to a tail of {beyond:.3g} scenarios, so the hedge "
                "may fit their noise. Lower the confidence, or see holdout_gain in show=summary."
            )
    if (spare := redundant(moments[1:, 1:])).any():
        warnings.append(
            f"{listing(names[spare].tolist())}: no risk beyond that of the hedges listed earlier, "
            "so other sizes would do as well."
        )
    return Hedge(sizes, objective, _gain(before, after), tuple(warnings))


def held_out(joint: Joint, terms: Terms, lower: Array, upper: Array) -> Holdout | str:
    """Fit the hedge again without the latest rows, and try it on them; or say why not."""
    book = joint.book
    counts = [int(share * book.days) for share in HELD_OUT]
    rows = next((n for n in counts if tail_count(n, terms.confidence) >= 1), counts[0])
    try:
        earlier = replace(joint, book=_first_rows(book, book.days - rows))
        hedge = best_hedge(earlier, terms, lower, upper)
        later = book.scale * book.returns.values[-rows:]
        profits = later @ joint.held, later @ (joint.held + hedge.multiples @ joint.added)
        if hedge.objective == "variance":
            return Holdout(rows, *(float(np.std(each, ddof=1)) for each in profits))
        return Holdout(rows, *(EmpiricalLosses(-each).es(terms.confidence) for each in profits))
    except XlvarError as error:
        return f"The hedge was not tried on rows kept back: {error}."


def _first_rows(book: Book, count: int) -> Book:
    """Today's holdings at today's levels, with only the start of the history."""
    history = replace(book.history.between(0, count), revaluer=book.revaluer)
    linear = book.linear and replace(book.linear, moves=book.linear.moves.between(0, count))
    return replace(book, history=history, linear=linear)


def _covariance(model: RiskModel, portfolios: Array) -> Array | None:
    """Of the portfolios' profits, if the model is one of covariances."""
    if isinstance(model, CovarianceModel):
        return portfolios @ model.covariance.matrix @ portfolios.T
    if not isinstance(model, DeltaModel | DeltaGammaModel):
        return None
    matrix, found = model.covariance.matrix, model.sensitivities
    deltas = np.array([found.delta(weights) for weights in portfolios])
    covariance = deltas @ matrix @ deltas.T
    if isinstance(model, DeltaGammaModel):
        bends = np.array([found.gamma(weights) @ matrix for weights in portfolios])
        covariance += np.einsum("aij,bji->ab", bends, bends) / 2
    return covariance


def _scenarios(model: RiskModel, portfolios: Array) -> tuple[Array | None, Array | None]:
    """The portfolios' profits in each scenario, and the scenarios' probabilities if unequal."""
    if isinstance(model, ScenarioModel):
        blocks = [block @ portfolios.T for block in model.scenarios.blocks()]
        return model.scale * np.concatenate(blocks), None
    if isinstance(model, WeightedModel):
        past = model.past
        return past.scale * past.values @ portfolios.T, age_weights(len(past.values), model.decay)
    return None, None


def _shortfall(profits: Array, chances: Array | None, confidence: float) -> float:
    losses = EmpiricalLosses(-profits) if chances is None else WeightedLosses(-profits, chances)
    return losses.es(confidence)


def _gain(before: float, after: float) -> float | None:
    return 1 - after / before if before > 0 else None
