"""The tables that formulas and the outlook report both show."""

from xlvar.models.onefactor.fit import Fit
from xlvar.models.onefactor.forecast import Forecast
from xlvar.table import Table, or_blank


def parameters(found: Fit) -> Table:
    assets = found.assets
    return Table.of_columns(
        {
            "asset": assets.names,
            "factor": found.factors,
            "drift": assets.drift,
            "sigma": assets.sigma,
            "rho": assets.rho,
            "p": found.p_values,
            "observations": found.observations.astype(int),
        }
    )


def r_squared(found: Fit, group: str) -> Table:
    """`group` heads the first column: asset or sector."""
    rows = zip(found.groups, found.r_squared, strict=True)
    return Table.of_rows(
        (group, *found.history.indicators.names), ((name, *or_blank(row)) for name, row in rows)
    )


def regression(found: Forecast) -> Table:
    return Table.of_columns(
        {
            "name": ("intercept", *found.leading),
            "value": found.coefficients,
            "std_error": found.errors,
            "t": or_blank(found.t_values),
            "p": or_blank(found.p_values),
            "lag": (None, *found.lags),
        }
    )
