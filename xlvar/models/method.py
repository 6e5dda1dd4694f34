"""A method turns returns and weights into a loss distribution, in two steps.

`Method.fit` does the work that no weights can change and gives a `RiskModel`. The model then
gives a `LossDistribution` for any weights, so books, contributions and optimisers share one fit.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from xlvar.models.cache import CACHE
from xlvar.models.losses import LossDistribution
from xlvar.models.sample import Array, Returns
from xlvar.options import Option, Options, settle, whole
from xlvar.threads import ONE_THREAD

MAX_HORIZON = 10_000
MAX_SIMULATIONS = 10_000_000
SEED = Option("seed", whole(0, 2**32 - 1), 2015, "Seed of the random numbers.")


def simulations_option(default: int) -> Option:
    return Option("simulations", whole(100, MAX_SIMULATIONS), default, "Number of draws.")


class RiskModel(ABC):
    """A method fitted to some returns for one horizon. It never changes once made."""

    @abstractmethod
    def losses(self, weights: Array) -> LossDistribution:
        """The loss of the portfolio with these weights, shape (assets,), used as given."""

    @abstractmethod
    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        """The slope of VaR or ES in each weight. `weights @ marginal` is the VaR or ES itself."""

    def measures(self, portfolios: Array, confidence: float, measure: str) -> Array:
        """VaR or ES of each row of `portfolios`, shape (count, assets). Override it for speed."""
        return np.array(
            [self.losses(w).measure(measure, confidence) if w.any() else 0.0 for w in portfolios]
        )


class Roller(Protocol):
    """Fits one window after another, carrying over whatever makes the next fit faster."""

    def __call__(self, window: Returns, refit: bool) -> RiskModel:
        """The one-day model for `window`, whose last row is one day after the last call's.

        With `refit` false, parameters are kept and only the day's new data is taken in.
        """


Ahead = Callable[[Array, int, int], Sequence[LossDistribution]]
"""Given a portfolio's whole series, `start` and `stop`: the one-day loss as seen from `start:stop`.

Then come those of any number of later days of the same backtest, each from its own past alone.
"""


@dataclass(frozen=True)
class Method:
    """A named way to build a risk model from returns, a horizon and checked options."""

    name: str
    summary: str
    options: tuple[Option, ...]
    build: Callable[[Returns, int, Options], RiskModel]
    roller: Callable[[Options], Roller] | None = None
    ahead: Ahead | None = None

    def settle(self, given: Mapping[str, Any] | None = None) -> Options:
        return settle(given or {}, self.options)

    def fit(self, returns: Returns, horizon: int = 1, options: Options | None = None) -> RiskModel:
        """`build`, through the cache."""
        settled = self.settle() if options is None else options
        key = ("method", self.name, returns, horizon, settled)
        with ONE_THREAD:  # again, since importing this method may have loaded SciPy
            return CACHE.fetch(key, lambda: self.build(returns, horizon, settled))
