"""What covariance=unconditional takes in place of a forecast: the indicators' correlation."""

from collections.abc import Sequence

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.onefactor.figures import Figures, fit_table, spread_correlation, to_correlation
from xlvar.models.sample import Array
from xlvar.options import Options, to_text


def with_heading(indicator: str) -> str:
    """The fit's column that holds the correlation of each asset's indicator with this one."""
    return f"with {indicator}"


def among_indicators(
    sigma: Figures, rho: Figures, factors: Sequence[str], options: Options
) -> Array | None:
    """The correlation of `factors`, or `None` if the covariance is conditional."""
    if options["covariance"] == "conditional":
        return None
    given, fit = options["factor_correlation"], fit_table(sigma, rho)
    if len(factors) == 1:
        if given is not None:
            raise InputError("factor_correlation has no effect: the assets share one indicator")
        return np.ones((1, 1))
    if given is not None:
        return spread_correlation(given, len(factors), "factor_correlation", "indicators")
    places = [fit.place(with_heading(name).casefold()) for name in factors]
    labels = fit.place("factor")
    if labels is None or None in places:
        raise InputError(
            "covariance=unconditional needs the indicators' correlation: give as sigma the whole "
            'table from XV_ONEFACTOR_FIT with "show=unconditional", or factor_correlation=0.3'
        )
    names = [to_text(row[labels], fit.label) for row in fit.table[1:]]
    rows = [names.index(name) for name in factors]
    matrix = [fit.numbers(place)[rows].tolist() for place in places if place is not None]
    return np.asarray(to_correlation(matrix, f"the indicators' correlations in {fit.label}"))


def require_forecast(forecast: Figures | None, options: Options) -> None:
    """A forecast is needed under the conditional covariance, and has no place under the other."""
    if options["covariance"] == "conditional":
        if forecast is None:
            raise InputError("forecast is required, unless covariance=unconditional")
        return
    unused = sorted(options.given & {"forecast_sd", "factor_now"})
    unused += ["basis=now"] * (options["basis"] == "now") + ["forecast"] * (forecast is not None)
    if unused:
        raise InputError(
            f"covariance=unconditional takes the indicator as unknown, so leave out {unused[0]}"
        )
