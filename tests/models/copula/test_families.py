import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.distributions.copula.api import ClaytonCopula, FrankCopula, GumbelCopula

from xlvar.errors import Objection
from xlvar.models.copula import noise
from xlvar.models.copula.archimedean import GENERATORS, Archimedean, fit_archimedean
from xlvar.models.copula.dependence import fit_dependence, rank_probabilities
from xlvar.models.copula.elliptical import Elliptical, fit_elliptical
from xlvar.models.copula.family import maximise
from xlvar.models.copula.options import FAMILIES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PEERS = {"clayton": ClaytonCopula, "gumbel": GumbelCopula, "frank": FrankCopula}


def known(family, dimensions, theta=2.5):
    if family in GENERATORS:
        return Archimedean(family, dimensions, 0.0, True, theta)
    correlation = 0.7 ** np.abs(np.subtract.outer(*[np.arange(dimensions)] * 2))
    return Elliptical(family, dimensions, 0.0, True, correlation, 5 if family == "t" else math.inf)


def drawn(copula, count, seed=1):
    return rank_probabilities(copula.scores(count, np.random.default_rng(seed)))


def names(u):
    return tuple(f"S{at}" for at in range(len(u)))


@pytest.mark.parametrize("family", ["clayton", "gumbel", "frank", "gaussian", "t"])
def test_dax_and_cac_agree_with_fcopulae(shared_data, reference, family):
    prices = pd.read_csv(shared_data / "eustockmarkets.csv")[["DAX", "CAC"]].to_numpy()
    u = rank_probabilities(np.diff(np.log(prices), axis=0).T)
    found = fit_dependence(u, ("DAX", "CAC"), family).summary()
    for name, value in reference["copula_dax_cac"]["fCopulae"][family].items():
        assert found[name] == pytest.approx(value, rel=1e-3 if name == "nu" else 1e-5)


@pytest.mark.parametrize("dimensions", [2, 3, 4])
@pytest.mark.parametrize("family", list(PEERS))
def test_density_matches_statsmodels(family, dimensions):
    u = np.random.default_rng(0).uniform(0.02, 0.98, (dimensions, 30))
    expected = np.log(PEERS[family](1.7, k_dim=dimensions).pdf(u.T)).sum()
    assert GENERATORS[family].loglik(u)(1.7) == pytest.approx(expected)


@pytest.mark.parametrize("family", list(GENERATORS))
def test_integrating_out_one_variable_gives_the_density_of_the_rest(family):
    rest, loglik = np.linspace(0.3, 0.6, 11)[:, None], GENERATORS[family].loglik
    nodes, weights = np.polynomial.legendre.leggauss(80)
    density = [math.exp(loglik(np.vstack([rest, [(x + 1) / 2]]))(2.0)) for x in nodes]
    assert weights @ density / 2 == pytest.approx(math.exp(loglik(rest)(2.0)), rel=1e-4)


@pytest.mark.parametrize(("family", "theta"), [*((name, 2.5) for name in PEERS), ("frank", -4)])
def test_draws_have_the_copulas_distribution(family, theta):
    copula = known(family, 2, theta)
    u = drawn(copula, 40_000)
    for point in ([0.05, 0.05], [0.3, 0.7], [0.9, 0.9]):
        share = (point >= u.T).all(axis=1).mean()
        assert share == pytest.approx(PEERS[family](theta).cdf(np.array(point)), abs=0.004)
    assert copula.parameters()["tau"] == pytest.approx(stats.kendalltau(*u)[0], abs=0.01)


@pytest.mark.parametrize("dimensions", [2, 10])
@pytest.mark.parametrize("family", FAMILIES)
def test_aic_recovers_the_family_and_its_parameters(family, dimensions):
    true = known(family, dimensions, 5 if family == "frank" else 2.5)
    u = drawn(true, 3000)
    found = fit_dependence(u, names(u), "aic").copula
    assert found.family == family and found.converged
    assert found.parameters() == pytest.approx(true.parameters(), rel=0.2)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_hundred_dimensions(family):
    true = known(family, 100, 4.0)
    u = drawn(true, 600)
    found = fit_dependence(u, names(u), family).copula
    assert found.converged
    assert found.parameters()["tau"] == pytest.approx(true.parameters()["tau"], rel=0.1, abs=0.01)


def test_t_copula_is_the_maximum_of_scipys_density():
    u = drawn(known("t", 3), 400)

    def loglik(values):
        a, b, c, nu = values
        x = stats.t.ppf(u.T, nu)
        joint = stats.multivariate_t(shape=[[1, a, b], [a, 1, c], [b, c, 1]], df=nu)
        return joint.logpdf(x).sum() - stats.t.logpdf(x, nu).sum()

    found = fit_elliptical("t", u)
    ours = [*found.correlation[np.triu_indices(3, 1)], found.nu]
    best = optimize.minimize(lambda v: -loglik(v), ours, method="Nelder-Mead", tol=1e-3)
    assert found.loglik == pytest.approx(loglik(ours), abs=1e-4)
    assert found.loglik >= -best.fun - 1e-3


@pytest.mark.parametrize("family", ["clayton", "gumbel", "survival-gumbel", "t"])
def test_tail_dependence_is_what_the_draws_show(family):
    copula = known(family, 2)
    u, stated = drawn(copula, 200_000), copula.parameters()
    side, u = ("upper_tail", 1 - u) if family == "gumbel" else ("lower_tail", u)
    assert (u < 0.002).all(axis=0).mean() / 0.002 == pytest.approx(stated[side], abs=0.07)


@pytest.mark.parametrize("family", [*FAMILIES, "auto"])
def test_negative_dependence_is_held_or_reported(family):
    u = drawn(known("gaussian", 2), 500)
    u[1] = 1 - u[1]
    found = fit_dependence(u, ("Stocks", "Bonds"), family)
    if family in ("clayton", "gumbel", "survival-gumbel"):
        assert found.summary()["tau"] == 0
        assert "Stocks and Bonds have negative dependence" in found.notes[0]
    else:
        assert found.summary()["tau"] < -0.4 and not found.notes


@pytest.mark.parametrize("family", list(GENERATORS))
def test_nearly_identical_series_do_not_overflow(family):
    random = np.random.default_rng(0)
    u = rank_probabilities(random.standard_normal(500) + 0.004 * random.standard_normal((3, 500)))
    copula = fit_archimedean(family, u)
    assert copula.converged and copula.parameters()["tau"] > 0.98
    assert np.isfinite(copula.scores(20_000, random)).all()


@given(st.floats(-3, 8), st.floats(0, 5))
def test_maximise_finds_the_peak_or_the_nearer_bound(peak, start):
    found, converged = maximise(lambda x: -math.hypot(1, x - peak), (0, 5), start, 1e-3, 1e-4)
    assert converged and found == pytest.approx(min(max(peak, 0), 5), abs=1e-5)


@given(st.lists(st.integers(0, 5), min_size=1, max_size=30))
def test_ranks_are_scipys(values):
    expected = stats.rankdata(values) / (len(values) + 1)
    assert rank_probabilities(np.array([values], float))[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rho", "family", "objects"),
    [(-0.5, "clayton", True), (-0.5, "auto", False), (-0.04, "gumbel", False)],
)
def test_only_plain_negative_dependence_under_a_named_family_is_objected_to(rho, family, objects):
    free = np.random.default_rng(4).standard_normal((500, 2))
    first, second = np.linalg.qr(free - free.mean(axis=0))[0].T
    u = stats.norm.cdf(
        math.sqrt(500) * np.array([first, rho * first + (1 - rho**2) ** 0.5 * second])
    )
    notes = fit_dependence(u, ("Stocks", "Bonds"), family).notes
    assert any(isinstance(note, Objection) for note in notes) == objects


@pytest.mark.parametrize("family", FAMILIES)
def test_remembered_noise_gives_the_draws_of_a_fresh_generator(monkeypatch, family):
    def two_blocks():
        random = np.random.default_rng(8)
        return [known(family, 3).scores(50, random) for _ in range(2)]

    first, again = two_blocks(), two_blocks()
    monkeypatch.setattr(noise, "KEPT_CELLS", 0)
    assert np.array_equal(first, two_blocks()) and np.array_equal(again, first)
