import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xlvar
from tests.samples import simulated_returns
from xlvar.errors import InputError, ModelError
from xlvar.models.covariance import square_root

RETURNS = simulated_returns(120, 5)
VALUES = RETURNS.to_numpy()


def test_sample_and_correlation_are_pandas():
    np.testing.assert_allclose(xlvar.covariance(RETURNS), RETURNS.cov())
    np.testing.assert_allclose(xlvar.covariance(RETURNS, show="correlation"), RETURNS.corr())


def test_sma_and_ewma_remove_no_mean():
    products = RETURNS["S0"] * RETURNS["S3"]
    assert xlvar.covariance(RETURNS, "sma").loc["S0", "S3"] == pytest.approx(products.mean())
    found = xlvar.covariance(RETURNS, "ewma", lambda_=0.97).loc["S0", "S3"]
    assert found == pytest.approx(products.ewm(alpha=0.03).mean().iloc[-1])


@pytest.mark.parametrize("market", [None, "s2"])
def test_diagonal_is_built_from_regressions(market):
    index = RETURNS["S2"] if market else RETURNS.mean(axis=1)
    betas = np.array([stats.linregress(index, RETURNS[name]).slope for name in RETURNS])
    residuals = (VALUES - np.outer(index, betas)).var(axis=0, ddof=1)
    common = np.outer(betas, betas) * index.var()
    np.testing.assert_allclose(xlvar.covariance(RETURNS, "beta", market=market), common)
    found = xlvar.covariance(RETURNS, "diagonal", market=market)
    np.testing.assert_allclose(found, common + np.diag(residuals))


def test_shrunk_follows_ledoit_and_wolf_lemma_by_lemma():
    rows = VALUES - VALUES.mean(axis=0)
    sample = np.cov(VALUES.T, bias=True)
    target = np.eye(5) * np.trace(sample) / 5
    distance = np.linalg.norm(sample - target) ** 2
    noise = sum(np.linalg.norm(np.outer(row, row) - sample) ** 2 for row in rows) / 120**2
    share = min(noise, distance) / distance
    expected = share * target + (1 - share) * sample
    np.testing.assert_allclose(xlvar.covariance(RETURNS, "shrunk"), expected)


def test_the_square_root_keeps_columns_of_any_size():
    matrix = np.cov((VALUES * [1e-8, 1, 1e8, 0, 1]).T)
    root = square_root(matrix)
    np.testing.assert_allclose(root.T @ root, matrix, rtol=1e-10)


def test_an_option_with_no_effect_is_refused():
    with pytest.raises(InputError, match="only with covariance=ewma"):
        xlvar.covariance(RETURNS, "sample", lambda_=0.9)


def test_a_constant_has_no_correlation():
    with pytest.raises(ModelError, match="cash never moves"):
        xlvar.covariance(RETURNS.assign(cash=0.0001), show="correlation")


def test_describe_matches_scipy_and_kim_and_lee(shared_data):
    prices = pd.read_csv(shared_data / "kospi200_kosdaq_2001_2011.csv", index_col=0)
    returns = xlvar.returns(prices, "log")
    table = xlvar.describe(returns)
    assert list(table["count"]) == [2553, 2553]
    assert list(table["volatility"].round(4)) == [0.0169, 0.0180]
    assert list(table["kurtosis"].round(3)) == [7.797, 8.907]
    np.testing.assert_allclose(table["skewness"], stats.skew(returns))
    np.testing.assert_allclose(table["jarque_bera"], stats.jarque_bera(returns, axis=0).statistic)


def test_describe_counts_each_asset_alone():
    frame = RETURNS.assign(S1=RETURNS["S1"].where(np.arange(120) >= 20), S2=0.0)
    table = xlvar.describe(frame)
    assert list(table["count"][:3]) == [120, 100, 120]
    assert table.loc["S2", "stale_share"] == 1
    assert table.loc["S0", "jarque_bera_p"] == pytest.approx(stats.jarque_bera(frame["S0"]).pvalue)
