"""Tests of how often, and when, a VaR was breached. Each gives a p-value.

With x breaches in n days, a = 1 - confidence and L(p) = x log p + (n - x) log(1 - p):

kupiec        2 (L(x/n) - L(a)), chi-square with 1 degree of freedom (Kupiec, 1995)
binomial      (x - n a) / sqrt(n a (1 - a)), normal, two-sided (as in Kim and Lee, 2011)
independence  the likelihood ratio of a Markov chain of breaches against one rate, chi-square
              with 1 (Christoffersen, 1998)
conditional   the sum of the two ratios, chi-square with 2
dq            h'X (X'X)^-1 X'h / (a (1 - a)), where h is each day's breach less a, and X holds a
              constant, four lags of h and the VaR; chi-square with the rank of X
              (Engle and Manganelli, 2004)
"""

import math

import numpy as np

from xlvar.models.losses import tail
from xlvar.models.sample import Array, Mask

DQ_LAGS = 4
DQ_FEWEST_DAYS = 20


def breached(profits: Array, var: Array) -> Mask:
    """A loss that only equals the VaR is no breach."""
    return -profits > var


def kupiec_p(breaches: int, days: int, confidence: float) -> float:
    return _chi_square_p(_coverage_ratio(breaches, days, confidence), 1)


def binomial_p(breaches: int, days: int, confidence: float) -> float:
    rate = tail(confidence)
    return _chi_square_p((breaches - days * rate) ** 2 / (days * rate * (1 - rate)), 1)


def independence_p(hits: Mask) -> float:
    return _chi_square_p(_independence_ratio(hits), 1)


def conditional_p(hits: Mask, confidence: float) -> float:
    coverage = _coverage_ratio(int(hits.sum()), len(hits), confidence)
    return _chi_square_p(coverage + _independence_ratio(hits), 2)


def dq_p(hits: Mask, var: Array, confidence: float) -> float | None:
    """`None` when there are too few days for the regression."""
    if len(hits) < DQ_FEWEST_DAYS:
        return None
    rate = tail(confidence)
    surprise = hits - rate
    lags = [hits[DQ_LAGS - lag : -lag] for lag in range(1, DQ_LAGS + 1)]
    level = var[DQ_LAGS:] / (np.abs(var).max() or 1.0)  # so that the rank ignores the units
    known = np.column_stack([np.ones(len(level)), *lags, level])
    slopes, _, rank, _ = np.linalg.lstsq(known, surprise[DQ_LAGS:], rcond=1e-10)
    explained = known @ slopes
    return _chi_square_p(float(explained @ explained) / (rate * (1 - rate)), int(rank))


def _coverage_ratio(breaches: int, days: int, confidence: float) -> float:
    rate = tail(confidence)
    promised = breaches * math.log(rate) + (days - breaches) * math.log1p(-rate)
    return 2 * (_best_loglik(breaches, days) - promised)


def _independence_ratio(hits: Mask) -> float:
    before, after = hits[:-1], hits[1:]
    chained, calm, pooled = (
        _best_loglik(int(days.sum()), len(days)) for days in (after[before], after[~before], after)
    )
    return 2 * (chained + calm - pooled)


def _best_loglik(breaches: int, days: int) -> float:
    """The log-likelihood at the observed rate, with 0 log 0 taken as 0."""
    return sum(count * math.log(count / days) for count in (breaches, days - breaches) if count)


def _chi_square_p(statistic: float, degrees: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(degrees, max(statistic, 0.0)))
