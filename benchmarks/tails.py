"""GPD fits against scipy, and how well the tail methods find a known VaR. Data are simulated."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from benchmarks.timing import at_least, at_most, best_of
from xlvar.models.losses import LossDistribution
from xlvar.models.sample import Array
from xlvar.models.tails.exceedances import over_percentiles
from xlvar.models.tails.hill import fit_hill
from xlvar.models.tails.peaks import fit_peaks

ASSETS, WEEKS = 20, 574
PERCENTS = np.linspace(70, 90, 21)


def fits_against_scipy() -> None:
    random = np.random.default_rng(1)
    losses = 0.03 * random.standard_t(random.uniform(3, 8, (ASSETS, 1)), (ASSETS, WEEKS))
    ours, fits = best_of(20, lambda: over_percentiles(losses, PERCENTS).fit())
    samples = [row[row > u] - u for row in losses for u in np.percentile(row, PERCENTS)]
    theirs, found = best_of(1, lambda: [stats.genpareto.fit(y, floc=0) for y in samples])
    logliks = [stats.genpareto.logpdf(y, *fit).sum() for y, fit in zip(samples, found, strict=True)]
    detail = f"({len(samples)} fits: {ours * 1e3:.1f} ms against {theirs:.2f} s)"
    at_least("GPD fits, times faster than genpareto.fit", theirs / ours, 100, detail)
    at_most("Fits with a lower likelihood", int((fits.loglik < np.array(logliks) - 1e-9).sum()), 0)


def accuracy(samples: int = 1000, days: int = 1000, df: int = 4) -> None:
    losses = np.random.default_rng(2).standard_t(df, (samples, days))
    print(f"{samples:,} samples of {days:,} returns from a t with {df} degrees of freedom")
    _judge("gpd, threshold=auto", lambda row: fit_peaks(row, "auto"), losses, df)
    _judge("gpd, threshold=ga", lambda row: fit_peaks(row, "ga"), losses, df)
    _judge("hill, k=auto", lambda row: fit_hill(row, "auto"), losses, df)


def _judge(label: str, fit: Callable[[Array], LossDistribution], losses: Array, df: int) -> None:
    seconds, tails = best_of(1, lambda: [fit(row) for row in losses])
    print(f"{label}: {seconds / len(losses) * 1e3:.2f} ms a fit")
    for confidence in (0.95, 0.99, 0.999):
        true = stats.t.ppf(confidence, df)
        errors = np.array([tail.var(confidence) for tail in tails]) / true - 1
        ends = np.array([tail.interval(confidence) for tail in tails], dtype=float)
        covered = ((ends[:, 0] <= true) & (true <= ends[:, 1])).mean()
        print(
            f"  {confidence:.1%} VaR: bias {errors.mean():+.1%}, root mean squared error "
            f"{np.sqrt((errors**2).mean()):.1%}, interval covers {covered:.1%}"
        )


if __name__ == "__main__":
    fits_against_scipy()
    accuracy()
