"""Each quick way to a figure, against the plain way."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.jobs.books import MIXED, book_of
from tests.models.garch.simulated import fitted, garch_returns
from tests.samples import simulated_returns
from xlvar.backtest.engine import Schedule, roll
from xlvar.book.forecasts import book_contender
from xlvar.book.methods import find_book_method
from xlvar.models import brownian, scenarios
from xlvar.models.cache import CACHE
from xlvar.models.contributions import contributions
from xlvar.models.copula.dependence import rank_probabilities
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.garch import fit
from xlvar.models.garch.margins import empirical_margin, evt_margins
from xlvar.models.garch.spec import Spec
from xlvar.models.methods import montecarlo
from xlvar.models.sample import Returns
from xlvar.models.scenarios import ScenarioModel, Stored
from xlvar.models.tails.peaks import fit_peaks, fit_windows
from xlvar.models.together import Cells, together
from xlvar.parallel import lending, ordered_map

RETURNS = simulated_returns(300, 30).to_numpy()
BOOKS = {
    "long": np.ones(30),
    "short": -np.ones(30),
    "neutral": np.resize([1.0, -1.0], 30),
    "one short": -np.eye(30)[0],
}


@pytest.fixture
def streamed(monkeypatch):
    monkeypatch.setattr(scenarios, "BLOCK_CELLS", 9_000)
    monkeypatch.setattr(scenarios, "STORED_CELLS", 100_000)
    monkeypatch.setattr(montecarlo, "SCREENED_ASSETS", 30)


@pytest.mark.parametrize("horizon", [1, 10, 250])
@pytest.mark.parametrize("book", BOOKS)
def test_screening_the_draws_changes_no_figure(streamed, book, horizon):
    model = fitted("montecarlo", RETURNS, horizon, simulations=20_001)
    quick, plain = model.losses(BOOKS[book]), EmpiricalLosses(model.scenario_losses(BOOKS[book]))
    assert isinstance(quick, brownian.ScreenedLosses)
    for confidence in (0.999, 0.99, 0.6):
        for read in ("var", "es", "interval"):
            expected = getattr(plain, read)(confidence)
            assert getattr(quick, read)(confidence) == pytest.approx(expected, rel=1e-13)


def test_few_draws_are_worked_out_unless_the_margin_proves_too_small(streamed, monkeypatch):
    motion = fitted("montecarlo", RETURNS, simulations=20_001).scenarios
    assert np.isfinite(motion.screened(BOOKS["long"], 200)).mean() < 0.1
    monkeypatch.setattr(brownian, "SAFETY", 0.1)
    assert np.isfinite(motion.screened(BOOKS["short"], 200)).all()


@settings(max_examples=25)
@given(st.integers(0, 99), st.sampled_from(["var", "es"]), st.sampled_from([40, 700, 10**6]))
def test_contributions_in_one_pass_are_those_of_each_portfolio_in_turn(seed, measure, cells):
    random = np.random.default_rng(seed)
    weights = random.integers(-2, 4, 4) + np.array([4.0, 0, 0, 0])
    model = ScenarioModel(Stored(random.normal(size=(400, 4)).round(seed % 3)), 2.0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scenarios, "BLOCK_CELLS", cells)
        parts = contributions(model, weights, 0.95, measure)

    def risk(own):
        return model.losses(own).measure(measure, 0.95)

    assert parts.total == risk(weights)
    assert parts.marginal == pytest.approx(model.marginal(weights, 0.95, measure))
    assert parts.standalone == pytest.approx([risk(own) for own in np.diag(weights)])
    rest = np.array([risk(weights - own) for own in np.diag(weights)])
    assert parts.incremental == pytest.approx(parts.total - rest)


def test_a_windows_tail_does_not_depend_on_the_windows_beside_it():
    windows = [*garch_returns(500, 5).T, garch_returns(500)[:, 0].round(3)]
    for found, window in zip(fit_windows("auto", 500, windows), windows, strict=True):
        assert found.var(0.99) == fit_peaks(window, "auto").var(0.99)


@pytest.mark.parametrize("count", [100, 2001])
def test_a_margins_strata_are_its_quantiles(count):
    found = fit.fit_garch(garch_returns(400)[:, 0], Spec())
    for margin in (empirical_margin(found), *evt_margins((found,))):
        expected = margin.quantile((np.arange(count) + 0.5) / count)
        assert margin.stratified(count) == pytest.approx(expected, abs=1e-11)


def test_ranks_are_scipys_with_and_without_ties():
    values = np.vstack([RETURNS[:, 0], RETURNS[:, 1].round(2)])
    assert rank_probabilities(values) == pytest.approx(stats.rankdata(values, axis=1) / 301)


def test_garch_contributions_fit_their_portfolios_in_a_few_passes(monkeypatch):
    passes, real = [], fit.refit_all
    monkeypatch.setattr(
        fit, "refit_all", lambda rows, *a: passes.append(len(rows)) or real(rows, *a)
    )
    contributions(fitted("garch", garch_returns(700, 5, seed=77)), np.arange(1.0, 6), 0.99)
    assert passes == [1, 10, 5, 5]


def test_methods_rolled_together_give_what_each_gives_alone():
    book, names = book_of(MIXED), ("historical", "gpd", "garch", "fhs", "delta", "delta-garch")
    methods, schedule = map(find_book_method, names), Schedule.of(book.days, 250, days=4)
    contenders = [book_contender(book, method, method.settle(), 1) for method in methods]
    for contender, found in zip(contenders, roll(contenders, schedule, [0.99]), strict=True):
        forecast = contender.begin()
        alone = [forecast(row - 250, row, True).var(0.99) for row in schedule.rows]
        assert found.var.tolist() == alone


def test_a_margins_tails_do_not_depend_on_the_margins_beside_it():
    fits = fit.fit_all(garch_returns(400, 4, seed=2).T, Spec())
    fits += fit.fit_all(garch_returns(300, 2, seed=3).T, Spec())
    found = {}
    together([lambda at=at: found.update({at: evt_margins(fits[at : at + 2])}) for at in (0, 2, 4)])
    for at, own in enumerate(fits):
        beside, (alone,) = found[at - at % 2][at % 2], evt_margins((own,))
        assert alone.lower and (beside.lower, beside.upper) == (alone.lower, alone.upper)


def test_keys_that_share_their_ends_are_told_apart():
    first, second = np.zeros(100), np.eye(100)[50]
    assert len({Cells(cells.tobytes()) for cells in (first, second, first)}) == 2


@pytest.mark.parametrize("can_start", [True, False])
def test_fits_on_lent_cores_are_the_same_bits(can_start, monkeypatch, tmp_path):
    series, maps = garch_returns(300, 6, seed=4).T, []
    alone = fit.refit_all(series.copy(), Spec(), [None] * 6)
    monkeypatch.setattr(fit, "DAYS_TO_A_TASK", 350)
    monkeypatch.setattr(fit, "ordered_map", lambda *a: maps.append(a) or ordered_map(*a))
    if not can_start:
        monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    CACHE.clear()
    with lending(2):
        spread = fit.fit_all(series, Spec())
    assert len(maps) == 1
    for one, other in zip(alone, spread, strict=True):
        assert (one.estimate, one.next_sigma) == (other.estimate, other.next_sigma)


def test_a_rolled_copula_reads_the_losses_of_its_own_scenarios():
    method, weights = find_book_method("copula"), np.array([1.0, -0.5, 2.0])
    window = Returns(garch_returns(300, 3, seed=6), ("a", "b", "c"))
    model = method.roller(method.settle({"simulations": 2000}))(window, True)
    plain = -np.concatenate(list(model.scenarios.blocks())) @ weights
    assert model.scenario_losses(weights) == pytest.approx(plain, abs=1e-15)
