"""The exact law of L = sum_i (b_i z_i + c_i z_i^2 / 2), for independent standard normals z_i.

Its cumulant generating function, the log of the characteristic function at s = it, is

    K(s) = sum_i b_i^2 s^2 / (2 (1 - c_i s)) - log(1 - c_i s) / 2.

Along any path from below to above the real axis that crosses it just right of zero,

    1/(2 pi i) integral exp(K(s) - s x) / s^n ds

is the density at x for n = 0, P(L > x) for n = 1 and E[max(L - x, 0)] for n = 2. On a straight
path the integrand oscillates and, with few factors, barely decays. All its singularities are real,
so the path is bent: it starts at the saddle point and runs downhill.
"""

import cmath
import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from xlvar.errors import ModelError
from xlvar.models.sample import Array

NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(14)
STARTS = np.geomspace(0.05, 1e17, 160)
MOST_STEPS = 300
NEGLIGIBLE = -32.0
"""The path ends where the log of the integrand has fallen by this much."""


@dataclass(frozen=True)
class QuadraticForm:
    """`linear` is b and `square` is c, scaled so that L has a variance of one."""

    linear: Array
    square: Array

    @property
    def ceiling(self) -> float:
        """The most that L can be: finite when every factor that matters is long gamma."""
        bent = self.square < 0
        if (self.square > 0).any() or self.linear[~bent].any():
            return math.inf
        return float((self.linear[bent] ** 2 / (-2 * self.square[bent])).sum())

    def quantile(self, tail: float) -> float:
        """The x with P(L > x) = tail, by Newton's method inside Cantelli's bounds."""
        mean, odds = float(self.square.sum()) / 2, math.sqrt(tail / (1 - tail))
        low, high = mean - odds, min(mean + 1 / odds, self.ceiling)
        x = mean - NormalDist().inv_cdf(tail)
        while high - low > 1e-13:
            if not low < x < high:
                x = (low + high) / 2
            density, beyond, _ = self.integrals(x)
            low, high = (x, high) if beyond > tail else (low, x)
            if beyond > 0 and density > 0:
                miss = math.log(beyond / tail)
                x += miss * beyond / density
                if abs(miss) < 1e-7:
                    return x
            if high - low < 1e-13 * abs(x):
                break
        return (low + high) / 2

    def integrals(self, x: float) -> tuple[float, float, float]:
        """The density at x, P(L > x) and E[max(L - x, 0)]."""
        if x >= self.ceiling:
            return 0.0, 0.0, 0.0
        # Points on the real axis between zero and the first singularity.
        starts = 1 / (max(self.square.max(), 0.0) * (1 + 1e-9) + 1 / STARTS)
        exponents = self._exponent(starts, x)
        # exp(K(s) - s x) bounds P(L > x) from above at any s (Chernoff).
        if exponents.min() < 2 * NEGLIGIBLE:
            return 0.0, 0.0, 0.0
        corners = self._path(x, starts, exponents - np.log(starts))
        halves = np.diff(corners)[:, None] / 2
        s = (corners[:-1, None] + halves * (1 + NODES)).ravel()
        with np.errstate(under="ignore"):
            terms = np.exp(self._exponent(s, x)) * (halves * NODE_WEIGHTS).ravel() / math.pi
        return terms.sum().imag, (terms / s).sum().imag, (terms / s**2).sum().imag

    def _exponent(self, s: np.ndarray, x: float) -> np.ndarray:
        gaps = 1 - s[:, None] * self.square
        return (s**2 * (self.linear**2 / gaps).sum(axis=1) - np.log(gaps).sum(axis=1)) / 2 - s * x

    def _path(self, x: float, starts: Array, heights: Array) -> np.ndarray:
        """The upper half of the path, in steps short enough for Gauss's rule to be exact."""
        s = complex(starts[np.argmin(heights)])
        corners, fallen, squared = [s], 0.0, self.linear**2
        for _ in range(MOST_STEPS):
            inverse = 1 / (1 - s * self.square)
            poles = self.square * inverse
            slope = (s * (squared @ (inverse + inverse**2)) + poles.sum()) / 2 - x - 1 / s
            bend = squared @ inverse**3 + (poles @ poles) / 2 + 1 / s**2
            nearness = max(np.abs(poles).max(), 1 / abs(s))
            length = 1 / max(1.5 * nearness, abs(slope) / 5, math.sqrt(abs(bend)) / 2)
            # Downhill, but always away from the real axis and its singularities.
            downhill = math.pi / 2 if not s.imag else abs(cmath.phase(-slope.conjugate()))
            step = cmath.rect(length, min(max(downhill, math.pi / 6), 5 * math.pi / 6))
            s += step
            corners.append(s)
            fallen += (slope * step + bend * step**2 / 2).real
            if fallen < NEGLIGIBLE + 8:
                fallen = (self._exponent(np.array([s]), x)[0]).real - heights.min()
                fallen -= math.log(abs(corners[0]))
                if fallen < NEGLIGIBLE:
                    return np.array(corners)
        raise ModelError("the exact delta-gamma integral did not settle; use method montecarlo")
