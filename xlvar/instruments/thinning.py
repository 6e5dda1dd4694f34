"""Thousands of discount factors from a few hundred, to within rounding.

Between two tenors, a discount factor is the exponential of a quadratic in its time, and so is a
floating coupon of a given length. Over at most five years, a polynomial through its values at
fourteen Chebyshev points is within 1e-13 of it while forward rates stay under 50%.
"""

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from xlvar.models.sample import Array

POINTS, LONGEST = 14, 5.0
_NODES = chebyshev.chebpts1(POINTS)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, POINTS - 1))


def fewer_terms(terms: Any, tenors: Array) -> tuple[Any, Any]:
    """Other terms, and the sparse matrix that gives the first from them, shape (terms, others).

    A term is a complex number: its payment time, and the time from which it grows.
    """
    from scipy.sparse import coo_array

    knots = np.union1d(tenors, np.arange(0.0, terms.real.max(), LONGEST))
    lengths = np.round(terms.real - terms.imag, 11)
    keys = np.stack([lengths, *(np.searchsorted(knots, x) for x in (terms.real, terms.imag))])
    order = np.lexsort(keys)
    groups = np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1)
    others, rows, columns, shares, count = [], [], [], [], 0
    for own in groups:
        times = terms.real[own]
        middle, half = (times.max() + times.min()) / 2, np.ptp(times) / 2
        if len(own) > POINTS and half > 1e-6:
            others.append(terms[own[0]] + (middle + half * _NODES - times[0]) * (1 + 1j))
            shares.append(
                (chebyshev.chebvander((times - middle) / half, POINTS - 1) @ _FIT).ravel()
            )
            rows.append(np.repeat(own, POINTS))
            columns.append(np.tile(count + np.arange(POINTS), len(own)))
        else:
            others.append(terms[own])
            shares.append(np.ones(len(own)))
            rows.append(own)
            columns.append(count + np.arange(len(own)))
        count += len(others[-1])
    places = np.concatenate(rows), np.concatenate(columns)
    matrix = coo_array((np.concatenate(shares), places), (len(terms), count))
    return np.concatenate(others), matrix.tocsr()
