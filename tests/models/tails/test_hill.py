import numpy as np
import pytest
from scipy import stats

from xlvar.errors import ModelError
from xlvar.models.tails import hill
from xlvar.models.tails.hill import HillLosses, fit_hill


def test_the_figures_of_hyung_and_han():
    tail = HillLosses(123, 3.04, (1.046e-6 * 6626 / 123) ** (1 / 3.04), 6626)
    assert tail.parameters()["scale"] == pytest.approx(1.046e-6)
    assert (tail.var(0.95), tail.var(0.9975)) == pytest.approx((0.02903, 0.07767), rel=0.005)
    assert "inside the threshold" in tail.warnings(0.95)[0]
    assert not tail.warnings(0.9975)


@pytest.mark.parametrize("confidence", [0.9, 0.95])
def test_an_automatic_k_never_carries_the_power_law_inwards(confidence):
    law = stats.t(4)
    losses = law.ppf((np.arange(2001) + 0.5) / 2001)
    tail, var = fit_hill(losses, "auto"), law.ppf(confidence)
    assert fit_hill(losses, tail.k).var(confidence) > 1.03 * var
    assert tail.var(confidence) == pytest.approx(var, rel=0.005)
    assert tail.es(confidence) == pytest.approx(law.expect(lb=var, conditional=True), rel=0.02)
    assert tail.interval(confidence)[0] < var < tail.interval(confidence)[1]
    k = int(2001 * (1 - confidence)) + 1
    assert f"takes k={k}," in tail.warnings(confidence)[0]
    assert tail.var(confidence) == fit_hill(losses, k).var(confidence)
    with pytest.raises(ModelError, match="are losses"):
        fit_hill(losses - 1, "auto").var(0.7)


def test_losses_that_double():
    tail = fit_hill(np.array([-1.0, 1, 2, 4, 8, 16]), 3)
    assert (tail.threshold, tail.alpha) == pytest.approx((2, 1 / (2 * np.log(2))))


def test_var_and_es_are_those_of_a_pareto_distribution():
    tail, law = HillLosses(100, 2.5, 3.0, 1000), stats.pareto(2.5, scale=3)
    assert tail.var(0.99) == pytest.approx(law.isf(0.1))
    assert tail.es(0.99) == pytest.approx(law.expect(lb=law.isf(0.1), conditional=True))


def test_the_resamples_are_ordered_uniform_draws():
    places = hill._worst_places(200, 0)
    assert places.mean(axis=0) == pytest.approx(np.arange(1, 102) / 201, abs=0.006)


def test_the_bootstraps_k_is_near_the_best_in_plain_resampling():
    random = np.random.default_rng(0)
    logs = np.log(np.sort(np.abs(random.standard_t(2, 2000)))[::-1])
    top = -np.sort(-random.choice(logs, (1500, 600)), axis=1)
    errors = {}
    for k in range(5, 301):
        gaps = top[:, :k] - top[:, k : k + 1]
        errors[k] = np.mean(((gaps**2).mean(axis=1) - 2 * gaps.mean(axis=1) ** 2) ** 2)
    assert errors[hill._best_k(logs - logs[0], 600, 0)] < 1.1 * min(errors.values())


def test_the_bootstrap_goes_deeper_where_the_power_law_holds_further():
    random = np.random.default_rng(1)
    exact = [fit_hill(1 + random.pareto(3, 2000), "auto") for _ in range(7)]
    curved = [fit_hill(np.abs(random.standard_t(3, 2000)), "auto") for _ in range(7)]
    assert np.median([tail.k for tail in exact]) > 3 * np.median([tail.k for tail in curved])
    assert np.median([tail.alpha for tail in exact]) == pytest.approx(3, rel=0.1)
