"""Distributions of standardised residuals that are read from the residuals themselves.

The i-th smallest of n residuals stands at probability i / (n + 1), as in PERCENTILE.EXC. With GPD
tails, the tenth at each end gives way to a generalised Pareto fit (McNeil and Frey, 2000): below a
threshold u at probability p_u,

    quantile(p) = u - beta / xi ((p / p_u)^(-xi) - 1)
"""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from xlvar.errors import ModelError, listing
from xlvar.models.garch.fit import GarchFit
from xlvar.models.sample import Array
from xlvar.models.tails.gpd import excess_quantile, fit_gpds
from xlvar.models.together import Cells, ask

TAIL_SHARE = 0.1
FEWEST_EXCESSES = 10


class Margin(Protocol):
    def quantile(self, probabilities: Array) -> Array: ...

    def tail_mean(self, probability: float) -> float:
        """The mean below the quantile at this probability."""


@dataclass(frozen=True)
class Tail:
    """A GPD for the `exceedances` residuals beyond `threshold`, which has `probability` beyond."""

    threshold: float
    probability: float
    exceedances: int
    xi: float
    beta: float

    def excess(self, probabilities: Any) -> Array:
        return excess_quantile(self.xi, self.beta, probabilities / self.probability)


@dataclass(frozen=True)
class ResidualMargin:
    """`ranked` rises. An end with no `Tail` stops at the most extreme residual."""

    ranked: Array
    lower: Tail | None = None
    upper: Tail | None = None

    def quantile(self, probabilities: Array) -> Array:
        size = len(self.ranked)
        found = np.interp(probabilities, np.arange(1, size + 1) / (size + 1), self.ranked)
        for end, sign in ((self.lower, -1), (self.upper, 1)):
            if end is not None:
                beyond = probabilities if sign < 0 else 1 - probabilities
                far = beyond < end.probability
                found[far] = end.threshold + sign * end.excess(beyond[far])
        return found

    def stratified(self, count: int) -> Array:
        """`quantile` at (i - 1/2) / count, on a grid that a backtest uses every day."""
        counts, parts = _grid(len(self.ranked), count)
        found = (self.ranked[1:] - self.ranked[:-1]).repeat(counts)
        found *= parts
        found += self.ranked[:-1].repeat(counts)
        for end, sign in ((self.lower, -1), (self.upper, 1)):
            if end is not None:
                depths, xi = _depths(count, end.probability), end.xi or 1e-100
                excess = np.expm1(xi * depths) * (sign * end.beta / xi)
                np.add(excess, end.threshold, out=found[::-sign][: len(depths)])
        return found

    def tail_mean(self, probability: float) -> float:
        size, end = len(self.ranked), self.lower
        reach = min(probability, 1 / (size + 1) if end is None else end.probability)
        mean = float(self.ranked[0])
        if end is not None:
            if end.xi >= 1:
                raise ModelError(
                    f"the residuals' tail has xi = {end.xi:.2f}; at 1 or more ES does not exist"
                )
            mean = end.threshold - (float(end.excess(reach)) + end.beta) / (1 - end.xi)
        places = np.clip(np.arange(1, size + 1) / (size + 1), reach, probability)
        body = float(np.trapezoid(self.quantile(places), places))
        return (reach * mean + body) / probability


@functools.lru_cache(maxsize=2)
def _grid(size: int, count: int) -> tuple[np.ndarray, Array]:
    """How many probabilities follow each residual, and how far each lies towards the next."""
    probabilities = (np.arange(count) + 0.5) / count
    places = np.clip(probabilities * (size + 1) - 1, 0, size - 1)
    cells = np.minimum(places.astype(np.intp), size - 2)
    return np.bincount(cells, minlength=size - 1), places - cells


@functools.lru_cache(maxsize=4)
def _depths(count: int, probability: float) -> Array:
    """log(`probability` / p), for each p of the grid that lies below it."""
    grid = (np.arange(math.ceil(count * probability)) + 0.5) / count
    return -np.log(grid[grid < probability] / probability)


def empirical_margin(fit: GarchFit) -> ResidualMargin:
    return ResidualMargin(np.sort(fit.residuals[fit.traded]))


def evt_margins(fits: tuple[GarchFit, ...]) -> list[ResidualMargin]:
    samples = [fit.residuals[fit.traded] for fit in fits]
    return ask(_with_tails, (), tuple([Cells(one.tobytes()) for one in samples]), samples)


def _with_tails(groups: list[list[Array]]) -> list[list[ResidualMargin]]:
    """Tails of one size are fitted in one call, which costs little more than fitting one."""
    ranked = [np.sort(sample) for group in groups for sample in group]
    ends = [_excesses(side) for values in ranked for side in (-values, values[::-1])]
    alike: dict[int, list[int]] = {}
    for at, (_, excesses) in enumerate(ends):
        if len(excesses) >= FEWEST_EXCESSES:
            alike.setdefault(len(excesses), []).append(at)
    tails: list[Tail | None] = [None] * len(ends)
    for count, places in alike.items():
        found = fit_gpds(np.array([ends[at][1] for at in places]), np.full(len(places), count))
        shapes = found.xi.tolist(), found.beta.tolist(), found.converged.tolist()
        for at, xi, beta, converged in zip(places, *shapes, strict=True):
            threshold = ends[at][0] * (1 if at % 2 else -1)
            probability = (count + 1) / (len(ranked[at // 2]) + 1)
            tails[at] = Tail(threshold, probability, count, xi, beta) if converged else None
    margins = map(ResidualMargin, ranked, tails[::2], tails[1::2])
    return [list(itertools.islice(margins, len(group))) for group in groups]


def _excesses(falling: Array) -> tuple[float, Array]:
    """The threshold, and the amounts by which the largest values pass it."""
    count = max(FEWEST_EXCESSES, int(TAIL_SHARE * len(falling)))
    excesses = falling[:count] - falling[count]
    return float(falling[count]), excesses[excesses > 1e-9]


def tail_notes(margins: list[ResidualMargin], names: tuple[str, ...]) -> tuple[str, ...]:
    """Warnings on margins from `evt_margins`."""
    missing, wild = [], []
    for margin, name in zip(margins, names, strict=True):
        ends = [end for end in (margin.lower, margin.upper) if end is not None]
        if len(ends) < 2 and margin.ranked.any():
            missing.append(name)
        if any(end.xi >= 0.5 for end in ends):
            wild.append(name)
    texts = (
        (missing, "No GPD could be fitted to a tail of {}, which stops at its worst residual."),
        (wild, "A GPD tail of {} has xi of 0.5 or more, so ES is unstable; check for outliers."),
    )
    return tuple(text.format(listing(found, 3)) for found, text in texts if found)
