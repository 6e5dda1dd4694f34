import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import xlvar
from benchmarks.paper_sample import breaches, read_sample
from tests.models.garch.simulated import fitted, garch_returns
from tests.samples import unnamed, warnings_of
from xlvar.backtest.contenders import FixedWeights, contender
from xlvar.backtest.engine import Schedule, roll
from xlvar.errors import TooLittleData
from xlvar.models.methods import find_method

ONE = np.ones(1)
SERIES = garch_returns(1200, seed=3)[:, 0]


def plain_sigmas(r):
    """Each day's sigma and tomorrow's, by loops."""

    def average(x, decay, start):
        found = [start]
        for value in x:
            found.append(decay * found[-1] + (1 - decay) * value)
        return np.array(found)

    u = {1: 4 / 3 * np.abs(r), 2: r**2}
    sigmas = []
    for g in (-0.9, 0, 0.9):
        v1, v2 = (
            0.15 * u[1].mean() ** p
            + 0.5 * average(u[p] * (1 - g * np.sign(r)), 0.8, u[p][:20].mean())
            + 0.35 * average(u[p], 0.98, u[p][:20].mean())
            for p in (1, 2)
        )
        sigmas.append((v1 + np.sqrt(v2)) / 2)
    fits = np.array([-sum(np.log(s[:-1]) + 3.5 * np.log1p((r / s[:-1]) ** 2 / 4)) for s in sigmas])
    return np.average(sigmas, axis=0, weights=np.exp((fits - fits.max()) / 4))


def plain_figures(r, a):
    sigmas, n, k = plain_sigmas(r), len(r), len(r) // 8
    losses = np.sort(-r / sigmas[:-1])[::-1]
    u, y = losses[k], losses[:k] - losses[k]
    b = np.mean(y * np.arange(k) / (k - 1))
    xi = np.clip((k * (2 - y.mean() / (y.mean() - 2 * b)) + 5) / (k + 100), -0.5, 0.6)
    beta = y.mean() * (1 - xi)
    q = u + beta / xi * (((k + 1) / ((n + 1) * a)) ** xi - 1)
    return sigmas[-1] * q, sigmas[-1] * (q + (beta + xi * (q - u)) / (1 - xi))


@given(st.integers(100, 1200), st.sampled_from([0.001, 0.01, 0.125]), st.integers(-9, 12))
def test_it_is_the_plain_recipe_in_any_units(days, a, power):
    series = SERIES[:days] * 10.0**power
    found = fitted("ewma-gpd", series).losses(ONE)
    assert (found.var(1 - a), found.es(1 - a)) == pytest.approx(plain_figures(series[-1000:], a))


def test_the_figures_of_an_independent_prototype(shared_data):
    paper = read_sample(shared_data / "kospi200_kosdaq_2001_2011.csv")
    found = fitted("ewma-gpd", paper.values).losses(np.full(2, 0.5))
    figures = found.parameters()["next_sigma"], found.var(0.99), found.es(0.975)
    assert figures == pytest.approx((0.00938157, 0.02760173, 0.02809164), abs=5e-9)
    assert breaches(paper, "ewma-gpd", {}) == [6, 13, 77, 156]


def test_inside_the_tails_var_is_a_residual_quantile_and_es_its_mean():
    series, found = SERIES[-1000:], fitted("ewma-gpd", SERIES).losses(ONE)
    sigmas = plain_sigmas(series)
    expected = -sigmas[-1] * np.quantile(series / sigmas[:-1], 0.3, method="weibull")
    assert found.var(0.7) == pytest.approx(expected)
    sizes = np.geomspace(1e-9, 0.3, 2000)
    mean = integrate.trapezoid([found.var(1 - a) for a in sizes], sizes) / 0.3
    assert found.es(0.7) == pytest.approx(mean, rel=1e-3)


@pytest.mark.parametrize("expanding", [False, True])
def test_a_backtest_gives_each_days_own_fit(expanding):
    series = SERIES[:1050].copy()
    series[5] = 1e7  # it leaves the window, and must leave nothing behind
    method, schedule = find_method("ewma-gpd"), Schedule.of(1050, 987, expanding)
    entry = contender(method, method.settle(), unnamed(series), FixedWeights(ONE, 3.0))
    [found] = roll([entry], schedule, [0.99])
    fits = (fitted("ewma-gpd", series[schedule.start(row) : row]) for row in schedule.rows)
    np.testing.assert_allclose(found.es, [3 * fit.losses(ONE).es(0.99) for fit in fits], 1e-10)


def test_steady_volatility_grows_with_the_root_of_time():
    series = np.random.default_rng(0).standard_normal(1000) / 1000
    series[-60:] = np.resize([0.0008, -0.0008], 60)
    found = xlvar.var(series, 0.95, "ewma-gpd", horizon=10)
    assert found == pytest.approx(1.645 * 0.001 * 10**0.5, rel=0.1)


def test_a_storm_is_expected_to_fade_and_a_calm_to_end():
    def growth(size):
        series = np.append(SERIES, np.resize([size, -size], 15))
        one, many = (xlvar.var(series, 0.9, "ewma-gpd", horizon=h, units="log") for h in (1, 60))
        return many / one / 60**0.5

    assert growth(0.08) < 0.9 and growth(0.0001) > 1.1


@pytest.mark.parametrize(("horizon", "unit"), [(10, 1), (10, 100), (250, 1)])
def test_a_long_holding_loses_at_most_its_value_and_less_than_the_short(horizon, unit):
    series = unit * np.append(2 * SERIES, [0.2, -0.25, 0.3, -0.29, 0.31, -0.3])
    long, short = (
        xlvar.es(series, 0.999, "ewma-gpd", [side], horizon, simulations=5000) for side in (1, -1)
    )
    assert 0.7 * unit < round(long, 10) <= unit < short


def test_cash_has_no_risk():
    frame = pd.DataFrame({"cash": 0.0, "stock": SERIES})
    for horizon in (1, 5):
        assert xlvar.var(frame, 0.99, "ewma-gpd", [1, 0], horizon) == 0
    table = xlvar.contributions(frame, 0.99, "ewma-gpd", [1, 1])
    assert list(table["share"]) == pytest.approx([0, 1])


def test_99_returns_are_too_few():
    with pytest.raises(TooLittleData, match="ewma-gpd needs at least 100 returns, not 99"):
        xlvar.var(SERIES[:99], 0.95, "ewma-gpd")


@pytest.mark.parametrize(
    ("series", "confidence", "words"),
    [
        (SERIES[:200], 0.99, "under 250 returns"),
        (SERIES, 0.9995, "beyond the 1,000 returns"),
        (SERIES * (np.arange(1200) % 3 > 0), 0.99, "333 of the 1,000 returns used are zero"),
        (np.append(SERIES, -0.5), 0.99, "over 12 conditional deviations"),
    ],
)
def test_warnings(series, confidence, words):
    assert words in warnings_of("XV_VAR", series, confidence, "ewma-gpd")
    assert not warnings_of("XV_VAR", SERIES, 0.999, "ewma-gpd")


def test_safety_first_beats_a_scan_of_the_weights():
    values = garch_returns(400, 2, seed=1) + 0.001
    best = xlvar.formula("XV_SAFETY_FIRST", values, 0.99, "ewma-gpd").to_numpy()

    def ratio(weights):
        return values.mean(axis=0) @ weights / xlvar.var(values, 0.99, "ewma-gpd", weights)

    assert ratio(best) >= 0.999 * max(ratio([w, 1 - w]) for w in np.linspace(0, 1, 21))
