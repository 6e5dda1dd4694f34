import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import integrate, stats

from xlvar.errors import ModelError
from xlvar.models.covariance import Covariance
from xlvar.models.deltagamma import Quadratic


def quadratic_of(delta, gamma, covariance):
    return Quadratic.of(delta, gamma, Covariance(covariance))


def one_factor(delta, gamma, deviation=1.0):
    return quadratic_of(np.array([delta]), np.array([[gamma]]), np.array([[deviation**2]]))


def ten_factors(sign, rank):
    random = np.random.default_rng(rank)
    loadings = random.normal(size=(rank, 10)) * np.geomspace(1e-4, 1, 10)
    half = random.normal(size=(10, 10)) / np.geomspace(1e-4, 1, 10)
    signs = np.resize(sign, 10)[:, None]
    return half[0] * 3, half.T @ (signs * half) / 10, loadings


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.99, 0.9999])
@pytest.mark.parametrize("gamma", [-40.0, -1.0, -0.02, 0.02, 1.0, 40.0])
@pytest.mark.parametrize("delta", [0.0, 0.3, -2.0])
def test_exact_is_the_noncentral_chi_square_in_one_dimension(delta, gamma, confidence):
    d, g = delta * 1.5, gamma * 1.5**2
    law = stats.ncx2(1, (d / g) ** 2) if delta else stats.chi2(1)
    square = law.ppf(1 - confidence if g > 0 else confidence)
    var = one_factor(delta, gamma, 1.5).exact().var(confidence)
    assert var == pytest.approx(d**2 / (2 * g) - g * square / 2, rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("gamma", [-1.0, 0.4])
def test_exact_es_is_the_mean_of_the_tail_quantiles(gamma):
    law = stats.ncx2(1, 1 / gamma**2)
    square = law.ppf if gamma > 0 else law.isf
    mean = integrate.quad(square, 0, 0.025, epsabs=1e-11)[0] / 0.025
    expected = 1 / (2 * gamma) - gamma * mean / 2
    assert one_factor(1.0, gamma).exact().es(0.975) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("rank", [10, 4], ids=["full", "singular"])
@pytest.mark.parametrize("sign", [[1], [-1], [1, -1]], ids=["long", "short", "mixed"])
def test_exact_matches_a_large_simulation_in_ten_dimensions(sign, rank):
    delta, gamma, loadings = ten_factors(sign, rank)
    moves = np.random.default_rng(0).standard_normal((1_000_000, rank)) @ loadings
    losses = -(moves @ delta) - ((moves @ gamma) * moves).sum(axis=1) / 2
    quadratic = quadratic_of(delta, gamma, loadings.T @ loadings)
    var = quadratic.exact().var(0.99)
    assert (losses > var).mean() == pytest.approx(0.01, abs=3.5e-4)
    beyond = losses[losses > var]
    assert quadratic.exact().es(0.99) == pytest.approx(beyond.mean(), abs=0.04 * beyond.std())
    low, high = quadratic.montecarlo(100_000, 1).interval(0.99)
    assert low - (high - low) / 2 < var < high + (high - low) / 2
    moments = quadratic.moments()
    assert moments["skewness"] == pytest.approx(stats.skew(-losses), abs=0.05)
    assert moments["kurtosis"] == pytest.approx(stats.kurtosis(losses) + 3, rel=0.06)


sizes = st.builds(
    lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 0, 1]), st.floats(-9, 0)
)


@example(d1=0.0, g1=1.0, d2=-1e-9, g2=0.0, confidence=0.999)
@given(st.floats(0, 2), st.sampled_from([-1.0, 1.0]), sizes, sizes, st.sampled_from([0.9, 0.999]))
def test_exact_matches_quadrature_when_factors_differ_vastly_in_size(d1, g1, d2, g2, confidence):
    var = quadratic_of(np.array([d1, d2]), np.diag([g1, g2]), np.eye(2)).exact().var(confidence)
    z = np.linspace(-8, 8, 100_001)

    def beyond(loss):
        # Given the second factor, the loss is beyond between or outside two roots in the first.
        reach = np.sqrt(np.maximum(d1**2 - 2 * g1 * (loss + d2 * z + g2 * z**2 / 2), 0))
        between = stats.norm.cdf(d1 + reach) - stats.norm.cdf(d1 - reach)
        return np.trapezoid((between if g1 > 0 else 1 - between) * stats.norm.pdf(z), z)

    assert beyond(var - 1e-5) > 1 - confidence > beyond(var + 1e-5)


@given(st.integers(0, 1000), st.sampled_from([0.9, 0.99, 0.999]))
def test_with_no_gamma_the_closed_forms_all_equal_delta_normal(seed, confidence):
    random = np.random.default_rng(seed)
    loadings, delta = random.normal(size=(3, 5)), random.normal(size=5)
    covariance = loadings.T @ loadings
    expected = stats.norm.ppf(confidence) * np.sqrt(delta @ covariance @ delta)
    flat = quadratic_of(delta, np.zeros((5, 5)), covariance)
    nearly = quadratic_of(delta, 1e-10 * np.eye(5), covariance)
    for losses in (flat.delta(), flat.wilson(), flat.cornish_fisher(), flat.exact()):
        assert losses.var(confidence) == pytest.approx(expected, rel=1e-10)
    assert nearly.exact().var(confidence) == pytest.approx(expected, rel=1e-7)


def test_wilson_moves_each_factor_the_worse_way():
    z = stats.norm.ppf(0.99)
    found = quadratic_of(np.array([3.0, -1, 0.1]), np.diag([-2.0, 0.1, 5]), np.diag([4.0, 1, 1]))
    expected = np.hypot(6 * z + 4 * z**2, z - 0.05 * z**2)
    assert found.wilson().var(0.99) == pytest.approx(expected)
    with pytest.raises(ModelError, match="no distribution"):
        found.wilson().es(0.99)


def test_wilson_does_not_depend_on_the_axes_when_gammas_are_equal():
    turned = [quadratic_of(np.array(d), -np.eye(2), np.eye(2)) for d in ([5.0, 0], [3.0, 4])]
    assert turned[0].wilson().var(0.99) == pytest.approx(turned[1].wilson().var(0.99))


def test_cornish_fisher_is_near_exact_for_mild_gamma():
    mild = one_factor(1.0, -0.1)
    assert mild.cornish_fisher().var(0.99) == pytest.approx(mild.exact().var(0.99), rel=1e-3)


def test_no_risk_gives_zero():
    none = quadratic_of(np.ones(2), np.eye(2), np.zeros((2, 2)))
    for losses in (none.delta(), none.wilson(), none.cornish_fisher(), none.exact()):
        assert losses.var(0.99) == 0
