"""A day's log-likelihood, l = log f(e / sqrt(h)) - log(h) / 2, and its slopes, for many series.

With q = e^2 / h, Student's t has log f = constant - (nu + 1) / 2 log(1 + q / (nu - 2)).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln, zeta

from xlvar.models.garch.innovations import SkewedT
from xlvar.models.sample import Array

SHAPE_STEP = 1e-4
FOLD = 8


class Slopes(NamedTuple):
    """Room for l's derivatives in e and h, each of shape (series, days).

    `e_shape` and `h_shape` have one such for each of 1/nu and skew, and `spare` has two.
    """

    e: Array
    h: Array
    ee: Array
    eh: Array
    hh: Array
    e_shape: Array
    h_shape: Array
    spare: Array


def log_sum(factors: Array) -> Array:
    """The sum of each row's logs. Multiplying a few together first saves most of the logs."""
    products = np.multiply.reduce(factors.reshape(len(factors), FOLD, -1), axis=1)
    return np.add.reduce(np.log(products, out=products), axis=1)


class Density(ABC):
    """Takes in the series a `part` at a time, and then gives sums over their days.

    Residuals e and precisions 1 / h are zero past the last of the real `days`.
    """

    def __init__(self, shapes: Array, days: int) -> None:
        self.shapes, self.days = shapes, days
        self.kernels = np.empty(len(shapes))

    @abstractmethod
    def take(self, part: slice, residuals: Array, precisions: Array, out: Slopes | None) -> None:
        """Fill in `out`, if slopes are wanted."""

    @abstractmethod
    def values(self) -> Array:
        """The sums of log f."""

    def in_shape(self) -> tuple[Array, Array]:
        """Their gradients and Hessians in the shape."""
        return self.shapes, np.empty((len(self.shapes), 0, 0))


class Normal(Density):
    def take(self, part: slice, residuals: Array, precisions: Array, out: Slopes | None) -> None:
        scaled = np.multiply(residuals, precisions, out=out and out.spare[0])
        self.kernels[part] = np.vecdot(scaled, residuals)
        if out:
            np.negative(scaled, out=out.e)
            np.negative(precisions, out=out.ee)
            np.multiply(scaled, precisions, out=out.eh)
            squares = np.square(scaled, out=scaled)
            np.multiply(np.subtract(squares, precisions, out=out.h), 0.5, out=out.h)
            np.subtract(np.multiply(precisions, 0.5, out=out.hh), squares, out=out.hh)
            np.multiply(out.hh, precisions, out=out.hh)

    def values(self) -> Array:
        return -0.5 * (self.kernels + self.days * math.log(2 * math.pi))


class Student(Density):
    def __init__(self, shapes: Array, days: int) -> None:
        super().__init__(shapes, days)
        self.nu = 1 / shapes[:, 0]
        self.room, self.half = self.nu - 2, (self.nu + 1) / 2
        terms = 1 / self.room, self.half, -2 * self.half / self.room, self.nu**2 / self.room
        self.terms, self.shares = np.array(terms)[:, :, None], np.empty((2, len(shapes)))

    def take(self, part: slice, residuals: Array, precisions: Array, out: Slopes | None) -> None:
        """`share` is q / (nu - 2 + q), `rest` is 1 less that, and w is (nu + 1) / (nu - 2 + q)."""
        per_room, half, less_top, stretch = self.terms[:, part]
        if not out:
            self.kernels[part] = log_sum(residuals * precisions * residuals * per_room + 1)
            return
        by_e, by_h, by_ee, by_eh, by_hh, (e_shape,), (h_shape,), (share, rest) = out
        scaled = np.multiply(residuals, precisions, out=h_shape)
        np.multiply(scaled, residuals, out=share)
        share *= per_room
        self.kernels[part] = log_sum(np.add(share, 1.0, out=rest))
        share *= np.divide(1.0, rest, out=rest)
        self.shares[:, part] = np.add.reduce(share, axis=1), np.vecdot(share, share)
        less_w = np.multiply(rest, less_top, out=e_shape)
        np.multiply(less_w, scaled, out=by_e)
        np.subtract(rest, share, out=by_ee)
        by_ee *= less_w
        by_ee *= precisions
        share *= half
        np.subtract(share, 0.5, out=by_h)
        by_h *= precisions
        rest *= precisions
        np.negative(rest, out=rest)
        np.multiply(rest, by_e, out=by_eh)
        np.multiply(rest, share, out=by_hh)
        by_hh -= by_h
        by_hh *= precisions
        np.subtract(-1.0, less_w, out=e_shape)
        e_shape *= rest
        e_shape *= residuals
        e_shape *= stretch
        h_shape *= e_shape
        h_shape *= -0.5

    def values(self) -> Array:
        constant = gammaln(self.half) - gammaln(self.nu / 2) - np.log(math.pi * self.room) / 2
        return self.days * constant - self.half * self.kernels

    def in_shape(self) -> tuple[Array, Array]:
        nu, half, inverse = self.nu, self.half, self.terms[0, :, 0]
        shares, squared = self.shares * inverse
        first = self.days * (digamma(half) - digamma(nu / 2) - inverse) - self.kernels
        first = first / 2 + half * shares
        second = self.days / 4 * (zeta(2, half) - zeta(2, nu / 2) + 2 * inverse * inverse) + shares
        second -= half * (2 * shares - squared) * inverse
        square = nu * nu
        return (-square * first)[:, None], (square * nu * (nu * second + 2 * first))[:, None, None]


class Skewed(Density):
    """From the slopes of log f in z = e / sqrt(h), one series at a time."""

    def __init__(self, shapes: Array, days: int) -> None:
        super().__init__(shapes, days)
        self.gradients, self.hessians = np.empty(shapes.shape), np.empty((*shapes.shape, 2))

    def take(self, part: slice, residuals: Array, precisions: Array, out: Slopes | None) -> None:
        roots = np.sqrt(precisions)
        z = residuals * roots
        first, second, *_ = in_z = np.zeros((4, *z.shape))
        for row, at in enumerate(range(len(self.shapes))[part]):
            shape, scores = self.shapes[at], z[row, : self.days]
            if not out:
                self.kernels[at] = _skewed(shape).loglik(scores)
                continue
            self.kernels[at], self.gradients[at], self.hessians[at], cross = _in_shape(
                shape, scores
            )
            in_z[:, row, : self.days] = *_skewed(shape).slopes(scores), *cross
        if out:
            by_log_h, mixed = -0.5 * (z * first + 1), -0.5 * (z * second + first)
            out.e[:], out.h[:] = first * roots, by_log_h * precisions
            out.ee[:], out.eh[:] = second * precisions, mixed * roots * precisions
            out.hh[:] = (-0.5 * z * mixed - by_log_h) * precisions**2
            out.e_shape[:], out.h_shape[:] = in_z[2:] * roots, -0.5 * in_z[2:] * z * precisions

    def values(self) -> Array:
        return self.kernels

    def in_shape(self) -> tuple[Array, Array]:
        return self.gradients, self.hessians


DENSITIES: dict[str, Callable[[Array, int], Density]] = {
    "normal": Normal,
    "t": Student,
    "skew-t": Skewed,
}


def _skewed(shape: Array) -> SkewedT:
    return SkewedT(1 / float(shape[0]), float(shape[1]))


def _in_shape(shape: Array, z: Array) -> tuple[float, Array, Array, Array]:
    """By differences in the shape: sum of log f, its two derivatives, and each slope's one."""
    steps = SHAPE_STEP * np.eye(2)
    ups, downs = ([_skewed(shape + sign * step) for step in steps] for sign in (1, -1))
    value = _skewed(shape).loglik(z)
    up, down = (np.array([one.loglik(z) for one in side]) for side in (ups, downs))
    bends = up + down - 2 * value
    diagonal = sum(_skewed(shape + sign * SHAPE_STEP).loglik(z) for sign in (1, -1))
    twist = (diagonal - 2 * value - bends.sum()) / 2
    curvature = np.array([[bends[0], twist], [twist, bends[1]]]) / SHAPE_STEP**2
    cross = np.array([a.slopes(z)[0] - b.slopes(z)[0] for a, b in zip(ups, downs, strict=True)])
    return value, (up - down) / (2 * SHAPE_STEP), curvature, cross / (2 * SHAPE_STEP)
