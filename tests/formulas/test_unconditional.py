"""The unconditional one-factor covariance of Ko and Son (2015), section 2.2."""

import numpy as np
import pandas as pd
import pytest

import xlvar
from xlvar.errors import InputError, ModelError

SIGMA, RHO = np.array([0.02, 0.03, 0.025]), np.array([0.5, 0.3, -0.4])
FIT = pd.DataFrame({"asset": [*"ABC"], "factor": [*"XXY"], "sigma": SIGMA, "rho": RHO})
AMOUNTS = [300.0, 500.0, 200.0]
UNKNOWN = {"covariance": "unconditional"}


def table(frame):
    return (tuple(frame.columns), *map(tuple, frame.itertuples(index=False)))


def papers_matrix(sigma, rho, among):
    """`among` has the correlation of each pair of assets' indicators."""
    slopes = sigma * np.sign(rho) * np.sqrt(np.abs(rho))
    matrix = np.outer(slopes, slopes) * among
    np.fill_diagonal(matrix, sigma**2)
    return matrix


MATRIX = papers_matrix(SIGMA, RHO, np.array([[1, 1, 0.6], [1, 1, 0.6], [0.6, 0.6, 1]]))


def least(matrix):
    weights = np.linalg.solve(matrix, np.ones(len(matrix)))
    return weights / weights.sum()


def var(*args, **options):
    return xlvar.formula("XV_ONEFACTOR_VAR", AMOUNTS, table(FIT), table(FIT), *args, **options)


def test_var_is_that_of_the_papers_matrix():
    logs = np.random.default_rng(0).multivariate_normal(np.zeros(3), 3 * MATRIX, 400_000)
    expected = -np.quantile(np.expm1(logs) @ AMOUNTS, 0.05)
    assert var(None, 3, 0.95, **UNKNOWN, factor_correlation=0.6) == pytest.approx(expected, 0.01)


def test_weights_are_those_of_the_papers_matrix():
    args = "XV_ONEFACTOR_WEIGHTS", table(FIT), table(FIT)
    weights = xlvar.formula(*args, **UNKNOWN, factor_correlation=0.6)
    np.testing.assert_allclose(weights, least(MATRIX))
    summary = xlvar.formula(*args, **UNKNOWN, factor_correlation=0.6, show="summary")
    assert summary["volatility"] == pytest.approx((weights @ MATRIX @ weights) ** 0.5)


@pytest.fixture(scope="module")
def economy():
    random = np.random.default_rng(1)
    x = pd.DataFrame(random.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 300), columns=[*"XY"])
    moves = x[[*"YXY"]].to_numpy() * [1, 1, -0.8] + random.standard_normal((300, 3))
    return pd.DataFrame(moves / 50, columns=[*"ABC"]), x


def test_the_fits_table_carries_the_indicators_correlation(economy):
    returns, x = economy
    fit = xlvar.formula("XV_ONEFACTOR_FIT", returns, x, show="unconditional")
    among = x.corr().loc[[*"YXY"], [*"YXY"]].to_numpy()
    expected = least(papers_matrix(fit["sigma"].to_numpy(), fit["rho"].to_numpy(), among))
    found = xlvar.formula("XV_ONEFACTOR_WEIGHTS", table(fit), table(fit), **UNKNOWN)
    np.testing.assert_allclose(found, expected)


def test_it_is_an_estimator_for_covariance_weights_and_var(economy):
    returns, x = economy
    frame, kind = returns[[*"AC"]].assign(Y=x["Y"]), "one-factor-unconditional"
    fit = xlvar.formula("XV_ONEFACTOR_FIT", frame[[*"AC"]], x[["Y"]])
    matrix = papers_matrix(fit["sigma"].to_numpy(), fit["rho"].to_numpy(), 1.0)
    np.testing.assert_allclose(xlvar.covariance(frame, kind, factor="Y"), matrix)
    np.testing.assert_allclose(xlvar.minvar_weights(frame, kind, factor="Y"), least(matrix))
    found = xlvar.var(frame, 0.99, "normal", horizon=4, covariance=kind, factor="Y")
    assert found == pytest.approx(2.326348 * matrix.sum() ** 0.5)


def test_var_is_refused_where_assets_share_much_more_than_the_indicator(economy):
    returns, x = economy
    frame = pd.DataFrame({"A": returns["B"], "B": returns["B"] * 1.1, "Y": x["Y"]})
    with pytest.raises(ModelError, match="% below the full covariance's"):
        xlvar.var(frame, 0.99, "normal", covariance="one-factor-unconditional", factor="Y")


@pytest.mark.parametrize(
    ("args", "options", "words"),
    [
        ((), {}, "forecast is required"),
        ((), UNKNOWN, "needs the indicators' correlation"),
        ((1,), UNKNOWN | {"factor_correlation": 0}, "leave out forecast"),
        ((), UNKNOWN | {"factor_correlation": 0, "forecast_sd": 1}, "leave out forecast_sd"),
        ((), UNKNOWN | {"factor_correlation": 2}, "among 2 indicators must lie from -1 to 1"),
    ],
)
def test_bad_input(args, options, words):
    with pytest.raises(InputError, match=words):
        var(*args, **options)
