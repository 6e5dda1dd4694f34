"""The conditional copula model of Kim and Lee (2011, section 3.1), for any number of assets.

Fit GARCH to each asset, fit a copula to the residuals' probabilities, draw tomorrow's shocks from
the copula and each margin, and feed them through the GARCH equations.

The copula's draws set only the order of each asset's shocks. The shocks themselves are the
margin's quantiles at (i - 1/2) / simulations, so the margins carry no sampling error: a Latin
hypercube with dependence (Packham and Schmidt, 2010).
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.models.cache import cached
from xlvar.models.compounding import compounding
from xlvar.models.copula.dependence import (
    Dependence,
    fit_dependence,
    rank_probabilities,
    require_size,
)
from xlvar.models.copula.options import RANKED_MARGINS
from xlvar.models.garch.assets import AssetFits, RollingFits, fit_assets
from xlvar.models.garch.fit import NO_GARCH
from xlvar.models.garch.margins import Margin, empirical_margin, evt_margins, tail_notes
from xlvar.models.garch.paths import Paths, kept, require_affordable, simulate
from xlvar.models.garch.simulated import Replay, SimulatedModel
from xlvar.models.garch.spec import Spec
from xlvar.models.garch.strata import strata
from xlvar.models.sample import Array, Returns
from xlvar.models.scenarios import ScenarioModel, Scenarios
from xlvar.models.together import shared
from xlvar.options import Options


@dataclass(frozen=True)
class CopulaShocks:
    dependence: Dependence
    margins: tuple[Margin, ...]
    count: int
    seed: int

    def blocks(self) -> Iterator[Array]:
        random, copula = np.random.default_rng(self.seed), self.dependence.drawn_from
        links = list(zip(self.margins, self.dependence.sources, self.dependence.signs, strict=True))
        for stratum in strata(self.count, len(self.margins)):
            rows = len(stratum)
            orders = copula.orders(rows, random) if copula else [np.arange(rows)]
            shocks = np.empty((len(links), rows))
            for row, (margin, source, sign) in zip(shocks, links, strict=True):
                row[orders[source][::sign]] = stratum.shocks(margin)
            yield shocks.T


def spec_of(options: Options) -> Spec:
    """A parametric margin is the GARCH fit's own innovation."""
    ranked = options["margins"] in RANKED_MARGINS
    return Spec(options["dist"] if ranked else options["margins"], options["vol"], options["ar"])


def probabilities_of(assets: AssetFits, margins: str) -> Array:
    """Each residual's probability under its margin, shape (assets, days)."""
    if margins in RANKED_MARGINS:
        return rank_probabilities(np.array([fit.residuals for fit in assets.fits]))
    return np.array([fit.innovation.cdf(fit.residuals) for fit in assets.fits])


@cached
def fit_conditional(
    returns: Returns, spec: Spec, family: str, margins: str
) -> tuple[AssetFits, Dependence]:
    """The fits alone, which every horizon, seed and number of simulations shares."""
    require_size(returns.days, returns.assets)
    assets = fit_assets(returns, spec)
    u = probabilities_of(assets, margins)
    found = fit_dependence(u, returns.names, family, ranked=margins in RANKED_MARGINS)
    if found.empirical:  # it has no parameters, so the closest family's describe it
        found = replace(found, candidates=fit_dependence(u, returns.names, "aic").candidates)
    return assets, found


@cached
def fit_ranks(returns: Returns, family: str) -> Dependence:
    """A copula of the returns themselves, with no GARCH filter."""
    require_size(returns.days, returns.assets)
    return fit_dependence(rank_probabilities(returns.values.T), returns.names, family)


@dataclass(frozen=True)
class Draws:
    """Standardised joint shocks, and what a summary says about them."""

    shocks: Scenarios
    fitted: Mapping[str, Any]
    notes: tuple[str, ...]


def _margins(assets: AssetFits, kind: str) -> tuple[Sequence[Margin], tuple[str, ...]]:
    if kind == "evt":
        tailed = evt_margins(assets.fits)
        return tailed, tail_notes(tailed, assets.names)
    return [
        empirical_margin(fit) if kind == "empirical" or fit.engine == NO_GARCH else fit.innovation
        for fit in assets.fits
    ], ()


def _draws(
    dependence: Dependence, margins: Sequence[Margin], notes: tuple[str, ...], options: Options
) -> Draws:
    kind, count, seed = options["margins"], options["simulations"], options["seed"]
    shocks = CopulaShocks(dependence.checked(), tuple(margins), count, seed)
    fitted = dependence.summary() | {"margins": kind, "simulations": count, "seed": seed}
    return Draws(shocks, fitted, dependence.notes + notes)


def _model(
    returns: Returns,
    assets: AssetFits,
    draws: Draws,
    horizon: int,
    options: Options,
    make: Callable[..., Scenarios] = simulate,
) -> SimulatedModel:
    growth = compounding(returns, options["units"], horizon)
    paths = make(draws.shocks, assets.fits, horizon, options["seed"], growth.bases)
    fitted = {**draws.fitted, **assets.summary(), **growth.fitted}
    notes = draws.notes + assets.notes + growth.notes
    sample = assets.days if options["margins"] == "empirical" else None
    replay = Replay(assets.rescaled(), paths) if horizon == 1 else None
    return SimulatedModel(paths, fitted=fitted, notes=notes, sample=sample, replay=replay)


def copula_model(returns: Returns, horizon: int, options: Options) -> ScenarioModel:
    require_size(returns.days, returns.assets)
    require_affordable(options["simulations"], horizon, returns.assets)
    spec = spec_of(options)
    assets, dependence = fit_conditional(returns, spec, options["copula"], options["margins"])
    draws = _draws(dependence, *_margins(assets, options["margins"]), options)
    return _model(returns, assets, draws, horizon, options)


class CopulaRoller:
    """Between refits the shocks are kept, and only the means and volatilities move."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self._fits = RollingFits(spec_of(options))
        self._dependence: Dependence | None = None
        self._draws: Draws | None = None

    def __call__(self, window: Returns, refit: bool) -> ScenarioModel:
        require_size(window.days, window.assets)
        assets = self._fits(window, refit)
        if refit or self._draws is None:
            # The margins wait for other windows' tails, so this call may be begun again.
            found = shared(self, lambda: self._fitted(assets))
            draws = _draws(found, *_margins(assets, self.options["margins"]), self.options)
            self._dependence = found
            self._draws = replace(draws, shocks=kept(draws.shocks, window.assets))
        return _model(window, assets, self._draws, 1, self.options, make=Paths)

    def _fitted(self, assets: AssetFits) -> Dependence:
        kind, family = self.options["margins"], self.options["copula"]
        u, ranked = probabilities_of(assets, kind), kind in RANKED_MARGINS
        return fit_dependence(u, assets.names, family, self._dependence, ranked)
