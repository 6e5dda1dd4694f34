import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xlvar
from tests.samples import CLASSIC, simulated_returns
from xlvar.models.methods import NAMES

RETURNS = simulated_returns()
WEIGHTS = np.array([0.5, 0.4, -0.2, 0.3])
MEASURES = {"var": xlvar.var, "es": xlvar.es}


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("method", NAMES)
def test_components_sum_to_the_total(method, measure):
    args = (RETURNS, 0.975, method, WEIGHTS, 2, 1000)
    table = xlvar.contributions(*args, measure=measure)
    assert table["component"].sum() == pytest.approx(MEASURES[measure](*args), rel=1e-9)
    assert table["share"].sum() == pytest.approx(1)


@given(st.lists(st.integers(-9, 9), min_size=4, max_size=4).filter(any), st.integers(1, 4))
def test_components_sum_with_shorts_and_tied_losses(weights, decimals):
    returns = RETURNS.round(decimals)
    for method in ("historical", "weighted", "normal"):
        total = xlvar.contributions(returns, 0.95, method, weights)["component"].sum()
        assert total == pytest.approx(xlvar.var(returns, 0.95, method, weights), abs=1e-9)


@pytest.mark.parametrize(
    ("method", "measure", "options"),
    [
        ("normal", "var", {"mean": "sample"}),
        ("ewma", "es", {}),
        ("t", "var", {"df": 5}),
        ("cornish-fisher", "var", {}),
        ("cornish-fisher", "es", {}),
        ("historical", "es", {}),
        ("weighted", "es", {}),
        ("montecarlo", "es", {}),
    ],
)
def test_marginals_are_slopes(method, measure, options):
    def risk(weights):
        return MEASURES[measure](RETURNS, 0.975, method, weights, **options)

    slopes = [(risk(WEIGHTS + step) - risk(WEIGHTS - step)) / 2e-7 for step in 1e-7 * np.eye(4)]
    table = xlvar.contributions(RETURNS, 0.975, method, WEIGHTS, measure=measure, **options)
    np.testing.assert_allclose(table["marginal"], slopes, rtol=1e-5)


def test_scenario_marginals_approach_the_normal_ones():
    draws = np.random.default_rng(3).multivariate_normal(np.zeros(4), RETURNS.cov(), 100_000)
    covariance = RETURNS.cov().to_numpy()
    exact = 2.326348 * covariance @ WEIGHTS / np.sqrt(WEIGHTS @ covariance @ WEIGHTS)
    found = xlvar.contributions(draws, 0.99, "historical", WEIGHTS)["marginal"]
    np.testing.assert_allclose(found, exact, atol=0.04 * exact.max())


@pytest.mark.parametrize("method", CLASSIC)
def test_standalone_and_incremental_are_reruns(method):
    def var(weights):
        return xlvar.var(RETURNS, 0.99, method, weights)

    table = xlvar.contributions(RETURNS, 0.99, method, WEIGHTS)
    alone = [var(row) for row in np.diag(WEIGHTS)]
    np.testing.assert_allclose(table["standalone"], alone)
    without = [var(WEIGHTS - row) for row in np.diag(WEIGHTS)]
    np.testing.assert_allclose(table["incremental"], var(WEIGHTS) - np.array(without))
    summary = xlvar.formula("XV_VAR", RETURNS, 0.99, method, WEIGHTS, show="summary")
    assert summary["undiversified_var"] == pytest.approx(sum(alone))


def test_an_asset_that_cannot_be_fitted_alone_loses_only_its_own_figure():
    returns = RETURNS.copy()
    returns.iloc[100, 0] = 1.07
    table = xlvar.contributions(returns, 0.95, "cornish-fisher", [0.01, 0.3, 0.3, 0.3])
    assert list(table["standalone"].isna()) == [True, False, False, False]
