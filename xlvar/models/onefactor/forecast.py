"""The forecast of a standardised indicator (Ko and Son, 2015, Table 3.4), by least squares:

    x[t] = b0 + sum_k b_k leading_k[t - lag_k] + error

Each lag_k is the distance from that series' last reading to the period forecast, so the regression
has always had as little notice as the forecast has now. The forecast's variance is the usual
s^2 (1 + leverage).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlvar.errors import ModelError, TooLittleData
from xlvar.models.onefactor import gaps
from xlvar.models.onefactor.fit import FEWEST, SHORT, SIGNIFICANCE
from xlvar.models.onefactor.history import Indicators
from xlvar.models.sample import Array


@dataclass(frozen=True)
class Scale:
    """What standardises an indicator, and its last reading once standardised."""

    mean: float
    deviation: float
    now: float

    @classmethod
    def of(cls, readings: Array, name: str) -> "Scale":
        present = readings[~np.isnan(readings)]
        if len(present) < FEWEST:
            raise TooLittleData(f"{name} has {len(present)} readings, but needs at least {FEWEST}")
        if np.ptp(present) == 0:
            raise ModelError(f"the indicator {name} never moves, so it cannot be standardised")
        mean, deviation = float(present.mean()), float(present.std(ddof=1))
        return cls(mean, deviation, float(present[-1] - mean) / deviation)


@dataclass(frozen=True)
class Forecast:
    """`coefficients` and `errors` have the intercept first. `residuals` is NaN in unused rows."""

    name: str
    value: float
    sd: float
    scale: Scale
    leading: tuple[str, ...]
    lags: tuple[int, ...]
    coefficients: Array
    errors: Array
    r_squared: float
    residuals: Array

    @property
    def observations(self) -> int:
        return int((~np.isnan(self.residuals)).sum())

    @property
    def t_values(self) -> Array:
        return self.coefficients / np.where(self.errors > 0, self.errors, np.nan)

    @property
    def p_values(self) -> Array:
        from scipy.special import stdtr

        return 2 * stdtr(self.observations - len(self.errors), -np.abs(self.t_values))

    def warnings(self) -> tuple[str, ...]:
        from scipy.special import betainc

        notes, terms = [], len(self.leading)
        if self.observations < SHORT:
            notes.append(f"The forecast of {self.name} rests on only {self.observations} periods.")
        chance = betainc((self.observations - terms - 1) / 2, terms / 2, 1 - self.r_squared)
        if chance > SIGNIFICANCE:
            notes.append(
                f"The leading indicators explain nothing of {self.name} beyond chance (R-squared "
                f"{self.r_squared:.2f}, p {chance:.2f}), so its forecast is no better than 0."
            )
        return tuple(notes)


def forecast(name: str, readings: Array, leading: Indicators, target: int) -> Forecast:
    """The indicator in row `target`, which lies beyond every reading of `leading`."""
    scale = Scale.of(readings, name)
    lags = target - leading.latest
    rows = np.arange(len(readings))[:, None] - lags
    columns = np.arange(len(lags))
    lagged = np.where(rows >= 0, leading.readings[np.maximum(rows, 0), columns], np.nan)
    used = ~np.isnan(readings) & ~np.isnan(lagged).any(axis=1)
    needed = FEWEST + len(lags) - 1
    if used.sum() < needed:
        thinnest = leading.names[int(np.isnan(lagged).sum(axis=0).argmax())]
        raise TooLittleData(
            f"too little overlap: {name} and its leading indicators share {used.sum()} periods, "
            f"but the regression needs {needed}; give more history, or leave out {thinnest}, "
            "which has the least"
        )
    y, x = (readings[used] - scale.mean) / scale.deviation, lagged[used]
    if np.ptp(y) == 0:
        raise ModelError(f"{name} never moves while the leading indicators have readings")
    centre, solver = x.mean(axis=0), _solver(x, leading.names)
    slopes = solver @ (y - y.mean())
    residuals = np.full(len(readings), np.nan)
    residuals[used] = misses = y - y.mean() - (x - centre) @ slopes
    variance = float(misses @ misses) / (len(y) - len(lags) - 1)

    def leverage(point: Array) -> float:
        return 1 / len(y) + float((((point - centre) @ solver) ** 2).sum())

    latest = leading.readings[leading.latest, columns]
    return Forecast(
        name,
        float(y.mean() + (latest - centre) @ slopes),
        math.sqrt(variance * (1 + leverage(latest))),
        scale,
        leading.names,
        tuple(lags.tolist()),
        np.append(y.mean() - centre @ slopes, slopes),
        np.sqrt(variance * np.append(leverage(0 * centre), (solver**2).sum(axis=1))),
        max(0.0, 1 - float(misses @ misses) / float(y.var() * len(y))),
        residuals,
    )


def error_correlation(forecasts: Sequence[Forecast]) -> Array:
    """The correlation of the errors of forecasts made on one calendar."""
    return gaps.correlation(np.column_stack([each.residuals for each in forecasts]))


def _solver(x: Array, names: Sequence[str]) -> Array:
    """The matrix that turns outcomes into slopes. Columns are scaled, as their units differ."""
    centred = gaps.centred(x)
    norms = np.linalg.norm(centred, axis=0)
    q, r = np.linalg.qr(centred / np.where(norms > 0, norms, 1))
    redundant = np.abs(np.diag(r)) < 1e-8
    if redundant.any():
        raise ModelError(
            f"the leading indicator {names[int(np.argmax(redundant))]} never moves, or only "
            "repeats what those before it say; leave it out"
        )
    return np.linalg.solve(r, q.T) / norms[:, None]
