"""GARCH covariance with constant conditional correlation (Bollerslev, 1990).

Each asset has an AR(1)-GARCH(1,1) fit by normal quasi-likelihood, and R is the correlation of the
standardised residuals. Day k of H has expected variance h_k, and its shock counts
psi_k = 1 + phi + ... + phi^(H-k) times in the summed return. So

    C_ij = R_ij * sum over k of psi_ik psi_jk sqrt(h_ik h_jk)
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlvar.models.covariance import Covariance, sample_covariance
from xlvar.models.garch.assets import AssetFits, RollingFits, fit_assets
from xlvar.models.garch.fit import GarchFit
from xlvar.models.garch.recursion import decayed
from xlvar.models.garch.spec import Spec
from xlvar.models.method import RiskModel, Roller
from xlvar.models.sample import Array, Returns
from xlvar.options import Options

COVARIANCE_SPEC = Spec(dist="normal")


@dataclass(frozen=True)
class FittedReturns(Returns):
    """A backtest's window, with the fits that were rolled forward to it."""

    fits: AssetFits


def garch_covariance(returns: Returns, horizon: int) -> Covariance:
    """The covariance of returns summed over the next `horizon` rows."""
    if isinstance(returns, FittedReturns):
        return _covariance_of(returns.fits, horizon)
    return _covariance_of(fit_assets(returns, COVARIANCE_SPEC), horizon)


def garch_roller(build: Callable[[Returns, int, Options], RiskModel], options: Options) -> Roller:
    """The roller of any method that builds on this covariance: each fit starts from the last."""
    fits = RollingFits(COVARIANCE_SPEC)

    def roll(window: Returns, refit: bool) -> RiskModel:
        fitted = FittedReturns(window.values, window.names, fits(window, refit), bases=window.bases)
        return build(fitted, 1, options)

    return roll


def _covariance_of(assets: AssetFits, horizon: int) -> Covariance:
    matrix = sample_covariance(assets.residuals)
    spreads = np.sqrt(np.diag(matrix))
    loadings = np.array([_daily_deviations(fit, horizon) for fit in assets.fits])
    loadings /= np.where(spreads > 0, spreads, 1.0)[:, None]
    return Covariance(matrix * (loadings @ loadings.T), assets.notes)


def _daily_deviations(fit: GarchFit, horizon: int) -> Array:
    """psi_k sqrt(h_k) for each day k."""
    inputs = np.full(horizon, fit.parameters.omega)
    inputs[0] = fit.next_sigma**2
    variances = decayed(inputs, fit.parameters.persistence(fit.spec))
    return decayed(np.ones(horizon), fit.parameters.phi, backwards=True) * np.sqrt(variances)
