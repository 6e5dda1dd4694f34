"""Minimum variance against PyPortfolioOpt, and the memory of a large Monte Carlo run."""

import numpy as np
import pandas as pd
from pypfopt import EfficientFrontier

import xlvar
from benchmarks.timing import at_least, at_most, best_of, peak_megabytes

MONTE_CARLO = """
import numpy as np, xlvar
random = np.random.default_rng(0)
returns = 0.01 * (random.standard_normal((2500, 1)) + random.standard_normal((2500, 500)))
xlvar.var(returns, method="montecarlo", simulations=1_000_000)
"""


def simulated_stocks(days: int, assets: int, seed: int = 0) -> pd.DataFrame:
    """Daily returns driven by a market and five sector factors."""
    random = np.random.default_rng(seed)
    loadings = np.vstack([random.uniform(0.5, 1.5, assets), random.normal(0, 0.4, (5, assets))])
    own = random.standard_t(5, (days, assets)) * random.uniform(0.6, 2, assets)
    returns = 0.008 * (random.standard_t(5, (days, 6)) @ loadings + own)
    dates = pd.bdate_range("2015-01-01", periods=days, name="Date")
    return pd.DataFrame(returns, dates, [f"S{number:03}" for number in range(assets)])


def main() -> None:
    returns = simulated_stocks(2500, 500)
    covariance = returns.cov()

    def peer() -> pd.Series:
        return pd.Series(EfficientFrontier(None, returns.cov()).min_volatility())

    ours, weights = best_of(7, lambda: xlvar.minvar_weights(returns))
    theirs, peer_weights = best_of(3, peer)
    detail = f"{ours:.3f} s against {theirs:.3f} s, both from returns"
    at_least("Minimum variance, 500 assets, times PyPortfolioOpt", theirs / ours, 8, detail)
    ratio = (weights @ covariance @ weights) / (peer_weights @ covariance @ peer_weights)
    at_most("Our variance over PyPortfolioOpt's", ratio, 1.000001)
    at_most("Monte Carlo, 500 assets, 1,000,000 draws, MB", peak_megabytes(MONTE_CARLO), 1000)


if __name__ == "__main__":
    main()
