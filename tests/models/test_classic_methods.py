import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import xlvar
from tests.samples import CLASSIC, simulated_returns, warnings_of
from xlvar.errors import InputError, ModelError, TooLittleData
from xlvar.models import scenarios
from xlvar.models.cache import CACHE
from xlvar.models.empirical import interval_ranks
from xlvar.models.shapes import CornishFisher

RETURNS = simulated_returns()
WEIGHTS = np.array([0.5, 0.4, -0.2, 0.3])
SERIES = RETURNS.to_numpy() @ WEIGHTS
confidences = st.sampled_from([0.9, 0.95, 0.975, 0.99])


@given(st.integers(100, 400), confidences, st.integers(0, 99))
def test_historical_quantiles_are_numpys(days, confidence, seed):
    series = simulated_returns(days, 1, seed)["S0"]
    for ours, theirs in (("inc", "linear"), ("exc", "weibull"), ("lower", "inverted_cdf")):
        expected = -np.quantile(series, round(1 - confidence, 6) - 1e-15, method=theirs)
        assert xlvar.var(series, confidence, quantile=ours) == pytest.approx(expected, rel=1e-9)


def test_historical_es_weights_the_last_loss_by_its_fraction():
    series = np.concatenate([[-0.09, -0.05, -0.03], np.tile([0.01, -0.01], 124)[:247]])
    assert xlvar.es(series) == pytest.approx((0.09 + 0.05 + 0.5 * 0.03) / 2.5)


@pytest.mark.parametrize("method", ["historical", "weighted"])
def test_an_empty_tail_is_refused(method):
    assert xlvar.var(SERIES[:100], 0.99, method) > 0
    assert xlvar.var(SERIES[:10], 0.9, method) > 0
    with pytest.raises(TooLittleData, match=r"99 returns .* at least 100"):
        xlvar.es(SERIES[:99], 0.99, method)


def test_a_thin_tail_is_flagged():
    assert "Only 1 of the 100" in warnings_of("XV_VAR", SERIES[:100])


@pytest.mark.parametrize(
    ("draws", "confidence", "printed"),
    [
        (10_000, 0.99, (81, 120)),
        (10_000, 0.95, (457, 544)),
        (100_000, 0.99, (938, 1063)),
        (100_000, 0.95, (4865, 5136)),
    ],
)
def test_interval_ranks_match_kim_table_2(draws, confidence, printed):
    assert interval_ranks(draws, confidence) == pytest.approx(printed, abs=1)


def test_the_interval_covers_the_true_var():
    samples = np.random.default_rng(1).standard_normal((300, 500)) / 100
    found = [xlvar.formula("XV_VAR", sample, 0.95, show="summary") for sample in samples]
    covered = [s["var_low"] <= stats.norm.ppf(0.95) / 100 <= s["var_high"] for s in found]
    assert 0.93 <= np.mean(covered) <= 0.99


def test_an_interval_with_no_upper_end_leaves_it_empty():
    assert xlvar.formula("XV_VAR", SERIES[:250], show="summary")["var_high"] is None


def test_weighted_matches_a_walk_down_the_losses():
    chances = [0.97 ** (len(SERIES) - 1 - day) for day in range(len(SERIES))]
    left, total = 0.05, 0.0
    for loss, chance in sorted(zip(-SERIES, np.divide(chances, sum(chances)), strict=True))[::-1]:
        total += loss * min(chance, left)
        left -= chance
        if left <= 0:
            break
    assert xlvar.var(SERIES, 0.95, "weighted", lambda_=0.97) == loss
    assert xlvar.es(SERIES, 0.95, "weighted", lambda_=0.97) == pytest.approx(total / 0.05)


def test_weighted_says_when_es_equals_var():
    assert "ES equals VaR" in warnings_of("XV_VAR", np.append(SERIES, -0.2), 0.99, "weighted")


def test_normal_with_a_mean_over_ten_days():
    law = stats.norm(10 * SERIES.mean(), math.sqrt(10) * SERIES.std(ddof=1))
    args = (RETURNS, 0.99, "normal", WEIGHTS, 10, 1000)
    assert xlvar.var(*args, mean="sample") == pytest.approx(-1000 * law.ppf(0.01))
    tail = law.expect(ub=law.ppf(0.01), lb=-2, conditional=True)
    assert xlvar.es(*args, mean="sample") == pytest.approx(-1000 * tail)


def test_t_is_scaled_to_the_sample_variance():
    law = stats.t(5, scale=SERIES.std(ddof=1) / stats.t(5).std())
    assert xlvar.var(SERIES, 0.99, "t", df=5) == pytest.approx(-law.ppf(0.01))
    tail = integrate.quad(law.ppf, 0, 0.01)[0] / 0.01
    assert xlvar.es(SERIES, 0.99, "t", df=5) == pytest.approx(-tail)


def test_fitted_df_maximises_scipys_likelihood():
    def misfit(df):
        return -stats.t.logpdf(SERIES, df, SERIES.mean(), SERIES.std() / stats.t(df).std()).sum()

    best = optimize.minimize_scalar(misfit, bounds=(2.1, 100), method="bounded").x
    found = xlvar.formula("XV_VAR", SERIES, 0.99, "t", show="summary")["df"]
    assert found == pytest.approx(best, rel=1e-4)


def expansion(z, skew, kurtosis):
    return (
        z
        + (z**2 - 1) * skew / 6
        + (z**3 - 3 * z) * kurtosis / 24
        - (2 * z**3 - 5 * z) * skew**2 / 36
    )


def test_cornish_fisher_es_is_the_mean_of_its_quantiles():
    def loss(chance):
        moments = stats.skew(SERIES), stats.kurtosis(SERIES)
        return -SERIES.std(ddof=1) * expansion(stats.norm.ppf(chance), *moments)

    assert xlvar.var(SERIES, 0.99, "cornish-fisher") == pytest.approx(loss(0.01))
    tail = integrate.quad(loss, 0, 0.01)[0] / 0.01
    assert xlvar.es(SERIES, 0.99, "cornish-fisher") == pytest.approx(tail)


@given(st.floats(-3, 3), st.floats(-1, 14))
def test_cornish_fisher_is_valid_only_where_it_rises(skew, kurtosis):
    grid = np.sinh(np.linspace(-12, 12, 20_001))
    slopes = np.diff(expansion(grid, skew, kurtosis)) / np.diff(grid)
    if abs(slopes.min()) > 1e-3 and abs(kurtosis) + abs(skew) > 1e-3:
        assert CornishFisher(skew, kurtosis).valid == (slopes.min() > 0)


def test_cornish_fisher_warns_or_refuses_outside_its_range():
    assert "valid range" not in warnings_of("XV_VAR", SERIES, 0.99, "cornish-fisher")
    assert "valid range" in warnings_of("XV_VAR", np.append(SERIES, -0.2), 0.99, "cornish-fisher")
    with pytest.raises(ModelError, match="valid range"):
        xlvar.var(np.append(SERIES, 1.07), 0.95, "cornish-fisher")


def test_monte_carlo_matches_the_lognormal():
    deviation = SERIES.std(ddof=1) * math.sqrt(250)
    exact = 1 - math.exp(-(deviation**2) / 2 + deviation * stats.norm.ppf(0.01))
    found = xlvar.var(SERIES, 0.99, "montecarlo", horizon=250, simulations=2_000_000)
    assert found == pytest.approx(exact, rel=0.003)  # three standard errors


def test_monte_carlo_never_takes_percent_for_a_fraction():
    fraction = xlvar.var(RETURNS, 0.99, "montecarlo", WEIGHTS, 10)
    assert xlvar.var(100 * RETURNS, 0.99, "montecarlo", WEIGHTS, 10) == pytest.approx(
        100 * fraction
    )
    money = xlvar.var(1e6 * RETURNS, 0.99, "montecarlo", WEIGHTS)
    assert money == pytest.approx(1e6 * stats.norm.ppf(0.99) * SERIES.std(), rel=0.015)
    assert "units=percent" in warnings_of("XV_VAR", 100 * RETURNS, 0.99, "montecarlo")
    assert "divide value by 100" in warnings_of("XV_VAR", 100 * RETURNS, None, None, None, 1, 1e6)
    with pytest.raises(InputError, match="units=percent"):
        xlvar.var(100 * RETURNS, 0.99, "montecarlo", units="fraction")


def test_monte_carlo_follows_its_seed_and_copes_with_duplicates():
    first = xlvar.var(RETURNS, 0.99, "montecarlo")
    CACHE.clear()
    assert xlvar.var(RETURNS, 0.99, "montecarlo") == first
    assert xlvar.var(RETURNS, 0.99, "montecarlo", seed=7) != first
    twins = np.column_stack([SERIES, SERIES])
    assert xlvar.var(twins, 0.99, "montecarlo", [1, -1]) == pytest.approx(0, abs=1e-12)


def test_a_streamed_simulation_equals_a_stored_one(monkeypatch):
    args = (RETURNS, 0.95, "montecarlo", WEIGHTS)
    stored = xlvar.contributions(*args, simulations=5000)
    CACHE.clear()
    monkeypatch.setattr(scenarios, "STORED_CELLS", 500)
    monkeypatch.setattr(scenarios, "BLOCK_CELLS", 400)
    pd.testing.assert_frame_equal(xlvar.contributions(*args, simulations=5000), stored, rtol=1e-10)
    CACHE.clear()


@pytest.mark.parametrize("method", CLASSIC)
@given(st.integers(0, 5), confidences, st.floats(0.01, 1e6))
def test_es_exceeds_var_and_both_scale_with_the_position(method, seed, confidence, size):
    returns = simulated_returns(seed=seed)
    options = {"lambda_": 0.999} if method == "weighted" else {}
    var = xlvar.var(returns, confidence, method, WEIGHTS, **options)
    assert 0 < var < xlvar.es(returns, confidence, method, WEIGHTS, **options)
    scaled = xlvar.var(returns, confidence, method, size * WEIGHTS, **options)
    assert scaled == pytest.approx(size * var, rel=1e-6)


@pytest.mark.parametrize("method", ["historical", "weighted", "cornish-fisher"])
def test_losses_are_the_left_tail_of_returns(method):
    crashes = 0.01 * (8 - np.random.default_rng(0).gamma(8, size=2000)) / 3
    assert xlvar.var(crashes, 0.99, method) > 1.2 * xlvar.var(crashes, 0.99, method, [-1])


@pytest.mark.parametrize("method", CLASSIC)
def test_a_gap_drops_its_row_and_never_lowers_es(method):
    gappy = RETURNS.copy()
    gappy.iloc[[5, 50, 500], 1] = np.nan
    assert xlvar.es(gappy, 0.99, method) == xlvar.es(gappy.dropna(), 0.99, method)
    assert "3 rows with a gap" in warnings_of("XV_ES", gappy, 0.99, method)


@pytest.mark.parametrize("method", CLASSIC[:-1])
def test_the_horizon_scales_by_its_square_root(method):
    daily = xlvar.es(RETURNS, 0.99, method)
    assert xlvar.es(RETURNS, 0.99, method, horizon=9) == pytest.approx(3 * daily)
