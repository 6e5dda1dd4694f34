"""XV_RELATIVE_RISK against its definitions."""

import numpy as np
import pytest
from scipy import stats

import xlvar
from tests.samples import simulated_returns
from xlvar.errors import InputError

RETURNS = simulated_returns(600, 4)
OWN, INDEX = np.array([0.6, 0.5, -0.1, 0.0]), np.full(4, 0.25)


def test_each_figure_is_its_definition_on_the_rows_that_both_have():
    gappy = RETURNS.copy()
    gappy.iloc[5, 3] = np.nan  # held by the benchmark alone
    own, index = gappy.dropna() @ OWN, gappy.dropna() @ INDEX
    var, reference, active = (-2 * np.quantile(x, 0.01) for x in (own, index, own - index))
    found = xlvar.relative_risk(gappy, OWN, INDEX, horizon=4)
    expected = [(own - index).std(), stats.linregress(index, own).slope, active, var, reference]
    assert list(found.iloc[:7]) == pytest.approx([*expected, var / reference, 599])


@pytest.mark.parametrize("method", ["historical", "normal", "gpd", "montecarlo"])
def test_the_var_is_that_of_xv_var_and_the_benchmark_itself_has_no_active_risk(method):
    found = xlvar.relative_risk(RETURNS, INDEX, INDEX, method=method)
    assert found["var"] == xlvar.var(RETURNS, method=method, weights=INDEX)
    assert list(found[["tracking_error", "active_var", "var_ratio"]]) == [0, 0, 1]


def test_a_column_may_be_the_benchmark_and_a_ratio_over_two_is_flagged():
    returns = RETURNS.assign(Index=RETURNS @ INDEX)
    found = xlvar.relative_risk(returns, 2.5 * INDEX, "index")
    assert list(found[["beta", "var_ratio"]]) == pytest.approx([2.5, 2.5])
    assert "UCITS" in found["warning"]


def test_money_against_fractions_is_refused():
    with pytest.raises(InputError, match="both as money"):
        xlvar.relative_risk(RETURNS, 1e6 * OWN, INDEX)
