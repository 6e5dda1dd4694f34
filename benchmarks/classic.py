"""Minimum variance against PyPortfolioOpt, and the memory of a large Monte Carlo run."""

import numpy as np
import pandas as pd
from pypfopt import EfficientFrontier

import xlvar
from benchmarks.simulated import simulated_stocks
from benchmarks.timing import at_least, at_most, best_of, peak_megabytes
from xlvar.allocation.bounds import Bounds
from xlvar.allocation.meanvariance import minimum_variance
from xlvar.models.covariance import sample_covariance

MONTE_CARLO = """
import numpy as np, xlvar
random = np.random.default_rng(0)
returns = 0.01 * (random.standard_normal((2500, 1)) + random.standard_normal((2500, 500)))
xlvar.var(returns, method="montecarlo", simulations=1_000_000)
"""


def main() -> None:
    returns = simulated_stocks(2500, 500)
    covariance = returns.cov()

    def peer(matrix: pd.DataFrame) -> pd.Series:
        return pd.Series(EfficientFrontier(None, matrix).min_volatility())

    def solver() -> np.ndarray:
        return minimum_variance(covariance.to_numpy(), Bounds.of(list(covariance)))

    ours, weights = best_of(9, solver)
    theirs, peer_weights = best_of(5, lambda: peer(covariance))
    detail = f"{ours:.4f} s against {theirs:.3f} s, from the same covariance matrix"
    at_least("Minimum variance, 500 assets, times PyPortfolioOpt", theirs / ours, 8, detail)
    excess = (weights @ covariance @ weights) / (peer_weights @ covariance @ peer_weights) - 1
    at_most("Our variance over PyPortfolioOpt's, less 1", excess, 1e-9)
    ours, _ = best_of(9, lambda: xlvar.minvar_weights(returns))
    theirs, _ = best_of(5, lambda: peer(returns.cov()))
    at_least(
        "The same from 2,500 returns", theirs / ours, 8, f"{ours:.3f} s against {theirs:.3f} s"
    )
    alone, _ = best_of(9, lambda: sample_covariance(returns.to_numpy()))
    print(f"The covariance matrix alone: {alone:.3f} s")
    at_most("Monte Carlo, 500 assets, 1,000,000 draws, MB", peak_megabytes(MONTE_CARLO), 1000)


if __name__ == "__main__":
    main()
