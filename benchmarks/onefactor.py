"""One-factor VaR at 500 and 5,000 simulated assets: time and memory should grow tenfold.

A covariance matrix would make them grow a hundredfold. Run with `python -m benchmarks.onefactor`.
"""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import at_most, best_of
from xlvar.commands.outlook import COMMAND
from xlvar.commands.run import from_sheets, run
from xlvar.formulas.onefactor import FORMULAS
from xlvar.inputs.sheets import sheet_from_cells
from xlvar.table import Table

SMALL, LARGE, MONTHS = 500, 5_000, 120
MOST_GROWTH = 15
"""Ten, with room for sorting and for caches that the larger book overflows."""


def calls(count: int) -> dict[str, Callable[[], Any]]:
    """Each formula on cells as Excel sends them, with three indicators, longs and shorts."""
    fit, _, var, weights, target = (formula.evaluate for formula in FORMULAS)
    random = np.random.default_rng(1)
    indicators = random.standard_normal((MONTHS, 3))
    own = random.standard_normal((MONTHS, count))
    moves = (0.4 * indicators[:, np.arange(count) % 3] + own) * random.uniform(0.03, 0.1, count)
    returns, readings = moves.tolist(), indicators.tolist()
    fitted = fit(returns, readings)
    assert isinstance(fitted, Table)
    table, amounts = (fitted.header, *fitted.rows), random.uniform(-1e5, 1e6, (count, 1)).tolist()
    risk = partial(var, amounts, table, table, -1, 3, 0.99)
    cap = f"max_weight={5 / count}"
    return {
        "fit": partial(fit, returns, readings),
        "VaR, sum": partial(risk, "forecast_sd=0.6"),
        "VaR, independent": partial(risk, "forecast_sd=0.6; aggregate=independent"),
        "contributions, sum": partial(risk, "forecast_sd=0.6; show=assets"),
        "contributions, independent": partial(
            risk, "forecast_sd=0.6; aggregate=independent; show=assets"
        ),
        "minimum variance": partial(weights, table, table, cap),
        "loss limit": partial(target, 1.0, 0.15, table, table, 1, 3, 0.99, cap),
        # Up to 500 assets the outlook also builds the residuals' matrix, which would flatter it.
        "outlook, 501 to 5,010": outlook(count + count // SMALL),
    }


def outlook(count: int) -> Callable[[], Any]:
    """The whole job with its backtest, from monthly prices and positions in sheets."""
    random = np.random.default_rng(1)
    dates = [f"{2000 + month // 12}-{month % 12 + 1:02}-28" for month in range(MONTHS)]
    names = [f"S{at}" for at in range(count)]
    readings = random.standard_normal((MONTHS, 1))
    prices = np.exp(0.05 * (0.4 * readings + random.standard_normal((MONTHS, count))).cumsum(0))

    def dated(header: list[str], values: np.ndarray) -> list[list[Any]]:
        rows = zip(dates, values.tolist(), strict=True)
        return [["Date", *header], *([date, *row] for date, row in rows)]

    given: dict[str, list[list[Any]]] = {
        "Prices": dated(names, 100 * prices),
        "Indicators": dated(["Mood"], readings),
        "Positions": [["asset", "value"], *([name, 1e6] for name in names)],
    }

    def work() -> Any:
        sheets = {name: sheet_from_cells(cells, name) for name, cells in given.items()}
        return run(COMMAND, from_sheets(COMMAND, sheets, {}), None, lambda *_: None)

    return work


def allocated(work: Callable[[], Any]) -> int:
    """The peak bytes that `work` allocates, without the interpreter's own."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    small, large = calls(SMALL), calls(LARGE)
    for name in small:
        before, after = (best_of(3, works[name])[0] for works in (small, large))
        detail = f"{before * 1e3:.1f} ms to {after * 1e3:.1f} ms"
        at_most(f"{name}: growth in time", after / before, MOST_GROWTH, detail)
        before, after = allocated(small[name]), allocated(large[name])
        detail = f"{before / 1e6:.2f} MB to {after / 1e6:.2f} MB"
        at_most(f"{name}: growth in memory", after / before, MOST_GROWTH, detail)


if __name__ == "__main__":
    main()
