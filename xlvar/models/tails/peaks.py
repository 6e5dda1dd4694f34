"""Peaks over threshold: the loss distribution with a GPD tail (Kim and Kim, 2015).

    ES = (VaR + beta - xi u) / (1 - xi),  for xi < 1

The VaR is in `exceedances`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import ModelError, TooLittleData
from xlvar.models.cache import cached
from xlvar.models.empirical import worst
from xlvar.models.losses import LossDistribution, tail, tail_count
from xlvar.models.sample import Array
from xlvar.models.tails.exceedances import (
    FEWEST_EXCEEDANCES,
    TIE,
    Exceedances,
    over_percentiles,
    over_values,
)
from xlvar.models.tails.gpd import GpdFit, excess_quantile
from xlvar.models.tails.settings import Percentile, Threshold
from xlvar.models.tails.thresholds import best_fitting, evolved_threshold, grid_step
from xlvar.models.tails.uncertainty import REGULAR_XI, excess_interval, standard_errors
from xlvar.phrases import percent

FEW_EXCEEDANCES = 30
POOR_FIT = 2.0
"""Fewer than one true GPD sample in a hundred lies this far from its fit."""


@dataclass(frozen=True)
class GpdLosses(LossDistribution):
    """One row's loss. `rule` is how the threshold was asked for."""

    threshold: float
    excesses: Array
    size: int
    fit: GpdFit
    distance: float
    rule: Threshold

    def var(self, confidence: float) -> float:
        count = len(self.excesses)
        beyond = tail_count(self.size, confidence) / count
        if beyond > 1:
            lower = max(0, math.floor(100 - 200 * tail(confidence)))
            raise ModelError(
                f"{percent(confidence)} confidence lies inside the threshold: only "
                f"{count / self.size:.2%} of losses exceed {self.threshold:.4g}, and the GPD says "
                f"nothing below it. Raise the confidence, or use a threshold such as q{lower}"
            )
        return self.threshold + float(excess_quantile(self.fit.xi, self.fit.beta, beyond))

    def es(self, confidence: float) -> float:
        var, xi = self.var(confidence), self.fit.xi
        if xi >= 1:
            raise ModelError(
                f"ES is infinite: the fitted tail has xi {xi:.2f}, and has no mean from 1 up. "
                "Check the worst returns for errors, or try another threshold"
            )
        return var + (self.fit.beta + xi * (var - self.threshold)) / (1 - xi)

    def interval(self, confidence: float) -> tuple[float | None, float | None]:
        if self.fit.xi <= REGULAR_XI:
            return None, None
        low, high = excess_interval(self.fit, self.excesses, self.size, tail(confidence))
        return self.threshold + low, self.threshold + high

    def parameters(self) -> Mapping[str, Any]:
        se_xi, se_beta = standard_errors(self.fit, self.excesses)
        return {
            "threshold": self.threshold,
            "exceedances": len(self.excesses),
            "xi": self.fit.xi,
            "beta": self.fit.beta,
            "loglik": self.fit.loglik,
            "se_xi": se_xi,
            "se_beta": se_beta,
            "anderson_darling": self.distance,
        }

    def warnings(self, confidence: float) -> tuple[str, ...]:
        return self.notes + beyond_the_data(self.size, confidence)

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about the fit, at any confidence."""
        count, xi = len(self.excesses), self.fit.xi
        notes = []
        if count < FEW_EXCEEDANCES:
            notes.append(f"Only {count} losses exceed the threshold, so the GPD fit is rough.")
        if xi <= REGULAR_XI:
            notes.append(
                f"The fitted tail ends abruptly (xi {xi:.2f}), as under a price limit, so it "
                "allows little beyond the worst loss seen and has no standard errors."
            )
        elif self.distance > POOR_FIT:
            notes.append(
                f"The GPD fits this tail poorly (Anderson-Darling {self.distance:.1f}, rejected "
                "at 1%). Try a higher threshold."
            )
        if xi >= 0.5:
            missing = "mean, so no ES" if xi >= 1 else "variance, so its ES is very uncertain"
            notes.append(f"The fitted tail (xi {xi:.2f}) has no finite {missing}.")
        if self.rule == "ga":
            notes.append("threshold=ga picks the lowest 95% VaR, so its VaR leans low.")
        return tuple(notes)


def beyond_the_data(size: int, confidence: float) -> tuple[str, ...]:
    if tail_count(size, confidence) >= 1:
        return ()
    return (
        f"{percent(confidence)} confidence lies beyond what {size:,} returns can show, so the "
        "VaR rests on the fitted tail alone.",
    )


@cached
def fit_peaks(
    losses: Array, rule: Threshold, step: float | None = None, seed: int = 0
) -> GpdLosses:
    """The tail of `losses`, shape (days,). `step` and `seed` are for the rule "ga"."""
    level = evolved_threshold(losses, step or grid_step(losses), seed) if rule == "ga" else rule
    return _fitted(losses, exceedances(losses, level), rule)


def fit_windows(rule: Threshold, size: int, windows: list[Array]) -> list[GpdLosses]:
    """`fit_peaks` of several series of `size` losses at once, under any rule but "ga"."""
    losses = np.array(windows)
    tops = worst(losses, size // 4 + 1)
    # Ties change how a batch is padded, and so its last digits. Such a series is fitted alone.
    plain = (tops[:, :-1] - tops[:, 1:] > 100 * TIE * np.abs(tops[:, 1:])).all(axis=1)
    tails = {at: exceedances(losses[at], rule) for at in np.flatnonzero(~plain).tolist()}
    if plain.any():
        found = exceedances(losses[plain], rule)
        tails |= {
            at: found.rows(np.array([row])) for row, at in enumerate(np.flatnonzero(plain).tolist())
        }
    return [_fitted(own, tails[at], rule) for at, own in enumerate(windows)]


def _fitted(losses: Array, tail_part: Exceedances, rule: Threshold) -> GpdLosses:
    threshold, count = float(tail_part.thresholds[0]), int(tail_part.counts[0])
    if count < FEWEST_EXCEEDANCES:
        raise TooLittleData(
            f"only {count} of {len(losses):,} losses exceed the threshold {threshold:.4g} (the "
            f"worst is {losses.max() + 0.0:.4g}), and a GPD needs at least {FEWEST_EXCEEDANCES} "
            "exceedances; lower the threshold or give more returns"
        )
    fits = tail_part.fit()
    if not fits.converged[0]:
        raise ModelError("the GPD fit did not settle; check the worst returns, or move threshold")
    distance = float(tail_part.anderson_darling(fits)[0])
    return GpdLosses(threshold, tail_part.excesses[0], len(losses), fits.at(0), distance, rule)


def exceedances(losses: Array, rule: Threshold) -> Exceedances:
    """Of one series, or of each row of `losses`, under any rule but "ga"."""
    if isinstance(rule, Percentile):
        return over_percentiles(losses, rule.percent)
    return best_fitting(losses) if isinstance(rule, str) else over_values(losses, rule)
