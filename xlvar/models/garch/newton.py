"""Newton's method for maxima under bounds and one linear cap, by an active set.

Many climbs advance together, a step at a time, and each leaves when it is done.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from xlvar.models.sample import Array, Mask

MAX_STEPS = 100
TOUCHING = 1e-12
SAME_PLACE, SAME_HEIGHT = 0.004, 0.1
"""A point is on a peak if this near in each coordinate, and in the curvature's own measure."""

Rows = NDArray[np.intp]


class Objective(Protocol):
    """Several functions. `rows` says which of them each point belongs to."""

    def values(self, rows: Rows, points: Array) -> Array: ...

    def derivatives(self, rows: Rows, points: Array) -> tuple[Array, ...]:
        """The values, the gradients and the Hessians."""


class Region:
    """low <= point <= high and capped @ point <= 1. Constraints come in that order."""

    def __init__(self, low: Array, high: Array, capped: Array) -> None:
        self.low, self.high, self.capped = low, high, capped
        self.floors = np.concatenate([low, -high, [-1.0]])

    def closing(self, steps: Array) -> Array:
        """What each step adds to the slack of each constraint."""
        return np.concatenate([steps, -steps, -np.vecdot(steps, self.capped)[:, None]], axis=1)

    def slack(self, points: Array) -> Array:
        return self.closing(points) - self.floors

    def clip(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.low), self.high)


class Peaks(NamedTuple):
    """Each Hessian is that of the last point examined, a negligible step from the peak."""

    points: Array
    values: Array
    hessians: Array
    converged: Mask
    gained: Array


def climb(
    objective: Objective, region: Region, rows: Rows, starts: Array, tolerances: Array, known: Array
) -> Peaks:
    """The local maximum uphill of each start, once a full step would gain under its tolerance.

    A climb whose next step would land on its `known` peak is given up; NaN stands for none.
    """
    points = region.clip(starts)
    values, gradients, hessians = objective.derivatives(rows, points)
    first, extra, converged = values.copy(), np.zeros(len(rows)), np.zeros(len(rows), bool)
    active, overshot = np.arange(len(rows)), np.zeros(len(rows), bool)
    for _ in range(MAX_STEPS):
        active = active[np.isfinite(values + hessians.sum(axis=(1, 2)))[active]]
        if not len(active):
            break
        here, slopes = points[active], gradients[active]
        slack = region.slack(here)
        steps, concave = _directions(region, slopes, hessians[active], slack <= TOUCHING)
        gains, closing = np.vecdot(slopes, steps) / 2, region.closing(steps)
        blocking = (slack > TOUCHING) & (slack + closing < 0)
        lengths = np.where(blocking, slack / -closing, 1.0).min(axis=1)
        trials = region.clip(here + lengths[:, None] * steps)
        arrived = concave & (lengths == 1) & (gains < tolerances[active])
        settled, gap = arrived | (gains < 1e-9), trials - known[active]
        repeats = concave & (lengths == 1) & (np.abs(gap).max(axis=1) < SAME_PLACE)
        if repeats.any():
            repeats &= (
                np.abs(np.vecdot(gap, np.vecdot(hessians[active], gap[:, None]))) < SAME_HEIGHT
            )
        needed = values[active] + 1e-4 * lengths * gains - 1e-10
        going = ~(settled | repeats)
        if not going.all():
            points[active[arrived]], extra[active[arrived]] = trials[arrived], gains[arrived]
            converged[active[settled]] = True
        # Such steps often overshoot, and a value costs a quarter as much as the derivatives.
        tried = going & (~concave | (lengths < 1) | overshot[active])
        if len(short := np.flatnonzero(tried)):
            short = short[~(objective.values(rows[active[short]], trials[short]) >= needed[short])]
        if len(short):
            at = active[short]
            terms = rows[at], points[at], steps[short], lengths[short], values[at]
            shorter = _shortened(objective, *terms)
            trials[short] = region.clip(points[at] + shorter[:, None] * steps[short])
            converged[at], going[short] = (shorter == 0) & (gains[short] < 1e-5), shorter > 0
        if not len(active := active[going]):
            break
        trials = trials[going]
        found = objective.derivatives(rows[active], trials)
        moved = tried[going] | (found[0] >= needed[going])
        overshot[active], at = ~moved, active[moved]
        points[at] = trials[moved]
        values[at], gradients[at], hessians[at] = (part[moved] for part in found)
    return Peaks(points, values + extra, hessians, converged, values - first)


def _shortened(
    objective: Objective, rows: Rows, points: Array, steps: Array, lengths: Array, values: Array
) -> Array:
    """For each, a shorter step that gains, or 0 if there is none."""
    left = np.arange(len(rows))
    for _ in range(25):
        lengths[left] *= 0.4
        reached = objective.values(rows[left], points[left] + lengths[left, None] * steps[left])
        if not len(left := left[~(reached > values[left])]):
            break
    lengths[left] = 0.0
    return lengths


def _directions(
    region: Region, gradients: Array, hessians: Array, touching: Mask
) -> tuple[Array, Mask]:
    """Each step along the constraints it touches, leaving any that it would move away from."""
    steps, concave = _steps(region, gradients, hessians, touching)
    if not touching.any():
        return steps, concave
    held, turns = touching.copy(), touching.cumsum(axis=1) * touching
    for turn in range(1, turns.max() + 1):
        at, one = np.nonzero(turns == turn)
        rest = held[at]
        rest[np.arange(len(at)), one] = False
        freer, curved = _steps(region, gradients[at], hessians[at], rest)
        leaves = ((region.closing(freer) > 0) | rest | ~touching[at]).all(axis=1)
        at = at[leaves]
        steps[at], concave[at], held[at] = freer[leaves], curved[leaves], rest[leaves]
    return steps, concave


def _steps(region: Region, gradients: Array, hessians: Array, held: Mask) -> tuple[Array, Mask]:
    """Newton's steps along the `held` constraints, and whether the surface is concave there.

    Where it is not, curvatures are taken by their size, so that the step still goes uphill.
    """
    size = gradients.shape[1]
    scale = 1 / np.sqrt(np.abs(hessians.diagonal(0, 1, 2)) + 1e-8)
    bends = hessians * -(scale[:, :, None] * scale[:, None])
    slopes, along = (gradients * scale)[:, None], None
    if held.any():
        free = ~(held[:, :size] | held[:, size:-1])
        normal = region.capped * scale * (free & held[:, -1:])
        normal /= np.sqrt(np.vecdot(normal, normal))[:, None] + 1e-300
        along = np.eye(size) * free[:, None] - normal[:, :, None] * normal[:, None]
        slopes, bends = slopes @ along, along @ bends @ along + (np.eye(size) - along)
    curvatures, axes = np.linalg.eigh(bends)
    sizes = np.maximum(np.abs(curvatures), 1e-10)[:, None]
    steps = (slopes @ axes / sizes) @ axes.transpose(0, 2, 1)
    return (steps if along is None else steps @ along)[:, 0] * scale, curvatures[:, 0] > 1e-10
