"""XV_OPTIMIZE against cvxpy, whose programmes are written the plain way."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlvar
from tests.examples import run_example
from tests.samples import cells, simulated_prices, simulated_returns
from xlvar.errors import InputError, ModelError
from xlvar.formulas.mandate import xv_optimize

RETURNS = simulated_returns(400, 9)
NAMES = list(RETURNS.columns)
SECTORS = np.array(["A", "B", "C"] * 3)


def peer(returns, objective, assets, groups, turnover, target):
    """The least value of the objective in percent, or None, and a function that gives it."""
    percent, w = 100 * returns.to_numpy(), cp.Variable(returns.shape[1])
    rules = [cp.sum(w) == 1, w >= assets["min"].to_numpy(), w <= assets["max"].to_numpy()]
    for name, low, high in groups.itertuples(index=False):
        total = (assets["group"] == name).to_numpy() @ w
        rules += [total >= low, total <= high]
    if turnover is not None:
        rules.append(cp.norm1(w - assets["current"].to_numpy()) / 2 <= turnover)
    if target is not None:
        rules.append(percent.mean(axis=0) @ w >= 100 * target)
    if objective == "es":
        risk = cp.sum_largest(-percent @ w, len(percent) // 20) / (len(percent) // 20)
    else:
        centre = assets["benchmark"].to_numpy() * (objective != "variance")
        risk = cp.norm2((percent - percent.mean(axis=0)) @ (w - centre)) / len(percent) ** 0.5
    problem = cp.Problem(cp.Minimize(risk), rules)
    problem.solve(solver=cp.CLARABEL)

    def judge(weights):
        w.value = weights
        assert max(np.max(rule.violation()) for rule in rules) < 1e-8
        return risk.value

    return (problem.value if "optimal" in problem.status else None), judge


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["variance", "es", "tracking-error"]))
def test_the_optimum_is_cvxpys_or_both_find_none(seed, objective):
    random = np.random.default_rng(seed)
    returns = RETURNS.iloc[:200].copy()
    if seed % 4 == 0:  # a singular covariance
        returns[NAMES[1]] = returns[NAMES[0]]
    assets = pd.DataFrame(
        {
            "asset": NAMES,
            "min": random.choice([-0.2, 0.0, 0.02], 9),
            "max": random.uniform(0.1, 0.5, 9),
            "group": SECTORS,
            "current": random.dirichlet(np.ones(9)) * random.choice([0.9, 1.0]),
            "benchmark": random.dirichlet(np.ones(9)),
        }
    )
    groups = pd.DataFrame({"group": ["A", "B"], "min": [0.35, 0.0], "max": [0.8, 0.25]})
    turnover = random.choice([None, 0.2, 0.4])
    target = random.choice([None, float(returns.mean().quantile(0.6))])
    least, judge = peer(returns, objective, assets, groups, turnover, target)
    options = {"max_turnover": turnover, "target_return": target}
    if least is None:
        with pytest.raises(ModelError, match=r"these limits conflict: \w+.* "):
            xlvar.optimize(returns, objective, assets, groups, 0.95, **options)
    else:
        weights = xlvar.optimize(returns, objective, assets, groups, 0.95, **options)
        assert judge(weights.to_numpy()) == pytest.approx(least, abs=2e-7)


def test_with_no_limits_it_is_the_minimum_variance_portfolio():
    expected = xlvar.minvar_weights(RETURNS, "ewma", lambda_=0.97)
    found = xlvar.optimize(RETURNS, covariance="ewma", lambda_=0.97)
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-9)
    assert ((found == 0) == (expected == 0)).all()


def test_the_units_of_the_returns_do_not_matter():
    for objective in ("variance", "es"):
        small, large = (xlvar.optimize(RETURNS * unit, objective) for unit in (1e-3, 1e7))
        assert small.to_numpy() == pytest.approx(large.to_numpy(), abs=1e-8)


def test_an_index_that_cannot_be_bought_is_replicated():
    mix = np.arange(1, 10) / 45
    assets = pd.DataFrame({"max": [0.0], "benchmark": [1.0]}, ["Index"])
    found = xlvar.optimize(RETURNS.assign(Index=RETURNS @ mix), "tracking-error", assets)
    assert found.to_numpy() == pytest.approx([*mix, 0], abs=1e-9)


def test_the_views_agree_with_the_weights():
    assets = [
        ("asset", "group", "current"),
        *((n, s, 1 / 9) for n, s in zip(NAMES, SECTORS, strict=True)),
    ]
    args = (cells(RETURNS), "es", [*assets, (None,) * 3], [("group", "max"), ("a", "20%")], 0.95)
    weights = np.array(xv_optimize.evaluate(*args, "max_turnover=0.15").column("weight"))
    summary = dict(xv_optimize.evaluate(*args, "max_turnover=0.15; show=summary").rows)
    assert summary["es"] == pytest.approx(np.sort(-RETURNS @ weights)[-20:].mean())
    assert summary["turnover"] == pytest.approx(0.15)
    limits = xv_optimize.evaluate(*args, "max_turnover=0.15; show=limits").rows
    assert limits[-1] == ("max_turnover", "", 0.15, pytest.approx(0.15), True)
    assert limits[-2][:4] == ("group max", "a", 0.2, pytest.approx(weights[SECTORS == "A"].sum()))


def test_an_asset_may_be_in_several_groups():
    assets = pd.DataFrame({"group": ["Bank; Korea", "Korea", "Bank"]}, NAMES[:3])
    groups = pd.DataFrame({"min": [0.7, 0.7]}, ["Bank", "Korea"])
    found = xlvar.optimize(RETURNS, "variance", assets, groups).to_numpy()
    assert (found[0] + found[1], found[0] + found[2]) == pytest.approx((0.7, 0.7))


def refusal(kind, assets, groups=None, **options):
    with pytest.raises(kind) as caught:
        xlvar.optimize(RETURNS, "variance", pd.DataFrame(assets, NAMES), groups, **options)
    assert len(str(caught.value)) < 245
    return str(caught.value)


def test_only_the_limits_that_conflict_are_named():
    groups = pd.DataFrame({"min": [0.5, 0.1], "max": [0.9, 0.6]}, ["A", "B"])
    said = refusal(ModelError, {"max": 0.15, "group": SECTORS}, groups)
    members = ", ".join(NAMES[::3])
    assert said == (
        f"these limits conflict: group min of A (0.5); max of {members} (0.45 in all). Loosen one"
    )
    assert "and 6 more (0.9 in all); weights sum to 1" in refusal(ModelError, {"max": 0.1})


def test_a_conflict_says_what_turnover_or_return_is_within_reach():
    said = refusal(ModelError, {"max": 0.4, "current": [1] + [0] * 8}, max_turnover=0.1)
    assert f"max_turnover 0.1; max of {NAMES[0]} (0.4)" in said
    assert said.endswith("a turnover of 0.6")
    best = RETURNS.mean().nlargest(2).mean()
    assert f"{best:.4g} a row" in refusal(ModelError, {"max": 0.5}, target_return=0.08)


@pytest.mark.parametrize(
    ("assets", "options", "words"),
    [
        ({"max": 20}, {}, "write 20%"),
        ({"min": 0, "max %": 20}, {}, "headed max_pct"),
        ({"current": 100 / 9}, {}, "add up to 100"),
        ({"max": 0.5}, {"max_turnover": 0.1}, "current column"),
        ({"group": "Banks"}, {"groups": pd.DataFrame({"max": [1]}, ["Bank"])}, 'mean "Banks"'),
    ],
)
def test_a_limit_is_never_dropped_in_silence(assets, options, words):
    assert words in refusal(InputError, assets, **options)


def test_the_example_in_the_docs_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulated_prices(300).to_csv("prices.csv")
    names = run_example("funds.md")
    assert (names["weights"] - names["equal"]).abs().sum() <= 0.2 + 1e-12
    assert names["relative"]["tracking_error"] > 0
