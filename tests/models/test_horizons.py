"""Moves over several rows: compounded paths, and overlapping history."""

import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlvar
from tests.cli.running import xlvar_cli
from tests.jobs.books import SERIES, YIELDS, simple_returns, var_of
from tests.models.garch.simulated import fitted, garch_returns
from tests.samples import simulated_prices, warnings_of
from xlvar.errors import InputError, ModelError, TooLittleData
from xlvar.models.compounding import portfolio_base

PATHS = ["fhs", "garch", "garch-gpd", "copula"]
CALM = garch_returns(600, 2)
WILD = np.maximum(8 * CALM, -0.9)
ACME = simple_returns(SERIES["ACME"])
ZERO = [{"asset": "Zero", "type": "zero", "face": 1e6, "maturity": 5}]
SPOT = {"curve_kind": "spot", "curve_units": "percent", "horizon": 10}


def losses(method, values, weights, horizon=10, **options):
    model = fitted(method, values, horizon, simulations=4000, **options)
    return model.losses(np.array(weights, float))


def runs(moves, length):
    return [moves[at : at + length] for at in range(len(moves) - length + 1)]


@pytest.mark.parametrize("method", PATHS)
class TestPaths:
    def test_a_steady_return_compounds_and_log_returns_and_money_add(self, method):
        def gain(move, units):
            return -losses(method, np.full(300, move), [1], units=units).var(0.99)

        assert gain(0.01, "log") == gain(0.01, "money") == pytest.approx(0.1)
        if method in ("fhs", "copula"):
            assert gain(0.01, "fraction") == pytest.approx(1.01**10 - 1)
            assert gain(1.0, "percent") == pytest.approx(100 * (1.01**10 - 1))

    def test_a_long_holding_loses_at_most_its_value_and_a_short_more(self, method):
        long, short = (losses(method, WILD[:, 0], [size], 60) for size in (1e6, -1e6))
        assert losses(method, WILD[:, 0], [1e6], 60, units="log").es(0.99) > 1e6
        assert 0.5e6 < long.losses.max() <= 1e6 * (1 + 1e-12)
        assert short.var(0.99) > 2 * long.var(0.99)

    @pytest.mark.parametrize("weights", [(0.6, 0.4), (-1, 0), (1, -0.8)])
    def test_percent_and_money_weights_only_scale_the_figure(self, method, weights):
        expected = losses(method, CALM, weights).var(0.99)
        assert losses(method, 100 * CALM, weights).var(0.99) == pytest.approx(100 * expected, 1e-6)
        in_money = losses(method, CALM, 3e6 * np.array(weights)).var(0.99)
        assert in_money == pytest.approx(3e6 * expected, 1e-6)

    def test_a_guess_at_the_units_is_said_only_over_a_horizon(self, method):
        assert "units=percent" in " ".join(losses(method, 100 * CALM, [1, 0]).warnings(0.99))
        assert "units" not in " ".join(losses(method, 100 * CALM, [1, 0], 1).warnings(0.99))

    @pytest.mark.parametrize("size", [5000.0, -5000.0])
    def test_a_report_equals_the_formula_with_or_without_other_instruments(self, method, size):
        expected = xlvar.var(ACME, 0.99, method, [size], 10, simulations=2000)
        stock, flags = {"asset": "ACME", "value": size}, {"method": method, "horizon": 10}
        future = {"asset": "ACME", "type": "future", "quantity": size / 100, "multiplier": 1}
        cash = {"asset": "Cash", "type": "cash", "value": 1e6}
        for rows in ([stock], [stock, cash], [future]):
            found = var_of(rows, options="simulations=2000", **flags)
            assert found == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize("method", ["fhs", "copula"])
def test_rates_add_in_a_book(method):
    yields = YIELDS["USD 5Y"] - 4.3
    rise = losses(method, np.diff(yields / 100), [-1], units="money").var(0.99)
    found = var_of(ZERO, curves={"5Y": yields}, method=method, options="simulations=4000", **SPOT)
    assert found == pytest.approx(1e6 * np.exp(-5 * yields[-1] / 100) * -np.expm1(-5 * rise), 1e-5)


def test_a_price_that_overflows_is_refused():
    with pytest.raises(ModelError, match="compound beyond any price"):
        losses("fhs", np.full(200, 0.9), [1], 500, units="fraction")


@settings(max_examples=25)
@given(st.lists(st.floats(0.01, 1e6), min_size=4, max_size=4), st.integers(0, 99))
def test_a_long_portfolio_compounds_on_no_more_than_its_value(weights, seed):
    random = np.random.default_rng(seed)
    returns = random.normal(0, 0.01, (50, 4)) @ random.normal(0, 1, (4, 4))
    base = portfolio_base(returns, np.array(weights), np.ones(4))
    assert 0 < base <= sum(weights) * (1 + 1e-9)
    assert portfolio_base(returns, -np.array(weights), np.ones(4)) == pytest.approx(-base)


@pytest.mark.parametrize("weights", [(3, 1), (-3, -1), (1, -1), (2, -1)])
def test_a_portfolios_series_compounds_nearly_as_its_holdings_do(weights):
    random = np.random.default_rng(0)
    returns = 0.03 * random.normal(size=(200_000, 2)) @ [[1, 1.5], [0, 0.3]]
    weights, paths = np.array(weights, float), returns.reshape(-1, 10, 2)
    base = portfolio_base(returns, weights, np.ones(2))
    exact, added = ((1 + paths).prod(axis=1) - 1) @ weights, (paths @ weights).sum(axis=1)
    ours = base * ((1 + paths @ weights / base).prod(axis=1) - 1)
    truth, plain, found = (np.quantile(each, 0.01) for each in (exact, added, ours))
    assert found == pytest.approx(truth, rel=0.015)
    assert abs(found - truth) < abs(plain - truth)


class TestOverlap:
    WEIGHTS = (1.0, -0.4)
    WHOLE = np.array([np.prod(1 + run, axis=0) - 1 for run in runs(CALM, 10)])

    def var(self, values, method="historical", **options):
        return xlvar.var(values, 0.99, method, self.WEIGHTS, 10, scaling="overlap", **options)

    def test_historical_is_the_quantile_of_compounded_runs(self):
        expected = -np.quantile(self.WHOLE @ self.WEIGHTS, 0.01)
        assert self.var(CALM) == pytest.approx(expected)
        assert self.var(100 * CALM) == pytest.approx(100 * expected)

    def test_log_returns_add(self):
        sums = [run.sum(axis=0) @ self.WEIGHTS for run in runs(CALM, 10)]
        assert self.var(CALM, units="log") == pytest.approx(-np.quantile(sums, 0.01))

    def test_weighted_ages_each_run_from_its_last_row(self):
        expected = xlvar.var(self.WHOLE, 0.99, "weighted", self.WEIGHTS)
        assert self.var(CALM, "weighted") == pytest.approx(expected)

    @pytest.mark.parametrize("method", ["historical", "weighted"])
    def test_contributions_add_up_and_one_row_changes_nothing(self, method):
        parts = xlvar.contributions(CALM, 0.99, method, self.WEIGHTS, 10, scaling="overlap")
        assert parts["component"].sum() == pytest.approx(self.var(CALM, method))
        assert xlvar.var(CALM, 0.99, method, scaling="overlap") == xlvar.var(CALM, 0.99, method)
        assert "overlap" in warnings_of("XV_VAR", CALM, 0.99, method, None, 10, scaling="overlap")

    def test_the_interval_covers_the_true_var(self):
        random, covered = np.random.default_rng(0), 0
        for _ in range(200):
            model = fitted(
                "historical", random.normal(size=1500), 5, scaling="overlap", units="log"
            )
            low, high = model.losses(np.ones(1)).interval(0.95)
            covered += low <= 1.6449 * 5**0.5 <= high
        assert covered >= 190

    def test_what_cannot_be_used_is_refused(self):
        with pytest.raises(TooLittleData, match="96 overlapping moves are too few"):
            self.var(CALM[:105])
        with pytest.raises(InputError, match="only with scaling=overlap"):
            xlvar.var(CALM, units="percent")

    def test_a_book_revalues_whole_moves_of_its_factors(self):
        yields = (YIELDS["USD 5Y"] - 4.3) / 100
        rises = yields[10:] - yields[:-10]
        lost = 1e6 * np.exp(-5 * yields[-1]) * -np.expm1(-5 * rises)
        flags = {"curves": {"5Y": 100 * yields}, "options": "scaling=overlap", **SPOT}
        assert var_of(ZERO, **flags) == pytest.approx(np.quantile(lost, 0.99))
        aged = xlvar.var(-lost, 0.99, "weighted")
        assert var_of(ZERO, method="weighted", **flags) == pytest.approx(aged)

    def test_a_foreign_stock_compounds_with_its_currency(self):
        value = SERIES["ACME"] * SERIES["USD per EUR"]
        expected = -1100 * np.quantile(value[10:] / value[:-10] - 1, 0.01)
        rows = [{"asset": "ACME", "quantity": 10, "currency": "EUR"}]
        assert var_of(rows, horizon=10, options="scaling=overlap") == pytest.approx(expected)

    def test_a_report_charts_the_runs(self, tmp_path):
        simulated_prices().to_csv(tmp_path / "prices.csv")
        words = ("--horizon", 10, "--options", "scaling=overlap", "--compare", "none", "--json")
        ran = xlvar_cli("report", tmp_path / "prices.csv", *words, "-o", tmp_path / "out.xlsx")
        returns = simulated_prices().pct_change().dropna()
        assert ran.json["var"] == pytest.approx(xlvar.var(returns, horizon=10, scaling="overlap"))
        with zipfile.ZipFile(tmp_path / "out.xlsx") as book:
            assert any(b"each run of 10 rows" in book.read(name) for name in book.namelist())
