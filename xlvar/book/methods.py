"""Any method's risk model for a book of instruments. Its weights multiply the positions.

Scenario methods are fitted to the moves of the risk factors. Each scenario is scaled to the
horizon first and then revalued in full. Other methods are fitted to the history of profits that
today's positions would have made. With an aged revaluer, their time decay is added.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.book.ageing import Decaying, decay
from xlvar.book.approximations import APPROXIMATIONS, DeltaGammaModel, DeltaModel
from xlvar.book.bounded import bounded, within_value
from xlvar.book.history import FactorHistory
from xlvar.book.revalue import Revaluer
from xlvar.book.sensitivities import Sensitivities, sensitivities
from xlvar.instruments.payoff import Linear
from xlvar.models.method import Method, RiskModel
from xlvar.models.methods import NAMES, find_method
from xlvar.models.methods.weighted import WeightedModel
from xlvar.models.overlap import past_moves
from xlvar.models.parametric import CovarianceModel
from xlvar.models.sample import Array, Returns
from xlvar.models.scenarios import ScenarioModel, Scenarios, block_rows, kept_if_small
from xlvar.options import Options, choice

SCENARIO_METHODS = ("historical", "montecarlo", "fhs", "copula")
ON_FACTORS = (*SCENARIO_METHODS, *APPROXIMATIONS)
BOOK_METHODS = (*NAMES, *APPROXIMATIONS)


def find_book_method(name: Any, argument: str = "method") -> Method:
    word = choice(*BOOK_METHODS)(name, argument)
    return APPROXIMATIONS.get(word) or find_method(word)


@dataclass(frozen=True)
class Revalued:
    """Scenarios of the factors, times `scale`, as scenarios of each position's profit."""

    moves: Scenarios
    scale: float
    revaluer: Revaluer

    @property
    def count(self) -> int:
        return self.moves.count

    def blocks(self) -> Iterator[Array]:
        step = block_rows(len(self.revaluer.positions))
        for block in self.moves.blocks():
            for start in range(0, len(block), step):
                yield self.revaluer.profits(self.scale * block[start : start + step])


def book_model(method: Method, options: Options, horizon: int, history: FactorHistory) -> RiskModel:
    revaluer, moves = history.revaluer, history.moves
    if revaluer.elapsed and method.name not in (*SCENARIO_METHODS, "weighted"):
        at_once = replace(history, revaluer=revaluer.aged(0.0))
        decaying = Decaying(book_model(method, options, horizon, at_once), decay(revaluer))
        return bounded(decaying, revaluer)
    if method.name in ON_FACTORS:
        return over_positions(method.name, method.fit(moves, horizon, options), revaluer)
    if method.name == "weighted":  # also a replay, so its moves are scaled before revaluing
        past = past_moves(moves, horizon, options)
        profits = revaluer.profits(past.scale * past.values)
        return WeightedModel(replace(past, values=profits, scale=1.0), options["lambda"])
    model = method.build(profit_history(moves.values, revaluer), horizon, options)
    return within_value(model, horizon, revaluer)


def over_positions(
    method: str,
    fitted: RiskModel,
    revaluer: Revaluer,
    slopes: Callable[[], Sensitivities] | None = None,
) -> RiskModel:
    """A model of the factors' moves, as one of the positions' profits. `slopes` may know theirs."""
    if isinstance(fitted, CovarianceModel):
        kind = DeltaGammaModel if "gamma" in method else DeltaModel
        return kind(slopes() if slopes else sensitivities(revaluer), fitted.covariance)
    assert isinstance(fitted, ScenarioModel)
    profits = Revalued(fitted.scenarios, fitted.scale, revaluer)
    return replace(fitted, scenarios=kept_if_small(profits, len(revaluer.positions)), scale=1.0)


def profit_history(moves: Array, revaluer: Revaluer) -> Returns:
    """The profits of a position that is linear in a price compound on its size. Others add."""
    legs = revaluer.positions
    bases = np.array(
        [leg.size if isinstance(leg.payoff, Linear) and leg.size else np.inf for leg in legs]
    )
    return Returns(revaluer.profits(moves), tuple(leg.name for leg in legs), bases=bases)


def curvature_warning(method: str, revaluer: Revaluer) -> tuple[str, ...]:
    if method in (*ON_FACTORS, "weighted") or not revaluer.has_options:
        return ()
    return (
        "A fit to one-period profits hides the options' curvature in larger "
        "moves; historical, montecarlo, fhs and copula revalue every scenario in full.",
    )
