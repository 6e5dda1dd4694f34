"""XV_OPTIMIZE on ES, for 100 assets and 2,500 rows: against skfolio, at the same optimum."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk

import xlvar
from benchmarks.simulated import simulated_stocks
from benchmarks.timing import at_least, best_of

DAYS, ASSETS = 2500, 100


def peer(returns: pd.DataFrame, confidence: float, **limits: Any) -> np.ndarray:
    model = MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=confidence, **limits)
    return model.fit(returns).weights_


def main() -> None:
    returns = simulated_stocks(DAYS, ASSETS)
    sectors = [f"G{at % 5}" for at in range(ASSETS)]
    assets = pd.DataFrame({"asset": returns.columns, "max": 0.05, "group": sectors})
    groups = pd.DataFrame({"group": ["G0", "G1"], "min": [0.3, 0.0], "max": [1.0, 0.1]})
    theirs = {
        "max_weights": 0.05,
        "groups": [sectors],
        "linear_constraints": ["G0 >= 0.3", "G1 <= 0.1"],
    }
    cases: tuple[tuple[str, Any, Any, dict[str, Any]], ...] = (
        ("long-only", None, None, {}),
        ("with caps and groups", assets, groups, theirs),
    )
    for confidence in (0.99, 0.95):
        for label, by_asset, by_group, limits in cases:
            slow, expected = best_of(2, partial(peer, returns, confidence, **limits))
            ours = partial(xlvar.optimize, returns, "es", by_asset, by_group, confidence)
            fast, weights = best_of(7, ours)
            own, other = (xlvar.es(returns, confidence, weights=w) for w in (weights, expected))
            assert other * (1 - 1e-5) <= own <= other * (1 + 1e-7), (own, other)
            detail = f"{1000 * fast:.0f} ms, {1000 * slow:.0f} ms"
            at_least(f"Least {confidence:.0%} ES, {label}", slow / fast, 25, detail)


if __name__ == "__main__":
    main()
