import pickle

import numpy as np
import pytest
from scipy import stats

from tests.models.garch.simulated import fitted, garch_returns
from tests.models.garch.test_fit import in_arch
from tests.samples import unnamed
from xlvar.errors import InputError, TooLittleData
from xlvar.models import scenarios
from xlvar.models.cache import CACHE
from xlvar.models.contributions import contributions
from xlvar.models.garch import paths, strata
from xlvar.models.garch.covariance import garch_covariance
from xlvar.models.garch.fit import fit_garch, traded_days
from xlvar.models.garch.spec import Spec
from xlvar.models.methods import find_method

METHODS = ("garch", "garch-gpd", "fhs", "copula")
VALUES = garch_returns(600, 3)
WEIGHTS = np.array([0.7, 0.5, -0.2])
ONE = np.ones(1)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_garch_var_is_archs_forecast_quantile():
    result = in_arch(100 * VALUES @ WEIGHTS, Spec()).fit(disp="off")
    forecast, nu = result.forecast(horizon=1), result.params["nu"]
    shock = stats.t.ppf(0.01, nu) * np.sqrt(1 - 2 / nu)
    expected = -(forecast.mean.iloc[-1, 0] + np.sqrt(forecast.variance.iloc[-1, 0]) * shock)
    found = fitted("garch", VALUES).losses(WEIGHTS).var(0.99)
    assert 100 * found == pytest.approx(expected, rel=1e-3)


def test_fhs_is_the_exclusive_quantile_of_archs_rescaled_residuals():
    returns = 0
    for series, weight in zip(100 * VALUES.T, WEIGHTS, strict=True):
        result = in_arch(series, Spec()).fit(disp="off")
        forecast = result.forecast(horizon=1)
        sigma = np.sqrt(forecast.variance.iloc[-1, 0])
        returns = returns + weight * (forecast.mean.iloc[-1, 0] + sigma * result.std_resid[1:])
    expected = -np.quantile(returns, 0.01, method="weibull")
    assert 100 * fitted("fhs", VALUES).losses(WEIGHTS).var(0.99) == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize("vol", ["garch", "gjr", "egarch"])
def test_paths_match_archs_simulation(vol):
    series, spec = 100 * VALUES[:, 0], Spec("t", vol)
    ours = fit_garch(series, spec).parameters
    fixed = in_arch(series, spec).fix([getattr(ours, name) for name in spec.names])
    random = np.random.default_rng(1)
    simulated = fixed.forecast(
        horizon=10,
        method="simulation",
        simulations=50_000,
        rng=lambda size: random.standard_t(ours.nu, size) * np.sqrt(1 - 2 / ours.nu),
    )
    paths = 1 + simulated.simulations.values[-1] / 100
    expected = -100 * np.quantile(paths.prod(axis=1) - 1, 0.01)
    found = fitted("garch", series, 10, vol=vol).losses(ONE).var(0.99)
    assert found == pytest.approx(expected, rel=0.03)


def test_covariance_is_archs_variance_times_the_residual_correlation():
    results = [in_arch(series, Spec("normal")).fit(disp="off") for series in 100 * VALUES.T]
    sigmas = np.sqrt([result.forecast(horizon=1).variance.iloc[-1, 0] for result in results])
    expected = np.corrcoef([result.std_resid[1:] for result in results]) * np.outer(sigmas, sigmas)
    found = garch_covariance(unnamed(100 * VALUES), 1).matrix
    assert found == pytest.approx(expected, rel=2e-3)


def test_covariance_over_a_horizon_is_the_variance_of_paths():
    losses = fitted("garch", VALUES[:, 0], 10, dist="normal", units="log").losses(ONE).losses
    found = garch_covariance(unnamed(VALUES), 10).matrix[0, 0]
    assert found == pytest.approx(losses.var(), rel=0.02)


@pytest.mark.parametrize("horizon", [1, 5])
@pytest.mark.parametrize("name", METHODS)
class TestEveryMethod:
    def model(self, name, horizon, values=VALUES):
        return fitted(name, values, horizon, simulations=4000, units="money")

    def test_scales_with_the_units(self, name, horizon):
        plain, scaled = (self.model(name, horizon, unit * VALUES) for unit in (1, 731.9))
        for measure in ("var", "es"):
            expected = 731.9 * plain.losses(WEIGHTS).measure(measure, 0.99)
            assert scaled.losses(WEIGHTS).measure(measure, 0.99) == pytest.approx(expected, 1e-8)

    @pytest.mark.parametrize("measure", ["var", "es"])
    def test_contributions_add_up(self, name, horizon, measure):
        model = self.model(name, horizon)
        parts = contributions(model, WEIGHTS, 0.99, measure)
        alone = [model.losses(row).measure(measure, 0.99) for row in np.diag(WEIGHTS)]
        assert parts.component.sum() == pytest.approx(parts.total)
        assert parts.standalone == pytest.approx(alone)

    def test_a_constant_column_only_shifts_the_loss(self, name, horizon):
        padded = self.model(name, horizon, np.column_stack([VALUES, np.full(600, 1e-4)]))
        expected = self.model(name, horizon).losses(WEIGHTS).var(0.99) - horizon * 1e-4
        assert padded.losses(np.append(WEIGHTS, 1)).var(0.99) == pytest.approx(expected)

    def test_a_flat_series_has_no_risk_and_says_so(self, name, horizon):
        losses = self.model(name, horizon, np.zeros(300)).losses(ONE)
        assert losses.var(0.99) == losses.es(0.99) == 0
        assert "Too little movement" in " ".join(losses.warnings(0.99))

    def test_pickles(self, name, horizon):
        model = self.model(name, horizon)
        copy = pickle.loads(pickle.dumps(model))
        assert copy.losses(WEIGHTS).var(0.99) == model.losses(WEIGHTS).var(0.99)


@pytest.mark.parametrize("name", METHODS)
def test_rolling_matches_fresh_fits_and_leaves_the_cache_alone(name):
    method, returns = find_method(name), unnamed(VALUES)
    roller, size = method.roller(method.settle()), CACHE.size
    for start in range(8):
        found = roller(returns.between(start, start + 500), True).losses(WEIGHTS).var(0.99)
    assert CACHE.size == size
    assert found == pytest.approx(fitted(name, VALUES[7:507]).losses(WEIGHTS).var(0.99), rel=2e-3)


@pytest.mark.parametrize("name", METHODS)
def test_between_refits_the_volatility_still_reacts(name):
    method, values = find_method(name), VALUES[:501, :1].copy()
    values[500] = -0.08
    roller = method.roller(method.settle())
    before = roller(unnamed(values[:500]), True).losses(ONE).parameters()
    after = roller(unnamed(values[1:]), False).losses(ONE).parameters()
    variance = before["omega"] + before["alpha"] * (0.08 + before["next_mean"]) ** 2
    variance += before["beta"] * before["next_sigma"] ** 2
    assert after["alpha"] == before["alpha"]
    assert after["next_sigma"] == pytest.approx(np.sqrt(variance))


@pytest.mark.parametrize("name", ["fhs", "garch-gpd", "copula"])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.8])
def test_an_illiquid_series_keeps_a_sensible_var(name, share):
    random = np.random.default_rng(3)
    series = 0.01 * random.standard_normal(1500) * (random.random(1500) > share)
    counted = series if name == "fhs" else series[traded_days(series)]
    true = -0.01 * stats.norm.ppf(0.01 / (counted != 0).mean())
    assert fitted(name, series).losses(ONE).var(0.99) == pytest.approx(true, rel=0.25)


@pytest.mark.parametrize("name", ["fhs", "copula"])
def test_paths_too_large_to_keep_are_redrawn_the_same(monkeypatch, name):
    expected = fitted(name, VALUES, 3).losses(WEIGHTS).var(0.95)
    monkeypatch.setattr(scenarios, "STORED_CELLS", 1000)
    for module in (strata, paths):
        monkeypatch.setattr(module, "block_rows", lambda _: 3000)
    model = fitted(name, VALUES, 3, seed=9)
    assert isinstance(model.scenarios, paths.Paths)
    assert np.array_equal(model.scenario_losses(WEIGHTS), model.scenario_losses(WEIGHTS))
    assert len(model.scenario_losses(WEIGHTS)) == 20_000
    assert model.losses(WEIGHTS).var(0.95) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    ("name", "horizon", "options"),
    [("fhs", 1, {}), ("fhs", 2, {}), ("copula", 1, {"margins": "empirical"})],
)
def test_residuals_cannot_reach_beyond_their_sample(name, horizon, options):
    with pytest.raises(TooLittleData, match="599 GARCH residuals"):
        fitted(name, VALUES, horizon, **options).losses(WEIGHTS).var(0.999)


def test_an_endless_simulation_is_refused():
    with pytest.raises(InputError, match="lower simulations"):
        fitted("fhs", VALUES, 10_000, simulations=1_000_000)
