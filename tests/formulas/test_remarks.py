"""A cell with one number refuses what is not to be trusted, and XV_WHY gives its warnings."""

from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xlvar
from tests.samples import simulated_returns, warnings_of
from xlvar.errors import ModelError
from xlvar.formulas import remarks
from xlvar.formulas.declare import Block
from xlvar.formulas.register import FORMULAS
from xlvar.options import parse_options

RANDOM = np.random.default_rng(0)
MARKET, OIL, OWN, OTHER = RANDOM.standard_normal((4, 800)) / 100
SPIKED = np.append(MARKET, [0.09, -0.09])
BONDS = pd.DataFrame({"2030": MARKET + OWN / 20, "2031": MARKET + OTHER / 20, "stock": 3 * OIL})
MAJORS = pd.DataFrame({"XOM": MARKET + OWN, "CVX": MARKET + OTHER})
DOUBTFUL = {
    "Cornish-Fisher is outside": ((SPIKED, 0.99, "cornish-fisher"), {}),
    "degrees of freedom": ((np.append(MARKET, [0.9, -0.9]), 0.99, "t"), {}),
    "29% below": ((MAJORS, 0.99, "diagonal", [1, -1]), {}),
    "times the full covariance's": ((BONDS, 0.99, "diagonal", [1, -1, 0], 10), {}),
    "residuals as independent": ((BONDS, 0.99, "montecarlo", [1, -1, 0]), {"covariance": "beta"}),
    "negative dependence": ((MAJORS * [1, -1], 0.99, "copula"), {"copula": "clayton"}),
}


@pytest.mark.parametrize("name", ["XV_VAR", "XV_CONTRIB"])
@pytest.mark.parametrize("words", DOUBTFUL)
def test_a_doubtful_figure_is_refused_with_its_reason_unless_forced(name, words):
    args, options = DOUBTFUL[words]
    with pytest.raises(ModelError, match=f"{words}.*give force=yes") as caught:
        xlvar.formula(name, *args, **options)
    assert len(f"#NUM! {caught.value}") <= 255
    forced = xlvar.formula(name, *args, force="yes", **options)
    assert words in " ".join(remarks.latest())
    summary = xlvar.formula("XV_VAR", *args, show="summary", **options)
    assert words in " ".join(summary[summary.index == "warning"])
    total = forced if name == "XV_VAR" else forced["component"].sum()
    assert total == pytest.approx(summary["var"])


def test_an_expansion_that_turns_back_only_far_out_is_given():
    light = stats.truncnorm.ppf((np.arange(800) + 0.5) / 800, -3, 3)
    series = RANDOM.permutation(light) / 100
    assert xlvar.var(series, 0.99, "cornish-fisher") == pytest.approx(0.0227, abs=2e-4)
    assert "only far from this confidence" in warnings_of("XV_VAR", series, 0.99, "cornish-fisher")


def test_diagonal_is_given_where_residuals_are_independent():
    frame = MAJORS.assign(index=MARKET)
    found = xlvar.var(frame, 0.99, "diagonal", [1, -1, 0], market="index")
    assert found == pytest.approx(2.326 * 0.01 * 2**0.5, rel=0.05)
    assert remarks.latest() == ()


def test_why_gives_a_numbers_warnings_and_only_its_own():
    thin, sound = xlvar.var(MARKET[:120]), xlvar.var(MARKET)
    assert "Only 1.2 of the 120 returns" in xlvar.formula("XV_WHY", thin)
    assert xlvar.formula("XV_WHY", sound) == "No error."


def test_weights_carry_their_warnings():
    xlvar.minvar_weights(simulated_returns(20))
    assert any("only 20 returns" in text for text in remarks.latest())


def has_summary(formula):
    """XV_CAPITAL's has no warnings."""
    return formula.name != "XV_CAPITAL" and any(
        o.name == "show" and "summary" in o.parse.words for o in formula.options or ()
    )


@pytest.mark.parametrize("formula", [*filter(has_summary, FORMULAS)], ids=lambda f: f.name)
def test_every_formula_with_a_summary_passes_on_its_warnings(formula, monkeypatch):
    example, gathered = formula.examples[0], Mock(wraps=remarks._gathered)
    args = [arg.cells() if isinstance(arg, Block) else arg for arg in example.args]
    args += [None] * (len(formula.args) - len(args))
    options = {name: x for name, x in parse_options(example.options).items() if name != "show"}
    monkeypatch.setattr(remarks, "_gathered", gathered)
    result = formula.evaluate(*args, options)
    assert gathered.get.called or getattr(result, "header", None) == ("name", "value")


@pytest.mark.parametrize("count", [2, 5, 10])
def test_diagonal_of_a_few_long_stocks_is_given_with_a_warning(count):
    """With their own average as the market, n independent stocks get 2 - 1/n times the variance."""
    stocks = np.random.default_rng(1).standard_normal((4000, count)) / 100
    expected = 2.326 * 0.01 * ((2 - 1 / count) / count) ** 0.5
    assert xlvar.var(stocks, 0.99, "diagonal") == pytest.approx(expected, rel=0.03)
    assert "above the full covariance's" in " ".join(remarks.latest())


def test_ewma_gpd_does_not_take_a_halt_for_calm():
    halted = np.append(MARKET, np.zeros(20))
    with pytest.raises(ModelError, match=r"last 20 returns are zero.*force=yes"):
        xlvar.var(halted, 0.99, "ewma-gpd")
    assert xlvar.var(halted, 0.99, "ewma-gpd", force="yes") < 0.6 * 2.326 * 0.01
    seldom = np.append(np.where(OWN > 0, MARKET, 0), np.zeros(6))
    for series in (halted[:-16], np.append(halted, MARKET), seldom):
        assert xlvar.var(series, 0.99, "ewma-gpd") > 0
