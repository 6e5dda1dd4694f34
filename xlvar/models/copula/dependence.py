"""The dependence between columns: a copula of those that need one.

`aic` takes the family with the best AIC. So does `auto` for a pair, where a family can lean either
way; for more it takes the empirical copula.

A column that never moves needs none. Nor does one whose ranks repeat or reverse another's, which
has no density and would make the likelihood infinite; it simply follows the other.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from xlvar.errors import ModelError, Objection, TooLittleData, listing
from xlvar.models.copula.archimedean import Archimedean, fit_archimedean
from xlvar.models.copula.elliptical import Elliptical, fit_elliptical
from xlvar.models.copula.empirical import EmpiricalCopula, half_ranks
from xlvar.models.copula.family import Copula
from xlvar.models.copula.options import FAMILIES
from xlvar.models.sample import Array

MAX_ASSETS = 100
MOST_BY_AIC = 2
FEWEST_DAYS = 20
EDGE = 1e-15
AS_ONE = 1 - 1e-7
"""Normal scores correlated beyond this differ only by rounding."""


@dataclass(frozen=True)
class Dependence:
    """Column j is variable `sources[j]` of the copula, turned over where `signs[j]` is -1.

    `candidates` are all the families tried, best first; none if only one variable is left.
    Draws come from the best of them, unless there is an `empirical` copula.
    """

    candidates: tuple[Copula, ...]
    names: tuple[str, ...]
    sources: tuple[int, ...]
    signs: tuple[int, ...]
    notes: tuple[str, ...]
    empirical: EmpiricalCopula | None = None

    @property
    def copula(self) -> Copula | None:
        return self.candidates[0] if self.candidates else None

    @property
    def drawn_from(self) -> Copula | EmpiricalCopula | None:
        return self.empirical or self.copula

    def summary(self) -> dict[str, Any]:
        """Beside the empirical copula, which has no parameters, stand the closest family's."""
        if self.copula is None:
            return {"family": "empirical" if self.empirical else "none"}
        names = {"family": self.copula.family}
        if self.empirical:
            names = {"family": "empirical", "closest_family": self.copula.family}
        figures = {"loglik": self.copula.loglik, "aic": self.copula.aic}
        return {**names, **self.copula.parameters(), **figures}

    def checked(self) -> "Dependence":
        if self.copula and not (self.empirical or self.copula.converged):
            raise ModelError(
                f"the {self.copula.family} copula's fit did not converge; try another family, or "
                "leave out assets that nearly repeat others"
            )
        return self


def require_size(days: int, assets: int) -> None:
    if assets > MAX_ASSETS:
        raise ModelError(
            f"a copula takes at most {MAX_ASSETS} assets, not {assets:,}; use fhs, which keeps "
            "the dependence of any number"
        )
    needed = max(FEWEST_DAYS, 2 * assets)
    if days < needed:
        raise TooLittleData(
            f"a copula of {assets} assets needs at least {needed} returns, not {days}"
        )


def rank_probabilities(values: Array) -> Array:
    """rank / (days + 1) along each row, with tied values sharing their mean rank."""
    found, order, rows = np.empty(values.shape), values.argsort(axis=1), np.arange(len(values))
    order += rows[:, None] * values.shape[1]
    found.reshape(-1)[order] = np.arange(1.0, values.shape[1] + 1)
    ranked = values.take(order)
    for row in rows[(ranked[:, 1:] == ranked[:, :-1]).any(axis=1)]:
        _, places, counts = np.unique(values[row], return_inverse=True, return_counts=True)
        found[row] = (np.cumsum(counts) - (counts - 1) / 2)[places]
    return found / (values.shape[1] + 1)


def fit_dependence(
    u: Array,
    names: tuple[str, ...],
    family: str,
    last: Dependence | None = None,
    ranked: bool = False,
) -> Dependence:
    """Fit `family`, a word of the option copula, to probabilities of shape (columns, days).

    They are `ranked` if they came from `rank_probabilities`.
    """
    u = np.clip(u, EDGE, 1 - EDGE)
    correlation = _score_correlation(u, ranked)
    leaders, sources, signs = _distinct(correlation)
    kept = tuple(names[at] for at in leaders)
    followers = [name for at, name in enumerate(names) if at not in leaders and correlation[at, at]]
    notes = []
    if followers:
        notes.append(
            f"{listing(followers, 3)}: tied to another asset, which it repeats or mirrors."
        )
    if len(leaders) < 2:
        notes.append("Only one series moves on its own, so no copula was needed.")
        return Dependence((), kept, sources, signs, tuple(notes))
    if family == "empirical" or (family == "auto" and len(leaders) > MOST_BY_AIC):
        empirical = EmpiricalCopula.of(u[leaders] if ranked else rank_probabilities(u[leaders]))
        return Dependence((), kept, sources, signs, tuple(notes), empirical)
    warm = {one.family: one for one in last.candidates} if last and last.names == kept else {}
    tried = (family,) if family in FAMILIES else FAMILIES
    fits = [_fit(name, u[leaders], warm.get(name)) for name in tried]
    fits.sort(key=lambda fit: (not fit.converged, fit.aic))
    if failed := [fit.family for fit in fits if not fit.converged]:
        notes.append(f"The fit of these copulas did not converge: {', '.join(failed)}.")
    among = correlation[np.ix_(leaders, leaders)]
    negative, is_plain = _negative_dependence(fits[0], among, kept, u.shape[1])
    if negative:
        notes.append(Objection(negative) if is_plain and family in FAMILIES else negative)
    return Dependence(tuple(fits), kept, sources, signs, tuple(notes))


def _fit(family: str, u: Array, last: Copula | None) -> Copula:
    if family in ("gaussian", "t"):
        return fit_elliptical(family, u, last if isinstance(last, Elliptical) else None)
    return fit_archimedean(family, u, last if isinstance(last, Archimedean) else None)


@functools.lru_cache(maxsize=1)
def _rank_scores(days: int) -> Array:
    return ndtri(np.arange(2 * days + 1) / 2 / (days + 1))


def _score_correlation(u: Array, ranked: bool) -> Array:
    """The correlation of normal scores; all zeros for a column that never moves."""
    scores = _rank_scores(u.shape[1]).take(half_ranks(u)) if ranked else ndtri(u)
    scores -= scores.mean(axis=1, keepdims=True)
    sizes = np.sqrt(np.einsum("ij,ij->i", scores, scores))
    scores /= np.where(sizes > 1e-9, sizes, np.inf)[:, None]
    return scores @ scores.T


def _distinct(correlation: Array) -> tuple[list[int], tuple[int, ...], tuple[int, ...]]:
    """The columns that move on their own; then which of them each column follows, and which way."""
    leaders: list[int] = []
    sources, signs = [0] * len(correlation), [1] * len(correlation)
    for column in np.flatnonzero(correlation.diagonal()).tolist():
        likeness = correlation[column, leaders]
        if leaders and np.abs(likeness).max() > AS_ONE:
            sources[column] = int(np.abs(likeness).argmax())
            signs[column] = int(np.sign(likeness[sources[column]]))
        else:
            sources[column] = len(leaders)
            leaders.append(column)
    return leaders, tuple(sources), tuple(signs)


def _negative_dependence(
    copula: Copula, correlation: Array, names: tuple[str, ...], days: int
) -> tuple[str | None, bool]:
    """A warning on the most negative pair that `copula` misses, and whether it is beyond chance."""
    if not isinstance(copula, Archimedean) or copula.holds_negative:
        return None, False
    first, second = np.unravel_index(correlation.argmin(), correlation.shape)
    pairs = len(names) * (len(names) - 1) / 2
    lowest = float(correlation[first, second])
    by_chance = float(ndtri(0.025 / pairs)) / math.sqrt(days)
    if lowest >= (0.0 if copula.strength == 0 else by_chance):
        return None, False
    warning = (
        f"{names[first]} and {names[second]} have negative dependence (correlation {lowest:.2f}), "
        f"which the {copula.family} copula cannot hold, so the risk is misstated. Use the gaussian "
        "or t copula."
    )
    return warning, lowest < by_chance
