import numpy as np
import pytest
from scipy import stats

from xlvar.backtest.shortfall import es_test

DAYS, LEVEL = 500, 0.975


def test_the_statistic_by_hand():
    profits, var, es = np.array([-3.0, 1, -1, -5]), np.full(4, 2.0), np.array([4.0, 4, 4, 2.5])
    assert es_test(profits, var, es, 0.75)[0] == pytest.approx(1 - (3 / 4 + 5 / 2.5) / (4 * 0.25))


@pytest.mark.parametrize(("law", "tolerance"), [(stats.norm(), 0.01), (stats.t(4), 0.02)])
def test_the_p_value_is_near_that_of_simulating_the_true_distribution(law, tolerance):
    """Acerbi and Szekely's own procedure, which needs each day's whole distribution."""
    var = law.ppf(LEVEL)
    es = law.expect(lambda x: x, lb=var, conditional=True)
    losses = law.rvs((8000, DAYS), random_state=np.random.default_rng(1))
    statistics = 1 - (losses * (losses > var)).sum(axis=1) / (es * DAYS * (1 - LEVEL))
    order = np.argsort(statistics)
    for share in (0.01, 0.05, 0.2, 0.5):
        at = order[int(share * len(order))]
        found = es_test(-losses[at], np.full(DAYS, var), np.full(DAYS, es), LEVEL)
        assert found[0] == pytest.approx(statistics[at])
        assert found[1] == pytest.approx(share, abs=tolerance + 0.02 * share)


def test_the_right_number_of_breaches_fails_if_they_are_too_deep():
    profits = np.where(np.arange(1000) % 40 == 0, -1.2, 0.1)
    var, es = np.ones(1000), np.full(1000, 1.2)
    assert es_test(profits, var, es, LEVEL)[1] > 0.4
    assert es_test(2 * profits, var, es, LEVEL)[1] < 0.001


def test_days_with_no_es_are_left_out():
    profits, var = np.array([-3.0, -9, 1]), np.ones(3)
    kept = es_test(profits[::2], var[::2], np.full(2, 2.0), 0.9)
    assert es_test(profits, var, np.array([2, np.nan, 2]), 0.9) == kept
    assert es_test(profits, var, np.full(3, np.nan), 0.9) == (None, None)
