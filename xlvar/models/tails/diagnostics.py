"""The tables behind the usual charts for judging a tail. Bands are 95%, from standard errors.

mean excess  where a GPD holds, the mean excess is a straight line in the threshold
stability    where a GPD holds, xi and beta - xi u do not move with the threshold
QQ           each exceedance against the fitted quantile at its rank
Hill         where a power law holds, alpha does not move with k
"""

import numpy as np

from xlvar.errors import TooLittleData
from xlvar.models.sample import Array
from xlvar.models.tails.exceedances import FEWEST_EXCEEDANCES, Exceedances, over_values
from xlvar.models.tails.gpd import excess_quantile
from xlvar.models.tails.hill import FLAT, Z95, positive_losses
from xlvar.models.tails.peaks import GpdLosses
from xlvar.models.tails.uncertainty import standard_errors
from xlvar.table import Table

MOST_POINTS = 400
DEEPEST = 20_000


def mean_excess(losses: Array) -> Table:
    over = _thresholds(losses, fewest=5, share=0.5, points=80)
    means = over.excesses.sum(axis=1) / over.counts
    squares = (over.excesses**2).sum(axis=1) / over.counts
    reach = Z95 * np.sqrt(np.maximum(squares - means**2, 0) / (over.counts - 1))
    figures = {"mean_excess": means, "low": means - reach, "high": means + reach}
    return Table.of_columns({"threshold": over.thresholds, "exceedances": over.counts, **figures})


def stability(losses: Array) -> Table:
    over = _thresholds(losses, max(FEWEST_EXCEEDANCES, min(25, len(losses) // 20)), 0.3, 30)
    fits, rows = over.fit(), []
    for at, distance in enumerate(over.anderson_darling(fits)):
        fit, threshold, count = fits.at(at), over.thresholds[at], over.counts[at]
        error, _ = standard_errors(fit, over.excesses[at, :count])
        band = (None, None) if error is None else (fit.xi - Z95 * error, fit.xi + Z95 * error)
        rows.append((threshold, count, fit.xi, *band, fit.beta - fit.xi * threshold, distance))
    header = ("threshold", "exceedances", "xi", "low", "high", "modified_scale")
    return Table.of_rows((*header, "anderson_darling"), rows)


def quantile_pairs(tail: GpdLosses) -> Table:
    count = len(tail.excesses)
    ranks = _spaced(1, count, MOST_POINTS)[::-1]
    fitted = excess_quantile(tail.fit.xi, tail.fit.beta, ranks / (count + 1))
    observed = tail.excesses[ranks - 1]
    return Table.of_columns(
        {"fitted": tail.threshold + fitted, "observed": tail.threshold + observed}
    )


def hill_plot(losses: Array) -> Table:
    ranked = positive_losses(losses)
    if len(ranked) < 12:
        raise TooLittleData(f"a Hill plot needs at least 12 losses above zero, not {len(ranked)}")
    logs, k = np.log(ranked / ranked[0]), _spaced(5, len(ranked) // 2, MOST_POINTS)
    inverse = np.cumsum(logs)[k - 1] / k - logs[k]
    k, alpha = k[inverse >= FLAT], 1 / inverse[inverse >= FLAT]
    reach = Z95 * alpha / np.sqrt(k)
    figures = {"alpha": alpha, "low": alpha - reach, "high": alpha + reach}
    return Table.of_columns({"k": k, **figures, "threshold": ranked[k]})


def _thresholds(losses: Array, fewest: int, share: float, points: int) -> Exceedances:
    """Thresholds, lowest first, that leave from `share` of the losses down to `fewest`."""
    most = min(int(share * len(losses)), DEEPEST)
    if most > fewest:
        levels = np.unique(np.sort(losses)[::-1][_spaced(fewest, most, points)])
        over = over_values(losses, levels)
        if (over.counts >= fewest).any():
            return over.rows(over.counts >= fewest)
    raise TooLittleData(
        f"{len(losses):,} returns leave too few distinct losses to compare thresholds; give more"
    )


def _spaced(first: int, last: int, most: int) -> np.ndarray:
    """Whole numbers from `first` to `last`; if that is too many, thinned towards the last."""
    if last - first < most:
        return np.arange(first, last + 1)
    return np.unique(np.geomspace(first, last, most).round().astype(int))
