"""Summary statistics of one series of returns."""

import math
from typing import NamedTuple

import numpy as np

from xlvar.models.sample import Array


class Description(NamedTuple):
    """Skewness and kurtosis are the moment estimators; a normal's kurtosis is 3.

    `stale_share` is the share of returns that are exactly zero. `None` marks a figure that does
    not exist, such as the skewness of a constant.
    """

    mean: float | None = None
    volatility: float | None = None
    skewness: float | None = None
    kurtosis: float | None = None
    jarque_bera: float | None = None
    jarque_bera_p: float | None = None
    stale_share: float | None = None


def describe(series: Array) -> Description:
    if len(series) == 0:
        return Description()
    mean, stale = float(series.mean()), float((series == 0).mean())
    if np.ptp(series) == 0:
        return Description(mean, 0.0 if len(series) > 1 else None, stale_share=stale)
    score = (series - mean) / series.std()
    skewness, kurtosis = float((score**3).mean()), float((score**4).mean())
    statistic = len(series) / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    volatility = float(series.std(ddof=1))
    return Description(
        mean, volatility, skewness, kurtosis, statistic, math.exp(-statistic / 2), stale
    )
