"""The one-factor model's parameters (Ko and Son, 2015, section 3), from log returns r:

    drift    the EWMA of r
    sigma^2  the EWMA of r^2, with no mean removed, as in RiskMetrics
    rho      the R-squared of r on the indicator of the same period, with the slope's sign

Each asset, or each sector, takes the indicator with the highest R-squared.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlvar.errors import ModelError, TooLittleData, listing
from xlvar.models.onefactor import gaps
from xlvar.models.onefactor.history import History
from xlvar.models.onefactor.model import Assets
from xlvar.models.sample import Array

FEWEST = 12
SHORT = 36
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Fit:
    """`r_squared` has a row for each of `groups` (assets or sectors) and a column per indicator,
    with NaN for too little overlap. `observations` counts each asset's overlap."""

    history: History
    assets: Assets
    observations: Array
    groups: tuple[str, ...]
    r_squared: Array

    @property
    def factors(self) -> tuple[str, ...]:
        """The name of each asset's indicator."""
        return tuple(self.history.indicators.names[at] for at in self.assets.factor)

    @property
    def p_values(self) -> Array:
        """Of each asset's slope on its indicator, by the usual two-sided t test."""
        from scipy.special import betainc

        return betainc(self.observations / 2 - 1, 0.5, 1 - np.abs(self.assets.rho))

    def among_indicators(self) -> Array:
        """The correlation of the indicators' readings, which the unconditional model needs."""
        return gaps.correlation(self.history.indicators.readings)

    def correlated(self) -> Assets:
        """The assets with the correlation of their residuals: the one step that needs a matrix."""
        returns, readings = self._overlapping()
        r, x = gaps.centred(returns), gaps.centred(readings)
        squares = (x * x).sum(axis=0)
        residuals = r - x * (r * x).sum(axis=0) / np.where(squares > 0, squares, 1)
        residuals[np.isnan(returns)] = np.nan
        return replace(self.assets, correlation=gaps.correlation(residuals))

    def blind(self, correlated: bool) -> Assets:
        """The forecast-blind RiskMetrics model: the same drift and sigma, and no indicator.

        Its correlations come from the same periods as the residuals', or a comparison of the two
        models would be one of two samples.
        """
        correlation = gaps.correlation(self._overlapping()[0]) if correlated else None
        return replace(self.assets, rho=np.zeros(len(self.assets.rho)), correlation=correlation)

    def _overlapping(self) -> tuple[Array, Array]:
        """Each asset's returns and its indicator's readings, NaN wherever either has a gap."""
        returns = self.history.returns
        readings = self.history.indicators.readings[:, self.assets.factor]
        gap = np.isnan(returns) | np.isnan(readings)
        return np.where(gap, np.nan, returns), np.where(gap, np.nan, readings)

    def warnings(self) -> tuple[str, ...]:
        names, period = np.array(self.assets.names), self.history.period
        notes = []
        if (short := self.observations < SHORT).any():
            notes.append(
                f"{listing(names[short], 3)}: rho rests on fewer than {SHORT} {period}s of overlap "
                "with the indicator, so it is mostly noise."
            )
        if (weak := self.p_values > SIGNIFICANCE).any():
            which = listing(names[weak], 3)
            if len(names) > 3:
                which = f"{weak.sum():,} of {len(names):,} assets ({which})"
            notes.append(
                f"The indicator explains nothing beyond chance (p above {SIGNIFICANCE}) for "
                f"{which}, so the forecast says little about their risk."
            )
        if (ended := np.isnan(self.history.returns[-2:]).all(axis=0)).any():
            notes.append(
                f"{listing(names[ended], 3)}: no return in the last two {period}s, so sigma is "
                "out of date. The stock may be suspended or delisted."
            )
        return (*notes, *self._trends())

    def _trends(self) -> list[str]:
        indicators = self.history.indicators
        clock = np.arange(len(indicators.readings), dtype=float)[:, None]
        trend = gaps.pairs(indicators.readings, clock).correlation[:, 0]
        return [
            f"{indicators.names[at]} mostly follows a trend, so its latest level always looks "
            "extreme; use transform=change or transform=log-change."
            for at in np.unique(self.assets.factor)
            if abs(trend[at]) > 0.9
        ]


def fit(history: History, decay: float, sectors: Sequence[str] | None = None) -> Fit:
    """With `sectors`, the mean return of a sector's assets chooses one indicator for them all."""
    returns, readings = history.returns, history.indicators.readings
    found = gaps.pairs(returns, readings)
    _require_overlap(history, found.count)
    groups, member, ranked = history.names, np.arange(len(history.names)), found
    if sectors is not None:
        groups = tuple(dict.fromkeys(sectors))
        place = {name: at for at, name in enumerate(groups)}
        member = np.array([place[name] for name in sectors])
        ranked = gaps.pairs(_group_means(returns, member), readings)
    r_squared = np.where(ranked.count >= FEWEST, ranked.correlation**2, np.nan)
    factor = np.where(found.count >= FEWEST, r_squared[member], -1).argmax(axis=1)
    chosen = np.arange(len(factor)), factor
    rho = found.correlation[chosen] * np.abs(found.correlation[chosen])
    drift, sigma = gaps.ewma(returns, decay), np.sqrt(gaps.ewma(returns**2, decay))
    assets = Assets(history.names, drift, sigma, rho, factor)
    return Fit(history, assets, found.count[chosen], groups, r_squared)


def overlap(history: History) -> Array:
    """The most periods that each asset shares with any one indicator."""
    return gaps.pairs(history.returns, history.indicators.readings).count.max(axis=1)


def _require_overlap(history: History, count: Array) -> None:
    short = count.max(axis=1) < FEWEST
    if short.any():
        names = listing(np.array(history.names)[short], 3)
        raise TooLittleData(
            f"too little overlap: {names} and the indicator share {count[short].max():.0f} "
            f"{history.period}s, but the fit needs {FEWEST}; give more history, check the dates "
            "or leave the asset out"
        )
    readings = history.indicators.readings
    still = ~gaps.centred(readings).any(axis=0) & (count.max(axis=0) >= FEWEST)
    if still.any():
        name = history.indicators.names[int(np.argmax(still))]
        raise ModelError(f"the indicator {name} never moves, so it explains nothing; use another")


def _group_means(returns: Array, member: np.ndarray) -> Array:
    totals, counts = np.zeros((2, member.max() + 1, len(returns)))
    np.add.at(totals, member, np.nan_to_num(returns).T)
    np.add.at(counts, member, ~np.isnan(returns).T)
    return (totals / np.where(counts > 0, counts, np.nan)).T
