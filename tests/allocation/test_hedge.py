"""Hedge sizes against a regression, and against the plain linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

from xlvar.allocation.hedge import least_shortfall_hedge, least_variance_hedge, redundant
from xlvar.errors import ModelError

FREE = np.full(3, -np.inf), np.full(3, np.inf)
UNITS = np.array([1e7, 1e3, 1.0, 1e-3])


def profits(seed, rows=400):
    """A book, two futures and a put, in very different units."""
    market, other, own = np.random.default_rng(seed).standard_t(4, (3, rows))
    put = np.maximum(-market - 1, 0) - 0.1 + 0.05 * other
    return (
        np.column_stack([market - 0.5 * put + 0.3 * other + 0.4 * own, market, other, put]) * UNITS
    )


def plain(table, lower, upper, caps):
    table, scale, rows = table / UNITS, UNITS[1:] / UNITS[0], len(table)
    bounds = [*zip(lower * scale, upper * scale, strict=True), (None, None), *[(0, None)] * rows]
    matrix = -np.hstack([table[:, 1:], np.ones((rows, 1)), np.eye(rows)])
    return linprog([0, 0, 0, 1, *caps], matrix, table[:, 0], bounds=bounds).x[:3] / scale


def test_the_least_variance_is_the_regression_and_a_bound_refits_the_rest():
    table = profits(1)
    centred = (table - table.mean(axis=0)) / UNITS
    slopes = np.linalg.lstsq(centred[:, 1:], centred[:, 0])[0] * UNITS[0] / UNITS[1:]
    assert least_variance_hedge(np.cov(table.T), *FREE) == pytest.approx(-slopes, rel=1e-9)
    rest = np.linalg.lstsq(centred[:, 2:], centred[:, 0] - 0.5 * centred[:, 1])[0]
    found = least_variance_hedge(np.cov(table.T), np.array([-5e3, -np.inf, -np.inf]), FREE[1])
    assert found == pytest.approx([-5e3, *(-rest * UNITS[0] / UNITS[2:])], rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_the_least_es_is_the_linear_programmes(seed):
    table = profits(seed)
    lower, upper = FREE if seed % 2 else (np.array([-6e3, -np.inf, 0]), np.array([0, np.inf, 4e9]))
    chances = 0.995 ** np.arange(400) if seed % 3 else np.ones(400)
    chances /= chances.sum()
    found = least_shortfall_hedge(table, 0.955, lower, upper, chances)
    assert found == pytest.approx(plain(table, lower, upper, chances / 0.045), rel=1e-6)


def test_a_hedge_with_no_risk_is_not_traded_and_a_copy_is_found():
    table = profits(2)
    table[:, 2], table[:, 3] = 0.0, 2 * table[:, 1]
    alone = least_shortfall_hedge(table[:, :2], 0.95, FREE[0][:1], FREE[1][:1])
    first, idle, copy = least_shortfall_hedge(table, 0.95, *FREE)
    assert (first + 2 * copy, idle) == pytest.approx((alone[0], 0))
    assert list(redundant(np.cov(table[:, 1:].T))) == [False, True, True]


def test_a_hedge_that_never_loses_needs_a_bound():
    table = profits(3)
    table[:, 3] = np.abs(table[:, 3]) + 1e-4
    with pytest.raises(ModelError, match="give min and max"):
        least_shortfall_hedge(table, 0.95, *FREE)
