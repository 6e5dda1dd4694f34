import numpy as np
import pytest

from xlvar.models.tails import exceedances, screen
from xlvar.models.tails.exceedances import over_percentiles, percentile_levels
from xlvar.models.tails.thresholds import best_fitting, on_trial

KINDS = {
    "normal": lambda random, shape: random.standard_normal(shape),
    "heavy": lambda random, shape: random.standard_t(3, shape),
    "no mean": lambda random, shape: random.standard_cauchy(shape),
    "bounded": lambda random, shape: random.random(shape),
    "tiny": lambda random, shape: 1e-50 * (100 + random.laplace(size=shape)),
    "jumps": lambda random, shape: (
        random.standard_normal(shape) + 8 * (random.random(shape) < 0.02)
    ),
    "tied": lambda random, shape: random.standard_t(4, shape).round(1),
}


def drawn(kind, days):
    return KINDS[kind](np.random.default_rng(days), (12_000 // days, days))


@pytest.mark.parametrize("days", [120, 250, 501, 574, 2500])
@pytest.mark.parametrize("kind", KINDS)
def test_screening_changes_no_digit(kind, days):
    losses = drawn(kind, days)
    found, expected = screen.screened_best(losses), best_fitting(losses)
    assert found.thresholds.tolist() == expected.thresholds.tolist()
    assert found.vars(0.99).tolist() == expected.vars(0.99).tolist()


@pytest.mark.parametrize("days", [301, 574, 2500])
@pytest.mark.parametrize("kind", ["normal", "heavy", "no mean", "tiny", "jumps"])
def test_rough_distances_are_well_within_their_allowance(kind, days):
    losses, percents = drawn(kind, days), on_trial(days)[0]
    with np.errstate(all="ignore"):
        rough, allowed = screen.rough_distances(*percentile_levels(losses, percents))
    full = over_percentiles(losses, percents)
    errors = np.abs(rough.ravel() - full.anderson_darling(full.fit()))
    assert np.nanmax(errors / allowed.ravel()) < 0.5


def test_few_thresholds_are_fitted_in_full(monkeypatch):
    fitted, fit = [], exceedances.fit_gpds
    monkeypatch.setattr(exceedances, "fit_gpds", lambda y, n: fitted.append(len(n)) or fit(y, n))
    losses = drawn("heavy", 574)
    screen.screened_best(losses).vars(0.99)
    assert len(losses) <= sum(fitted) < 2 * len(losses)
