import numpy as np
import pytest

from tests.models.garch.simulated import garch_returns
from tests.models.garch.test_fit import in_arch
from xlvar.errors import InputError, ModelError
from xlvar.formulas.conditional import xv_copula_fit, xv_copula_var, xv_garch_fit
from xlvar.formulas.risk import xv_contrib, xv_es, xv_var
from xlvar.models.garch.spec import Spec

VALUES = garch_returns(500, 3, seed=2)


def test_garch_fit_reports_in_the_units_given():
    theirs = in_arch(100 * VALUES[:, 0], Spec()).fit(disp="off")
    ours = dict(xv_garch_fit.evaluate(VALUES[:, 0]).rows)
    assert ours["omega"] == pytest.approx(theirs.params["omega"] / 1e4, rel=5e-3)
    assert ours["mu"] == pytest.approx(theirs.params["Const"] / 100, rel=5e-3)
    shift = 2 * 499 * np.log(100)
    assert (ours["aic"], ours["bic"]) == pytest.approx((theirs.aic - shift, theirs.bic - shift))
    assert ours["converged"] is True


def test_garch_series_is_archs_volatility():
    theirs = in_arch(100 * VALUES[:, 0], Spec()).fit(disp="off")
    table = xv_garch_fit.evaluate(100 * VALUES[:, 0], None, "show=series")
    assert table.column("row") == list(range(2, 501))
    assert table.column("sigma") == pytest.approx(theirs.conditional_volatility[1:], rel=2e-3)


def test_several_columns_are_fitted_as_one_portfolio_and_it_says_so():
    ours = dict(xv_garch_fit.evaluate(VALUES).rows)
    assert ours["beta"] == pytest.approx(dict(xv_garch_fit.evaluate(VALUES.mean(1)).rows)["beta"])
    assert "equally weighted" in ours["warning"]


def test_copula_var_is_xv_var():
    terms = [0.2, 0.3, 0.5], 3, 1e6
    expected = xv_var.evaluate(VALUES, 0.95, "copula", *terms, "copula=frank; margins=t; seed=4")
    assert xv_copula_var.evaluate(VALUES, 0.95, "Frank", "t", *terms, "seed=4") == expected


def test_the_fit_is_the_family_with_the_least_aic():
    families = xv_copula_fit.evaluate(VALUES, None, None, "show=families")
    fit = dict(xv_copula_fit.evaluate(VALUES).rows)
    assert len(families.rows) == 6
    assert (fit["family"], fit["aic"]) == ("t", min(families.column("aic")))


def test_ranks_ignore_any_rising_change_of_a_column():
    bent = np.column_stack([VALUES[:, :2], VALUES[:, 2] ** 3])
    plain, same = (
        xv_copula_fit.evaluate(values, "t", "ranks", "show=correlation")
        for values in (VALUES, bent)
    )
    assert plain == same
    assert plain.rows[0][1:] == pytest.approx([1, 0.6, 0.6], abs=0.1)


def test_negative_dependence_shows_in_the_fit_and_the_summary():
    hedged = VALUES[:, :2] * [1, -1]
    summary = xv_copula_var.evaluate(hedged, None, "clayton", *[None] * 4, "show=summary")
    for table in (xv_copula_fit.evaluate(hedged, "clayton"), summary):
        assert any("negative dependence" in str(value) for _, value in table.rows)


@pytest.mark.parametrize("formula", [xv_var, xv_es, xv_contrib])
def test_a_view_with_no_room_to_warn_refuses_a_copula_that_misses_the_hedge(formula):
    hedged = VALUES[:, :2] * [1, -1]
    with pytest.raises(ModelError, match="negative dependence"):
        formula.evaluate(hedged, None, "copula", *[None] * 3, "copula=clayton")
    assert formula.evaluate(hedged, None, "copula")


@pytest.mark.parametrize(
    ("formula", "args", "error", "text"),
    [
        (xv_garch_fit, (np.zeros(200),), ModelError, "nothing to fit"),
        (xv_copula_fit, (VALUES[:, 0],), InputError, "2 or more assets"),
        (xv_copula_fit, (VALUES[:, [0, 0]],), ModelError, "repeat or mirror"),
        (xv_copula_fit, (VALUES, None, "ranks", "vol=gjr"), InputError, "no effect"),
        (xv_copula_fit, (VALUES, None, "t", "dist=normal"), InputError, "only with evt"),
        (xv_copula_fit, (VALUES, "frank", None, "show=correlation"), InputError, "gaussian or t"),
        (xv_copula_var, (VALUES, None, None, "ranks"), InputError, "unknown margins"),
    ],
)
def test_refusals(formula, args, error, text):
    with pytest.raises(error, match=text):
        formula.evaluate(*args)
