import numpy as np
import pytest
from scipy import stats

from benchmarks.paper_sample import CONFIDENCES, breaches, read_sample
from tests.models.garch.simulated import fitted, garch_returns
from xlvar.backtest.coverage import kupiec_p
from xlvar.errors import ModelError, TooLittleData
from xlvar.models.copula import family
from xlvar.models.garch.fit import fit_garch
from xlvar.models.garch.spec import Spec

VALUES = garch_returns(600, 2, seed=4)


def test_gaussian_copula_with_normal_margins_is_the_normal_var():
    weights = np.array([1.0, -0.4])
    model = fitted("copula", VALUES, copula="gaussian", margins="normal", simulations=200_000)
    losses, fits = model.losses(weights), [fit_garch(x, Spec("normal")) for x in VALUES.T]
    a, b = weights * [fit.next_sigma for fit in fits]
    sigma = np.sqrt(a * a + b * b + 2 * a * b * losses.parameters()["rho"])
    expected = sigma * stats.norm.ppf(0.99) - weights @ [fit.next_mean for fit in fits]
    assert losses.var(0.99) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("margins", "method"), [("t", "garch"), ("evt", "garch-gpd")])
def test_one_asset_is_its_own_margin(margins, method):
    series, one = VALUES[:, 0], np.ones(1)
    found = fitted("copula", series, margins=margins).losses(one)
    expected = fitted(method, series).losses(one)
    assert found.var(0.99) == pytest.approx(expected.var(0.99), rel=2e-3)
    assert found.es(0.99) == pytest.approx(expected.es(0.99), rel=2e-3)
    assert "no copula was needed" in found.warnings(0.99)[0]


def test_a_repeated_or_mirrored_column_hedges_exactly():
    model = fitted("copula", np.column_stack([VALUES, 2 * VALUES[:, 0], -VALUES[:, 1]]))
    for weights in ([2.0, 0, -1, 0], [0, 1.0, 0, 1]):
        assert model.losses(np.array(weights)).es(0.99) == pytest.approx(0, abs=1e-8)
    assert "repeats or mirrors" in model.notes[0]


def test_the_seed_alone_changes_the_draws():
    first, second = (fitted("copula", VALUES, seed=seed).losses(np.ones(2)) for seed in (1, 2))
    assert first.var(0.99) != second.var(0.99)
    assert first.var(0.99) == pytest.approx(second.var(0.99), rel=0.04)


def test_a_copula_too_thin_for_the_portfolio_is_reported():
    values = garch_returns(2000, 8, rho=0.3, seed=1)
    thin, right = (
        fitted("copula", values, copula=name).losses(np.ones(8)).warnings(0.99)
        for name in ("frank", "t")
    )
    assert "too thin" in thin[-1] and "too thin" not in " ".join(right)


def test_101_assets_are_refused():
    with pytest.raises(ModelError, match="at most 100 assets, not 101; use fhs"):
        fitted("copula", np.zeros((300, 101)))


def test_too_few_days_for_the_assets_are_refused():
    with pytest.raises(TooLittleData, match="at least 160 returns"):
        fitted("copula", np.zeros((150, 80)))


def test_a_copula_that_did_not_converge_gives_no_var(monkeypatch):
    monkeypatch.setattr(family, "MAX_STEPS", 0)
    with pytest.raises(ModelError, match="did not converge"):
        fitted("copula", 3 * VALUES, copula="clayton")


class TestKimAndLee:
    """Expected counts are from an independent script. Refits are spaced out here, for speed."""

    @pytest.fixture(scope="class")
    @staticmethod
    def paper(shared_data):
        return read_sample(shared_data / "kospi200_kosdaq_2001_2011.csv")

    @pytest.mark.parametrize(
        ("copula", "margins", "theta"),
        [
            ("clayton", "normal", 1.23),
            ("gumbel", "normal", 2.18),
            ("clayton", "t", 1.50),
            ("gumbel", "t", 2.13),
        ],
    )
    def test_copula_parameters(self, paper, copula, margins, theta):
        found = fitted("copula", paper.values, copula=copula, margins=margins).fitted["theta"]
        assert found == pytest.approx(theta, abs=0.005)

    @pytest.mark.parametrize(
        ("copula", "margins", "counts"),
        [("gumbel", "normal", [34, 46, 109, 168]), ("clayton", "t", [9, 24, 108, 183])],
    )
    def test_simulated_rows(self, paper, copula, margins, counts):
        options = {"copula": copula, "margins": margins, "simulations": 10_000}
        assert breaches(paper, "copula", options, refit=20) == pytest.approx(counts, abs=5)

    def test_exact_rows(self, paper):
        assert breaches(paper, "normal", {"covariance": "sma"}) == [27, 36, 72, 115]
        assert breaches(paper, "ewma", {}) == [34, 46, 106, 161]
        assert breaches(paper, "fhs", {}) == [7, 18, 74, 149]

    def test_t_rows_are_those_of_a_plain_loop(self, paper):
        series = paper.values.mean(axis=1)
        windows = np.lib.stride_tricks.sliding_window_view(series**2, 1000)[:-1]
        for covariance, decay in (("sma", 1.0), ("ewma", 0.94)):
            sigmas = np.average(windows, axis=1, weights=decay ** np.arange(999, -1, -1)) ** 0.5
            limits = np.outer(stats.t.isf(CONFIDENCES, 15) * (13 / 15) ** 0.5, sigmas)
            expected = list((series[1000:] < limits).sum(axis=1))
            assert breaches(paper, "t", {"covariance": covariance, "df": 15}) == expected

    def test_default_copula_passes_kupiec_at_every_level(self, paper):
        counts = zip(breaches(paper, "copula", {}, refit=10), CONFIDENCES, strict=True)
        assert min(kupiec_p(count, 1553, level) for count, level in counts) > 0.05
