import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tests.tail_samples import korean_weeks, pairs, stocks, warnings_of
from xlvar.errors import InputError, ModelError, TooLittleData
from xlvar.formulas.risk import xv_var
from xlvar.formulas.selection import xv_ga_optimize
from xlvar.models.cache import CACHE
from xlvar.models.tails.peaks import exceedances

NINE = stocks(9)
SUMS, OWN = NINE.sum().to_numpy(), stats.norm.ppf(0.95) * NINE.std().to_numpy()
SMALL = "population=60; generations=12"


def run(returns, count, target=None, method="normal", options=SMALL):
    return xv_ga_optimize.evaluate(returns, count, target, 0.95, method, options)


def summary(returns, count, target, method, options):
    return pairs(run(returns, count, target, method, f"{options}; show=summary"))


def every_choice(assets, count):
    choices = np.array(list(itertools.combinations(range(assets), count)))
    weights = np.zeros((len(choices), assets))
    np.put_along_axis(weights, choices, 1 / count, axis=1)
    return weights


@pytest.mark.parametrize("method", ["gpd", "historical"])
def test_it_finds_the_best_six_of_nineteen_korean_stocks(method, shared_data):
    weeks = korean_weeks(shared_data).loc[:"2013"].to_numpy()
    assert weeks.shape == (573, 19)
    choices, sums = every_choice(19, 6), weeks.sum(axis=0)
    losses = -choices[choices @ sums >= np.percentile(sums, 65)] @ weeks.T
    if method == "gpd":
        least = min(exceedances(p, "auto").vars(0.95).min() for p in np.array_split(losses, 200))
    else:
        least = np.quantile(losses, 0.95, axis=1).min()
    found = [summary(weeks, 6, "q65", method, f"seed={seed}")["var"] for seed in range(20)]
    assert np.isclose(found, least, rtol=1e-9).sum() >= 19


@pytest.mark.parametrize("method", ["normal", "t", "historical", "gpd", "weighted"])
def test_no_other_choice_has_a_lower_xv_var(method):
    target, values = np.percentile(SUMS, 60), NINE.to_numpy()
    valid = [w for w in every_choice(9, 3) if w @ SUMS >= target]
    least = min(xv_var.evaluate(values, 0.95, method, w) for w in valid)
    chosen = run(NINE, 3, "q60", method)
    assert xv_var.evaluate(NINE, 0.95, method, (chosen.header, *chosen.rows)) == pytest.approx(
        least
    )
    assert summary(NINE, 3, "q60", method, SMALL)["var"] == pytest.approx(least)


def test_the_gap_is_to_the_exhaustive_optimum():
    choices, target = every_choice(9, 4), np.percentile(SUMS, 50)
    least = (choices @ OWN)[choices @ SUMS >= target].min()
    lazy = summary(
        NINE, 4, "q50", "normal", "objective=average;population=4;generations=1;polish=no"
    )
    assert lazy["optimum"] == pytest.approx(least)
    assert lazy["gap"] == pytest.approx(lazy["risk"] / least - 1)
    assert lazy["gap"] > 0.001
    assert summary(NINE, 4, "q50", "normal", f"objective=average; {SMALL}")["gap"] == 0


def test_the_papers_two_stages_average_each_stocks_own_gpd_var():
    options = f"objective=average; threshold=ga; {SMALL}"
    own = [xv_var.evaluate(NINE[s], 0.95, "gpd", None, None, None, "threshold=ga") for s in NINE]
    assert summary(NINE, 3, None, "gpd", options)["risk"] == pytest.approx(np.mean(sorted(own)[:3]))


def test_optimal_weights_match_a_solver_run_on_every_choice():
    covariance, target = NINE.cov().to_numpy(), np.percentile(SUMS, 70)
    least, linear = np.inf, np.inf
    for choice in map(list, itertools.combinations(range(9), 3)):
        rules = {"A_eq": [[1, 1, 1]], "b_eq": [1], "bounds": (0.1, 0.6)}
        solved = optimize.linprog(OWN[choice], [-SUMS[choice]], [-target], **rules)
        if solved.success:
            rule = optimize.LinearConstraint
            limits = [rule([1, 1, 1], 1, 1), rule(SUMS[choice], target)]
            found = optimize.minimize(
                lambda w, part: np.sqrt(w @ part @ w),
                solved.x,
                (covariance[np.ix_(choice, choice)],),
                bounds=[(0.1, 0.6)] * 3,
                constraints=limits,
                tol=1e-13,
            )
            least, linear = min(least, found.fun), min(linear, solved.fun)
    options = f"weights=optimal; min_weight=0.1; max_weight=0.6; {SMALL}"
    own = summary(NINE, 3, "q70", "normal", options)
    assert own["var"] == pytest.approx(stats.norm.ppf(0.95) * least, rel=1e-5)
    average = summary(NINE, 3, "q70", "normal", f"{options}; objective=average")
    assert average["optimum"] == pytest.approx(linear)
    assert average["gap"] < 1e-4


@given(st.integers(1, 8), st.integers(0, 100), st.sampled_from(["equal", "optimal"]))
def test_it_gives_count_assets_that_meet_the_target_or_says_why_not(count, percent, weighting):
    options = (
        f"must_hold=s4; exclude=S0; weights={weighting}; population=9; generations=3; polish=no"
    )
    target = np.percentile(SUMS[1:], percent)
    best = [SUMS[4], *np.sort(np.delete(SUMS, [0, 4]))[::-1][: count - 1]]
    reach = np.mean(best) if weighting == "equal" else np.mean(best) / 4 + 0.75 * max(best)
    if reach < target - 1e-9:
        with pytest.raises(ModelError, match=f"out of reach: .* is {reach:.6g}"):
            run(NINE, count, f"q{percent}", options=options)
        return
    held = dict(run(NINE, count, f"q{percent}", options=options).rows)
    assert len(held) == count
    assert "S4" in held
    assert "S0" not in held
    assert sum(held.values()) == pytest.approx(1)
    assert sum(NINE[name].sum() * weight for name, weight in held.items()) >= target - 1e-9


def test_an_excluded_asset_costs_no_rows():
    gappy = NINE.copy()
    gappy.loc[:300, "S8"] = np.nan
    assert summary(gappy, 3, None, "normal", f"exclude=S8; {SMALL}")["observations"] == 400


def test_the_history_repeats_with_its_seed_and_scales_with_the_units():
    def history(returns, seed):
        CACHE.clear()
        return np.array(run(returns, 3, "q60", "gpd", f"{SMALL}; seed={seed}; show=history").rows)

    first = history(NINE, 1)
    assert first[:, 0].tolist() == list(range(1, 13))
    assert (np.diff(first[:, 1]) >= 0).all()
    assert (first[:, 1] >= first[:, 2]).all()
    assert (history(NINE, 1) == first).all()
    assert (history(NINE, 2) != first).any()
    assert history(100 * NINE, 1)[:, 1:] == pytest.approx(100 * first[:, 1:])


def test_the_published_fitness_is_maximised_and_its_fault_is_named():
    bits = np.array(list(itertools.product([0, 1], repeat=9))[1:])
    held = bits.sum(axis=1)
    bracket = np.maximum(bits @ SUMS / held - np.median(SUMS), 0) - bits @ OWN / held
    best = bits[np.argmax(bracket * np.maximum(5 - held, 1))]
    options = "fitness=published; objective=average; population=200; generations=30"
    assert run(NINE, 4, "q50", options=options).column("asset") == list(NINE.columns[best == 1])
    assert "not 4" in warnings_of(run(NINE, 4, "q50", options=f"{options}; show=summary"))


@pytest.mark.parametrize("target", [0, 0.0001, 0.05])
def test_a_small_target_stands_unless_it_is_missed_as_a_mean_per_row(target):
    assert run(NINE, 3, target).rows == run(NINE, 3).rows


@pytest.mark.parametrize(
    ("args", "error", "words"),
    [
        ((NINE, 10), InputError, "only 9 assets"),
        ((NINE, 3, 0.004), InputError, "mean per row; did you mean 1.6"),
        ((NINE, 3, "high"), InputError, "a number or a percentile"),
        ((NINE, 1, None, "t", "must_hold=S1, S2"), InputError, "count is only 1"),
        ((NINE, 3, None, "t", "must_hold=S1; exclude=S1"), InputError, "in both"),
        ((NINE, 3, None, "t", "exclude=S99"), InputError, "S99"),
        ((NINE, 3, None, "t", "max_weight=0.5"), InputError, "weights=optimal"),
        ((NINE, 3, None, "t", "weights=optimal; max_weight=0.2"), ModelError, "add up to 0.6"),
        ((NINE, 3, None, "t", "fitness=published"), InputError, "needs a target"),
        ((stocks(30), 8, None, "garch", ""), InputError, "too slow"),
        ((NINE[:30], 3, None, "gpd"), TooLittleData, "exceedances"),
        ((NINE.assign(Flat=0.0), 3, None, "gpd", "objective=average"), TooLittleData, "Flat: only"),
    ],
)
def test_plain_messages(args, error, words):
    with pytest.raises(error, match=words) as raised:
        run(*args)
    assert len(str(raised.value)) < 245
