"""Filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper, 1999).

Each past day's standardised residuals z give one scenario, next_mean + next_sigma z, for every
asset at once. Longer horizons string days together at random, and compound them.
"""

from xlvar.models.compounding import HORIZON_UNITS, compounding
from xlvar.models.garch.assets import AssetFits, RollingFits, fit_assets
from xlvar.models.garch.paths import require_affordable, simulate
from xlvar.models.garch.simulated import RESIDUALS, SimulatedModel
from xlvar.models.garch.spec import GARCH_OPTIONS, Spec
from xlvar.models.garch.strata import Resampled
from xlvar.models.method import SEED, Method, RiskModel, Roller, simulations_option
from xlvar.models.sample import Returns
from xlvar.models.scenarios import ScenarioModel, Stored
from xlvar.options import Options


def next_day(assets: AssetFits) -> ScenarioModel:
    scenarios = Stored(assets.rescaled())
    return ScenarioModel(scenarios, 1.0, "exc", RESIDUALS, assets.summary(), assets.notes)


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    count, seed = options["simulations"], options["seed"]
    if horizon == 1:
        return next_day(fit_assets(returns, Spec.of(options)))
    require_affordable(count, horizon, returns.assets)
    growth = compounding(returns, options["units"], horizon)
    assets = fit_assets(returns, Spec.of(options))
    shocks = Resampled(assets.residuals, count, seed)
    paths = simulate(shocks, assets.fits, horizon, seed, growth.bases)
    fitted = {**assets.summary(), "simulations": count, "seed": seed, **growth.fitted}
    notes = assets.notes + growth.notes
    return SimulatedModel(paths, fitted=fitted, notes=notes, sample=assets.days)


def roller(options: Options) -> Roller:
    fits = RollingFits(Spec.of(options))
    return lambda window, refit: next_day(fits(window, refit))


METHOD = Method(
    "fhs",
    "Past GARCH residuals, rescaled to today's volatility",
    (*GARCH_OPTIONS, simulations_option(20_000), SEED, HORIZON_UNITS),
    build,
    roller,
)
