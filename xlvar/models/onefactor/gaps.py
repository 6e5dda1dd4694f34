"""Statistics of series that start, end and pause at different times. NaN marks a gap."""

from dataclasses import dataclass

import numpy as np

from xlvar.models.sample import Array

FEWEST_IN_PAIR = 6


@dataclass(frozen=True)
class Pairs:
    """Per pair of a left and a right column, over the rows that both have."""

    count: Array
    correlation: Array


def centred(values: Array) -> Array:
    """Each column less its mean, with zero for a gap and exact zeros for a constant."""
    present = ~np.isnan(values)
    first = np.take_along_axis(values, present.argmax(axis=0)[None], axis=0)
    shifted = np.where(present, values - first, 0.0)
    return np.where(present, shifted - shifted.sum(axis=0) / np.maximum(present.sum(axis=0), 1), 0)


def pairs(left: Array, right: Array) -> Pairs:
    """The correlation is 0 where either column does not move."""
    a, b = centred(left), centred(right)
    has_a, has_b = (~np.isnan(left)).astype(float), (~np.isnan(right)).astype(float)
    count = has_a.T @ has_b
    size = np.maximum(count, 1)
    sum_a, sum_b, raw_a, raw_b = a.T @ has_b, has_a.T @ b, (a**2).T @ has_b, has_a.T @ b**2
    spread_a, spread_b = raw_a - sum_a**2 / size, raw_b - sum_b**2 / size
    moving = (spread_a > 1e-12 * raw_a) & (spread_b > 1e-12 * raw_b)
    scale = np.sqrt(np.where(moving, spread_a * spread_b, np.inf))
    return Pairs(count, np.clip((a.T @ b - sum_a * sum_b / size) / scale, -1, 1))


def correlation(values: Array) -> Array:
    """A valid correlation matrix from pairwise estimates.

    A pair with too few rows in common takes the mean of the others. Pairs from different rows can
    contradict each other, so negative eigenvalues are removed and the diagonal restored.
    """
    found = pairs(values, values)
    matrix = found.correlation
    usable = (found.count >= FEWEST_IN_PAIR) & ~np.eye(len(matrix), dtype=bool)
    matrix = np.where(usable, matrix, matrix[usable].mean() if usable.any() else 0.0)
    np.fill_diagonal(matrix, 1.0)
    if np.ptp(found.count) > 0:
        spectrum, vectors = np.linalg.eigh(matrix)
        if spectrum[0] < 0:
            matrix = (vectors * np.maximum(spectrum, 0)) @ vectors.T
            matrix /= np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
            np.fill_diagonal(matrix, 1.0)
    return np.clip((matrix + matrix.T) / 2, -1, 1)


def ewma(values: Array, decay: float) -> Array:
    """Each column's mean under weights that sum to one and shrink by `decay` with each value."""
    present = ~np.isnan(values)
    ages = np.cumsum(present[::-1], axis=0)[::-1] - present
    with np.errstate(under="ignore"):
        weights = (decay ** np.arange(len(values) + 1.0))[ages] * present
        return (weights * np.where(present, values, 0.0)).sum(axis=0) / weights.sum(axis=0)
