"""Limits on time, memory and size: on in a cell, off in the Python API, and each can be raised."""

import re
import time

import numpy as np
import pytest

import udfs
import xlvar
from workbooks.calls import CALLS
from xlvar.errors import TooMuchWork
from xlvar.formulas.limits import OPTIONS, Limits
from xlvar.formulas.register import FORMULAS
from xlvar.models.cache import CACHE
from xlvar.models.methods import NAMES, find_method


def returns(rows, assets):
    return np.random.default_rng(1).standard_t(5, (rows, assets)) / 100


def named(values):
    return [[f"A{at}" for at in range(values.shape[1])], *values.tolist()]


def advice(message):
    """The option that a refusal offers, which must have survived Excel's 255 characters."""
    return re.search(r'add the option "(\w+=\w+)"$', message)[1]


def test_a_transposed_range_is_refused_in_a_cell_until_it_is_said_to_be_meant():
    wide = returns(120, 1300)
    wanted = pytest.approx(-np.quantile(wide.mean(axis=1), 0.01))
    message = udfs.XV_VAR(wide.tolist())
    assert re.match("#VALUE! .*120 rows and 1,300 columns.*TRANSPOSE", message)
    assert udfs.XV_VAR(wide.tolist(), options=advice(message)) == wanted
    assert udfs.XV_VAR(named(wide)) == wanted
    assert udfs.XV_VAR(wide.tolist(), weights=[1 / 1300] * 1300) == wanted
    assert xlvar.var(wide) == wanted


def test_a_huge_result_is_refused_before_any_work():
    CACHE.clear()
    message = udfs.XV_COV(named(returns(20, 6000)))
    assert re.match("#NUM! .*36,012,001 cells.*TRANSPOSE", message)
    assert (advice(message), CACHE.size) == ("max_cells=36012001", 0)


def test_memory_is_estimated_from_the_assets_and_the_draws():
    message = udfs.XV_MINVAR_WEIGHTS(named(returns(5, 16000)), "shrunk")
    assert "GB of memory" in message
    assert float(advice(message).partition("=")[2]) > 8 * 16000**2 / 1e9
    options = "simulations=1e7; max_memory=0.05"
    assert "GB of memory" in udfs.XV_VAR(returns(200, 2), 0.99, "montecarlo", options=options)


def test_many_assets_that_need_no_matrix_are_not_refused():
    assert len(udfs.XV_ONEFACTOR_WEIGHTS([0.05] * 9000, [0.3] * 9000)) == 9001


def test_a_result_that_no_estimate_foresaw_is_still_held_back():
    message = udfs.XV_CONTRIB(returns(120, 50), options="max_cells=200")
    assert udfs.XV_CONTRIB(returns(120, 50), options=advice(message))[0][0] == "asset"


def test_long_work_is_stopped_and_later_answers_are_those_of_a_fresh_start():
    data = returns(3000, 30)
    CACHE.clear()
    fresh = udfs.XV_VAR(data[:500, :3], 0.99, "copula")
    message = udfs.XV_BACKTEST(data, 0.99, "copula", options="time_limit=0.25")
    assert re.match("#NUM! stopped at the time limit of 0.25 s.*button", message)
    assert advice(message) == "time_limit=1"
    spent = time.process_time()
    time.sleep(0.2)
    assert time.process_time() - spent < 0.15, "the work goes on"
    for limit in (0.001, 0.03, 0.06):
        CACHE.clear()
        udfs.XV_VAR(data[:500, :3], 0.99, "copula", options=f"time_limit={limit}")
        assert udfs.XV_VAR(data[:500, :3], 0.99, "copula") == fresh


def test_the_environment_sets_the_limits_of_cells_only(monkeypatch):
    data = returns(150, 3)
    monkeypatch.setenv("XLVAR_LIMITS", "max_cells=5")
    assert "the limit is 5." in udfs.XV_COV(data)
    assert len(udfs.XV_COV(data, options="max_cells=16")) == 4
    assert xlvar.covariance(data).shape == (3, 3)
    with pytest.raises(TooMuchWork):
        xlvar.covariance(data, max_cells=5)
    monkeypatch.setenv("XLVAR_LIMITS", "seconds=5")
    assert "XLVAR_LIMITS" in udfs.XV_COV(data)


@pytest.mark.parametrize(
    "call",
    {call.formula.name: call for call in CALLS if call.formula.options is not None}.values(),
    ids=lambda call: call.formula.name,
)
def test_every_formula_is_guarded(call, monkeypatch):
    monkeypatch.setenv("XLVAR_LIMITS", "max_memory=1e-9")
    assert "GB of memory" in getattr(udfs, call.formula.name)(*call.values)


def test_no_other_option_has_a_limits_name():
    owners = (*FORMULAS, *map(find_method, NAMES))
    taken = {option.name for owner in owners for option in owner.options or ()}
    assert taken.isdisjoint(option.name for option in OPTIONS)


def test_cells_on_work_that_was_just_stopped_do_not_wait_for_it_again():
    started = []

    def endless():
        started.append(1)
        while True:
            pass

    for confidence, seconds in ((0.99, 0.5), (0.95, 0.5), (0.95, 0.05)):
        with pytest.raises(TooMuchWork, match="time limit"):
            Limits(seconds).apply("XV_VERSION", {"confidence": confidence}, endless)
    assert len(started) == 2
