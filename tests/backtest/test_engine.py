from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.models.garch.simulated import garch_returns
from tests.samples import unnamed
from xlvar.backtest.contenders import Contender, FixedWeights, contender
from xlvar.backtest.engine import Schedule, roll
from xlvar.errors import InputError, ModelError, TooLittleData
from xlvar.models.cache import CACHE
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.methods import NAMES, find_method
from xlvar.options import applicable
from xlvar.parallel import Workers

WEIGHTS = np.array([0.7, 0.3])
VALUES = np.random.default_rng(5).standard_t(5, (560, 2)) @ [[0.01, 0.005], [0, 0.01]]


def entrant(name, values=VALUES, refit=1):
    method = find_method(name)
    options = method.settle(applicable({"simulations": 1000}, method.options))
    return contender(method, options, unnamed(values), FixedWeights(WEIGHTS), refit)


def scripted(forecast, refit=1):
    return Contender("scripted", lambda: forecast, refit)


def certain(loss, notes=()):
    return EmpiricalLosses(np.full(200, float(loss)), notes=notes)


@pytest.mark.parametrize("expanding", [False, True])
def test_historical_forecasts_equal_a_plain_loop(expanding):
    series = VALUES @ WEIGHTS
    (found,) = roll([entrant("historical")], Schedule.of(560, 200, expanding), [0.95])
    windows = [series[0 if expanding else day - 200 : day] for day in range(200, 560)]
    assert found.var == pytest.approx([-np.quantile(window, 0.05) for window in windows])


@pytest.mark.parametrize("refit", [1, 3])
@pytest.mark.parametrize("name", NAMES)
def test_no_forecast_sees_its_own_day(name, refit):
    """A crash on one day changes no forecast up to that day, and does change the next."""
    crashed = VALUES[:308].copy()
    crashed[305] = -0.09
    schedule = Schedule.of(308, 300)
    calm, shaken = (
        roll([entrant(name, values, refit)], schedule, [0.99])[0]
        for values in (VALUES[:308], crashed)
    )
    assert calm.missed == shaken.missed == 0
    np.testing.assert_array_equal(calm.var[:6], shaken.var[:6])
    np.testing.assert_array_equal(calm.es[:6], shaken.es[:6])
    assert calm.es[6] != shaken.es[6]


@pytest.mark.parametrize("name", NAMES)
def test_a_forecast_is_the_methods_own_var_on_that_window(name):
    method = find_method(name)
    options = method.settle(applicable({"simulations": 1000}, method.options))
    (found,) = roll([entrant(name)], Schedule(range(400, 401), 300), [0.95])
    model = method.build(unnamed(VALUES[100:400]), 1, options)
    assert found.var[0] == pytest.approx(model.losses(WEIGHTS).var(0.95), rel=1e-9)


@given(st.integers(1, 300), st.integers(1, 400))
def test_refits_keep_their_rhythm_across_blocks(refit, days):
    calls = []
    spy = scripted(lambda *call: calls.append(call) or certain(1), refit)
    roll([spy], Schedule.of(days + 20, 20), [])
    assert sorted(calls) == [(day, day + 20, day % refit == 0) for day in range(days)]


def test_a_method_with_no_roller_is_held_between_refits_and_says_so():
    schedule = Schedule.of(560, 500)
    daily, weekly = roll([entrant("ewma"), entrant("ewma", refit=5)], schedule, [0.99])
    np.testing.assert_array_equal(weekly.var, np.repeat(daily.var[::5], 5))
    assert "no new data between its refits" in weekly.notes[0]


def test_a_roller_is_used_in_place_of_building():
    def refuse(*_):
        raise AssertionError("built afresh")

    historical = find_method("historical")
    roller = lambda options: lambda window, _: historical.build(window, 1, options)  # noqa: E731
    method = replace(historical, build=refuse, roller=roller)
    own = contender(method, method.settle(), unnamed(VALUES), FixedWeights(WEIGHTS, 10.0))
    rolled, plain = roll([own, entrant("historical")], Schedule.of(560, 550), [0.99])
    np.testing.assert_array_equal(rolled.var, 10 * plain.var)


def test_results_do_not_depend_on_the_number_of_cores():
    entrants, schedule = [entrant("fhs", refit=10), entrant("ewma")], Schedule.of(560, 300)
    one, two = (roll(entrants, schedule, [0.99], Workers(cores)) for cores in (1, 2))
    for ours, theirs in zip(one, two, strict=True):
        assert (ours.var.tobytes(), ours.es.tobytes()) == (
            theirs.var.tobytes(),
            theirs.es.tobytes(),
        )
        assert ours.notes == theirs.notes


@pytest.mark.parametrize("name", ["historical", "normal", "montecarlo", "garch", "fhs", "copula"])
def test_windows_stay_out_of_the_cache(name):
    CACHE.clear()
    roll([entrant(name)], Schedule.of(560, 300, days=3), [0.99])
    assert CACHE.size == 0


def test_on_a_day_with_no_forecast_the_last_one_stands_and_the_next_is_a_refit():
    refits = []

    def forecast(start, stop, refit):
        refits.append(refit)
        if stop in (10, 13, 14):
            raise ModelError(f"row {stop} is odd")
        return certain(stop)

    (found,) = roll([scripted(forecast, 100)], Schedule.of(17, 10), [0.95])
    np.testing.assert_allclose(found.var, [np.nan, 11, 12, 12, 12, 15, 16])
    assert refits == [True, True, False, False, True, True, False]
    assert found.notes == ("No new VaR on 3 of 7 days, first because row 10 is odd.",)


def test_bad_input_stops_the_run():
    def forecast(*_):
        raise InputError("no such column")

    with pytest.raises(InputError, match="no such column"):
        roll([scripted(forecast)], Schedule.of(17, 10), [0.95])


def test_warnings_are_counted_by_kind():
    def forecast(start, stop, refit):
        stale = f"Stale prices in {'A, B' if stop % 3 else 'C'} were left out."
        return certain(1, (f"Skew is -{stop}.5.",) * (stop % 2) + (stale, "Rough."))

    (found,) = roll([scripted(forecast)], Schedule.of(310, 10), [0.95])
    assert found.notes == (
        "On 300 of 300 days, such as: Stale prices in C were left out.",
        "On 300 of 300 days: Rough.",
        "On 150 of 300 days, such as: Skew is -309.5.",
    )


@pytest.mark.parametrize(
    ("total", "window"), [(2553, 1000), (2000, 1000), (1999, 500), (750, 250), (300, 150), (12, 10)]
)
def test_the_default_window_leaves_half_of_the_data_to_test(total, window):
    assert Schedule.of(total) == Schedule(range(window, total), window)


@pytest.mark.parametrize(("window", "days"), [(300, None), (250, 51)])
def test_too_short_a_history_is_refused(window, days):
    with pytest.raises(TooLittleData, match=f"300 returns are too few for a window of {window}"):
        Schedule.of(300, window, days=days)


@pytest.mark.parametrize("name", ["normal", "t", "montecarlo"])
def test_a_garch_covariance_is_rolled_and_takes_in_each_day_between_refits(name):
    method, values = find_method(name), garch_returns(504, 2)
    values[502] = -0.08
    options = method.settle(
        applicable({"covariance": "garch", "simulations": 1000}, method.options)
    )
    returns, size = unnamed(values), CACHE.size
    entrants = [contender(method, options, returns, FixedWeights(WEIGHTS), k) for k in (1, 10)]
    daily, seldom = roll(entrants, Schedule.of(504, 500), [0.99])
    assert CACHE.size == size
    fresh = [method.build(returns.between(day, day + 500), 1, options) for day in range(4)]
    assert daily.var == pytest.approx([one.losses(WEIGHTS).var(0.99) for one in fresh], rel=2e-3)
    assert seldom.var[3] > 1.5 * seldom.var[2]
    assert "no new data" not in " ".join(seldom.notes)
