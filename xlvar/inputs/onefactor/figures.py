"""The one-factor formulas' ranges of value, sigma, rho and forecast, matched to one another.

Each is a number, a row, a column, a `name | number` table, or the whole table that
XV_ONEFACTOR_FIT or XV_FACTOR_FORECAST gave, from which the argument takes its own column.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.arguments import Rows, cell_number, is_range, to_matrix, to_rows
from xlvar.inputs.names import loose_name, match_names
from xlvar.inputs.onefactor.keyed import Keyed
from xlvar.inputs.per_asset import to_per_asset
from xlvar.models.onefactor.model import Assets, View
from xlvar.models.sample import Array, default_names
from xlvar.options import shown, to_number, to_text

FIT_COLUMNS = ("asset", "factor", "drift", "sigma", "rho")
FORECAST_COLUMNS = ("factor", "forecast", "forecast_sd", "factor_now")
FIGURE_COLUMNS = ("value", *FIT_COLUMNS[2:], *FORECAST_COLUMNS[1:])
FURTHEST = 10.0
"""Standard deviations. A forecast beyond this is a raw reading that was never standardised."""


@dataclass(frozen=True)
class Figures:
    """One argument's numbers. `table` is the range, header first, if it had the argument's name."""

    label: str
    values: Array
    names: tuple[str, ...] | None
    across: bool
    table: Rows = ()

    def place(self, heading: str) -> int | None:
        headings = _headings(self.table)
        return headings.index(heading) if heading in headings else None

    def numbers(self, column: int) -> Array:
        cells = enumerate((row[column] for row in self.table[1:]), 1)
        return np.array([cell_number(cell, self.label, row, column) for row, cell in cells])

    def correlation(self) -> Array | None:
        """The square block at the table's right, if its columns are headed by the rows' names."""
        if not self.table or not self.names or len(self.table[0]) < len(self.names) + 2:
            return None
        first = len(self.table[0]) - len(self.names)
        headings = [loose_name(to_text(cell or "", self.label)) for cell in self.table[0][first:]]
        wanted = [loose_name(name) for name in self.names]
        if sorted(headings) != sorted(wanted):
            return None
        columns = {name: first + at for at, name in enumerate(headings)}
        matrix = np.column_stack([self.numbers(columns[name]) for name in wanted])
        return _valid_correlation(matrix, f"the correlations in {self.label}")


def _headings(rows: Rows) -> list[str]:
    return [str(cell).strip().casefold() for cell in rows[0]] if rows else []


def to_figures(value: Any, name: str) -> Figures:
    rows = to_rows(value, name) if is_range(value) else ()
    headings = _headings(rows)
    if name not in headings or len(rows) < 2:
        found = to_per_asset(value, name)
        across = len(found.values) > len(rows) > 0
        return Figures(name, found.values, found.names, across)
    column, table = headings.index(name), Figures(name, np.empty(0), None, False, rows)
    keys = [row[0] for row in rows[1:]]
    # Excel turns a code such as 005930 into a number, under whatever heading the desk gives it.
    named = headings[0] not in FIGURE_COLUMNS and all(map(_is_name, keys))
    named |= headings[0] in ("asset", "factor")
    names = tuple(to_text(key, f"a name in {name}") for key in keys) if column and named else None
    return replace(table, values=table.numbers(column), names=names)


def _is_name(cell: Any) -> bool:
    return isinstance(cell, str) or (isinstance(cell, int | float) and float(cell).is_integer())


def to_correlation(value: Any, name: str) -> float | Array:
    return (
        _valid_correlation(to_matrix(value, name), name)
        if is_range(value)
        else to_number(value, name)
    )


def _valid_correlation(matrix: Array, name: str) -> Array:
    square = matrix.shape[0] == matrix.shape[1]
    if not (square and np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise InputError(f"{name} must be a symmetric matrix with ones on its diagonal")
    if np.linalg.eigvalsh(matrix)[0] < -1e-6:
        raise InputError(f"{name} cannot all hold at once (a negative eigenvalue); estimate again")
    return matrix


def _matched(figures: Figures, names: Sequence[str], missing: float | None = None) -> Array:
    """A value for each of `names`. With no `missing`, a table by name must have them all."""
    if figures.names is None:
        if len(figures.values) not in (1, len(names)):
            raise InputError(
                f"{figures.label} has {len(figures.values)} values for {len(names)} assets; give "
                "one, or one for each"
            )
        return np.broadcast_to(figures.values, len(names)).copy()
    if len(set(figures.names)) < len(figures.names):
        raise InputError(f"{figures.label} lists a name twice; keep one row")
    if missing is None:
        return figures.values[match_names(names, figures.names, figures.label)]
    found = np.full(len(names), missing)
    np.add.at(found, match_names(figures.names, names, "sigma and rho"), figures.values)
    return found


def to_amounts(value: Figures, names: Sequence[str]) -> Array:
    """One number is the whole portfolio's value, split equally."""
    amounts = _matched(value, names, 0.0)
    return amounts / len(names) if value.names is None and len(value.values) == 1 else amounts


def fit_table(sigma: Figures, rho: Figures) -> Figures:
    """Whichever of the two came with more of the fit's columns."""
    return max(sigma, rho, key=lambda figures: len(_headings(figures.table)))


def to_assets(
    sigma: Figures, rho: Figures, options: Mapping[str, Any], value: Figures | None = None
) -> tuple[Assets, tuple[str, ...]]:
    """The assets, and the names of their indicators."""
    given = [sigma, rho] if value is None else [sigma, rho, value]
    count = max(len(figures.values) for figures in given)
    names = next((figures.names for figures in given if figures.names), default_names(count))
    per = 100 if options["units"] == "percent" else 1
    sigmas, rhos = _matched(sigma, names) / per, _matched(rho, names)
    _require(sigmas >= 0, names, sigmas, "sigma", "a volatility cannot be negative")
    if options["units"] == "auto":
        advice = "that looks like percent, so give the option units=percent (or units=fraction)"
        _require(sigmas < 1, names, sigmas, "sigma", advice)
    _require(np.abs(rhos) <= 1, names, rhos, "rho", "an R-squared lies from -1 to 1, as a fraction")
    fit = fit_table(sigma, rho)
    order = _matched(replace(fit, values=np.arange(len(fit.values), dtype=float)), names).astype(
        int
    )
    column = fit.place("factor")
    labels = ["factor"] * len(names)
    if column is not None:
        labels = [to_text(fit.table[at + 1][column], f"a factor in {fit.label}") for at in order]
    factors = tuple(dict.fromkeys(labels))
    factor = np.array([factors.index(label) for label in labels])
    drift = _drift(options.get("drift"), fit, order, names) / per
    correlation = _residual_correlation(options, fit, order)
    return Assets(names, drift, sigmas, rhos, factor, correlation), factors


def _require(good: np.ndarray, names: Sequence[str], values: Array, what: str, why: str) -> None:
    if not good.all():
        at = int(np.argmin(good))
        whose = f" for {names[at]}" if len(names) > 1 else ""
        raise InputError(f"{what} is {shown(float(values[at]))}{whose}; {why}")


def _drift(
    given: Keyed | str | None, fit: Figures, order: np.ndarray, names: Sequence[str]
) -> Array:
    if given is None:
        return np.zeros(len(names))
    if isinstance(given, Keyed):
        return np.array(given.each(names, "drift", 0.0))
    if (column := fit.place("drift")) is None:
        raise InputError("drift=table needs the whole table from XV_ONEFACTOR_FIT as sigma")
    return fit.numbers(column)[order]


def _residual_correlation(
    options: Mapping[str, Any], fit: Figures, order: np.ndarray
) -> Array | None:
    if options.get("aggregate") != "residual":
        return None
    given, count = options["correlation"], len(order)
    if given is None:
        matrix = fit.correlation() if count > 1 else np.ones((1, 1))
        if matrix is None:
            raise InputError(
                "aggregate=residual needs the residuals' correlation: give as sigma the whole "
                'table from XV_ONEFACTOR_FIT with "show=residual", or the option correlation=0.3'
            )
        return matrix[np.ix_(order, order)] if count > 1 else matrix
    return spread_correlation(given, count, "correlation", "assets")


def spread_correlation(given: Any, count: int, name: str, what: str) -> Array:
    """A matrix for `count` of `what`, from a matrix or from one number for every pair."""
    if np.ndim(given):
        if len(given) != count:
            raise InputError(f"{name} has {len(given)} rows for {count} {what}")
        return given
    least = -1 / max(count - 1, 1)
    if not least <= given <= 1:
        raise InputError(f"one correlation among {count} {what} must lie from {least:.3g} to 1")
    return np.full((count, count), given) + (1 - given) * np.eye(count)


def is_scenarios(forecast: Figures, *per_asset: Figures) -> bool:
    """Whether the forecasts are alternatives to try in turn, as opposed to one for each asset."""
    count = len(forecast.values)
    if forecast.names is not None or count == 1:
        return False
    longest = max(per_asset, key=lambda figures: len(figures.values))
    return len(longest.values) != count or longest.across != forecast.across


def to_view(
    forecast: Figures, assets: Assets, factors: Sequence[str], options: Mapping[str, Any]
) -> View:
    """A table by name gives each indicator's forecast or, failing that, each asset's."""
    values, rows = _forecasts(forecast, assets, factors)

    def per_factor(name: str, given: Keyed | str | None) -> Array:
        if isinstance(given, Keyed):
            return np.array(given.each(factors, name, 0.0 if name == "forecast_sd" else np.nan))
        if rows is None or (column := forecast.place(name)) is None:
            raise InputError(
                f"give {name} as a number, or as forecast the table from XV_FACTOR_FORECAST with "
                '"show=table"'
            )
        return forecast.numbers(column)[rows]

    sd: Array = np.zeros(len(factors))
    now = None
    if options["forecast_sd"] is not None:
        sd = per_factor("forecast_sd", options["forecast_sd"])
    if basis_of(options) == "now":
        now = per_factor("factor_now", options["factor_now"])[assets.factor]
        if np.isnan(now).any():
            raise InputError(f"factor_now needs a value for each of {', '.join(factors)}")
    for name, figures in (("forecast", values), ("forecast_sd", sd), ("factor_now", now)):
        if figures is not None:
            to_standardised(figures[np.argmax(np.abs(figures))], name)
    matrix = None if rows is None else forecast.correlation()
    return View(
        values, sd, now, None if matrix is None or rows is None else matrix[np.ix_(rows, rows)]
    )


def _forecasts(
    forecast: Figures, assets: Assets, factors: Sequence[str]
) -> tuple[Array, list[int] | None]:
    """Each asset's forecast, and each indicator's row if the table is by indicator."""
    if forecast.names is None:
        return _matched(forecast, assets.names), None
    if tuple(factors) == ("factor",) and len(forecast.names) == 1:
        rows = [0]
    elif loose_name(forecast.names[0]) in set(map(loose_name, assets.names)) - set(
        map(loose_name, factors)
    ):
        return _matched(forecast, assets.names), None
    elif tuple(factors) == ("factor",):
        raise InputError(
            "forecast names several indicators, so give as sigma the whole table from "
            "XV_ONEFACTOR_FIT, which says whose is which. To try each in turn, leave out the names"
        )
    else:
        rows = match_names(factors, forecast.names, "forecast")
    return forecast.values[rows][assets.factor], rows


def basis_of(options: Mapping[str, Any]) -> str:
    """factor_now implies basis=now."""
    if options["factor_now"] is None:
        return options["basis"] or "today"
    if options["basis"] not in (None, "now"):
        raise InputError(f"factor_now and basis={options['basis']} are two bases; keep one")
    return "now"


def to_standardised(value: Any, name: str) -> float:
    figure = to_number(value, name)
    if abs(figure) > FURTHEST:
        raise InputError(
            f"{name} {figure:.6g} is not standardised; give it in standard deviations of the "
            "indicator, such as -0.5: (reading - mean) / deviation"
        )
    return figure


def to_forecast_sd(value: Any, name: str) -> float:
    if (figure := to_standardised(value, name)) < 0:
        raise InputError(f"{name} is a standard deviation, so it cannot be {figure:.6g}")
    return figure
