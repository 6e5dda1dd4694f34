"""Simulated market data for the benchmarks."""

import numpy as np
import pandas as pd


def simulated_stocks(days: int, assets: int, seed: int = 0) -> pd.DataFrame:
    """Daily returns driven by a market and five sector factors."""
    random = np.random.default_rng(seed)
    loadings = np.vstack([random.uniform(0.5, 1.5, assets), random.normal(0, 0.4, (5, assets))])
    own = random.standard_t(5, (days, assets)) * random.uniform(0.6, 2, assets)
    returns = 0.008 * (random.standard_t(5, (days, 6)) @ loadings + own)
    dates = pd.bdate_range("2015-01-01", periods=days, name="Date")
    return pd.DataFrame(returns, dates, [f"S{number:03}" for number in range(assets)])


def clustered_stocks(days: int, assets: int, seed: int = 0) -> pd.DataFrame:
    """The same, with volatility that clusters: weakly in some stocks, strongly in others."""
    frame, random = simulated_stocks(days, assets, seed), np.random.default_rng([seed, 1])
    sizes = frame.std().to_numpy()
    alpha = random.uniform(0.03, 0.12, assets)
    beta = random.uniform(0.95, 0.99, assets) - alpha
    scores, variance = frame.to_numpy() / sizes, np.ones(assets)
    for row in scores:
        row *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * row**2 + beta * variance
    return pd.DataFrame(np.maximum(scores * sizes, -0.5), frame.index, frame.columns)
