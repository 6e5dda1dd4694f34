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
