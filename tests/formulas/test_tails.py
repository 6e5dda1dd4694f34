import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.samples import unnamed
from tests.tail_samples import danish_losses, pairs, stocks, warnings_of
from xlvar.errors import InputError, ModelError, TooLittleData
from xlvar.formulas.risk import xv_contrib, xv_es, xv_var
from xlvar.formulas.tails import xv_gpd_fit, xv_gpd_var, xv_hill
from xlvar.models.methods import find_method

RETURNS = stocks(3, 600)
LOSSES = -RETURNS.mean(axis=1).to_numpy()
RULES = [("gpd", ""), ("gpd", "threshold=q90"), ("gpd", "threshold=ga"), ("hill", "")]


def var(returns, confidence, method, options="", weights=None, horizon=None):
    return xv_var.evaluate(returns, confidence, method, weights, horizon, None, options)


def es(returns, confidence, method, options=""):
    return xv_es.evaluate(returns, confidence, method, None, None, None, options)


@pytest.mark.parametrize("case", ["gpd_danish", "gpd_KOSPI200"])
def test_it_matches_rs_evd(case, shared_data, reference):
    closes = pd.read_csv(shared_data / "kospi200_kosdaq_2001_2011.csv")["KOSPI200"]
    returns = -danish_losses(shared_data) if "danish" in case else 100 * np.diff(np.log(closes))
    known, evd = reference[case], reference[case]["evd"]
    fit = pairs(xv_gpd_fit.evaluate(returns, known["u"]))
    assert fit["exceedances"] == known["n_exceed"]
    assert fit["loglik"] >= evd["loglik"] - 1e-9
    for name in ("xi", "beta", "se_xi", "se_beta"):
        assert fit[name] == pytest.approx(evd[name], rel=1e-4)
    for level, their_var, their_es in zip(known["p"], evd["VaR"], evd["ES"], strict=True):
        assert xv_gpd_var.evaluate(returns, level, known["u"]) == pytest.approx(their_var, rel=1e-5)
        ours = es(returns, level, "gpd", f"threshold={known['u']}")
        assert ours == pytest.approx(their_es, rel=1e-5)


@pytest.mark.parametrize("threshold", ["auto", "ga", "Q85", 0.02, "2%"])
def test_gpd_var_is_xv_var_to_the_last_digit(threshold):
    weights = [0.5, 0.7, -0.1]
    general = xv_var.evaluate(RETURNS, 0.99, "gpd", weights, 1, 1e6, f"threshold={threshold}")
    assert xv_gpd_var.evaluate(RETURNS, 0.99, threshold, weights, 1e6) == general
    fit = pairs(xv_gpd_fit.evaluate(RETURNS, threshold, weights))
    excess = stats.genpareto.isf(6 / fit["exceedances"], fit["xi"], scale=fit["beta"])
    assert general == pytest.approx(1e6 * (fit["threshold"] + excess))


@pytest.mark.parametrize(("method", "options"), RULES)
@given(st.integers(-2, 8), st.floats(0.1, 1e7))
def test_var_scales_with_units_weights_and_horizon(method, options, power, size):
    found = var(RETURNS.to_numpy() * 10.0**power, 0.99, method, options, [size / 3] * 3, 4)
    expected = 2 * size * 10.0**power * var(RETURNS.to_numpy(), 0.99, method, options)
    assert found == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("method", "options"), RULES)
def test_components_add_up_and_the_interval_holds_the_var(method, options):
    summary = pairs(var(RETURNS, 0.99, method, f"{options}; show=summary"))
    assert summary["var_low"] < summary["var"] < min(summary["var_high"], summary["es"])
    parts = xv_contrib.evaluate(RETURNS, 0.99, method, None, None, None, options)
    assert sum(parts.column("component")) == pytest.approx(summary["var"])


@pytest.mark.parametrize("name", ["gpd", "hill"])
def test_models_can_go_to_another_process(name):
    model = find_method(name).fit(unnamed(RETURNS.to_numpy()))
    copy = pickle.loads(pickle.dumps(model))
    assert copy.losses(np.ones(3)).var(0.99) == model.losses(np.ones(3)).var(0.99)


def test_the_genetic_threshold_lies_on_half_percentage_points():
    fit = xv_gpd_fit.evaluate(RETURNS, "ga")
    assert round(pairs(fit)["threshold"] / 0.005, 9).is_integer()
    assert "leans low" in warnings_of(fit)


def test_hill_against_the_definition():
    ranked = np.sort(LOSSES)[::-1]
    alpha = 1 / np.log(ranked[:30] / ranked[30]).mean()
    fit = pairs(xv_hill.evaluate(RETURNS, 30))
    expected = (30, alpha, 0.05 * ranked[30] ** alpha, ranked[30])
    assert [fit[name] for name in ("k", "alpha", "scale", "threshold")] == pytest.approx(expected)
    assert var(RETURNS, 0.99, "hill", "k=30") == pytest.approx(ranked[30] * 5 ** (1 / alpha))
    plot = xv_hill.evaluate(RETURNS, None, None, "show=hill")
    assert dict(plot.only("k", "alpha").rows)[30] == pytest.approx(alpha)


def test_the_chart_views_against_their_definitions():
    def view(name):
        return xv_gpd_fit.evaluate(RETURNS, "q90", None, f"show={name}")

    for threshold, count, mean, _, high in view("mean-excess").rows:
        excesses = LOSSES[threshold + 1e-12 < LOSSES] - threshold
        expected = len(excesses), excesses.mean(), excesses.mean() + 1.959964 * stats.sem(excesses)
        assert (count, mean, high) == pytest.approx(expected)
    threshold, _, xi, _, _, modified, _ = view("stability").rows[3]
    shape, _, beta = stats.genpareto.fit(LOSSES[threshold + 1e-12 < LOSSES] - threshold, floc=0)
    assert (xi, modified) == pytest.approx((shape, beta - shape * threshold), abs=1e-3)
    fit, qq = pairs(view("fit")), view("qq")
    law = stats.genpareto(fit["xi"], fit["threshold"], fit["beta"])
    assert qq.column("observed") == pytest.approx(np.sort(LOSSES)[-60:])
    assert qq.column("fitted") == pytest.approx(law.ppf(np.arange(1, 61) / 61))


@pytest.mark.parametrize(
    ("formula", "args", "error", "words"),
    [
        (xv_gpd_var, (RETURNS, 0.99, 2), TooLittleData, "only 0 of 600 losses exceed"),
        (xv_gpd_var, (RETURNS[:30],), TooLittleData, "at least 10 exceedances"),
        (xv_gpd_var, (RETURNS[:12], 0.9, "ga"), TooLittleData, "no threshold"),
        (xv_gpd_var, (np.zeros(200),), TooLittleData, "only 0 of 200"),
        (xv_gpd_var, (RETURNS, 0.9, "q95"), ModelError, "inside the threshold"),
        (xv_gpd_fit, (RETURNS, -0.02), InputError, "did you mean 0.02"),
        (xv_gpd_fit, (RETURNS, "q0.9"), InputError, "not a percentile"),
        (xv_gpd_fit, (RETURNS, "high"), InputError, "a positive loss"),
        (xv_gpd_fit, (RETURNS, "q90", None, "seed=1"), InputError, "only with threshold=ga"),
        (xv_gpd_fit, (RETURNS, "ga", None, "threshold_step=1e-9"), ModelError, "set it above"),
        (xv_gpd_fit, (RETURNS[:20], None, None, "show=stability"), TooLittleData, "too few"),
        (xv_hill, (RETURNS, 500), TooLittleData, "501 losses above zero"),
        (xv_hill, (RETURNS[:30],), TooLittleData, "k=auto needs"),
        (xv_hill, (RETURNS, 0.05), InputError, "whole number of losses"),
        (xv_hill, (np.tile([0.01, -0.01], 100),), ModelError, "equal"),
    ],
)
def test_plain_messages(formula, args, error, words):
    with pytest.raises(error, match=words) as raised:
        formula.evaluate(*args)
    assert len(str(raised.value)) < 245


@pytest.mark.parametrize("method", ["gpd", "hill"])
def test_an_infinite_es_is_refused_but_the_var_stands(method):
    wild = stats.t.rvs(0.5, size=1000, random_state=0)
    with pytest.raises(ModelError, match="ES is infinite"):
        es(wild, 0.99, method)
    summary = var(wild, 0.99, method, "show=summary")
    assert pairs(summary)["es"] is None
    assert pairs(summary)["var"] > 0


def test_a_price_limit_and_a_far_confidence_are_flagged():
    limited = np.maximum(-LOSSES, -0.03)
    summary = xv_gpd_var.evaluate(limited, 0.9999, "q85", None, None, "show=summary")
    assert "ends abruptly" in warnings_of(summary)
    assert "fitted tail alone" in warnings_of(summary)
