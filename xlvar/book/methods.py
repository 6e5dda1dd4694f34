"""Any method's risk model for a book of instruments. Its weights multiply the positions.

Scenario methods are fitted to the moves of the risk factors. Each scenario is scaled to the
horizon first and then revalued in full. Other methods are fitted to the history of profits that
today's positions would have made.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from xlvar.book.approximations import APPROXIMATIONS, DeltaGammaModel, DeltaModel
from xlvar.book.history import FactorHistory
from xlvar.book.revalue import Revaluer
from xlvar.book.sensitivities import sensitivities
from xlvar.models.method import Method, RiskModel
from xlvar.models.methods import NAMES, find_method, montecarlo
from xlvar.models.parametric import CovarianceModel
from xlvar.models.sample import Array, Mask, Returns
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
    if method.name in ON_FACTORS:
        fitted = fit_factors(method, options, horizon, moves, revaluer)
        return over_positions(method.name, fitted, revaluer)
    if method.name == "weighted":  # also a replay, so its moves are scaled before revaluing
        return method.build(profit_history(moves.values * math.sqrt(horizon), revaluer), 1, options)
    return method.build(profit_history(moves.values, revaluer), horizon, options)


def fit_factors(
    method: Method, options: Options, horizon: int, moves: Returns, revaluer: Revaluer
) -> RiskModel:
    if method.name != "montecarlo":
        return method.fit(moves, horizon, options)
    return for_factors(method, revaluer).build(moves, horizon, options)


def for_factors(method: Method, revaluer: Revaluer) -> Method:
    """Monte Carlo must be told which factors compound. The other methods take any moves."""
    if method.name != "montecarlo":
        return method
    return replace(method, build=partial(_simulate, revaluer.factors.additive))


def _simulate(additive: Mask, moves: Returns, horizon: int, options: Options) -> RiskModel:
    fractions = Options({**options, "units": "fraction"}, options.given)
    return montecarlo.build(moves, horizon, fractions, additive)


def over_positions(method: str, fitted: RiskModel, revaluer: Revaluer) -> RiskModel:
    """A model of the factors' moves, as a model of the positions' profits."""
    if isinstance(fitted, CovarianceModel):
        kind = DeltaGammaModel if "gamma" in method else DeltaModel
        return kind(sensitivities(revaluer), fitted.covariance)
    assert isinstance(fitted, ScenarioModel)
    profits = Revalued(fitted.scenarios, fitted.scale, revaluer)
    return replace(fitted, scenarios=kept_if_small(profits, len(revaluer.positions)), scale=1.0)


def profit_history(moves: Array, revaluer: Revaluer) -> Returns:
    return Returns(revaluer.profits(moves), tuple(leg.name for leg in revaluer.positions))


def curvature_warning(method: str, revaluer: Revaluer) -> tuple[str, ...]:
    if method in (*ON_FACTORS, "weighted") or not revaluer.has_options:
        return ()
    return (
        "A fit to one-period profits hides the options' curvature in larger "
        "moves; historical, montecarlo, fhs and copula revalue every scenario in full.",
    )
