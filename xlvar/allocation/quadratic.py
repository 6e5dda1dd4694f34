"""Minimise w'Cw/2 - g'w over weights that sum to one and lie within bounds.

Both solvers guess which weights sit on a bound, solve for the rest exactly, and stop only when
the Karush-Kuhn-Tucker conditions hold. The first changes many guesses a step and nearly always
ends within ten; the second changes one, and always ends.
"""

import numpy as np
from numpy.typing import NDArray

from xlvar.allocation.bounds import SLACK, Bounds
from xlvar.errors import ModelError
from xlvar.models.sample import Array

Sides = NDArray[np.integer]
"""Per asset: -1 on its lower bound, +1 on its upper bound, 0 free."""

RIDGE = 1e-11
"""Each variance is raised by this share. That makes the answer unique when the covariance is
singular (duplicates split evenly) and moves any other answer by about as little."""

BOLD_STEPS = 40
FEW = 64


class Programme:
    """One covariance and one set of bounds, solved for any `gains` from the last solution."""

    def __init__(self, covariance: Array, bounds: Bounds) -> None:
        variances = np.diag(covariance)
        self.unit = float(np.median(variances[variances > 0])) if variances.any() else 1.0
        self.matrix = covariance / self.unit
        diagonal = np.diag(self.matrix)
        np.fill_diagonal(self.matrix, diagonal + RIDGE * np.where(diagonal > 0, diagonal, 1e-6))
        self.bounds = bounds
        self.pinned = bounds.upper - bounds.lower <= SLACK
        self.sides: Sides = -self.pinned.astype(int)
        self.last: Array | None = None

    def solve(self, gains: Array) -> Array:
        scaled = gains / self.unit
        weights = self._bold(scaled, self._few(scaled)) if self.last is None else None
        if weights is None:
            weights = self._bold(scaled, self.sides.copy())
        self.last = np.clip(
            self._careful(scaled) if weights is None else weights,
            self.bounds.lower,
            self.bounds.upper,
        )
        return self.last

    def _few(self, gains: Array) -> Sides:
        """A first guess. Long-only optima hold few assets, and small systems solve quickly."""
        sides = self.sides.copy()
        if (self.bounds.lower >= 0).all():
            order = np.argsort(self.matrix.mean(axis=1) - gains, kind="stable")
            room = np.cumsum((self.bounds.upper - self.bounds.lower)[order])
            sides[order[max(FEW, int(np.searchsorted(room, 4.0))) :]] = -1
        return sides

    def _bold(self, gains: Array, sides: Sides) -> Array | None:
        seen: set[bytes] = set()
        while (sides == 0).any() and len(seen) < BOLD_STEPS and sides.tobytes() not in seen:
            seen.add(sides.tobytes())
            weights, pull = self._on_face(sides, gains)
            below, above = weights < self.bounds.lower - SLACK, weights > self.bounds.upper + SLACK
            if not (below.any() or above.any() or pull.any()):
                self.sides = sides
                return weights
            sides[pull > 0], sides[below], sides[above] = 0, -1, 1
        return None

    def _careful(self, gains: Array) -> Array:
        lower, upper = self.bounds.lower, self.bounds.upper
        weights = self.bounds.best(gains - np.diag(self.matrix)) if self.last is None else self.last
        if self.pinned.all():
            return weights
        sides = np.where(weights <= lower, -1, np.where(weights >= upper, 1, 0))
        sides[self.pinned] = -1
        if sides.all():
            sides[np.argmin(self.pinned)] = 0
        tried: dict[bytes, list[int]] = {}
        for _ in range(50 * len(weights) + 50):
            target, pull = self._on_face(sides, gains)
            blocked = np.flatnonzero((target < lower - SLACK) | (target > upper + SLACK))
            if len(blocked) and (sides == 0).sum() > 1:
                step = target - weights
                room = (np.clip(target, lower, upper) - weights)[blocked] / step[blocked]
                weights = weights + max(room.min(), 0.0) * step
                first = blocked[np.argmin(room)]
                sides[first] = np.sign(step[first])
                continue
            # A true pull lowers the objective for good. One that led back here was only rounding.
            released = tried.setdefault(sides.tobytes(), [])
            pull[released] = 0.0
            if not pull.any():
                self.sides = sides
                return target
            weights = target
            released.append(int(np.argmax(pull)))
            sides[released[-1]] = 0
        raise ModelError("the weights did not settle; try covariance=shrunk or fewer assets")

    def _on_face(self, sides: Sides, gains: Array) -> tuple[Array, Array]:
        """The best weights with `sides` held, and how hard each held one pulls off its bound."""
        free = np.flatnonzero(sides == 0)
        weights = np.where(sides < 0, self.bounds.lower, self.bounds.upper)
        weights[free] = 0.0
        system = np.ones((len(free) + 1, len(free) + 1))
        system[:-1, :-1], system[-1, -1] = self.matrix[np.ix_(free, free)], 0.0
        # A constant added to every gain changes nothing; removing it saves digits.
        gains = gains - gains[free].mean()
        right = np.append((gains - self.matrix @ weights)[free], 1 - weights.sum())
        solution = np.linalg.solve(system, right)
        weights[free] = solution[:-1]
        pull = sides * (self.matrix @ weights - gains + solution[-1])
        noise = 1e-14 * (np.abs(weights) @ np.diag(self.matrix) + np.abs(gains))
        return weights, np.where((pull > noise) & ~self.pinned, pull, 0.0)
