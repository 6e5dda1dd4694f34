import numpy as np
import pytest
from arch.univariate import SkewStudent
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from tests.models.garch.simulated import garch_returns
from xlvar.errors import ModelError
from xlvar.models.garch import strata as module
from xlvar.models.garch.fit import fit_garch
from xlvar.models.garch.innovations import NormalInnovation, SkewedT
from xlvar.models.garch.margins import ResidualMargin, Tail, empirical_margin, evt_margins
from xlvar.models.garch.spec import Spec
from xlvar.models.garch.strata import Stratified
from xlvar.models.garch.student import t_probability, t_quantile

FIT = fit_garch(garch_returns(1001)[:, 0], Spec())
LOWER = np.geomspace(1e-12, 0.499, 400)
LEVELS = np.concatenate([LOWER, 1 - LOWER[200:]])


@given(st.floats(2, 500))
def test_interpolated_t_matches_scipy(nu):
    assert t_quantile(nu, LEVELS) == pytest.approx(special.stdtrit(nu, LEVELS), rel=1e-7)
    t = np.linspace(-9, 9, 401)
    assert t_probability(nu, t) == pytest.approx(special.stdtr(nu, t), rel=1e-6)


@given(st.floats(2.1, 100), st.floats(-0.9, 0.9))
def test_skewed_t_matches_arch(nu, skew):
    levels, ours = np.linspace(0.001, 0.999, 300), SkewedT(nu, skew)
    z = SkewStudent().ppf(levels, [nu, skew])
    assert ours.quantile(levels) == pytest.approx(z, abs=1e-6)
    assert ours.cdf(z) == pytest.approx(levels, abs=1e-7)


@pytest.mark.parametrize("probability", [0.01, 0.1, 0.45])
@pytest.mark.parametrize(
    "margin",
    [
        NormalInnovation(),
        SkewedT(5),
        SkewedT(5, -0.3),
        SkewedT(5, 0.6),
        empirical_margin(FIT),
        evt_margins((FIT,))[0],
    ],
)
def test_tail_mean_is_the_mean_of_the_quantile(margin, probability):
    root = np.linspace(1e-3, 1, 20_001)  # p = probability * root^4 tames the end at zero
    values = margin.quantile(probability * root**4) * 4 * root**3
    assert margin.tail_mean(probability) == pytest.approx(
        integrate.simpson(values, x=root), rel=1e-5
    )


def test_empirical_quantile_is_percentile_exc():
    levels = np.array([0.005, 0.3, 0.99])
    expected = np.quantile(FIT.residuals, levels, method="weibull")
    assert empirical_margin(FIT).quantile(levels) == pytest.approx(expected)


@pytest.mark.parametrize("sign", [-1, 1])
def test_each_tail_is_scipys_gpd(sign):
    ranked = np.sort(sign * FIT.residuals)[::-1]
    xi, _, beta = stats.genpareto.fit(ranked[:100] - ranked[100], floc=0)
    expected = ranked[100] + stats.genpareto.isf(0.001 / (101 / 1001), xi, scale=beta)
    found = evt_margins((FIT,))[0].quantile(np.array([0.5 + sign * 0.499]))[0]
    assert sign * found == pytest.approx(expected, rel=1e-3)


def test_tails_join_the_body_without_a_jump():
    steps = np.diff(evt_margins((FIT,))[0].quantile(np.linspace(0.05, 0.95, 100_000)))
    assert steps.min() >= 0 and steps.max() < 1e-3


def test_es_is_refused_when_it_does_not_exist():
    margin = ResidualMargin(np.sort(FIT.residuals), Tail(-1.3, 0.1, 100, 1.2, 0.5))
    with pytest.raises(ModelError, match="ES does not exist"):
        margin.tail_mean(0.01)


@pytest.mark.parametrize("rows", [300, 5000])
@pytest.mark.parametrize("count", [1000, 1001])
def test_strata_cover_the_grid_once_however_they_are_cut(monkeypatch, count, rows):
    monkeypatch.setattr(module, "block_rows", lambda _: rows)
    shocks = np.concatenate(list(Stratified(SkewedT(6), count).blocks()))[:, 0]
    expected = stats.t.ppf((np.arange(count) + 0.5) / count, 6) * np.sqrt(4 / 6)
    assert np.sort(shocks) == pytest.approx(expected, abs=1e-7)
