import warnings

import numpy as np
import pytest
from arch import arch_model
from arch.data import sp500
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.paper_sample import read_sample
from tests.models.garch.simulated import garch_returns
from tests.samples import unnamed
from xlvar.errors import ModelError, TooLittleData
from xlvar.models.garch import likelihood as likelihoods
from xlvar.models.garch import newton, search
from xlvar.models.garch.assets import RollingFits, fit_assets
from xlvar.models.garch.fit import refit_all
from xlvar.models.garch.likelihood import Likelihood
from xlvar.models.garch.points import to_point
from xlvar.models.garch.recursion import Decay
from xlvar.models.garch.spec import DISTS, Parameters, Spec
from xlvar.models.garch.uncertainty import standard_errors
from xlvar.models.sample import Returns

SERIES = 100 * garch_returns(800)[:, 0]


def fit(series, spec=None):
    return refit_all(series[None], spec or Spec(), [None])[0]


def in_arch(series, spec):
    return arch_model(
        series,
        mean="AR",
        lags=int(spec.ar),
        vol="EGARCH" if spec.vol == "egarch" else "GARCH",
        o=int(spec.vol != "garch"),
        dist=spec.dist.replace("-", ""),
        rescale=False,
    )


@pytest.fixture(scope="module")
def paper(shared_data):
    return read_sample(shared_data / "kospi200_kosdaq_2001_2011.csv")


@pytest.mark.parametrize("ar", [True, False])
@pytest.mark.parametrize("vol", ["garch", "gjr", "egarch"])
@pytest.mark.parametrize("dist", DISTS)
def test_likelihood_and_forecast_are_archs_and_the_maximum_is_no_lower(dist, vol, ar):
    spec = Spec(dist, vol, ar)
    ours, model = fit(SERIES, spec), in_arch(SERIES, spec)
    theirs = model.fit(disp="off")
    same = model.fix([getattr(ours.parameters, name) for name in spec.names])
    forecast = same.forecast(horizon=1)
    assert ours.converged
    assert ours.loglik >= theirs.loglikelihood - 1e-4
    assert ours.loglik == pytest.approx(same.loglikelihood, abs=1e-6)
    assert ours.next_mean == pytest.approx(forecast.mean.iloc[-1, 0])
    assert ours.next_sigma**2 == pytest.approx(forecast.variance.iloc[-1, 0])


@pytest.mark.parametrize("spec", [Spec(), Spec("skew-t", "gjr"), Spec("normal", "gjr", False)])
def test_derivatives_match_differences(spec):
    def at(point):
        likelihood, row = Likelihood(SERIES[None], spec), np.zeros(1, int)
        found = [part[0] for part in likelihood.derivatives(row, point[None])]
        assert found[0] == pytest.approx(likelihood.values(row, point[None])[0], rel=1e-13)
        return found

    point = np.array(to_point(Parameters(0.02, 0.05, 0.05, 0.06, 0.03, 0.88, 7, -0.1), spec))
    _, gradient, hessian = at(point)
    for step, slope, row in zip(1e-6 * np.eye(len(point)), gradient, hessian, strict=True):
        up, down = at(point + step), at(point - step)
        assert slope == pytest.approx((up[0] - down[0]) / 2e-6, abs=1e-4)
        assert row == pytest.approx((up[1] - down[1]) / 2e-6, rel=1e-3, abs=1e-2)


@pytest.mark.parametrize("spec", [Spec(), Spec("normal", "gjr")])
def test_standard_errors_are_archs_classic_ones(spec):
    series = 3 * SERIES + 1
    theirs = in_arch(series, spec).fit(disp="off", cov_type="classic").std_err
    ours = standard_errors(series, fit(series, spec))
    assert list(ours.values()) == pytest.approx(theirs.tolist(), rel=0.02)


@pytest.mark.parametrize(("dist", "key"), [("normal", "norm"), ("t", "std")])
@pytest.mark.parametrize("column", [0, 1])
def test_papers_series_agree_with_the_reference(paper, reference, column, dist, key):
    known = reference[f"ar1_garch_{paper.names[column]}_{key}"]
    arch, spec = known["cross_check_arch"], Spec(dist)
    ours = fit(100 * paper.values[:, column], spec)
    values = [getattr(ours.parameters, name) for name in spec.names]
    assert values == pytest.approx(list(arch["coef"].values()), rel=2e-3, abs=1e-4)
    assert ours.loglik == pytest.approx(arch["loglik"], abs=1e-3)
    assert values == pytest.approx(list(known["coef"].values()), rel=0.04, abs=3e-3)
    assert ours.next_sigma == pytest.approx(known["next_sigma"], rel=0.01)


def test_dem_gbp_benchmark(shared_data, reference):
    series = np.loadtxt(shared_data / "dem_gbp.csv", skiprows=1)
    known, spec = reference["garch_dem_gbp"], Spec("normal", ar=False)
    ours = fit(series, spec)
    values = [getattr(ours.parameters, name) for name in spec.names]
    assert values == pytest.approx(list(known["cross_check_arch"]["coef"].values()), rel=5e-3)
    assert ours.next_sigma == pytest.approx(known["next_sigma"], rel=0.01)


def test_rolling_fits_reach_archs_likelihood(paper):
    rolling = RollingFits(Spec())
    for start in range(900, 1050):
        window = 100 * paper.values[start : start + 1000]
        fits = rolling(unnamed(window), True).fits
        if start % 30 == 29:
            for ours, series in zip(fits, window.T, strict=True):
                assert ours.loglik >= in_arch(series, Spec()).fit(disp="off").loglikelihood - 0.01


def test_a_rolling_fit_seldom_stays_on_a_lower_peak_than_a_fresh_one(monkeypatch):
    series = garch_returns(290, 12, rho=0.0, alpha=0.03, beta=0.8)
    windows = [series[day : day + 250] for day in range(40)]
    fresh = refit_all(np.hstack(windows).T.copy(), Spec(), [None] * 480)

    def misses():
        rolling = RollingFits(Spec())
        warm = [one for window in windows for one in rolling(unnamed(window), True).fits]
        return sum(a.loglik < b.loglik - 0.01 for a, b in zip(warm, fresh, strict=True))

    found = misses()
    monkeypatch.setattr(search, "LOOK_UP_TO", -1.0)
    assert 10 * found < misses()


def test_the_higher_of_two_peaks_is_found(monkeypatch):
    samples = [np.random.default_rng(seed).standard_t(6, 300) for seed in range(12)]
    found = np.array([fit(series).loglik for series in samples])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        arch = [in_arch(series, Spec()).fit(disp="off").loglikelihood for series in samples]
    assert (found >= np.array(arch) - 0.01).all()
    monkeypatch.setattr(search, "STARTS", search.STARTS[:1])
    assert (found - [fit(series).loglik for series in samples]).max() > 0.1


@settings(max_examples=20)
@given(
    st.integers(0, 1000),
    st.floats(-8, 8),
    st.sampled_from([Spec(), Spec("normal", "gjr"), Spec("skew-t")]),
)
def test_fits_scale_with_the_units(seed, power, spec):
    series, factor = garch_returns(300, seed=seed)[:, 0], 10**power
    plain, scaled = fit(series, spec), fit(factor * series, spec)
    assert scaled.next_sigma == pytest.approx(factor * plain.next_sigma, rel=1e-7)
    assert scaled.loglik == pytest.approx(plain.loglik - 299 * np.log(factor))


def test_egarch_scales_with_the_units():
    plain, scaled = (fit(unit * SERIES, Spec(vol="egarch")) for unit in (1, 0.0137))
    assert scaled.next_sigma == pytest.approx(0.0137 * plain.next_sigma, rel=1e-10)


def test_egarch_says_when_alpha_is_held_at_zero():
    """On the S&P 500 of 2004, arch's own maximum has a negative alpha."""
    calm = 100 * np.diff(np.log(sp500.load()["Adj Close"].to_numpy()))[1256:1506]
    for series, held in ((calm, True), (SERIES, False)):
        notes = fit_assets(unnamed(series), Spec(vol="egarch")).notes
        assert any("held at its limit" in note for note in notes) == held


def test_a_stale_stretch_is_left_out_and_reported():
    stale = np.concatenate([SERIES[:400], np.zeros(60), SERIES[400:], np.zeros(5)])
    found = fit_assets(Returns(stale[:, None], ("Halted",)), Spec())
    assert found.fits[0].next_sigma == fit(SERIES).next_sigma
    assert len(found.residuals) == len(stale) - 1
    assert "Stale" in found.notes[0] and "Halted" in found.notes[0]


@pytest.mark.parametrize("spec", [Spec(), Spec("normal", ar=False), Spec("skew-t", "gjr")])
def test_a_fit_does_not_depend_on_the_series_beside_it(spec, monkeypatch):
    monkeypatch.setattr(likelihoods, "CACHED_DAYS", 1000)
    series = np.vstack([garch_returns(301, 4).T, np.random.default_rng(1).standard_t(5, (4, 301))])
    series[1, 50:70], series[6], series[7, 100:120] = 0.0, 0.5, 0.0
    for together, own in zip(refit_all(series, spec, [None] * 8), series, strict=True):
        alone = fit(own, spec)
        assert (together.estimate, together.next_sigma) == (alone.estimate, alone.next_sigma)
        assert np.array_equal(together.residuals, alone.residuals)


@pytest.mark.parametrize("beta", [0.0, 1e-9, 0.4, 0.97, 1.0])
def test_the_recursion_in_blocks_is_the_plain_one(beta):
    inputs = np.random.default_rng(0).normal(size=(3, 2, 80))
    expected, found = inputs.copy(), np.empty(inputs.shape)
    for day in range(1, 80):
        expected[:, :, day] += np.array([beta, 0.5]) * expected[:, :, day - 1]
    Decay(np.array([beta, 0.5])).run(slice(None), inputs, found)
    assert found == pytest.approx(expected, abs=1e-13)


def test_an_outlier_is_reported():
    series = SERIES.copy()
    series[300] = 107
    assert "check that it is real" in " ".join(fit_assets(unnamed(series), Spec()).notes)


def test_99_returns_are_too_few():
    with pytest.raises(TooLittleData, match="at least 100"):
        fit(SERIES[:99])


def test_arch_takes_over_when_newton_fails(monkeypatch):
    expected = fit(SERIES)
    monkeypatch.setattr(newton, "MAX_STEPS", 1)
    found = fit(SERIES)
    assert (found.engine, found.converged) == ("arch", True)
    assert found.loglik == pytest.approx(expected.loglik, abs=1e-3)


def test_failure_to_converge_is_never_silent(monkeypatch):
    returns, rolling = Returns(7 * SERIES[:, None], ("Wild",)), RollingFits(Spec())
    before = rolling(returns.between(0, 700), True).fits[0]
    monkeypatch.setattr(newton, "MAX_STEPS", 0)
    monkeypatch.setattr(search, "fit_with_arch", lambda *_: (Parameters(omega=9, nu=5), False))
    with pytest.raises(ModelError, match="did not converge for Wild"):
        fit_assets(returns, Spec())
    after = rolling(returns.between(1, 701), True)
    assert after.fits[0].parameters.alpha == before.parameters.alpha
    assert "did not converge" in after.notes[0]
