"""Student's t fitted to many series at once: the fit of `shapes.fit_t`, for optimisers.

With q the squared standardised returns and c = df - 2, the log-likelihood per return is

    log G((df + 1) / 2) - log G(df / 2) - log(pi c) / 2 - (df + 1) / 2 * mean(log(1 + q / c))
"""

import numpy as np

from xlvar.models.losses import tail
from xlvar.models.sample import Array
from xlvar.models.shapes import DF_RANGE


def t_multiples(series: Array, confidence: float) -> Array:
    """The VaR, in deviations, of the t fitted to each row of `series`."""
    from scipy.special import stdtrit

    squares = (series - series.mean(axis=1, keepdims=True)) ** 2
    squares /= np.maximum(squares.mean(axis=1, keepdims=True), 1e-300)
    df = _degrees(squares)
    return -stdtrit(df, tail(confidence)) * np.sqrt(1 - 2 / df)


def _degrees(squares: Array) -> Array:
    """Newton steps in log c, from the value that matches the kurtosis."""
    from scipy.special import digamma, zeta

    size, limits = squares.shape[1], np.log(np.subtract(DF_RANGE, 2))
    excess = np.einsum("ij,ij->i", squares, squares) / size - 3
    logs = np.log(1.5 + 6 / np.maximum(excess, 0.1))
    rows = np.arange(len(squares))
    for _ in range(60):
        c = np.exp(logs[rows])
        sums = squares[rows] + c[:, None]
        mean_log = np.log(sums).mean(axis=1) - logs[rows]
        rest = np.divide(c[:, None], sums, out=sums)
        share = 1 - rest.mean(axis=1)
        spread = 1 - share - np.einsum("ij,ij->i", rest, rest) / size
        common = c / 2 * (digamma((c + 3) / 2) - digamma(c / 2 + 1) - mean_log)
        slope = common - 0.5 + (c + 3) / 2 * share
        curve = common + c**2 / 4 * (zeta(2, (c + 3) / 2) - zeta(2, c / 2 + 1))
        curve += c * share - (c + 3) / 2 * spread
        target = np.clip(logs[rows] + slope / np.maximum(-curve, np.abs(slope) + 1e-300), *limits)
        moving = np.abs(target - logs[rows]) > 1e-4
        logs[rows] = target
        rows = rows[moving]
        if not len(rows):
            break
    return 2 + np.exp(logs)
