"""Contributions under the conditional methods follow today's volatility."""

import numpy as np
import pandas as pd
import pytest

import xlvar
from tests.models.garch.simulated import garch_returns
from tests.samples import unnamed
from xlvar.models.bumped import BumpedModel
from xlvar.models.losses import Scaled
from xlvar.models.shapes import Normal

CONDITIONAL = ("garch", "garch-gpd", "ewma-gpd", "fhs", "copula", "ewma")


@pytest.fixture(scope="module")
def four_stocks(shared_data):
    prices = pd.read_csv(shared_data / "kr_stocks_daily.csv", index_col=0)
    return prices[["005930", "010130", "033780", "055550"]].pct_change().iloc[-1000:]


@pytest.mark.parametrize("method", CONDITIONAL)
def test_the_stock_in_a_takeover_fight_carries_most_of_the_risk(four_stocks, method):
    assert xlvar.contributions(four_stocks, 0.99, method)["share"]["010130"] > 0.6


def test_garch_shares_are_those_of_bumping_the_weights(four_stocks):
    def var(weights):
        return xlvar.var(four_stocks, 0.99, "garch", weights)

    weights = np.full(4, 0.25)
    bumped = [(var(weights + step) / var(weights) - 1) / 0.01 for step in 0.0025 * np.eye(4)]
    shares = xlvar.contributions(four_stocks, 0.99, "garch")["share"]
    assert shares["010130"] == pytest.approx(0.72, abs=0.01)
    np.testing.assert_allclose(shares, bumped, atol=0.01)


@pytest.mark.parametrize("method", ["garch", "garch-gpd", "ewma-gpd"])
def test_a_split_position_keeps_its_share_and_a_hedge_its_sign(method):
    values = garch_returns(500, 3, seed=2, rho=0.8)
    whole = xlvar.contributions(values, 0.99, method, [1, 1, -0.3])["component"].to_numpy()
    split = xlvar.contributions(values[:, [0, 0, 1, 2]], 0.99, method, [0.4, 0.6, 1, -0.3])
    expected = [0.4 * whole[0], 0.6 * whole[0], *whole[1:]]
    np.testing.assert_allclose(split["component"], expected, rtol=1e-4)
    assert whole[2] < 0


def test_a_jump_within_the_bump_is_stepped_round():
    values = np.random.default_rng(0).standard_normal((400, 2))
    edge = np.sqrt((values.sum(axis=1) ** 2).mean()) * 1.03

    def fit(series):
        size = np.sqrt((series**2).mean())
        return Scaled(Normal(), size * (1.3 if size > edge else 1))

    found = BumpedModel(unnamed(values), fit).marginal(np.ones(2), 0.99, "var")
    products = values.T @ values.sum(axis=1) / 400
    np.testing.assert_allclose(found / found.sum(), products / products.sum(), rtol=1e-3)
    tilted = BumpedModel(unnamed(values), fit).marginal(np.array([1.4, 0.1]), 0.99, "var")
    assert tilted[1] < 0.2 * tilted[0]
