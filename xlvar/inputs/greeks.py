"""Delta, gamma and covariance ranges, checked and put in one order of factors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlvar.errors import InputError
from xlvar.inputs.arguments import cell_number, is_blank, to_rows
from xlvar.inputs.names import match_names
from xlvar.inputs.per_asset import PerAsset, to_per_asset
from xlvar.inputs.ranges import LARGEST
from xlvar.models.sample import Array
from xlvar.options import to_text

TYPED_ROUNDING = 1e-4
"""How far a matrix typed to a few digits may be from symmetric, or from a true covariance."""


@dataclass(frozen=True)
class Square:
    """A symmetric matrix, with its factors' names if it had any."""

    values: Array
    names: tuple[str, ...] | None = None


def to_square(value: Any, name: str) -> Square:
    """A matrix, with names along the top, down the side, both or neither."""
    rows = to_rows(value, name)
    if not rows:
        raise InputError(f"{name} is empty")
    corner = isinstance(rows[0][0], str) or is_blank(rows[0][0])
    top = int(len(rows) > len(rows[0]) or (corner and len(rows) == len(rows[0])))
    left = len(rows[0]) - len(rows) + top
    if left not in (0, 1) or len(rows) == top or ((top or left) and not corner):
        raise InputError(f"{name} must be square, not {len(rows)} rows by {len(rows[0])} columns")
    values = np.array(
        [
            [cell_number(cell, name, i, j) for j, cell in enumerate(row[left:], left)]
            for i, row in enumerate(rows[top:], top)
        ]
    )
    across = tuple(to_text(cell, f"a name in {name}") for cell in rows[0][left:] if top)
    down = tuple(to_text(row[0], f"a name in {name}") for row in rows[top:] if left)
    if across and down and across != down:
        raise InputError(f"{name} must name its rows and its columns alike, in the same order")
    if np.abs(values).max() > LARGEST:
        raise InputError(f"{name} holds a number too large to be data; correct it")
    return Square(_symmetric(values, name), across or down or None)


def to_gamma(value: Any, name: str) -> Square | PerAsset:
    """A matrix, or just its diagonal: a number, a row, a column or a name | gamma table."""
    rows = to_rows(value, name)
    named_pairs = rows and len(rows[0]) == 2 and all(isinstance(row[0], str) for row in rows)
    if rows and (1 in (len(rows), len(rows[0])) or named_pairs):
        return to_per_asset(rows, name)
    return to_square(rows, name)


def to_covariance(value: Any, name: str) -> Square:
    found = to_square(value, name)
    variances = np.diag(found.values)
    if (variances < 0).any():
        raise InputError(f"{name} has a negative variance in row {np.argmin(variances) + 1}")
    deviations = np.sqrt(np.where(variances > 0, variances, 1e-100))
    least = np.linalg.eigvalsh(found.values / np.outer(deviations, deviations))[0]
    if least < -TYPED_ROUNDING * len(variances):
        raise InputError(
            f"{name} is not positive semidefinite, so some portfolio would have a negative "
            "variance; estimate it from complete rows, as XV_COV does"
        )
    return found


def aligned(delta: PerAsset, gamma: Square | PerAsset, covariance: Square) -> tuple[Array, Array]:
    """Delta and gamma in the covariance's order. A factor that a named table omits has none."""
    size = len(covariance.values)
    if not gamma.values.any():
        gamma = Square(np.zeros((size, size)))
    known = covariance.names or delta.names or gamma.names
    deltas, gammas = np.zeros(size), np.zeros((size, size))
    in_delta = _places(delta.names, len(delta.values), known, covariance, "delta")
    deltas[in_delta] = delta.values
    # An unnamed gamma that sits beside a named delta follows the delta's order.
    follows = gamma.names is None and len(gamma.values) == len(delta.values)
    names = delta.names if follows else gamma.names
    places = _places(names, len(gamma.values), known, covariance, "gamma")
    gammas[np.ix_(places, places)] = (
        gamma.values if gamma.values.ndim == 2 else np.diag(gamma.values)
    )
    return deltas, gammas


def _places(
    names: tuple[str, ...] | None,
    count: int,
    known: tuple[str, ...] | None,
    covariance: Square,
    name: str,
) -> list[int]:
    size = len(covariance.values)
    if count != size and not (names and covariance.names):
        raise InputError(
            f"{name} has {count} factors, but the covariance has {size}; give one for each, or "
            "name the factors in both"
        )
    places = match_names(names, known, "the covariance") if names and known else list(range(size))
    if len(set(places)) < len(places):
        raise InputError(f"{name} names a factor twice; add its rows together")
    return places


def _symmetric(values: Array, name: str) -> Array:
    sizes = np.sqrt(np.abs(np.diag(values)))
    allowed = TYPED_ROUNDING * np.maximum(np.outer(sizes, sizes), np.abs(values))
    for row, column in np.argwhere(np.abs(values - values.T) > allowed):
        raise InputError(
            f"{name} must be symmetric, but has {values[row, column]:.6g} for factors {row + 1} "
            f"and {column + 1}, and {values[column, row]:.6g} the other way; fill in both halves"
        )
    return (values + values.T) / 2
