import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xlvar
from tests.models.garch.simulated import fitted, garch_returns
from xlvar.models.copula.dependence import rank_probabilities
from xlvar.models.copula.empirical import EmpiricalCopula

VALUES = garch_returns(400, 4, seed=5)


def es_over_fhs(values, weights, **options):
    ours, theirs = (
        fitted(name, values, **given).losses(np.asarray(weights, float)).es(0.99)
        for name, given in (("copula", options), ("fhs", {}))
    )
    return ours / theirs


def test_each_rank_is_blurred_as_its_beta_distribution():
    days = 500
    found = EmpiricalCopula.of(rank_probabilities(np.random.default_rng(0).random((3, days))))
    for rank in (5, 50, 250):
        at = np.argsort(found.centres[0])[rank - 1]
        low, middle, high = stats.norm.ppf(
            stats.beta.ppf(stats.norm.cdf([-1, 0, 1]), rank, days + 1 - rank)
        )
        assert found.centres[0, at] == pytest.approx(middle, abs=0.01)
        assert found.spreads[0, at] == pytest.approx((high - low) / 2, rel=0.05)


def test_stocks_that_crash_together_are_riskier_long_than_a_symmetric_copula_says():
    random = np.random.default_rng(1)
    market = 1 - random.exponential(size=(1500, 1))
    values = (market + 1.5 * random.standard_normal((1500, 8))) / 100
    for side in (1, -1):
        assert es_over_fhs(values, [side] * 8) == pytest.approx(1, abs=0.05)
    assert es_over_fhs(values, [1] * 8, copula="aic") < 0.9
    assert es_over_fhs(values, [-1] * 8, copula="aic") > 1.1


def test_es_on_books_of_korean_stocks_is_near_that_of_fhs(shared_data):
    prices = pd.read_csv(shared_data / "kr_stocks_daily.csv", index_col=0)
    returns = prices.iloc[-1001:].dropna(axis=1).pct_change().dropna().to_numpy()
    books = (returns[:, :10], returns[:, 5:20], returns[:, :20])
    for side in (1, -1):
        ratios = [es_over_fhs(book, [side] * book.shape[1]) for book in books]
        assert 0.95 <= np.mean(ratios) <= 1.08


def test_a_close_hedge_is_not_pulled_apart():
    """The two margins' fitted tails differ a little, which leaves more than fhs sees."""
    values = VALUES.copy()
    values[:, 1] = values[:, 0] + 0.05 * values[:, 1]
    assert es_over_fhs(values, [1, -1, 0, 0]) < 1.5


def test_auto_is_aic_for_a_pair_and_empirical_for_more():
    def var(columns, copula):
        return xlvar.formula("XV_COPULA_VAR", VALUES[:, columns], 0.99, copula)

    for columns, same, other in (([0, 1], "aic", "empirical"), ([0, 1, 2], "empirical", "aic")):
        assert var(columns, "auto") == var(columns, same) != var(columns, other)


def test_the_summary_names_the_family_that_the_fit_gives_as_the_closest():
    summary = xlvar.formula("XV_COPULA_VAR", VALUES, show="summary")
    fit = xlvar.formula("XV_COPULA_FIT", VALUES)
    assert (summary["family"], summary["closest_family"], fit["family"]) == ("empirical", "t", "t")
    assert summary["rho"] == fit["rho"]


def test_ranking_draws_to_16_bits_swaps_only_those_that_all_but_tie():
    copula = EmpiricalCopula.of(rank_probabilities(VALUES.T))
    scores = copula.scores(20_001, np.random.default_rng(1))
    for row, order in zip(scores, copula.orders(20_001, np.random.default_rng(1)), strict=True):
        assert sorted(order) == list(range(20_001))
        assert row[order] == pytest.approx(np.sort(row), abs=copula.spreads.min() / 200)


def test_tied_ranks_share_the_centre_of_their_mean_rank():
    values = np.round(VALUES.T, 3)
    expected = stats.norm.ppf((stats.rankdata(values, axis=1) - 3 / 8) / (400 + 1 / 4))
    assert EmpiricalCopula.of(rank_probabilities(values)).centres == pytest.approx(expected)
