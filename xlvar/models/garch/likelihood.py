"""The GARCH and GJR log-likelihood as arch defines it, with exact first and second derivatives.

    L = sum of log f(z_t) - log(h_t) / 2,    z_t = e_t / sqrt(h_t)

With an AR term the first return serves only as a lag. The recursion starts from arch's backcast:
the first 75 squared least-squares residuals, weighted by 0.94^t.

The search runs over (mu, phi, omega, alpha, alpha + gamma, beta, 1/nu, skew), less what the model
lacks. In those terms every constraint but that on persistence is a plain bound.
"""

import functools

import numpy as np
from scipy.linalg.lapack import dtbtrs
from scipy.special import digamma, zeta

from xlvar.models.garch.innovations import Innovation, NormalInnovation, SkewedT, innovation_of
from xlvar.models.garch.newton import Region
from xlvar.models.garch.spec import Parameters, Spec
from xlvar.models.garch.viaarch import egarch_variances
from xlvar.models.sample import Array

BACKCAST_WEIGHTS = 0.94 ** np.arange(75)
BOUNDS = {
    "mu": (-np.inf, np.inf),
    "phi": (-0.9999, 0.9999),
    "omega": (1e-8, 10.0),
    "alpha": (0.0, np.inf),
    "gamma": (0.0, np.inf),
    "beta": (0.0, np.inf),
    "nu": (1 / 500, 1 / 2.05),
    "skew": (-0.995, 0.995),
}
SHAPE_STEP = 1e-4


@functools.cache
def region(spec: Spec) -> Region:
    """arch's constraints, for a series of unit variance."""
    share = 1.0 if spec.vol == "garch" else 0.5
    persistence = {"alpha": share, "gamma": share, "beta": 1.0}
    low, high = np.array([BOUNDS[name] for name in spec.names]).T
    return Region(low, high, np.array([persistence.get(name, 0.0) for name in spec.names]))


def to_point(parameters: Parameters, spec: Spec) -> Array:
    changed = {"gamma": parameters.alpha + parameters.gamma, "nu": 1 / parameters.nu}
    return np.array([changed.get(name, getattr(parameters, name)) for name in spec.names])


def from_point(point: Array, spec: Spec) -> Parameters:
    values = dict(zip(spec.names, point.tolist(), strict=True))
    if "gamma" in values:
        values["gamma"] -= values["alpha"]
    if "nu" in values:
        values["nu"] = 1 / values["nu"]
    return Parameters(**values)


def decayed(inputs: Array, beta: float, backwards: bool = False) -> Array:
    """out_t = inputs_t + beta out_(t-1), along the last axis. It may overwrite `inputs`.

    This is a bidiagonal system, which LAPACK solves with less overhead than `lfilter`.
    """
    band = np.empty((inputs.shape[-1], 2))
    band.fill(-beta)
    return dtbtrs(band.T, inputs.T, "L", "T" if backwards else "N", "U", True)[0].T


class Likelihood:
    """The likelihood of one series, which must have about zero mean and unit variance."""

    def __init__(self, series: Array, spec: Spec) -> None:
        self.spec = spec
        self.target = series[1:] if spec.ar else series
        self.means = 1 + spec.ar
        self.beta_at = len(spec.names) - spec.shapes - 1
        self.regressors = np.ones((self.means, len(self.target)))
        mu, phi = float(self.target.sum()) / len(self.target), 0.0
        residuals = self.target - mu
        if spec.ar:
            self.regressors[1] = series[:-1]
            level = float(series[:-1].sum()) / len(self.target)
            lagged = series[:-1] - level
            phi = float(lagged @ residuals) / (float(lagged @ lagged) or 1.0)
            mu -= phi * level
            residuals -= phi * lagged
        self.constant = Parameters(mu, phi, float(residuals @ residuals) / len(residuals))
        """The least-squares fit, with a constant variance."""
        weights = BACKCAST_WEIGHTS[: len(residuals)]
        self.backcast = float(weights @ residuals[: len(weights)] ** 2 / weights.sum())

    def _recursion(self, point: Array) -> tuple[Array, Array, Array]:
        """Residuals; the terms that omega and the alphas multiply; variances to the next day."""
        residuals = self.target - point[: self.means] @ self.regressors
        terms = np.empty((self.beta_at - self.means, len(residuals) + 1))
        terms[0] = 1.0
        terms[1:, 0] = self.backcast / (len(terms) - 1)
        np.multiply(residuals, residuals, out=terms[1, 1:])
        if len(terms) == 3:
            terms[2, 1:] = terms[1, 1:] * (residuals < 0)
            terms[1, 1:] -= terms[2, 1:]
        inputs = point[self.means : self.beta_at] @ terms
        inputs[0] += point[self.beta_at] * self.backcast
        return residuals, terms, decayed(inputs, point[self.beta_at])

    def filtered(self, parameters: Parameters) -> tuple[Array, Array]:
        """The residuals, and one more variance than them: the last is the next day's."""
        if self.spec.vol == "egarch":
            residuals = self.target - parameters.mu - parameters.phi * self.regressors[-1]
            return residuals, egarch_variances(parameters, residuals, self.backcast)
        residuals, _, variances = self._recursion(to_point(parameters, self.spec))
        return residuals, variances

    def height(self, parameters: Parameters) -> float:
        """The log-likelihood under any `vol`. `value` and `derivatives` do not cover EGARCH."""
        residuals, variances = self.filtered(parameters)
        return _loglik(innovation_of(parameters), residuals, variances[:-1])

    def value(self, point: Array) -> float:
        residuals, _, variances = self._recursion(point)
        return _loglik(_innovation(point[self.beta_at + 1 :]), residuals, variances[:-1])

    def derivatives(self, point: Array) -> tuple[float, Array, Array]:
        """The log-likelihood, its gradient and its Hessian."""
        means, last = self.means, self.beta_at
        residuals, terms, variances = self._recursion(point)
        variances = variances[:-1]
        deviations = np.sqrt(variances)
        z = residuals / deviations
        innovation = _innovation(point[last + 1 :])
        first, second = innovation.slopes(z)
        falls = residuals[:-1] < 0 if len(terms) == 3 else None
        alpha = point[last - 1] if falls is None else np.where(falls, *point[[last - 1, last - 2]])

        # The slopes of h follow the same recursion as h itself.
        inputs = np.empty((last + 1, len(z)))
        inputs[:means, 0] = 0.0
        np.multiply(self.regressors[:, :-1], -2 * alpha * residuals[:-1], out=inputs[:means, 1:])
        inputs[means:last] = terms[:, :-1]
        inputs[last, 0], inputs[last, 1:] = self.backcast, variances[:-1]
        of_h = decayed(inputs, point[last])
        of_log_h, of_z = of_h / variances, self.regressors / -deviations

        by_log_h = -0.5 * (z * first + 1)
        mixed = -0.5 * (z * second + first)
        gradient, half = np.empty(len(point)), np.zeros((len(point), len(point)))
        gradient[: last + 1] = of_log_h @ by_log_h
        gradient[:means] += of_z @ first
        # `half` plus its transpose is the Hessian.
        half[: last + 1, : last + 1] = (of_log_h * (-0.25 * z * mixed - by_log_h / 2)) @ of_log_h.T
        half[:means, : last + 1] += (of_z * mixed) @ of_log_h.T
        half[:means, :means] += (of_z * second) @ of_z.T / 2

        # One backward pass sums the curvature of h, which would need a pass per pair of parameters.
        carried = decayed((by_log_h / variances)[1:], point[last], backwards=True)
        lagged = self.regressors[:, :-1]
        half[last, : last + 1] += of_h[:, :-1] @ carried
        half[:means, :means] += (lagged * (alpha * carried)) @ lagged.T
        news = -2 * residuals[:-1] * carried
        half[:means, means + 1] += lagged @ (news if falls is None else news * ~falls)
        if falls is not None:
            half[:means, means + 2] += lagged @ (news * falls)

        if self.spec.shapes:
            shape = _t_shape if self.spec.dist == "t" else _skewed_shape
            density, gradient[last + 1 :], curvature, cross = shape(point[last + 1 :], z)
            half[last + 1 :, last + 1 :] = curvature / 2
            half[last + 1 :, : last + 1] = (cross * z) @ of_log_h.T / -2
            half[last + 1 :, :means] += cross @ of_z.T
        else:
            density = innovation.loglik(z)
        return density - float(np.log(deviations).sum()), gradient, half + half.T


def _loglik(innovation: Innovation, residuals: Array, variances: Array) -> float:
    deviations = np.sqrt(variances)
    return innovation.loglik(residuals / deviations) - float(np.log(deviations).sum())


def _innovation(shape: Array) -> Innovation:
    return SkewedT(1 / float(shape[0]), *shape[1:].tolist()) if len(shape) else NormalInnovation()


def _t_shape(shape: Array, z: Array) -> tuple[float, Array, Array, Array]:
    """Sum of log f, its two derivatives in 1/nu, and the derivative in 1/nu of each slope in z."""
    nu, days = 1 / float(shape[0]), len(z)
    room, squares = nu - 2, z * z
    inverse = 1 / (squares + room)
    share = squares * inverse
    kernel, shares = float(np.log1p(squares / room).sum()), float(share.sum())
    value = days * SkewedT(nu).log_peak - (nu + 1) / 2 * kernel
    first = days * (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / room) - kernel
    first = (first + (nu + 1) * shares / room) / 2
    second = days * ((zeta(2, (nu + 1) / 2) - zeta(2, nu / 2)) / 4 + 0.5 / room**2) + shares / room
    second -= (nu + 1) * (2 * shares - float(share @ share)) / (2 * room**2)
    cross = z * inverse * (nu**2 - nu**2 * (nu + 1) * inverse)
    curvature = nu**4 * second + 2 * nu**3 * first
    return value, np.array([-(nu**2) * first]), np.array([[curvature]]), cross[None]


def _skewed_shape(shape: Array, z: Array) -> tuple[float, Array, Array, Array]:
    """As `_t_shape`, in 1/nu and skew, by central differences."""
    steps = SHAPE_STEP * np.eye(2)
    ups, downs = ([_innovation(shape + sign * step) for step in steps] for sign in (1, -1))
    value = _innovation(shape).loglik(z)
    up, down = (np.array([one.loglik(z) for one in side]) for side in (ups, downs))
    bends = up + down - 2 * value
    diagonal = sum(_innovation(shape + sign * SHAPE_STEP).loglik(z) for sign in (1, -1))
    twist = (diagonal - 2 * value - bends.sum()) / 2
    curvature = np.array([[bends[0], twist], [twist, bends[1]]]) / SHAPE_STEP**2
    cross = np.array([a.slopes(z)[0] - b.slopes(z)[0] for a, b in zip(ups, downs, strict=True)])
    return value, (up - down) / (2 * SHAPE_STEP), curvature, cross / (2 * SHAPE_STEP)
