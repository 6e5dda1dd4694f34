"""Simulated GARCH returns, by the plain recursion."""

import numpy as np

from tests.samples import unnamed
from xlvar.models.methods import find_method


def garch_returns(days, assets=1, seed=0, rho=0.6, alpha=0.1, beta=0.85):
    random = np.random.default_rng(seed)
    correlation = np.full((assets, assets), rho) + (1 - rho) * np.eye(assets)
    shocks = random.standard_normal((days, assets)) @ np.linalg.cholesky(correlation).T
    shocks *= np.sqrt(4 / random.chisquare(6, (days, 1)))
    returns, variance, last = np.empty((days, assets)), np.ones(assets), np.zeros(assets)
    for day, z in enumerate(shocks):
        error = np.sqrt(variance) * z
        last = returns[day] = 0.03 + 0.1 * last + error
        variance = 1 - alpha - beta + alpha * error**2 + beta * variance
    return returns / 100


def fitted(name, values, horizon=1, **options):
    method = find_method(name)
    return method.fit(unnamed(values), horizon, method.settle(options))
