"""Hill's estimator of a Pareto tail, P(loss > x) = A x ^ -alpha (Hyung and Han, 2007).

With n losses L ranked worst first, and a = 1 - confidence,

    1 / alpha = mean(log(L_i / L_(k+1))) over i <= k        A = k / n * L_(k+1) ^ alpha
    VaR = L_(k+1) * (k / (n a)) ^ (1 / alpha)               ES = VaR * alpha / (alpha - 1)

`k` can come from the subsample bootstrap of Danielsson, de Haan, Peng and de Vries.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlvar.errors import ModelError, TooLittleData
from xlvar.models.cache import cached
from xlvar.models.empirical import worst
from xlvar.models.losses import LossDistribution, tail, tail_count
from xlvar.models.sample import Array
from xlvar.models.tails.peaks import beyond_the_data
from xlvar.phrases import percent

Z95 = 1.959963984540054
FEWEST_K = 10
FEWEST_LOSSES = 25
RESAMPLES = 500
DEEPEST = 2000
FLAT = 1e-9


@dataclass(frozen=True)
class HillLosses(LossDistribution):
    """One row's loss. `threshold` is L_(k+1), and `size` is n.

    Under k=auto, `ranked` keeps the positive losses, so that k can rise to cover a confidence.
    """

    k: int
    alpha: float
    threshold: float
    size: int
    ranked: Array | None = field(default=None, compare=False, repr=False)

    def covering(self, confidence: float) -> "HillLosses":
        """The fit that answers at this confidence. A k that the user set is never changed."""
        k = covering_k(self.k, self.size, confidence)
        if self.ranked is None or k == self.k:
            return self
        if k >= len(self.ranked):
            raise ModelError(
                f"{percent(confidence)} confidence lies outside the tail: only "
                f"{len(self.ranked):,} of {self.size:,} returns are losses. Raise the confidence"
            )
        return _of_worst(self.ranked, k, self.size)

    def var(self, confidence: float) -> float:
        fit = self.covering(confidence)
        with np.errstate(over="ignore"):
            var = float(fit.threshold * np.exp(fit._reach(confidence) / fit.alpha))
        if not math.isfinite(var):
            raise ModelError(f"the Hill tail (alpha {fit.alpha:.2g}) is too heavy; lower k")
        return var

    def es(self, confidence: float) -> float:
        if self.alpha <= 1:
            raise ModelError(
                f"ES is infinite: the fitted tail has alpha {self.alpha:.2f}, and has no mean "
                "from 1 down. Check the worst returns for errors, or try a smaller k"
            )
        if self.ranked is None or tail_count(self.size, confidence) <= self.k:
            return self.var(confidence) * self.alpha / (self.alpha - 1)
        # Hill's alpha is biased this far in, so the losses under the threshold stand as they are.
        count = tail_count(self.size, confidence)
        inner = self.ranked[self.k : self.covering(confidence).k]
        beyond = self.k * self.threshold * self.alpha / (self.alpha - 1)
        return float(beyond + inner.sum() - (math.ceil(count) - count) * inner[-1]) / count

    def interval(self, confidence: float) -> tuple[float | None, float | None]:
        """log VaR is close to normal; its error comes from alpha and from the threshold."""
        fit = self.covering(confidence)
        spread = Z95 * math.sqrt((1 + fit._reach(confidence) ** 2) / fit.k) / fit.alpha
        var = self.var(confidence)
        return var * math.exp(-spread), var * math.exp(spread) if spread < 100 else None

    def parameters(self) -> Mapping[str, Any]:
        power = self.alpha * math.log(self.threshold)
        return {
            "k": self.k,
            "alpha": self.alpha,
            "scale": self.k / self.size * math.exp(power) if abs(power) < 700 else None,
            "threshold": self.threshold,
            "se_alpha": self.alpha / math.sqrt(self.k),
        }

    def warnings(self, confidence: float) -> tuple[str, ...]:
        notes = self.notes + beyond_the_data(self.size, confidence)
        if tail_count(self.size, confidence) <= self.k:
            return notes
        needed = covering_k(self.k, self.size, confidence)
        outcome = (
            f"The power law is carried inwards, which overstates VaR; set k to {needed} or more."
            if self.ranked is None
            else f"So VaR takes k={needed}, and ES takes the losses between as they are."
        )
        inside = (
            f"{percent(confidence)} confidence lies inside the threshold: the tail holds only "
            f"the worst {self.k / self.size:.2%} of losses. {outcome}"
        )
        return (*notes, inside)

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about the fit, at any confidence."""
        notes = []
        if self.k < 2 * FEWEST_K:
            notes.append(f"The tail index rests on only {self.k} losses, so it is rough.")
        if self.alpha <= 2:
            missing = "mean, so no ES" if self.alpha <= 1 else "variance, so its ES is uncertain"
            notes.append(f"The fitted tail (alpha {self.alpha:.2f}) has no finite {missing}.")
        return tuple(notes)

    def _reach(self, confidence: float) -> float:
        return math.log(self.k / (self.size * tail(confidence)))


@cached
def fit_hill(losses: Array, k: int | str, seed: int = 0) -> HillLosses:
    """The tail of `losses`, shape (days,), from its `k` worst, or with `k` "auto"."""
    ranked = positive_losses(losses)
    if not isinstance(k, str):
        return _of_worst(ranked, k, len(losses))
    fit = _of_worst(ranked, bootstrap_k(ranked, len(losses), seed), len(losses))
    return replace(fit, ranked=ranked)


def covering_k(k: int, size: int, confidence: float) -> int:
    """`k`, raised if need be until the tail reaches in as far as the VaR."""
    return max(k, math.ceil(tail_count(size, confidence)))


def _of_worst(ranked: Array, k: int, size: int) -> HillLosses:
    if k >= len(ranked):
        raise TooLittleData(
            f"k={k:,} needs {k + 1:,} losses above zero, but the {size:,} returns "
            f"hold {len(ranked):,}; lower k or give more returns"
        )
    inverse = float(np.log(ranked[:k] / ranked[k]).mean())
    if inverse < FLAT:
        raise ModelError(f"the {k + 1} worst losses are equal, so they show no tail; raise k")
    return HillLosses(k, 1 / inverse, float(ranked[k]), size)


def hill_vars(losses: Array, k: int, confidence: float) -> Array:
    """The VaR of each row of `losses`; infinite where it has none."""
    size = losses.shape[1]
    ranked = worst(losses, k + 1)
    with np.errstate(all="ignore"):
        inverse = np.log(ranked[:, :k] / ranked[:, k:]).mean(axis=1)
        found = ranked[:, k] * (k / (size * tail(confidence))) ** inverse
    return np.where((ranked[:, k] > 0) & (inverse >= FLAT), found, np.inf)


def positive_losses(losses: Array) -> Array:
    return np.sort(losses[losses > 0])[::-1]


def bootstrap_k(ranked: Array, size: int, seed: int) -> int:
    """The k with the least mean squared error, for the positive losses among `size`, ranked.

    The best k is found in resamples of two smaller sizes, and carried from them to the whole.
    The estimate is noisy, so it is kept from 2% of all the losses to half of the positive ones.
    """
    count = len(ranked)
    if count < FEWEST_LOSSES:
        raise TooLittleData(
            f"k=auto needs at least {FEWEST_LOSSES} losses above zero, but the {size:,} returns "
            f"hold {count}; give more returns or set k"
        )
    logs = np.log(ranked / ranked[0])
    larger = round(count**0.9)
    first, second = (_best_k(logs, part, seed) for part in (larger, round(larger**2 / count)))
    log_k, log_n = math.log(first), math.log(larger)
    k = first**2 / second * (log_k / (2 * log_n - log_k)) ** (2 * (log_n - log_k) / log_n)
    return min(count // 2, max(round(k), FEWEST_K, math.ceil(size / 50)))


def _best_k(logs: Array, part: int, seed: int) -> int:
    """Where M2 - 2 M1^2, zero for an exact power law, is least in resamples of size `part`."""
    top = logs.take((_worst_places(part, seed) * len(logs)).astype(np.intp), mode="clip")
    k = np.arange(1, top.shape[1])
    mean = np.cumsum(top[:, :-1], axis=1) / k
    variance = np.cumsum(top[:, :-1] ** 2, axis=1) / k - mean**2
    gap = variance - (mean - top[:, 1:]) ** 2
    errors = np.einsum("ij,ij->j", gap, gap)
    # Resamples repeat their few worst losses, and repeats look like a perfect fit.
    skipped = min(4, len(errors) - 1)
    return 1 + skipped + int(np.argmin(errors[skipped:]))


@functools.lru_cache(maxsize=8)
def _worst_places(part: int, seed: int) -> NDArray[np.float64]:
    """The lowest half of `part` uniform draws, in order, for each resample.

    Sums of exponential draws give them with no sorting. Each place takes its own draws whatever
    `part` is, so that the next window of a backtest is resampled almost the same way.
    """
    depth = min(part // 2 + 1, DEEPEST)
    sums = np.random.default_rng(seed).standard_exponential((depth, RESAMPLES)).cumsum(axis=0)
    rest = np.random.default_rng([seed, 1]).gamma(part + 1 - depth, size=RESAMPLES)
    return np.ascontiguousarray((sums / (sums[-1] + rest)).T)
