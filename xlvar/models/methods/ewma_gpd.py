"""The portfolio's own returns over a fixed volatility filter, with a Pareto tail."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlvar.models.bumped import BumpedModel
from xlvar.models.compounding import HORIZON_UNITS, Compounding, compounding, portfolio_base
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.ewma_gpd.paths import whole_moves
from xlvar.models.ewma_gpd.tail import WINDOW, FilteredLosses, next_days
from xlvar.models.garch.paths import require_affordable
from xlvar.models.losses import LossDistribution
from xlvar.models.method import SEED, Method, RiskModel, Roller, simulations_option
from xlvar.models.sample import Array, Returns
from xlvar.options import Options

AT_ONCE = 63


def _tomorrow(series: Array) -> FilteredLosses:
    return next_days(series, len(series))[0]


@dataclass(frozen=True)
class _PathsModel(BumpedModel):
    horizon: int
    count: int
    seed: int
    growth: Compounding

    def losses(self, weights: Array) -> LossDistribution:
        first = _tomorrow(self.returns.values @ weights)
        base = portfolio_base(self.returns.values, weights, self.growth.bases)
        losses = -whole_moves(first, self.horizon, self.count, self.seed, base)
        drawn = {"simulations": self.count, "seed": self.seed}
        fitted = {**first.parameters(), **drawn, **self.growth.fitted}
        notes = first.notes + self.growth.notes
        return EmpiricalLosses(losses, "exc", "simulations", fitted, notes)


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    recent = returns.between(max(0, returns.days - WINDOW), returns.days)
    if horizon == 1:
        return BumpedModel(recent, _tomorrow)
    count, growth = options["simulations"], compounding(returns, options["units"], horizon)
    require_affordable(count, horizon, 1)
    return _PathsModel(recent, _tomorrow, horizon, count, options["seed"], growth)


def roller(options: Options) -> Roller:
    """There are no parameters to keep, so every day is a refit."""
    return lambda window, refit: build(window, 1, options)


def ahead(series: Array, start: int, stop: int) -> Sequence[LossDistribution]:
    may_grow = start == 0 and stop < WINDOW
    return next_days(series[start : stop + (0 if may_grow else AT_ONCE - 1)], stop - start)


METHOD = Method(
    "ewma-gpd",
    "A fixed volatility filter on the portfolio's returns, with a Pareto tail",
    (simulations_option(50_000), SEED, HORIZON_UNITS),
    build,
    roller,
    ahead,
)
