import numpy as np
import pytest
from scipy import optimize, stats

from tests.tail_samples import pairs, stocks
from xlvar.allocation.safety import Appraisal
from xlvar.errors import InputError, ModelError
from xlvar.formulas.allocation import xv_meanvar_weights
from xlvar.formulas.risk import xv_var
from xlvar.formulas.selection import xv_safety_first
from xlvar.models.methods import NAMES

RF = 0.0005
FIVE = stocks(5)


def run(returns, method, options="", risk_free=RF):
    return xv_safety_first.evaluate(returns, 0.95, method, risk_free, options)


def weights(*args):
    return np.array(run(*args).column("weight"))


def ratio(returns, held, method, options=""):
    values = returns.to_numpy()
    var = xv_var.evaluate(values, 0.95, method, held, None, None, options)
    return (values.mean(axis=0) @ held - RF) / (RF + var)


def test_the_ratio_of_hyung_and_han():
    found = Appraisal(np.ones(1), 0.000279, 0.01742, 0.02903, 0.047 / 250)
    assert found.ratio == pytest.approx(0.003115, abs=1e-6)


@pytest.mark.parametrize("method", ["normal", "historical", "hill", "gpd"])
@pytest.mark.parametrize("seed", [1, 2])
def test_two_assets_are_never_worse_than_a_grid_of_hundredths(method, seed):
    two = stocks(2, 250, seed)
    summary = pairs(run(two, method, "show=summary"))
    shared = f"k={summary['k']}" if method == "hill" else ""
    grid = [ratio(two, [w, 1 - w], method, shared) for w in np.linspace(0, 1, 101)]
    assert summary["ratio"] >= max(grid) - 1e-12
    assert summary["ratio"] == pytest.approx(ratio(two, weights(two, method), method, shared))
    assert run(two, method, "show=grid").column("ratio") == pytest.approx(grid[::5])
    assert weights(two, method, "step=0.05")[0] == pytest.approx(np.argmax(grid[::5]) / 20)


def test_under_normal_it_is_the_best_sharpe_ratio_when_rf_is_zero():
    sharpest = xv_meanvar_weights.evaluate(FIVE).column("weight")
    assert weights(FIVE, "normal", "", 0) == pytest.approx(sharpest, abs=1e-6)


def test_under_normal_with_shorts_it_matches_a_gradient_solver():
    means, covariance = FIVE.mean().to_numpy(), FIVE.cov().to_numpy()
    solved = optimize.minimize(
        lambda w: -(w @ means - RF) / (RF + stats.norm.ppf(0.95) * np.sqrt(w @ covariance @ w)),
        np.full(5, 0.2),
        bounds=[(-0.1, 0.4)] * 5,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-14,
    )
    found = weights(FIVE, "normal", "min_weight=-0.1; max_weight=0.4")
    assert found == pytest.approx(solved.x, abs=1e-4)


def test_under_historical_it_beats_a_large_random_search_within_bounds():
    found = weights(FIVE, "historical", "min_weight=0.02; max_weight=0.4")
    assert found.sum() == pytest.approx(1, abs=1e-12)
    assert 0.02 - 1e-12 <= found.min() <= found.max() <= 0.4 + 1e-12
    tries = 0.02 + 0.9 * np.random.default_rng(0).dirichlet(np.ones(5), 20_000)
    series = tries[tries.max(axis=1) <= 0.4] @ FIVE.to_numpy().T
    best = ((series.mean(axis=1) - RF) / (RF - np.quantile(series, 0.05, axis=1))).max()
    assert ratio(FIVE, found, "historical") >= best


@pytest.mark.parametrize("method", ["normal", "historical"])
def test_percent_returns_give_the_same_weights_and_money(method):
    three, terms = stocks(3), "wealth=1000; floor=990"
    fraction, percent = run(three, method, terms), run(100 * three, method, terms, 100 * RF)
    assert percent.column("amount") == pytest.approx(fraction.column("amount"), abs=0.01)


@pytest.mark.parametrize(("floor", "idle"), [(990, "borrow"), (800, "lend")])
def test_wealth_ends_at_the_floor_when_the_loss_is_the_var(floor, idle):
    found = pairs(run(FIVE, "normal", f"wealth=1000; floor={floor}; show=summary"))
    cash = found["lend"] - found["borrow"]
    assert found["risky_amount"] + cash == pytest.approx(1000)
    assert found["risky_amount"] * (1 - found["var"]) + cash * (1 + RF) == pytest.approx(floor)
    assert found[idle] == 0


@pytest.mark.parametrize("method", NAMES)
def test_every_method_can_drive_it(method):
    two, shared = stocks(2, 200), "k=15" * (method == "hill")
    found = weights(two, method, f"step=0.5; {shared}")
    rivals = [ratio(two, held, method, shared) for held in ([0.5, 0.5], found)]
    assert rivals[1] >= rivals[0] - 1e-12


@pytest.mark.parametrize(
    ("args", "error", "words"),
    [
        ((FIVE, "historical", "", 0.047), ModelError, "no portfolio beats"),
        ((FIVE.assign(Cash=0.001), "historical"), ModelError, "Cash beats risk_free"),
        ((FIVE.assign(Cash=0.001), "normal", "", 0), ModelError, "Cash beats risk_free"),
        ((FIVE, "normal", "wealth=100; floor=101"), ModelError, "lower the floor"),
        ((FIVE, "normal", "wealth=100"), InputError, "needs a floor"),
        ((FIVE * 1e6, "normal", "floor=0.9"), InputError, "fractions or percent"),
        ((FIVE, "normal", "step=0.3"), InputError, "divide 1 evenly"),
        ((FIVE, "normal", "step=0.01"), InputError, "too many portfolios"),
        ((FIVE, "normal", "step=0.5; max_weight=0.3"), ModelError, "no multiples"),
        ((FIVE, "normal", "k=5"), InputError, "unknown option"),
        ((FIVE, "gpd", "threshold=q97"), ModelError, "inside the threshold"),
    ],
)
def test_plain_messages(args, error, words):
    with pytest.raises(error, match=words) as raised:
        run(*args)
    assert len(str(raised.value)) < 245
