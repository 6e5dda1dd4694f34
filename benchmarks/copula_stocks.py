"""Four kinds of dependence for books of 10 to 20 stocks, on the same GARCH fits and margins.

Each CSV has dates and a column of prices for each stock. For each, this prints the 99% ES over
that of fhs, and the breaches of the 99% VaR, on books drawn at random and held long and short.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.paper_copula import table
from benchmarks.paper_sample import ROOT, WINDOW
from xlvar.models.copula.dependence import fit_dependence, rank_probabilities
from xlvar.models.covariance import square_root
from xlvar.models.empirical import EmpiricalLosses
from xlvar.models.garch.assets import AssetFits, RollingFits
from xlvar.models.garch.margins import evt_margins
from xlvar.models.garch.spec import Spec
from xlvar.models.sample import Array, Returns, default_names

SIZES = (10, 15, 20)
DRAWS = 10_000
DAYS, REFIT = 4000, 50
LEVELS = (np.arange(DRAWS) + 0.5) / DRAWS
Sampler = Callable[[Array, np.random.Generator], Array]


def ours(family: str) -> Sampler:
    def scores(u: Array, random: np.random.Generator) -> Array:
        copula = fit_dependence(u, default_names(len(u)), family).drawn_from
        assert copula is not None
        return copula.scores(DRAWS, random)

    return scores


def plain_beta(u: Array, random: np.random.Generator) -> Array:
    days = u.shape[1]
    ranks = (days + 1) * u[:, np.resize(random.permutation(days), DRAWS)]
    return random.beta(ranks, days + 1 - ranks)


def empirical_mean(u: Array, random: np.random.Generator) -> Array:
    """The mean of the normal scores keeps its empirical law, and the remainder is Gaussian."""
    scores = ndtri(u)
    mean = scores.mean(axis=0)
    slopes = scores @ mean / (mean @ mean)
    root = square_root(np.cov(scores - np.outer(slopes, mean)))
    common = np.outer(slopes, np.quantile(mean, LEVELS, method="weibull"))
    return common + root.T @ random.standard_normal((len(u), DRAWS))


SAMPLERS = {
    "t copula": ours("t"),
    "Empirical mean, Gaussian remainder": empirical_mean,
    "Empirical beta": plain_beta,
    "`empirical`": ours("empirical"),
}


def shocks(assets: AssetFits, books: list[np.ndarray]) -> Iterator[tuple[str, np.ndarray, Array]]:
    """Each kind's standardised shocks for each book, shape (stocks, draws)."""
    random, residuals = np.random.default_rng(1), assets.residuals.T
    quantiles = np.array([margin.quantile(LEVELS) for margin in evt_margins(assets.fits)])
    for book in books:
        yield "`fhs`", book, residuals[book]
        for name, sampler in SAMPLERS.items():
            order = sampler(rank_probabilities(residuals[book]), random).argsort(axis=1)
            drawn = np.empty(order.shape)
            np.put_along_axis(drawn, order, quantiles[book], axis=1)
            yield name, book, drawn


def compare(path: Path) -> str:
    prices = pd.read_csv(path, index_col=0).iloc[-DAYS - WINDOW - 1 :].dropna(axis=1)
    returns = Returns(prices.pct_change().to_numpy()[1:], tuple(prices.columns))
    random, fits = np.random.default_rng(0), RollingFits(Spec())
    books = [random.permutation(returns.assets)[:size] for size in SIZES]
    es, breaches = defaultdict(list), defaultdict[tuple[str, int], int](int)
    for day, row in enumerate(range(WINDOW, returns.days)):
        assets = fits(returns.between(row - WINDOW, row), day % REFIT == 0)
        if day % REFIT == 0:
            drawn = list(shocks(assets, books))
        means, sigmas = np.array([(fit.next_mean, fit.next_sigma) for fit in assets.fits]).T
        for name, book, z in drawn:
            profits = means[book].sum() + sigmas[book] @ z
            for side in (1, -1):
                losses = EmpiricalLosses(-side * profits, "exc")
                breaches[name, side] += -side * returns.values[row, book].sum() > losses.var(0.99)
                if day % REFIT == 0:
                    es[name, side].append(losses.es(0.99))
    rows = (
        [
            name,
            *(f"{np.mean(np.divide(es[name, s], es['`fhs`', s])):.3f}" for s in (1, -1)),
            *(f"{breaches[name, s] / len(books):.1f}" for s in (1, -1)),
        ]
        for name in (*SAMPLERS, "`fhs`")
    )
    days = returns.days - WINDOW
    head = f"{path.name}: {returns.assets} stocks, {days:,} days to {prices.index[-1]}"
    header = ["Dependence", "ES, long", "ES, short", "Breaches, long", "Breaches, short"]
    return f"{head}, {days / 100:g} breaches expected\n{table(header, rows)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    usual = [ROOT.parent / "shared" / "data" / "kr_stocks_daily.csv"]
    parser.add_argument("prices", nargs="*", type=Path, default=usual)
    for path in parser.parse_args().prices:
        print(compare(path), flush=True)


if __name__ == "__main__":
    main()
