"""The Python API: the worksheet formulas, taking and giving pandas objects.

`returns` has time down the rows and a column per asset. Method options are keywords; write
`lambda_` for `lambda`. Every failure is an `XlvarError`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlvar.errors import InputError, nearest
from xlvar.formulas.register import FORMULAS
from xlvar.table import Table

Data: TypeAlias = pd.DataFrame | pd.Series | NDArray[np.floating[Any]]
PerAsset: TypeAlias = pd.Series | Mapping[str, float] | Sequence[float] | NDArray[np.floating[Any]]
Limit: TypeAlias = float | PerAsset | None

_BY_NAME = {declared.name: declared for declared in FORMULAS}


def formula(name: str, /, *args: Any, **options: Any) -> Any:
    """Any worksheet formula by name, such as `formula("XV_GPD_FIT", returns, "q90")`.

    Arguments go by position, with `None` for one left out, and options by keyword. A number
    comes back as a float, a `name | value` or `asset | weight` table as a Series, and any other
    table as a DataFrame with the formula's columns.
    """
    declared = _BY_NAME.get(name.upper())
    if declared is None:
        raise InputError(f"there is no formula {name}{nearest(name, _BY_NAME)}")
    if options:
        args = (*args, *[None] * (len(declared.args) - len(args)), options)
    result = declared.evaluate(*args)
    if not isinstance(result, Table):
        return result
    frame = pd.DataFrame(list(result.rows), columns=list(result.header) or None)
    if result.header in (("name", "value"), ("asset", "weight")):
        return frame.set_index(result.header[0])[result.header[1]]
    return frame


def returns(
    prices: Data, kind: str = "simple", frequency: str = "daily", **options: Any
) -> pd.DataFrame:
    """Returns from prices (XV_RETURNS)."""
    frame = formula("XV_RETURNS", prices, kind, frequency, **options)
    if list(frame.columns[:3]) == ["series", "rows", "share"]:
        return frame.set_index("series")
    if frame.columns[0] == "date":
        frame = frame.set_index(pd.to_datetime(frame.pop("date"), format="ISO8601"))
    return frame.astype(float)


def describe(returns: Data) -> pd.DataFrame:
    """Summary statistics, a row per asset (XV_DESCRIBE)."""
    return formula("XV_DESCRIBE", returns).set_index("asset")


def covariance(returns: Data, method: str = "sample", **options: Any) -> pd.DataFrame:
    """The covariance matrix (XV_COV)."""
    return formula("XV_COV", returns, method, **options).set_index("asset")


def var(
    returns: Data,
    confidence: float = 0.99,
    method: str = "historical",
    weights: PerAsset | None = None,
    horizon: int = 1,
    value: float | None = None,
    **options: Any,
) -> float:
    """Value at risk, positive for a loss (XV_VAR)."""
    return _only("XV_VAR", returns, confidence, method, weights, horizon, value, **options)


def es(
    returns: Data,
    confidence: float = 0.99,
    method: str = "historical",
    weights: PerAsset | None = None,
    horizon: int = 1,
    value: float | None = None,
    **options: Any,
) -> float:
    """Expected shortfall, positive for a loss (XV_ES)."""
    return _only("XV_ES", returns, confidence, method, weights, horizon, value, **options)


def contributions(
    returns: Data,
    confidence: float = 0.99,
    method: str = "historical",
    weights: PerAsset | None = None,
    horizon: int = 1,
    value: float | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Standalone, marginal, component and incremental VaR, a row per asset (XV_CONTRIB)."""
    args = (returns, confidence, method, weights, horizon, value)
    return formula("XV_CONTRIB", *args, **options).set_index("asset")


def minvar_weights(
    returns: Data,
    covariance: str = "sample",
    min_weight: Limit = None,
    max_weight: Limit = None,
    **options: Any,
) -> pd.Series:
    """The weights with the least variance (XV_MINVAR_WEIGHTS)."""
    return _only("XV_MINVAR_WEIGHTS", returns, covariance, min_weight, max_weight, **options)


def meanvar_weights(
    returns: Data,
    target_return: float | None = None,
    risk_free: float = 0.0,
    min_weight: Limit = None,
    max_weight: Limit = None,
    **options: Any,
) -> pd.Series:
    """Least variance for a target return, else the best Sharpe ratio (XV_MEANVAR_WEIGHTS)."""
    args = (returns, target_return, risk_free, min_weight, max_weight)
    return _only("XV_MEANVAR_WEIGHTS", *args, **options)


def optimize(
    returns: Data,
    objective: str = "variance",
    assets: pd.DataFrame | None = None,
    groups: pd.DataFrame | None = None,
    confidence: float = 0.99,
    **options: Any,
) -> pd.Series:
    """The least variance, ES or tracking error within a fund's limits (XV_OPTIMIZE)."""
    if groups is not None and "group" not in groups.columns:
        groups = groups.rename_axis(groups.index.name or "group")
    return _only("XV_OPTIMIZE", returns, objective, assets, groups, confidence, **options)


def relative_risk(
    returns: Data,
    weights: PerAsset,
    benchmark: PerAsset | str,
    confidence: float = 0.99,
    method: str = "historical",
    horizon: int = 1,
    **options: Any,
) -> pd.Series:
    """Tracking error, beta, active VaR and the ratio of the two VaRs (XV_RELATIVE_RISK)."""
    args = (returns, weights, benchmark, confidence, method, horizon)
    return _only("XV_RELATIVE_RISK", *args, **options)


def book_var(
    positions: pd.DataFrame,
    prices: pd.DataFrame,
    curves: pd.DataFrame | None = None,
    confidence: float = 0.99,
    method: str = "historical",
    horizon: int = 1,
    **options: Any,
) -> float:
    """A book's VaR, as the report gives it (XV_BOOK_VAR). Options include the report's settings."""
    return _only("XV_BOOK_VAR", positions, prices, curves, confidence, method, horizon, **options)


def book_contributions(
    positions: pd.DataFrame,
    prices: pd.DataFrame,
    curves: pd.DataFrame | None = None,
    confidence: float = 0.99,
    method: str = "historical",
    horizon: int = 1,
    **options: Any,
) -> pd.DataFrame:
    """A book's VaR split by position, or by what `by` names (XV_BOOK_CONTRIB)."""
    args = (positions, prices, curves, confidence, method, horizon)
    return _indexed(formula("XV_BOOK_CONTRIB", *args, **options))


def book_greeks(
    positions: pd.DataFrame,
    prices: pd.DataFrame,
    curves: pd.DataFrame | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Each position's value and sensitivities, or with `show="factors"` each factor's."""
    return _indexed(formula("XV_BOOK_GREEKS", positions, prices, curves, **options))


def book_stress(
    positions: pd.DataFrame,
    prices: pd.DataFrame,
    shocks: pd.DataFrame,
    curves: pd.DataFrame | None = None,
    **options: Any,
) -> pd.Series:
    """A book's profit in each scenario (XV_BOOK_STRESS)."""
    return _indexed(_only("XV_BOOK_STRESS", positions, prices, shocks, curves, **options))["profit"]


def whatif(
    positions: pd.DataFrame,
    trades: pd.DataFrame,
    prices: pd.DataFrame,
    curves: pd.DataFrame | None = None,
    confidence: float = 0.99,
    method: str = "historical",
    horizon: int = 1,
    **options: Any,
) -> pd.Series:
    """VaR and ES before and after the trades, and any warnings (XV_WHATIF)."""
    args = (positions, trades, prices, curves, confidence, method, horizon)
    return _only("XV_WHATIF", *args, **options)


def hedge(
    positions: pd.DataFrame,
    hedges: pd.DataFrame,
    prices: pd.DataFrame,
    curves: pd.DataFrame | None = None,
    confidence: float = 0.99,
    method: str = "historical",
    horizon: int = 1,
    **options: Any,
) -> pd.Series:
    """The quantity of each listed instrument that leaves the least risk (XV_HEDGE)."""
    args = (positions, hedges, prices, curves, confidence, method, horizon)
    return _indexed(_only("XV_HEDGE", *args, **options))["quantity"]


def _indexed(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_index(frame.columns[0])


def _only(name: str, /, *args: Any, **options: Any) -> Any:
    """The formula's default view, which is the one that the typed functions promise."""
    if "show" in options:
        raise InputError(f'for another view, call formula("{name}", ..., show=...)')
    return formula(name, *args, **options)
