import numpy as np
import pytest

import xlvar
from tests.jobs.books import DAYS, SERIES, inputs_of
from tests.samples import warnings_of
from xlvar.book.data import check_data
from xlvar.book.loading import load_book
from xlvar.errors import ModelError

HALTED = np.random.default_rng(5).normal(0, 0.01, (500, 2))
HALTED[-60:, 0] = 0


@pytest.mark.parametrize(
    ("method", "options"), [("ewma", {}), ("weighted", {}), ("t", {"covariance": "ewma"})]
)
def test_a_decay_that_has_forgotten_a_halted_series_is_refused(method, options):
    with pytest.raises(ModelError, match=r"Asset 1 for 60 rows.*force=yes"):
        xlvar.var(HALTED, 0.99, method, **options)
    assert xlvar.var(HALTED, 0.99, method, force=True, **options) > 0


@pytest.mark.parametrize(("method", "weights"), [("ewma", [0.1, 0.9]), ("normal", [1, 0])])
def test_a_lesser_halt_is_a_warning(method, weights):
    assert xlvar.var(HALTED, 0.99, method, weights) > 0.015
    assert "Asset 1 for 60 rows" in warnings_of("XV_VAR", HALTED, 0.99, method, weights)
    assert "halt" not in warnings_of("XV_VAR", HALTED, 0.99, method, [0, 1])


@pytest.mark.parametrize(
    ("price", "value", "is_void"), [(100, 900, True), (100, 100, False), (1, 900, False)]
)
def test_a_price_that_never_moves_proves_no_limit(price, value, is_void):
    rows = [{"asset": "FLAT", "value": value}, {"asset": "ACME", "value": 1000}]
    found = check_data(*load_book(inputs_of(rows, SERIES | {"FLAT": [price * 1.0] * (DAYS + 1)})))
    assert any(doubt.voids_limits for doubt in found.doubts) == is_void
