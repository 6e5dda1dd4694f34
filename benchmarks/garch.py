"""Daily GARCH refits and the Clayton-t backtest against arch and scipy; memory with 50 assets."""

import warnings
from typing import Any

import numpy as np
from arch import arch_model
from scipy import optimize, stats

import xlvar
from benchmarks.paper_sample import (
    CONFIDENCES,
    WINDOW,
    breaches,
    count_breaches,
    sample_from_command_line,
)
from benchmarks.simulated import clustered_stocks
from benchmarks.timing import at_least, at_most, best_of, peak_megabytes
from xlvar.backtest.contenders import Contender
from xlvar.backtest.engine import Schedule, roll
from xlvar.models.garch.assets import RollingFits
from xlvar.models.garch.spec import Spec
from xlvar.models.sample import Array, Returns

DRAWS = 10_000

FIFTY_ASSETS = """
import numpy as np
from benchmarks.paper_sample import breaches
from xlvar.models.contributions import contributions
from xlvar.models.methods import find_method
from xlvar.models.sample import Returns, default_names

random = np.random.default_rng(1)
shocks = random.standard_t(5, (6000, 50)) + random.standard_t(5, (6000, 1))
variance = np.ones(50)
for row in shocks:
    row *= np.sqrt(0.3 * variance)
    variance = 0.02 + 0.08 * row**2 + 0.9 * variance
returns = Returns(shocks / 100, default_names(50))
breaches(returns.between(0, 1125), "copula", {})
method = find_method("copula")
for horizon, simulations in ((10, 200_000), (1, 1_000_000)):
    model = method.fit(returns, horizon, method.settle({"simulations": simulations}))
    contributions(model, np.full(50, 0.02), 0.99)
"""


def arch_fits(percent: Returns) -> list[list[dict[str, Any]]]:
    """For each window and series, what the plain job needs from a default arch fit."""

    def fit(series: Array) -> dict[str, Any]:
        result = arch_model(series, mean="ar", lags=1, dist="t").fit(disp="off")
        return {
            "loglik": result.loglikelihood,
            "parameters": result.params.to_numpy(),
            "residuals": np.asarray(result.resid)[1:],
            "deviations": np.asarray(result.conditional_volatility)[1:],
        }

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        starts = range(percent.days - WINDOW)
        return [[fit(one[at : at + WINDOW]) for one in percent.values.T] for at in starts]


def our_logliks(percent: Returns) -> Array:
    """Through the backtest's own engine, with no VaR to read."""
    logliks = np.empty((percent.days - WINDOW, percent.assets))

    def begin() -> Any:
        fits = RollingFits(Spec())

        def refit(start: int, stop: int, refit: bool) -> None:
            logliks[start] = [fit.loglik for fit in fits(percent.between(start, stop), refit).fits]

        return refit

    roll([Contender("fits", begin)], Schedule.of(percent.days, WINDOW), [])
    return logliks


def plain_clayton(u: Array, v: Array) -> float:
    def cost(theta: float) -> float:
        inner = (2 + 1 / theta) * np.log(u**-theta + v**-theta - 1)
        return -float(np.sum(np.log1p(theta) - (1 + theta) * np.log(u * v) - inner))

    return float(optimize.minimize_scalar(cost, bounds=(0.01, 20), method="bounded").x)


def plain_breaches(percent: Returns, fits: list[list[dict[str, Any]]]) -> list[int]:
    """The rest of the backtest, given arch's fits. Forecasts are by hand, as arch's are slow."""
    random, forecasts = np.random.default_rng(1), []
    for at, pair in enumerate(fits):
        nus = [fit["parameters"][-1] for fit in pair]
        units = [np.sqrt(1 - 2 / nu) for nu in nus]
        theta = plain_clayton(
            *(
                stats.t.cdf(fit["residuals"] / fit["deviations"] / unit, nu)
                for fit, nu, unit in zip(pair, nus, units, strict=True)
            )
        )
        frailty = random.gamma(1 / theta, size=DRAWS)
        portfolio = np.zeros(DRAWS)
        for fit, unit, last in zip(pair, units, percent.values[at + WINDOW - 1], strict=True):
            mu, phi, omega, alpha, beta, nu = fit["parameters"]
            variance = omega + alpha * fit["residuals"][-1] ** 2 + beta * fit["deviations"][-1] ** 2
            u = (1 + random.exponential(size=DRAWS) / frailty) ** (-1 / theta)
            portfolio += (mu + phi * last + np.sqrt(variance) * unit * stats.t.ppf(u, nu)) / 2
        forecasts.append(-np.quantile(portfolio, 1 - np.array(CONFIDENCES)))
    profits = percent.values[WINDOW:].mean(axis=1)
    return [count_breaches(profits, var) for var in np.array(forecasts).T]


def main() -> None:
    sample = sample_from_command_line(__doc__)
    percent = Returns(100 * sample.values, sample.names)  # arch needs percent to converge
    fitting, fits = best_of(1, lambda: arch_fits(percent))
    ours, logliks = best_of(3, lambda: our_logliks(percent))
    at_least("Daily refits, times arch", fitting / ours, 100, f"{ours:.2f} s, {fitting:.1f} s")
    gaps = logliks - np.array([[fit["loglik"] for fit in pair] for pair in fits])
    share = 100 * float((gaps >= -0.01).all(axis=1).mean())
    at_least("Windows within 0.01 of arch, %", share, 99.5, f"worst gap {gaps.min():.2g}")

    rest, theirs = best_of(1, lambda: plain_breaches(percent, fits))
    options = {"copula": "clayton", "margins": "t", "simulations": DRAWS}
    ours, counts = best_of(3, lambda: breaches(percent, "copula", options))
    detail = f"{ours:.2f} s, {fitting + rest:.1f} s; breaches {counts}, {theirs}"
    at_least("Clayton-t backtest, times arch and scipy", (fitting + rest) / ours, 50, detail)

    at_most("Peak memory with 50 simulated assets, MB", peak_megabytes(FIFTY_ASSETS), 1000)
    growth()


def growth() -> None:
    def seconds(days: int, assets: int) -> float:
        returns = clustered_stocks(days, assets)
        return best_of(3, lambda: xlvar.var(returns, 0.99, "fhs"))[0]

    small = seconds(1000, 50)
    at_most("fhs, from 50 to 500 assets, time", seconds(1000, 500) / small, 12)
    at_most("fhs, from 1,000 to 10,000 rows, time", seconds(10_000, 50) / small, 12)


if __name__ == "__main__":
    main()
