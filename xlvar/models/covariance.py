"""A covariance matrix: the options that choose its estimator, and what the estimators share."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from xlvar.errors import TooLittleData
from xlvar.models.residuals import residual_warnings
from xlvar.models.sample import Array, Returns
from xlvar.options import Option, choice, number, to_text
from xlvar.threads import ONE_THREAD

ONE_FACTOR = ("one-factor", "one-factor-unconditional")
ESTIMATORS = ("sample", "sma", "ewma", "diagonal", "beta", "shrunk", "garch", *ONE_FACTOR)
FEWEST_FOR_RISK = 10

DECAY = Option("lambda", number(0, 1), 0.94, "Decay per row of the EWMA weights.")
MARKET = Option(
    "market", to_text, None, "Name of the market's column; else the equal-weighted average."
)
FACTOR = Option("factor", to_text, None, "Name of the column that holds the economic indicator.")
COVARIANCE_OPTIONS = (
    Option(
        "covariance",
        choice(*ESTIMATORS),
        "sample",
        "How the covariance is estimated; one-factor is for choosing weights, and VaR refuses it.",
    ),
    replace(DECAY, only_with=("covariance", ("ewma", *ONE_FACTOR))),
    replace(MARKET, only_with=("covariance", ("diagonal", "beta"))),
    replace(FACTOR, only_with=("covariance", ONE_FACTOR)),
)


@dataclass(frozen=True)
class Covariance:
    """A covariance matrix over the whole horizon, with warnings and what was fitted.

    One that takes residuals as independent has `rows`, whose product rows' rows keeps them all.
    """

    matrix: Array
    notes: tuple[str, ...] = ()
    fitted: Mapping[str, Any] = field(default_factory=dict)
    rows: Array | None = None

    def held_at(self, weights: Array) -> "Covariance":
        """With a warning if it misjudges this portfolio."""
        if self.rows is None:
            return self
        model = max(float(weights @ self.matrix @ weights), 0.0) ** 0.5
        sample = float(np.linalg.norm(self.rows @ weights))
        return replace(self, notes=self.notes + residual_warnings(model, sample, len(self.rows)))


def require_history(returns: Returns) -> None:
    """A matrix can be computed from two rows, but a VaR from so few would mean nothing."""
    if returns.days < FEWEST_FOR_RISK:
        raise TooLittleData(
            f"{returns.days} returns are too few: VaR from a covariance needs at least "
            f"{FEWEST_FOR_RISK}. Time must run down the rows"
        )


def sample_covariance(values: Array) -> Array:
    centred = values - values.mean(axis=0)
    return centred.T @ centred / (len(values) - 1)


@functools.lru_cache(maxsize=4)
def age_weights(days: int, decay: float) -> Array:
    """Weights that sum to one and shrink by `decay` with each day of age; oldest first."""
    with np.errstate(under="ignore"):
        weights = decay ** np.arange(days - 1, -1, -1.0)
    weights /= weights.sum()
    weights.flags.writeable = False
    return weights


def square_root(matrix: Array) -> Array:
    """The symmetric square root, which is unique and exists for singular matrices too.

    It is taken of the correlations, so that columns in very different units keep their accuracy.
    The result R has R'R = matrix: rows of independent normals times R have that covariance.
    """
    deviations = np.sqrt(np.diag(matrix))
    divisor = np.where(deviations > 0, deviations, 1.0)
    spectrum, vectors = _eigen(matrix / np.outer(divisor, divisor))
    kept = spectrum >= 1e-13 * spectrum[-1]
    half = vectors[:, kept] * spectrum[kept] ** 0.25
    return half @ half.T * deviations


def _eigen(matrix: Array) -> tuple[Array, Array]:
    """It may overwrite `matrix`. SciPy's solver needs under half the memory, but must be loaded."""
    if len(matrix) < 1000:
        return np.linalg.eigh(matrix)
    from scipy.linalg import eigh

    with ONE_THREAD:
        return eigh(matrix.T, overwrite_a=True, check_finite=False, driver="evr")
