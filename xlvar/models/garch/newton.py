"""Newton's method for a maximum under bounds and one linear cap, by an active set."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg.lapack import dposv

from xlvar.models.sample import Array

MAX_STEPS = 100
TOUCHING = 1e-12


class Objective(Protocol):
    def value(self, point: Array) -> float: ...

    def derivatives(self, point: Array) -> tuple[float, Array, Array]:
        """The value, the gradient and the Hessian."""


class Region:
    """low <= point <= high and capped @ point <= 1, held as `normals @ point >= floors`."""

    def __init__(self, low: Array, high: Array, capped: Array) -> None:
        self.low, self.high = low, high
        floors = np.concatenate([low, -high, [-1.0]])
        normals = np.vstack([np.eye(len(low)), -np.eye(len(low)), -capped])
        self.normals, self.floors = normals[np.isfinite(floors)], floors[np.isfinite(floors)]

    def slack(self, point: Array) -> Array:
        return self.normals @ point - self.floors

    def clip(self, point: Array) -> Array:
        return np.minimum(np.maximum(point, self.low), self.high)


@dataclass(frozen=True)
class Peak:
    """`hessian` is that of the last point examined, a negligible step from `point`."""

    point: Array
    value: float
    hessian: Array
    converged: bool
    gained: float


def climb(objective: Objective, region: Region, start: Array, tolerance: float) -> Peak:
    """The local maximum uphill of `start`, once a full step would gain under `tolerance`."""
    point = region.clip(start)
    value, gradient, hessian = objective.derivatives(point)
    first = value
    for _ in range(MAX_STEPS):
        if not np.isfinite(value + hessian.sum()):
            break
        slack = region.slack(point)
        step, concave = _direction(gradient, hessian, region.normals[slack <= TOUCHING])
        gain = float(gradient @ step) / 2
        closing = region.normals @ step
        blocking = (slack > TOUCHING) & (slack + closing < 0)
        length = float((slack[blocking] / -closing[blocking]).min()) if blocking.any() else 1.0
        if concave and length == 1 and gain < tolerance:
            return Peak(region.clip(point + step), value + gain, hessian, True, value - first)
        if gain < 1e-9:
            return Peak(point, value, hessian, True, value - first)
        trial = region.clip(point + length * step)
        found = objective.derivatives(trial)
        if not found[0] >= value + 1e-4 * length * gain - 1e-10:
            length = _shortened(objective, point, step, length, value)
            if not length:
                return Peak(point, value, hessian, gain < 1e-5, value - first)
            trial = region.clip(point + length * step)
            found = objective.derivatives(trial)
        point, (value, gradient, hessian) = trial, found
    return Peak(point, value, hessian, False, value - first)


def _shortened(
    objective: Objective, point: Array, step: Array, length: float, value: float
) -> float:
    """A shorter step that gains, or 0 if there is none."""
    for _ in range(25):
        length *= 0.4
        if objective.value(point + length * step) > value:
            return length
    return 0.0


def _direction(gradient: Array, hessian: Array, touching: Array) -> tuple[Array, bool]:
    """The step along the constraints it touches, leaving any that it would move away from."""
    best = _step(gradient, hessian, touching)
    held = list(range(len(touching)))
    for one in range(len(touching)):
        rest = [other for other in held if other != one]
        freer = _step(gradient, hessian, touching[rest])
        left = [other for other in range(len(touching)) if other not in rest]
        if (touching[left] @ freer[0] > 0).all():
            best, held = freer, rest
    return best


def _step(gradient: Array, hessian: Array, held: Array) -> tuple[Array, bool]:
    """Newton's step with `held @ step = 0`, and whether the surface is concave there.

    Where it is not, curvatures are taken by their size, so that the step still goes uphill.
    """
    if not len(held):
        _, step, failed = dposv(-hessian, gradient)
        if not failed:
            return step, True
    scale = 1 / np.sqrt(np.abs(hessian.diagonal()) + 1e-8)
    basis = np.diag(scale)
    if len(held):
        rows = held * scale
        rows /= np.abs(rows).max(axis=1, keepdims=True)
        basis = basis @ np.linalg.svd(rows)[2][len(held) :].T
    curvatures, axes = np.linalg.eigh(basis.T @ -hessian @ basis)
    axes = basis @ axes
    step = axes @ (gradient @ axes / np.maximum(np.abs(curvatures), 1e-10))
    return step, bool(curvatures[0] > 1e-10)
