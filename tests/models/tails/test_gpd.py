import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tests.tail_samples import fit_gpd
from xlvar.models.tails.exceedances import over_percentiles, over_values
from xlvar.models.tails.gpd import excess_quantile, fit_gpds
from xlvar.models.tails.peaks import POOR_FIT, fit_peaks
from xlvar.models.tails.settings import Percentile
from xlvar.models.tails.thresholds import evolved_threshold
from xlvar.models.tails.uncertainty import ALLOWANCE, standard_errors


def draw(xi, size, seed=0):
    return stats.genpareto.rvs(xi, size=size, random_state=seed)


def distance(excesses, xi, beta):
    z, n = stats.genpareto.cdf(np.sort(excesses), xi, scale=beta), len(excesses)
    return -n - np.mean((2 * np.arange(1, n + 1) - 1) * (np.log(z) + np.log(1 - z[::-1])))


@given(st.floats(-1.2, 3), st.integers(5, 150), st.integers(0, 999), st.integers(-6, 6))
def test_no_point_of_a_dense_scan_has_a_higher_likelihood(xi, size, seed, power):
    y = draw(round(xi, 3), size, seed) * 10.0**power
    fit = fit_gpd(y)
    slopes = np.expm1(np.linspace(-14, 25, 800)) / y.max()
    shapes = np.log1p(slopes[:, None] * y).mean(axis=1)
    scan = stats.genpareto.logpdf(y, shapes[:, None], 0, (shapes / slopes)[:, None]).sum(axis=1)
    assert fit.converged
    assert fit.loglik >= scan[shapes >= -1].max() - 1e-7
    stated = stats.genpareto.logpdf(y, fit.xi, 0, fit.beta * (1 + 1e-14)).sum()
    assert fit.loglik == pytest.approx(stated, abs=1e-6)


@pytest.mark.parametrize("xi", [-0.4, 0.0, 0.3, 1.5])
def test_the_likelihood_is_no_lower_than_scipys(xi):
    y = draw(xi, 200)
    theirs = stats.genpareto.fit(y, floc=0)
    assert fit_gpd(y).loglik >= stats.genpareto.logpdf(y, *theirs).sum() - 1e-9
    assert fit_gpd(y).xi == pytest.approx(theirs[0], abs=2e-3)


def test_a_sample_whose_best_fit_is_exactly_exponential():
    # The slope at xi = 0 vanishes when the mean square is twice the squared mean.
    base = draw(0, 80)
    power = optimize.brentq(lambda p: np.mean(base ** (2 * p)) - 2 * np.mean(base**p) ** 2, 0.5, 2)
    y = base**power
    fit = fit_gpd(y)
    assert fit.converged
    assert (fit.xi, fit.beta) == pytest.approx((0, y.mean()), abs=1e-5)
    assert standard_errors(fit, y)[0] == pytest.approx(80**-0.5, rel=0.5)
    assert excess_quantile(0.0, 2.0, 0.1) == pytest.approx(2 * np.log(10))


def test_equal_excesses_give_the_uniform_distribution():
    fit = fit_gpd(np.full(20, 3.0))
    assert (fit.xi, fit.beta) == (-1, 3)


def test_rows_of_any_length_fit_as_they_do_alone():
    samples = [draw(xi, size) for xi, size in ((0.2, 90), (-0.7, 12), (1.0, 40))]
    padded = np.array([np.pad(y, (0, 90 - len(y))) for y in samples])
    fits = fit_gpds(padded, np.array([90, 12, 40]))
    assert fits.xi == pytest.approx([fit_gpd(y).xi for y in samples], abs=1e-9)


def test_a_percentile_threshold_is_excels():
    losses = np.random.default_rng(0).standard_t(4, (3, 333))
    found = over_percentiles(losses, [80, 92.5])
    assert found.thresholds == pytest.approx(np.percentile(losses, [80, 92.5], axis=1).T.ravel())


def test_a_loss_equal_to_the_threshold_but_for_rounding_is_no_exceedance():
    assert 1 - 95 / 100 > 0.05
    assert over_values(np.array([1 - 95 / 100, 0.06, 0.01]), 0.05).counts == [1]


def test_auto_takes_the_least_anderson_darling_distance():
    losses = np.random.default_rng(3).standard_t(3, 800)
    distances = {}
    for u in np.percentile(losses, range(80, 91)):
        y = losses[losses > u] - u
        distances[u] = distance(y, fit_gpd(y).xi, fit_gpd(y).beta)
    tail = fit_peaks(losses, "auto")
    assert tail.threshold == pytest.approx(min(distances, key=distances.get))
    assert tail.distance == pytest.approx(min(distances.values()))


@pytest.mark.parametrize("size", [101, 251, 1000, 1001])
def test_auto_always_covers_ninety_percent(size):
    for losses in np.random.default_rng(size).standard_t(3, (15, size)):
        assert len(fit_peaks(losses, "auto").excesses) >= size / 10


@pytest.mark.parametrize("xi", [-0.2, 0.4])
def test_a_true_gpd_is_rarely_called_a_poor_fit(xi):
    over = over_values(draw(xi, (2000, 100)), 0.0)
    assert (over.anderson_darling(over.fit()) > POOR_FIT).mean() < 0.01


@pytest.mark.parametrize("step", [0.005, 0.0002])
def test_the_genetic_threshold_is_the_best_of_the_whole_grid(step):
    losses = 0.04 * np.random.default_rng(1).standard_t(4, 574)
    risks = {}
    for u in step * np.arange(0.2 / step):
        y = losses[losses > u] - u
        if len(y) >= 0.05 * 574:
            fit = fit_gpd(y)
            risks[u] = u + stats.genpareto.isf(0.05 * 574 / len(y), fit.xi, scale=fit.beta)
    assert evolved_threshold(losses, step, 7) == pytest.approx(min(risks, key=risks.get))


def test_each_end_of_the_interval_loses_the_allowed_likelihood():
    losses = np.random.default_rng(2).standard_t(4, 1000)
    tail = fit_peaks(losses, Percentile(90))
    y, count = tail.excesses, len(tail.excesses)

    def loglik(xi, beta, share):
        return stats.genpareto.logpdf(y, xi, 0, beta).sum() + stats.binom.logpmf(count, 1000, share)

    def profile(var):
        def cost(point):
            xi, share = point
            return -loglik(xi, (var - tail.threshold) * xi / ((0.01 / share) ** -xi - 1), share)

        return -optimize.minimize(cost, [0.2, 0.1], method="Nelder-Mead").fun

    top = loglik(tail.fit.xi, tail.fit.beta, 0.1)
    lost = [top - profile(end) for end in tail.interval(0.99)]
    assert lost == pytest.approx([ALLOWANCE] * 2, abs=0.01)
    assert stats.chi2.ppf(0.95, 1) == pytest.approx(2 * ALLOWANCE)
