"""Covariance estimators. With x_t the row of returns on day t, of n days:

sample    sum (x_t - mean)(x_t - mean)' / (n - 1)
sma       sum x_t x_t' / n, with no mean removed (Kim and Lee, 2011)
ewma      sum w_t x_t x_t', w_t proportional to lambda^age and summing to one
diagonal  beta beta' var_m + D, the single-index model (Kim, 1999, equation 13)
beta      the same without D, its limit for a well-spread portfolio
shrunk    the sample covariance (over n) pulled towards a multiple of the identity
          (Ledoit and Wolf, 2004)
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xlvar.errors import InputError, ModelError, TooLittleData, nearest
from xlvar.models.covariance import ONE_FACTOR, Covariance, age_weights, sample_covariance
from xlvar.models.onefactor.covariance import one_factor_covariance
from xlvar.models.sample import Array, Returns
from xlvar.options import shown

SHORT_SAMPLE = 30


def estimate(
    returns: Returns, horizon: int, options: Mapping[str, Any], for_var: bool = True
) -> Covariance:
    """The covariance that `options` (from `COVARIANCE_OPTIONS`) asks for."""
    if returns.days < 2:
        raise TooLittleData(f"a covariance needs at least 2 returns, not {returns.days}")
    kind = options["covariance"]
    if kind == "one-factor" and for_var:
        raise InputError(
            "covariance=one-factor takes assets as independent, so it gives far too low a VaR; it "
            "is for XV_MINVAR_WEIGHTS. Use XV_ONEFACTOR_VAR, the outlook or covariance=ewma"
        )
    if kind == "garch":
        from xlvar.models.garch.covariance import garch_covariance

        found = garch_covariance(returns, horizon)
    else:
        found = _one_period(returns, kind, options)
        rows = None if found.rows is None else found.rows * horizon**0.5
        found = replace(found, matrix=found.matrix * horizon, rows=rows)
    notes = found.notes
    if returns.days < SHORT_SAMPLE:
        notes += (f"The covariance rests on only {returns.days} returns.",)
    return replace(found, notes=notes, fitted={"covariance": kind, **found.fitted})


def _one_period(returns: Returns, kind: str, options: Mapping[str, Any]) -> Covariance:
    values = returns.values
    if kind == "sample":
        return Covariance(sample_covariance(values))
    if kind == "sma":
        return Covariance(values.T @ values / returns.days)
    if kind == "ewma":
        weighted = values * np.sqrt(age_weights(returns.days, options["lambda"]))[:, None]
        return Covariance(weighted.T @ weighted, fitted={"lambda": options["lambda"]})
    if kind == "shrunk":
        return _ledoit_wolf(values)
    if kind in ONE_FACTOR:
        if options["factor"] is None:
            raise InputError(f"covariance={kind} needs the indicator: give the option factor")
        factor = _column(returns, options["factor"], "factor")
        return one_factor_covariance(returns, factor, options["lambda"], kind == "one-factor")
    name = options["market"]
    market = values.mean(axis=1) if name is None else _column(returns, name, "market")
    return Covariance(
        _single_index(values, market, residual=kind == "diagonal"),
        fitted={"market": name or "equal-weighted average"},
        rows=(values - values.mean(axis=0)) / (returns.days - 1) ** 0.5,
    )


def _column(returns: Returns, name: str, option: str) -> Array:
    for form in (str, str.casefold, lambda text: text.casefold().lstrip("0")):
        if form(name) in (forms := [form(known) for known in returns.names]):
            return returns.values[:, forms.index(form(name))]
    hint = nearest(name, returns.names)
    raise InputError(f"{option} {shown(name)} is not a column of the returns{hint}")


def _single_index(values: Array, market: Array, residual: bool) -> Array:
    if np.ptp(market) == 0:
        raise ModelError("the market series never moves, so it gives no betas; name another")
    centred, index = values - values.mean(axis=0), market - market.mean()
    loadings = index @ centred / np.sqrt((index @ index) * (len(index) - 1))
    matrix = np.outer(loadings, loadings)
    if residual:
        np.fill_diagonal(matrix, values.var(axis=0, ddof=1))
    return matrix


def _ledoit_wolf(values: Array) -> Covariance:
    days, assets = values.shape
    centred = values - values.mean(axis=0)
    sample = centred.T @ centred / days
    target = np.trace(sample) / assets * np.eye(assets)
    distance = ((sample - target) ** 2).sum()
    noise = (((centred**2).sum(axis=1) ** 2).sum() / days - (sample**2).sum()) / days
    shrinkage = float(np.clip(noise / distance, 0, 1)) if distance > 0 else 0.0
    matrix = shrinkage * target + (1 - shrinkage) * sample
    return Covariance(matrix, fitted={"shrinkage": shrinkage})
