import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from xlvar.models.onefactor.model import Assets, View, moves
from xlvar.models.onefactor.risk import AGGREGATES, ROUGH_BEYOND, Risk

SEEDS = st.integers(0, 10_000)


def book(seed, count, widest=0.2, shorts=True, uncertain=True):
    random = np.random.default_rng(seed)
    shared = random.uniform(0.3, 0.95, count)
    correlation = np.outer(shared, shared) + np.diag(1 - shared**2)
    factor = random.integers(0, 2, count)
    assets = Assets(
        tuple(map(str, range(count))),
        random.normal(0, 0.005, count),
        widest / 3**0.5 * random.uniform(0.2, 1, count),
        random.uniform(-0.3, 0.5, count),
        factor,
        correlation,
    )
    sd = np.array([0.6, 0.9]) * uncertain
    view = View(random.normal(0, 1, 2)[factor], sd, None, np.array([[1, 0.5], [0.5, 1]]))
    signs = random.choice([-1, 1], count) if shorts else 1
    return assets, view, 1e6 * signs * random.uniform(0.1, 1, count)


def simulated_losses(assets, view, amounts, horizon, correlated, draws=200_000):
    """Equation 2.3 of the paper, drawn directly."""
    random, count = np.random.default_rng(0), len(amounts)
    correlation = assets.correlation if correlated else np.eye(count)
    normals = random.standard_normal((draws // 2, count + 2))
    normals = np.vstack([normals, -normals])
    own = normals[:, :count] @ np.linalg.cholesky(correlation).T
    errors = normals[:, count:] @ np.linalg.cholesky(view.correlation).T * view.sd
    x = view.forecast + errors[:, assets.factor]
    z = np.sign(assets.rho) * abs(assets.rho) ** 0.5 * x + (1 - abs(assets.rho)) ** 0.5 * own
    return -np.expm1(assets.drift * horizon + assets.sigma * horizon**0.5 * z) @ amounts


@pytest.mark.parametrize("aggregate", ["independent", "residual"])
@pytest.mark.parametrize(("widest", "tolerance"), [(0.2, 0.015), (ROUGH_BEYOND, 0.03)])
@pytest.mark.parametrize("count", [2, 3, 12])
@pytest.mark.parametrize("shorts", [False, True])
def test_agrees_with_a_simulation_of_the_model(aggregate, widest, tolerance, count, shorts):
    assets, view, amounts = book(count + shorts, count, widest, shorts, uncertain=count != 3)
    losses = simulated_losses(assets, view, amounts, 3, aggregate == "residual")
    for confidence in (0.95, 0.99):
        risk = Risk(moves(assets, view, 3), aggregate, confidence)
        var = np.quantile(losses, confidence)
        # A good forecast can bring a VaR near zero, so errors are measured from the mean.
        for measure, true in (("var", var), ("es", losses[losses > var].mean())):
            allowed = tolerance * (true - losses.mean())
            assert risk.total(amounts, measure) == pytest.approx(true, abs=allowed)


def test_a_hedged_pair_agrees_with_simulation():
    assets, view, _ = book(1, 2, uncertain=False)
    alike = {"sigma": np.full(2, 0.1), "rho": np.full(2, 0.1), "drift": np.zeros(2)}
    assets = replace(assets, **alike, correlation=np.array([[1, 0.95], [0.95, 1]]))
    view, amounts = replace(view, forecast=np.zeros(2)), np.array([1.0, -1.0])
    losses = simulated_losses(assets, view, amounts, 3, True)
    risk = Risk(moves(assets, view, 3), "residual", 0.99)
    assert risk.total(amounts) == pytest.approx(np.quantile(losses, 0.99), rel=0.015)


@pytest.mark.parametrize("aggregate", AGGREGATES)
@pytest.mark.parametrize("amount", [500.0, -500.0])
def test_one_position_is_exactly_lognormal(aggregate, amount):
    one = np.ones(1)
    assets = Assets(("A",), 0.01 * one, 0.2 * one, -0.36 * one, np.zeros(1, int), np.eye(1))
    risk = Risk(moves(assets, View(1.5 * one, 0.5 * one), 4), aggregate, 0.99)
    law = stats.lognorm(0.4 * (0.64 + 0.36 * 0.25) ** 0.5, scale=np.exp(0.04 - 0.4 * 0.6 * 1.5))
    edge = law.ppf(0.01 if amount > 0 else 0.99)
    beyond = law.expect(**{"ub" if amount > 0 else "lb": edge}, conditional=True)
    assert risk.total(amount * one) == pytest.approx(amount * (1 - edge), rel=1e-10)
    assert risk.total(amount * one, "es") == pytest.approx(amount * (1 - beyond), rel=1e-6)


@given(SEEDS, st.integers(1, 9), st.sampled_from(AGGREGATES), st.sampled_from(["var", "es"]))
def test_contributions_match_bumping_and_removing(seed, count, aggregate, measure):
    assets, view, amounts = book(seed, count)
    risk = Risk(moves(assets, view, 3), aggregate, 0.99)
    parts = risk.contributions(amounts, measure)
    assert parts.component.sum() == pytest.approx(parts.total, rel=1e-9)
    for at, alone in enumerate(np.eye(count)):
        up, down = (risk.total(amounts + step * alone, measure) for step in (10, -10))
        assert parts.marginal[at] == pytest.approx((up - down) / 20, abs=1e-5)
        rest = risk.total(amounts * (1 - alone), measure)
        assert parts.incremental[at] == pytest.approx(parts.total - rest, abs=0.01)
        assert parts.standalone[at] == pytest.approx(risk.total(amounts * alone, measure))


@given(SEEDS, st.integers(2, 9))
def test_the_sum_is_an_upper_bound_and_es_lies_beyond_var(seed, count):
    assets, view, amounts = book(seed, count, 0.35)
    risks = [Risk(moves(assets, view, 3), way, 0.99) for way in AGGREGATES]
    assert max(risk.total(amounts) for risk in risks) == risks[0].total(amounts)
    assert all(risk.total(amounts, "es") > risk.total(amounts) for risk in risks)


def test_what_is_left_beside_a_dominant_position_keeps_its_digits():
    assets, view, amounts = book(3, 4)
    amounts[0] *= 1e6
    risk = Risk(moves(assets, view, 3), "independent", 0.99)
    parts = risk.contributions(amounts)
    rest = risk.total(amounts * [0, 1, 1, 1])
    assert parts.total - parts.incremental[0] == pytest.approx(rest, rel=1e-6)


@pytest.mark.parametrize("aggregate", AGGREGATES)
def test_a_riskless_book_loses_only_its_drift(aggregate):
    assets, view, amounts = book(1, 3)
    risk = Risk(moves(replace(assets, sigma=np.zeros(3)), view, 2), aggregate, 0.99)
    parts = risk.contributions(amounts, "es")
    assert parts.component == pytest.approx(-amounts * np.expm1(2 * assets.drift))


def test_a_wide_asset_is_warned_of():
    assets, view, amounts = book(1, 3, widest=1.0)
    assert "can miss" in Risk(moves(assets, view, 3), "residual", 0.99).warnings(amounts)[0]
    assert not Risk(moves(assets, view, 3), "sum", 0.99).warnings(amounts)


@pytest.mark.parametrize("aggregate", ["sum", "independent"])
def test_five_thousand_assets_need_no_matrix(aggregate):
    count = 5000
    figures = np.linspace(0.02, 0.1, count)
    assets = Assets(("",) * count, 0 * figures, figures, figures, np.arange(count) % 3)
    tracemalloc.start()
    Risk(moves(assets, View(-figures, np.ones(3)), 3), aggregate, 0.99).contributions(figures)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * count
