import numpy as np
import pytest
from scipy import stats

from tests.jobs.books import MIXED, YIELDS, dated, table, var_of
from xlvar.errors import InputError, TooLittleData
from xlvar.formulas.instruments import xv_bond_var, xv_deltagamma_var

Z = stats.norm.ppf(0.99)
COVARIANCE = (("asset", "A", "B"), ("A", 4.0, 1.0), ("B", 1.0, 9.0))
PLAIN = ((4.0, 1.0), (1.0, 9.0))
ZERO = table([{"face": 1e6, "coupon": 0.0, "maturity": 5}])
LADDER = table([{"face": 1e6, "coupon": 0.04, "maturity": life} for life in (1, 3, 8)])
CURVE = dated(YIELDS)
RISES = np.diff(YIELDS["USD 5Y"]) / 100


def bond_var(bonds, method=None, options=None, horizon=None, curve=CURVE):
    return xv_bond_var.evaluate(bonds, curve, None, method, horizon, options)


def test_one_factor_from_three_numbers():
    assert xv_deltagamma_var.evaluate(0.0, -2.0, 4.0, 0.95, None, 3) == pytest.approx(
        12 * stats.chi2(1).ppf(0.95)
    )


@pytest.mark.parametrize("method", ["exact", "delta", "wilson", "cornish-fisher"])
def test_a_gamma_of_zero_gives_delta_normal(method):
    assert xv_deltagamma_var.evaluate((1.0, 2.0), 0.0, PLAIN, None, method, 4) == pytest.approx(
        2 * Z * 44**0.5
    )


@pytest.mark.parametrize(
    ("delta", "gamma", "covariance"),
    [
        (((1.0, 2.0),), (-1.0, 3.0), COVARIANCE),
        ({"B": 2.0, "A": 1.0}, {"b": 3.0, "a": -1.0}, COVARIANCE),
        ({"B": 2.0, "A": 1.0}, ((3.0, 0.0), (0.0, -1.0)), COVARIANCE),
        ((1.0, 2.0), ((None, "B", "A"), ("B", 3.0, 0.0), ("A", 0.0, -1.0)), COVARIANCE),
        ((1.0, 2.0), (-1.0, 3.0), (("A", "B"), *PLAIN)),
    ],
)
def test_every_layout_gives_the_same_var(delta, gamma, covariance):
    expected = xv_deltagamma_var.evaluate((1.0, 2.0), ((-1.0, 0.0), (0.0, 3.0)), PLAIN)
    assert xv_deltagamma_var.evaluate(delta, gamma, covariance) == pytest.approx(
        expected, rel=1e-12
    )


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (((1.0, 2.0, 3.0), 0.0, PLAIN), "delta has 3 factors"),
        (((1.0, 2.0), 5.0, PLAIN), "gamma has 1 factors"),
        (({"C": 1.0}, 0.0, COVARIANCE), '"C" is not in the covariance'),
        (((1.0, 2.0), ((1.0, 2.0), (0.0, 1.0)), PLAIN), "symmetric"),
        (((1.0, 2.0), 0.0, ((1.0, 2.0), (2.0, 1.0))), "semidefinite"),
        (((1.0, 2.0), 0.0, ((-1.0, 0.0), (0.0, 1.0))), "negative variance"),
        (((1.0, 2.0), 0.0, ((1.0, None), (0.0, 1.0))), "row 1, column 2"),
        (((1.0, 2.0), 0.0, (*PLAIN, (1.0, 1.0))), "square"),
        ((1.0, 0.0, 1.0, None, None, None, "seed=1"), "only with the method montecarlo"),
    ],
)
def test_bad_greeks_are_refused(args, message):
    with pytest.raises(InputError, match=message):
        xv_deltagamma_var.evaluate(*args)


def test_a_zero_on_a_spot_curve_has_closed_forms():
    value, rise = 1e6 * np.exp(-5 * 0.038), Z * RISES.std(ddof=1) * 10**0.5
    found = {
        method: bond_var(ZERO, method, "curve_kind=spot", 10)
        for method in ("historical", "duration", "convexity")
    }
    assert found["historical"] == pytest.approx(
        np.quantile(value * -np.expm1(-5 * RISES * 10**0.5), 0.99)
    )
    assert found["duration"] == pytest.approx(value * 5 * rise)
    assert found["convexity"] == pytest.approx(value * (5 * rise - 12.5 * rise**2))
    summary = dict(bond_var(ZERO, None, "curve_kind=spot; show=summary").rows)
    assert [summary[name] for name in ("value", "duration", "convexity", "dv01")] == pytest.approx(
        [value, 5, 25, value * 5e-4]
    )
    assert summary["curve"] == "spot, continuous, in percent"


def test_a_par_bond_is_exposed_to_its_own_tenor_alone():
    rates = bond_var(table([{"face": 1e6, "coupon": 0.038, "maturity": 5}]), None, "show=key-rates")
    assert rates.column("dv01")[:2] == pytest.approx([0, 0], abs=1e-4)
    assert rates.column("duration")[2] == pytest.approx((1 - 1.019**-10) / 0.038, rel=0.01)


@pytest.mark.parametrize("method", ["historical", "convexity", "ewma"])
def test_the_views_add_up(method):
    summary, bonds, rates = (
        bond_var(LADDER, method, f"show={view}") for view in ("summary", "bonds", "key-rates")
    )
    assert sum(bonds.column("component")) == pytest.approx(bond_var(LADDER, method))
    assert sum(rates.column("dv01")) == pytest.approx(sum(bonds.column("dv01")))
    assert sum(rates.column("duration")) == pytest.approx(dict(summary.rows)["duration"])


@pytest.mark.parametrize("method", ["historical", "montecarlo", "delta-gamma-ewma"])
def test_the_formula_and_the_report_agree_to_the_last_digit(method):
    assert bond_var(table([MIXED[4]]), method, horizon=10) == var_of(
        [MIXED[4]], method=method, horizon=10
    )


def test_maturities_in_years_need_no_dates_but_maturity_dates_do():
    undated = [row[1:] for row in CURVE]
    assert bond_var(LADDER, curve=undated) == bond_var(LADDER)
    with pytest.raises(InputError, match="no date to value it on"):
        bond_var(table([{"face": 1, "coupon": 0.04, "maturity": "2030-01-15"}]), curve=undated)


def test_other_instruments_are_refused():
    with pytest.raises(InputError, match="Put: not a bond"):
        bond_var(table(MIXED[2:3]))


@pytest.mark.parametrize(
    "row",
    [
        {"Notional": 1e6, "Coupon rate": 0.04, "Maturity (years)": 5, "Freq": 1, "spread": 0.015},
        {"face": 1e3, "Qty": 1e3, "coupon": 0.04, "years": 5, "frequency": 1, "Spread (bp)": 150},
    ],
)
def test_usual_headings_are_read_not_ignored(row):
    plain = {"face": 1e6, "coupon": 0.04, "maturity": 5, "frequency": 1, "spread": 0.015}
    assert bond_var(table([row])) == pytest.approx(bond_var(table([plain])))


def test_the_summary_names_columns_that_are_not_used():
    bonds = table([{"name": "A", "face": 1e6, "coupon": 0.04, "maturity": 5, "call date": 2}])
    assert "not used: call_date." in str(bond_var(bonds, options="show=summary").rows)


def test_an_empty_tenor_is_not_taken_for_mixed_units():
    with pytest.raises(TooLittleData, match="USD 10Y has the least data"):
        bond_var(LADDER, curve=dated({**YIELDS, "USD 10Y": [None] * 601}))


def test_a_huge_coupon_leaves_room_for_the_remedy():
    with pytest.raises(InputError, match=r"coupon of 1e\+302%; write"):
        bond_var(table([{"face": 1e6, "coupon": 1e300, "maturity": 5}]))
