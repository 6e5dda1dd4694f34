import numpy as np
import pytest

from tests.samples import unnamed
from tests.tail_samples import stocks
from xlvar.allocation.gauge import make_gauge
from xlvar.models.methods import find_method

RETURNS = unnamed(stocks(5).to_numpy())


def gauge(name, **given):
    method = find_method(name)
    return make_gauge(method, method.settle(given), RETURNS, 0.99)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("gpd", {}),
        ("gpd", {"threshold": "q88"}),
        ("gpd", {"threshold": 0.01}),
        ("gpd", {"threshold": "ga"}),
        ("hill", {}),
        ("t", {"mean": "sample", "covariance": "ewma"}),
        ("t", {"df": 5}),
        ("historical", {"quantile": "exc"}),
        ("cornish-fisher", {}),
    ],
)
def test_a_batch_gives_each_portfolios_own_var(name, given):
    portfolios, measured = np.random.default_rng(0).dirichlet(np.ones(5), 60), gauge(name, **given)
    expected = [measured.model.losses(weights).var(0.99) for weights in portfolios]
    assert measured.vars(portfolios) == pytest.approx(expected, rel=1e-6)


def test_the_shared_k_covers_the_confidence():
    hill = find_method("hill")
    assert make_gauge(hill, hill.settle(), RETURNS, 0.8).shared == {"k": 80}


@pytest.mark.parametrize("name", ["gpd", "hill"])
def test_a_portfolio_with_no_tail_is_ruled_out_alone(name):
    found = gauge(name).vars(np.array([np.zeros(5), np.ones(5)]))
    assert np.isfinite(found).tolist() == [False, True]
