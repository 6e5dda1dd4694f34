"""GARCH fitted to a portfolio's own series. With q the innovation's quantile at 1 - confidence,

    VaR = -(next_mean + next_sigma q)

and ES has the innovation's mean below q in place of q. Longer horizons simulate paths,
which compound as the holdings would.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from xlvar.errors import XlvarError
from xlvar.models.bumped import BumpedModel
from xlvar.models.compounding import HORIZON_UNITS, Compounding, compounding, portfolio_base
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.garch.assets import AssetFits, RollingFits, fit_assets
from xlvar.models.garch.fit import BATCH_DAYS, fit_all
from xlvar.models.garch.margins import Margin, evt_margins, tail_notes
from xlvar.models.garch.paths import simulate
from xlvar.models.garch.spec import GARCH_OPTIONS, Spec
from xlvar.models.garch.strata import Stratified
from xlvar.models.losses import LossDistribution, tail
from xlvar.models.method import SEED, RiskModel, simulations_option
from xlvar.models.sample import Array, Returns
from xlvar.models.series import SeriesModel
from xlvar.options import Options

NAME = "the portfolio"
PORTFOLIO_OPTIONS = (*GARCH_OPTIONS, simulations_option(100_000), SEED, HORIZON_UNITS)


@dataclass(frozen=True)
class NextDayLosses(LossDistribution):
    assets: AssetFits
    margin: Margin
    fitted: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def var(self, confidence: float) -> float:
        return self._loss(float(self.margin.quantile(np.array([tail(confidence)]))[0]))

    def es(self, confidence: float) -> float:
        return self._loss(self.margin.tail_mean(tail(confidence)))

    def _loss(self, shock: float) -> float:
        fit = self.assets.fits[0]
        return -(fit.next_mean + fit.next_sigma * shock)

    def parameters(self) -> Mapping[str, Any]:
        return {**self.assets.summary(), **self.fitted}

    def warnings(self, confidence: float) -> tuple[str, ...]:
        return self.assets.notes + self.notes


def fitted_innovation(assets: AssetFits) -> NextDayLosses:
    return NextDayLosses(assets, assets.fits[0].innovation)


def gpd_innovation(assets: AssetFits) -> NextDayLosses:
    (margin,) = margins = evt_margins(assets.fits)
    fitted: dict[str, Any] = {}
    if end := margin.lower:
        fitted = {"threshold": -end.threshold, "exceedances": end.exceedances}
        fitted |= {"xi": end.xi, "gpd_beta": end.beta}
    return NextDayLosses(assets, margin, fitted, tail_notes(margins, assets.names))


NextDay = Callable[[AssetFits], NextDayLosses]


def series_losses(next_day: NextDay, spec: Spec, series: Array) -> NextDayLosses:
    return next_day(fit_assets(Returns(series[:, None], (NAME,)), spec))


@dataclass(frozen=True)
class PortfolioModel(BumpedModel):
    spec: Spec

    def foreseen(self, portfolios: Iterable[Array]) -> Iterator[Array]:
        coming, step = iter(portfolios), max(1, BATCH_DAYS // self.returns.days)
        while part := list(itertools.islice(coming, step)):
            with contextlib.suppress(XlvarError):  # each portfolio then meets it in its turn
                fit_all(np.array([self.returns.values @ weights for weights in part]), self.spec)
            yield from part

    def measures(self, portfolios: Array, confidence: float, measure: str) -> Array:
        """Each is fitted with its largest weight at one, so a lone asset's fit is shared."""
        sizes = np.abs(portfolios).max(axis=1)
        units = portfolios / np.where(sizes > 0, sizes, 1.0)[:, None]
        found = (
            self.losses(weights).measure(measure, confidence) if weights.any() else 0.0
            for weights in self.foreseen(units)
        )
        return sizes * np.fromiter(found, float)


@dataclass(frozen=True)
class PathsModel(PortfolioModel):
    """`fit` gives the next day, from which `count` paths run to the horizon."""

    horizon: int
    count: int
    seed: int
    growth: Compounding

    def losses(self, weights: Array) -> LossDistribution:
        first = super().losses(weights)
        assert isinstance(first, NextDayLosses)
        base = np.array([portfolio_base(self.returns.values, weights, self.growth.bases)])
        shocks = Stratified(first.margin, self.count)
        paths = simulate(shocks, first.assets.fits, self.horizon, self.seed, base)
        drawn = {"simulations": self.count, "seed": self.seed}
        fitted = {**first.parameters(), **drawn, **self.growth.fitted}
        notes = first.assets.notes + first.notes + self.growth.notes
        losses = -np.concatenate(list(paths.blocks()))[:, 0]
        return EmpiricalLosses(losses, "exc", "simulations", fitted, notes)


def portfolio_model(
    next_day: NextDay, returns: Returns, horizon: int, options: Options
) -> RiskModel:
    spec = Spec.of(options)
    fit = functools.partial(series_losses, next_day, spec)
    if horizon == 1:
        return PortfolioModel(returns, fit, spec)
    growth = compounding(returns, options["units"], horizon)
    return PathsModel(returns, fit, spec, horizon, options["simulations"], options["seed"], growth)


class PortfolioRoller:
    """The weights come after the window, so the fit is made when they are known.

    Each new fit starts from the last, which suits weights that stay put or drift.
    """

    def __init__(self, next_day: NextDay, options: Options) -> None:
        self.next_day, self._fits = next_day, RollingFits(Spec.of(options))

    def __call__(self, window: Returns, refit: bool) -> RiskModel:
        return SeriesModel(window, functools.partial(self._losses, refit))

    def _losses(self, refit: bool, series: Array) -> LossDistribution:
        return self.next_day(self._fits(Returns(series[:, None], (NAME,)), refit))
