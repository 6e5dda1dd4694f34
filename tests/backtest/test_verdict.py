import math

import numpy as np
import pytest
import statsmodels.api as sm
import vartests
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from xlvar.backtest import coverage
from xlvar.backtest.basel import plus_factor, zone
from xlvar.backtest.verdict import judge

LEVELS = st.sampled_from([0.9, 0.95, 0.975, 0.99, 0.999])
HITS = st.lists(st.booleans(), min_size=2, max_size=300).map(np.array)


def history(hits):
    """Profits and a VaR of one that is breached on just these days."""
    return np.where(hits, -2.0, 0.5), np.ones(len(hits))


def spread(breaches, days):
    hits = np.zeros(days, bool)
    hits[np.linspace(3, days - 3, breaches).astype(int)] = True
    return hits


@pytest.mark.parametrize(
    ("breaches", "binomial", "kupiec"), [(74, 0.6709, 0.6685), (103, 0.0032, 0.0048)]
)
def test_the_p_values_of_kim_and_lee(breaches, binomial, kupiec):
    verdict = judge(*history(spread(breaches, 1553)), 0.95)
    assert (round(verdict.binomial_p, 4), round(verdict.kupiec_p, 4)) == (binomial, kupiec)
    assert (verdict.breaches, verdict.expected) == (breaches, 77.65)


@given(HITS, LEVELS)
def test_coverage_tests_agree_with_arch_and_vartests(hits, confidence):
    arch = pytest.importorskip("arch.univariate.backtest")
    profits, var = history(hits)
    ours, rate = judge(profits, var, confidence), round(1 - confidence, 6)
    theirs = (
        vartests.kupiec_test(hits, confidence)["p-value"],
        arch.kupiec_pof(profits, var, rate).pval,
        arch.christoffersen_independence(profits, var).pval,
        arch.christoffersen_conditional_coverage(profits, var, rate).pval,
    )
    found = (ours.kupiec_p, ours.kupiec_p, ours.independence_p, ours.conditional_p)
    assert found == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("confidence", [0.95, 0.975, 0.99])
def test_zones_agree_with_arch(confidence):
    arch = pytest.importorskip("arch.univariate.backtest")
    for breaches in range(35):
        profits, var = history(np.concatenate([np.ones(40, bool), spread(breaches, 250)]))
        theirs = arch.traffic_light(profits, var, round(1 - confidence, 6))
        ours = judge(profits, var, confidence)
        assert (ours.zone, ours.zone_breaches) == (theirs.zone, breaches)


def test_the_basel_table():
    assert [zone(n) for n in range(12)] == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2
    assert [plus_factor(n) for n in range(4, 12)] == [0, 0.4, 0.5, 0.65, 0.75, 0.85, 1, 1]


def test_no_breaches_in_a_few_days_are_green():
    assert zone(0, 3) == "green"


def test_a_loss_equal_to_the_var_is_no_breach():
    assert judge(np.array([-1.0, -1.0000001]), np.ones(2), 0.99).breaches == 1


@pytest.mark.parametrize(("hit", "chance", "colour"), [(False, 0.99, "green"), (True, 0.01, "red")])
def test_no_breaches_or_nothing_else_give_the_closed_form(hit, chance, colour):
    profits, var = history(np.full(100, hit))
    verdict = judge(profits, var, 0.99, 1.2 * var)
    assert verdict.kupiec_p == pytest.approx(stats.chi2.sf(-200 * math.log(chance), 1))
    assert verdict.dq_p == pytest.approx(stats.chi2.sf(96 * (1 - chance) / chance, 1))
    assert (verdict.independence_p, verdict.zone) == (1, colour)
    assert verdict.es_p == (0.0001 if hit else 1)


def test_one_day_can_be_judged():
    verdict = judge(*history(np.array([True])), 0.95)
    assert (verdict.independence_p, verdict.dq_p, verdict.rate) == (1, None, 1)


def test_dq_is_the_regression_of_engle_and_manganelli():
    random = np.random.default_rng(3)
    var = random.uniform(1.2, 2.2, 800)
    hits = -random.normal(size=800) > var
    h = hits - 0.05
    rows = [[1, h[t - 1], h[t - 2], h[t - 3], h[t - 4], var[t]] for t in range(4, 800)]
    slopes, x = sm.OLS(h[4:], np.array(rows)).fit().params, np.array(rows)
    expected = stats.chi2.sf(slopes @ x.T @ x @ slopes / (0.05 * 0.95), 6)
    for units in (1e-9, 1, 1e14):
        assert coverage.dq_p(hits, units * var, 0.95) == pytest.approx(expected, rel=1e-8)


def test_dq_rejects_a_correct_var_too_often_when_breaches_are_rare():
    """This is why it has no say in the ranking."""
    random = np.random.default_rng(4)
    var = random.uniform(1, 2, 500)
    p_values = [coverage.dq_p(random.random(500) < 0.01, var, 0.99) for _ in range(1500)]
    assert np.mean(np.array(p_values) < 0.05) > 0.08


@pytest.mark.parametrize(
    ("hits", "fault"),
    [
        (spread(10, 1000), None),
        (spread(25, 1000), "too many breaches"),
        (spread(1, 1000), "too few breaches"),
        (np.arange(1000) // 10 == 50, "breaches are not independent"),
    ],
)
def test_the_fault_names_what_went_wrong(hits, fault):
    assert judge(*history(hits), 0.99).fault == fault


@given(st.integers(0, 1000), st.integers(-20, 40), LEVELS)
def test_only_the_quantile_loss_has_units(seed, power, confidence):
    random = np.random.default_rng(seed)
    profits, var, units = random.normal(size=60), random.uniform(1, 2, 60), 2.0**power
    one = vars(judge(profits, var, confidence, 1.3 * var))
    other = vars(judge(units * profits, units * var, confidence, units * 1.3 * var))
    assert other == one | {"quantile_loss": units * one["quantile_loss"]}
