"""The parameters as the search sees them.

A point is (mu, phi, omega, alpha, alpha + gamma, beta, 1/nu, skew), less what the model lacks. In
those terms every constraint but that on persistence is a plain bound.
"""

import functools

import numpy as np

from xlvar.models.garch.newton import Region
from xlvar.models.garch.spec import Parameters, Spec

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
Point = list[float]


@functools.cache
def region(spec: Spec) -> Region:
    """arch's constraints, for a series of unit variance."""
    share = 1.0 if spec.vol == "garch" else 0.5
    persistence = {"alpha": share, "gamma": share, "beta": 1.0}
    low, high = np.array([BOUNDS[name] for name in spec.names]).T
    return Region(low, high, np.array([persistence.get(name, 0.0) for name in spec.names]))


def to_point(parameters: Parameters, spec: Spec) -> Point:
    mu, phi, omega, alpha, gamma, beta, nu, skew = parameters
    mean = [mu, phi] if spec.ar else [mu]
    news = [alpha] if spec.vol == "garch" else [alpha, alpha + gamma]
    return [*mean, omega, *news, beta, *(1 / nu, skew)[: spec.shapes]]


def from_point(point: Point, spec: Spec) -> Parameters:
    mu, phi = point[0], point[1] if spec.ar else 0.0
    omega, alpha = point[1 + spec.ar : 3 + spec.ar]
    gamma = 0.0 if spec.vol == "garch" else point[3 + spec.ar] - alpha
    beta, *shape = point[-1 - spec.shapes :]
    if shape:
        shape[0] = 1 / shape[0]
    return Parameters(mu, phi, omega, alpha, gamma, beta, *shape)
