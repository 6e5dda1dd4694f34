"""The GARCH and GJR log-likelihood as arch defines it, with exact first and second derivatives.

    L = sum of log f(z_t) - log(h_t) / 2,    z_t = e_t / sqrt(h_t)

With an AR term the first return serves only as a lag. The recursion starts from arch's backcast:
the first 75 squared least-squares residuals, weighted by 0.94^t.

Many series are taken at once. No figure of one depends on the others, even in its last digit.
"""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlvar.models.garch.densities import DENSITIES, Density, Slopes, log_sum
from xlvar.models.garch.innovations import innovation_of
from xlvar.models.garch.newton import Rows
from xlvar.models.garch.points import to_point
from xlvar.models.garch.recursion import BLOCK, Decay
from xlvar.models.garch.spec import Parameters, Spec
from xlvar.models.garch.viaarch import egarch_variances
from xlvar.models.sample import Array

BACKCAST_WEIGHTS = 0.94 ** np.arange(75)
CACHED_DAYS = 40_000
"""Series are taken this many days at a time, few enough to stay in the processor's cache."""

PLANES = 40
_room = threading.local()


def _planes(series: int, days: int) -> Array:
    """Working space, kept between calls since fresh memory costs more than the arithmetic."""
    size = PLANES * series * days
    if size > PLANES * CACHED_DAYS:
        return np.empty((PLANES, series, days))
    if len(getattr(_room, "cells", ())) < size:
        _room.cells = np.empty(PLANES * CACHED_DAYS)
    return _room.cells[:size].reshape(PLANES, series, days)


class _Pass(NamedTuple):
    """The recursion for a `part` of the points. Its arrays last only until the next pass.

    `sides` are the residuals under each alpha, and `weighted` is each times its alpha.
    """

    part: slice
    regressors: Array
    residuals: Array
    sides: Array
    weighted: Array
    variances: Array
    decay: Decay
    spare: Array


class Likelihood:
    """Of each row of `series`, which must have about zero mean and unit variance.

    Methods take `rows`, which may repeat, and a point for each. Inside, days are padded with zeros
    to whole blocks, with room for the next day's variance.
    """

    def __init__(self, series: Array, spec: Spec) -> None:
        self.spec, self.series = spec, series
        self.days = days = series.shape[1] - spec.ar
        self.means = 1 + spec.ar
        self.beta_at = len(spec.names) - spec.shapes - 1
        self.data = np.empty((1 + self.means, len(series), (days // BLOCK + 1) * BLOCK))
        """The returns to explain, then the regressors."""
        target, lagged = series[:, int(spec.ar) :], series[:, :days]
        self.data[0, :, :days], self.data[1], self.data[2:, :, :days] = target, 1.0, lagged
        self.data[:, :, days:] = 0.0
        mu, phi = target.sum(axis=1) / days, np.zeros(len(series))
        variance = np.vecdot(target, target) / days - mu * mu
        if spec.ar:
            level = lagged.sum(axis=1) / days
            spread = np.vecdot(lagged, lagged) / days - level * level
            common = np.vecdot(lagged, target) / days - level * mu
            phi = common / np.where(spread > 1e-12, spread, np.inf)
            mu, variance = mu - phi * level, variance - phi * common
        self.constants = np.array([mu, phi, variance]).T
        """The least-squares fit of each, with a constant variance: mu, phi and omega."""
        weights = BACKCAST_WEIGHTS[:days]
        first = target[:, : len(weights)] - mu[:, None] - phi[:, None] * lagged[:, : len(weights)]
        self.backcasts = np.vecdot(first * first, weights) / weights.sum()

    def filtered(self, rows: Rows, parameters: list[Parameters]) -> tuple[Array, Array]:
        """The residuals, and one more variance than them: the last is the next day's."""
        residuals, variances = (
            np.empty((len(rows), self.days)),
            np.empty((len(rows), self.days + 1)),
        )
        if self.spec.vol == "egarch":
            for at, (row, one) in enumerate(zip(rows, parameters, strict=True)):
                target, *_, lagged = self.data[:, row, : self.days]
                residuals[at] = target - one.mu - one.phi * lagged
                variances[at] = egarch_variances(one, residuals[at], float(self.backcasts[row]))
            return residuals, variances
        for found in self._passes(rows, np.array([to_point(one, self.spec) for one in parameters])):
            residuals[found.part] = found.residuals[:, : self.days]
            variances[found.part] = found.variances[:, : self.days + 1]
        return residuals, variances

    def height(self, row: int, parameters: Parameters) -> float:
        """The log-likelihood under any `vol`. `values` and `derivatives` do not cover EGARCH."""
        (residuals,), (variances,) = self.filtered(np.array([row]), [parameters])
        deviations = np.sqrt(variances[:-1])
        total = innovation_of(parameters).loglik(residuals / deviations)
        return total - float(np.log(deviations).sum())

    def values(self, rows: Rows, points: Array) -> Array:
        density, volumes = self._density(points), np.empty(len(rows))
        for found in self._passes(rows, points):
            volumes[found.part] = self._take(found, density, None)
        return density.values() - volumes / 2

    def derivatives(self, rows: Rows, points: Array) -> tuple[Array, ...]:
        """The log-likelihoods, their gradients and their Hessians."""
        means, last, shapes, count = self.means, self.beta_at + 1, self.spec.shapes, len(rows)
        density, backcasts = self._density(points), self.backcasts[rows]
        volumes, by_h = np.empty(count), np.empty((count, 2 + last + means + shapes, last))
        by_mean = np.empty((count, last - 1 + shapes, means))
        for found in self._passes(rows, points):
            at = found.part
            volumes[at] = self._sum(
                found, density, points[at], backcasts[at], by_h[at], by_mean[at]
            )
        in_shape, curvature = density.in_shape()
        gradients = np.concatenate([by_h[:, 0], in_shape], axis=1)
        gradients[:, :means] -= by_mean[:, 0]
        # `half` plus its transpose is the Hessian.
        half = np.zeros((*points.shape, points.shape[1]))
        half[:, :last, :last] = by_h[:, 2 : 2 + last] / 2
        half[:, last - 1, :last] += by_h[:, 1]
        half[:, :means, :last] -= by_h[:, 2 + last : 2 + last + means]
        half[:, :means, :means] += by_mean[:, 1 : 1 + means] / 2
        half[:, means + 1 : last - 1, :means] -= 2 * by_mean[:, 1 + means : last - 1]
        if shapes:
            half[:, last:, :last] = by_h[:, -shapes:]
            half[:, last:, :means] -= by_mean[:, -shapes:]
            half[:, last:, last:] = curvature / 2
        return density.values() - volumes / 2, gradients, half + half.transpose(0, 2, 1)

    def _density(self, points: Array) -> Density:
        return DENSITIES[self.spec.dist](points[:, self.beta_at + 1 :], self.days)

    def _passes(self, rows: Rows, points: Array) -> Iterator[_Pass]:
        means, width, columns = self.means, self.data.shape[2], points.T[:, :, None]
        decay, step = Decay(points[:, self.beta_at]), max(1, CACHED_DAYS // width)
        alpha = (points[:, means + 1] + points[:, self.beta_at - 1]) / 2
        first = (alpha + points[:, self.beta_at]) * self.backcasts[rows]
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            planes, own = _planes(min(step, len(rows) - start), width), columns[:, part]
            self.data.take(rows[part], axis=1, out=planes[: 1 + means], mode="clip")
            residuals, sides, weighted, inputs = planes[0], planes[:1], planes[3], planes[4]
            for at in range(means):
                residuals -= np.multiply(planes[1 + at], own[at], out=inputs)
            if self.spec.vol == "gjr":
                sides = planes[6:8]
                np.subtract(residuals, np.minimum(residuals, 0.0, out=sides[1]), out=sides[0])
            np.multiply(sides[0], own[means + 1], out=weighted)
            if len(sides) == 2:
                weighted += np.multiply(sides[1], own[means + 2], out=inputs)
            np.multiply(_before(weighted), _before(residuals), out=_after(inputs))
            inputs[:, 0] = first[part]
            inputs += own[means]
            decay.run(part, planes[4:5], planes[5:6])
            regressors, spare = planes[1 : 1 + means], planes[8:]
            yield _Pass(part, regressors, residuals, sides, weighted, planes[5], decay, spare)

    def _take(self, found: _Pass, density: Density, out: Slopes | None) -> Array:
        """Give `density` this part. The result is the sum of log h."""
        found.variances[:, self.days :] = 1.0
        precisions = np.divide(1.0, found.variances, out=found.spare[-1])
        precisions[:, self.days :] = 0.0
        density.take(found.part, found.residuals, precisions, out)
        return log_sum(found.variances)

    def _sum(
        self,
        found: _Pass,
        density: Density,
        points: Array,
        backcasts: Array,
        by_h: Array,
        by_mean: Array,
    ) -> Array:
        """As `_take`; and fill in the sums over days, against h's slopes and the regressors."""
        means, last = self.means, self.beta_at + 1
        _, regressors, residuals, sides, weighted, variances, decay, spare = found
        to_h, to_mean = spare[: by_h.shape[1]], spare[12 : 12 + by_mean.shape[1]]
        inputs, decayed = spare[1 : 2 + last], spare[19 : 20 + last]
        mixed, by_hh, crosses = 2 + last, spare[28], to_h[2 + last + means :]
        of_l = to_mean[0], to_h[0], to_mean[1], to_h[mixed], by_hh, to_mean[last - 1 :], crosses
        volumes = self._take(found, density, Slopes(*of_l, spare[26:28]))

        # The slopes of h follow the same recursion as h itself. So, backwards in time, does the
        # weight that sums h's curvature, which would else need a pass per pair of parameters.
        np.multiply(_before(weighted), -2.0, out=_after(inputs[0]))
        if means == 2:
            np.multiply(_after(inputs[0]), _before(regressors[1]), out=_after(inputs[1]))
        np.square(_before(sides), out=_after(inputs[means + 1 : last - 1]))
        _after(inputs[last - 1])[:] = _before(variances)
        inputs[last, :, 1:] = to_h[0, :, :0:-1]
        inputs[:, :, 0], inputs[means] = 0.0, 1.0
        inputs[means + 1 : last - 1, :, 0], inputs[last - 1, :, 0] = (
            backcasts / len(sides),
            backcasts,
        )
        decay.run(found.part, inputs, decayed)

        of_h, carried = decayed[:last], to_h[1]
        carried[:] = decayed[last, :, ::-1]
        np.multiply(of_h, by_hh, out=to_h[2:mixed])
        alpha = points[:, means + 1, None]
        if len(sides) == 2:
            alpha = np.where(residuals < 0, points[:, means + 2, None], alpha)
        to_mean[1] += np.multiply(carried, 2 * alpha, out=by_hh)
        if means == 2:
            np.multiply(to_h[mixed], regressors[1], out=to_h[mixed + 1])
            np.multiply(to_mean[1], regressors[1], out=to_mean[2])
        np.multiply(sides, carried, out=to_mean[1 + means : last - 1])
        np.matmul(to_h.transpose(1, 0, 2), of_h.transpose(1, 2, 0), out=by_h)
        np.vecdot(to_mean[:, None], regressors, out=by_mean.transpose(1, 2, 0))
        return volumes


def _before(planes: Array) -> Array:
    """Each day but the last, with the series end to end; `_after` has the day after each."""
    return planes.reshape(*planes.shape[:-2], -1)[..., :-1]


def _after(planes: Array) -> Array:
    return planes.reshape(*planes.shape[:-2], -1)[..., 1:]
